//! Admission: whether an instrument takes an order at all, whoever sends it.

mod kinds;
mod numbers;

use crate::instruments::{Instrument, Instruments};
use crate::limits::{MAX_ICEBERG_PEAKS, MAX_ORDER_VALUE};
use crate::messages::NewOrder;
use crate::orders::OrderStore;
use crate::orders::book::Book;
use crate::reject;
use crate::types::{
    AccountKey, Code, Conditions, InstrumentId, Order, OrderRow, OrderStatus, OrderType, Phase, Price, Qty,
    Rejection, Side, Ticket, TimeInForce,
};
use kinds::admit_same_kind;

/// A ticket, on the grid.
pub(crate) struct Admitted {
    /// As [`Order::price`] and [`Order::has_limit`].
    pub price: Price,
    pub has_limit: bool,
    pub quantity: Qty,
    pub conditions: Conditions,
}

/// The checks of one instrument on the orders that it is sent.
pub(crate) struct Admission<'a> {
    instrument: &'a Instrument,
    book: &'a Book<OrderRow>,
    /// A price that is taken even if it is off the tick.
    binding_price: Option<Price>,
}

impl<'a> Admission<'a> {
    #[inline(always)]
    pub fn new(instruments: &'a Instruments, orders: &'a OrderStore, id: InstrumentId) -> Self {
        Self { instrument: &instruments[id], book: orders.book(id), binding_price: None }
    }

    pub fn with_binding_price(self, binding_price: Option<Price>) -> Self {
        Self { binding_price, ..self }
    }

    /// Validates a new order, and puts its terms on the grid.
    #[inline]
    pub fn admit_new(&self, side: Side, ticket: &Ticket) -> Result<Admitted, Rejection> {
        self.admit_phase()?;
        self.admit_kind(ticket)?;
        let limit = match ticket.order_type {
            OrderType::MarketToLimit if self.instrument.phase == Phase::Continuous => {
                let best = self.book.front(side.opposite()).map(|best| best.price);
                let other = side.opposite();
                Some(best.ok_or_else(|| {
                    Code::NoLiquidity.because(format_args!(
                        "{} has no {other} order to take a limit from",
                        self.instrument.symbol
                    ))
                })?)
            }
            _ => self.admit_limit(ticket)?,
        };
        let admitted = self.admit_terms(side, limit, None, ticket)?;
        self.admit_size(side, admitted.quantity, Qty::ZERO)?;
        self.admit_closing_price(limit)?;
        Ok(admitted)
    }

    /// For the venue's own order, which the rulebook's limits on types and sizes do not bind.
    pub fn admit_forced(&self, side: Side, ticket: &Ticket) -> Result<Admitted, Rejection> {
        let limit = self.admit_limit(ticket)?;
        let quantity = self.admit_lots(ticket.quantity)?;
        let price =
            limit.unwrap_or(if side == Side::Buy { self.dearest(quantity) } else { side.any_price() });
        self.admit_value(price, quantity)?;
        Ok(Admitted { price, has_limit: limit.is_some(), quantity, conditions: Conditions::default() })
    }

    /// Validates a replace of `old`, whose conditions are `before`, and puts the new terms on the grid.
    pub fn admit_change(
        &self,
        old: &Order,
        before: Conditions,
        ticket: &Ticket,
    ) -> Result<Admitted, Rejection> {
        admit_same_kind(old, before, ticket)?;
        self.admit_phase()?;
        // The minimum is for the order's arrival, and that is past.
        let ticket = &Ticket { minimum: if old.waiting { ticket.minimum } else { None }, ..*ticket };
        self.admit_conditions(ticket)?;
        let limit = match ticket.price {
            Some(price) if old.has_limit => Some(self.admit_price(price)?),
            _ => self.admit_limit(ticket)?.or(old.limit()),
        };
        let mut admitted = self.admit_terms(old.side, limit, Some(old), ticket)?;
        if admitted.quantity > old.filled {
            self.admit_size(old.side, admitted.quantity, old.quantity)?;
        }
        // What has traded cannot be taken back, and no order may look overfilled.
        admitted.quantity = admitted.quantity.max(old.filled);
        if limit != old.limit() || admitted.quantity > old.quantity {
            self.admit_closing_price(limit)?;
        }
        if !old.waiting {
            if admitted.conditions.stop.is_some_and(|stop| Some(stop) != before.stop) {
                reject!(TooLate, "order {} has been triggered, so its stop price cannot change", old.id);
            }
            admitted.conditions.stop = before.stop;
            admitted.conditions.minimum = before.minimum;
        }
        Ok(admitted)
    }

    #[inline(always)]
    fn admit_limit(&self, ticket: &Ticket) -> Result<Option<Price>, Rejection> {
        let order_type = ticket.order_type;
        match (ticket.price, order_type.states_a_limit()) {
            (Some(price), true) => self.admit_price(price).map(Some),
            (None, false) => Ok(None),
            (None, true) => reject!(MissingField, "a {order_type} order needs a price"),
            (Some(price), false) => {
                reject!(InvalidValue, "a {order_type} order has no price, and this has {price}")
            }
        }
    }

    #[inline(always)]
    fn admit_terms(
        &self,
        side: Side,
        limit: Option<Price>,
        old: Option<&Order>,
        ticket: &Ticket,
    ) -> Result<Admitted, Rejection> {
        let quantity = self.admit_lots(ticket.quantity)?;
        // A reduction never asks more of a wallet, wherever the band has moved.
        let kept = old.filter(|old| quantity <= old.quantity);
        let price =
            limit.or(kept.map(|old| old.price)).map_or_else(|| self.worst_price(side, quantity), Ok)?;
        self.admit_value(price, quantity)?;
        let conditions = match (ticket.stop_price, ticket.peak, ticket.minimum) {
            (None, None, None) => {
                Conditions { post_only: ticket.post_only, expiry: ticket.expiry, ..Conditions::default() }
            }
            _ => self.admit_condition_numbers(ticket, quantity)?,
        };
        Ok(Admitted { price, has_limit: limit.is_some(), quantity, conditions })
    }

    fn admit_condition_numbers(&self, ticket: &Ticket, quantity: Qty) -> Result<Conditions, Rejection> {
        let part = |name, given: Option<_>| {
            let lots = given.map(|given| self.admit_lots(given)).transpose();
            lots.map_err(|rejection| rejection.code.because(format_args!("the {name} {}", rejection.detail)))
        };
        let conditions = Conditions {
            stop: ticket.stop_price.map(|stop| self.admit_tick(stop)).transpose()?,
            peak: part("peak", ticket.peak)?,
            minimum: part("minimum", ticket.minimum)?,
            post_only: ticket.post_only,
            expiry: ticket.expiry,
            shown: Qty::ZERO,
        };
        if let Some(minimum) = ticket.minimum.filter(|&minimum| minimum > ticket.quantity) {
            reject!(QuantityMax, "the minimum {minimum} is above the quantity {}", ticket.quantity);
        }
        if let Some(peak) = ticket.peak
            && conditions.peak.is_some_and(|peak| quantity.0.div_ceil(peak.0) > MAX_ICEBERG_PEAKS)
        {
            reject!(QuantityMin, "{} is more than {MAX_ICEBERG_PEAKS} peaks of {peak}", ticket.quantity);
        }
        Ok(conditions)
    }

    /// What stands in for the limit of a market order. A buy's is what its wallet can be asked to
    /// block, or else the most that any order may be worth.
    fn worst_price(&self, side: Side, quantity: Qty) -> Result<Price, Rejection> {
        let is_paid_for = self.instrument.funding.is_some()
            || self.instrument.contract.as_ref().is_some_and(|contract| contract.strike.is_some());
        match (side, self.instrument.band) {
            (Side::Sell, _) => Ok(side.any_price()),
            (Side::Buy, _) if !is_paid_for => Ok(self.dearest(quantity)),
            (Side::Buy, Some(band)) => Ok(band.upper),
            (Side::Buy, None) => {
                reject!(
                    Unsupported,
                    "{} is prefunded and has no band, so a buy needs a limit",
                    self.instrument.symbol
                )
            }
        }
    }

    fn dearest(&self, quantity: Qty) -> Price {
        let ticks = i128::from(MAX_ORDER_VALUE) / self.instrument.rules().grid.units(Price(1), quantity);
        Price((ticks as i64).max(1))
    }

    #[inline(always)]
    fn admit_closing_price(&self, limit: Option<Price>) -> Result<(), Rejection> {
        if let Some((limit, closing)) =
            limit.zip(self.instrument.fixed_price()).filter(|(limit, closing)| limit != closing)
        {
            let [limit, closing] =
                [limit, closing].map(|price| self.instrument.rules().grid.price(price).normalize());
            reject!(PriceBand, "{limit} is not the closing price {closing}, and nothing else trades now");
        }
        Ok(())
    }
}

#[inline]
pub(crate) fn make_order(
    instruments: &Instruments,
    orders: &OrderStore,
    new: &NewOrder,
    admitted: &Admitted,
) -> Order {
    let is_early = new.ticket.time_in_force == TimeInForce::AtClose
        && !matches!(instruments.phase(new.instrument), Phase::PreClosing | Phase::AtClosingPrice);
    Order {
        id: orders.register().next_id(),
        instrument: new.instrument,
        broker: new.broker,
        origin: new.origin,
        side: new.side,
        order_type: new.ticket.order_type,
        time_in_force: new.ticket.time_in_force,
        status: OrderStatus::Live,
        waiting: new.ticket.order_type.is_stop() || is_early,
        quantity: admitted.quantity,
        filled: Qty::ZERO,
        price: admitted.price,
        has_limit: admitted.has_limit,
        filled_value: 0,
        account: AccountKey::of(new.account),
        conditions: None,
        priority: 0,
        resting: None,
    }
}
