//! What every mechanism does with an order: admit it, queue it, change it, and trade it.

use rust_decimal::Decimal;

use super::Change;
use crate::exchange::Exchange;
use crate::exchange::clearing::Match;
use crate::ids::{AssetId, OrderRow};
use crate::money::Pocket::{Available, Blocked};
use crate::negotiated::Sale;
use crate::rulebook::Number;
use crate::{
    BrokerId, Conditions, Event, InstrumentId, NewOrder, Order, OrderStatus, Origin, Price, Qty, Refusal,
    Restatement, Side, Ticket, TimeInForce, TradeKind, refuse,
};

impl Exchange {
    /// The checks of the phase, the tick and lot, the band, and the broker's limits.
    pub(super) fn admit_order(&self, new: &NewOrder) -> Result<Order, Refusal> {
        self.check_not_suspended(new.broker)?;
        let order =
            self.make_order(new, &self.instruments[new.instrument.index()].admit_new(new.side, &new.ticket)?);
        self.check_room(&order)?;
        self.check_broker_limits(None, &order, &Conditions::default()).map(|()| order)
    }

    /// The same for a change. Returns the order as it is, and as it would be.
    pub(super) fn admit_new_terms(
        &self,
        &Change { row, request, ticket }: &Change,
    ) -> Result<[Order; 2], Refusal> {
        let (old, none) = (self.orders[row], Conditions::default());
        let instrument = &self.instruments[old.instrument.index()];
        // A bid lasts as long as its offer, whichever of the two it says.
        let is_taken = instrument.rules().time_in_force.contains(&ticket.time_in_force);
        let ticket = Ticket {
            time_in_force: if is_taken { old.time_in_force } else { ticket.time_in_force },
            ..*ticket
        };
        let admitted = instrument.admit_change(&old, none, &ticket)?;
        let status = if admitted.quantity > old.filled { OrderStatus::Live } else { OrderStatus::Filled };
        let origin = Origin { request, ..old.origin };
        let new = Order { price: admitted.price, quantity: admitted.quantity, status, origin, ..old };
        // The operator has approved what a notice sells.
        if old.side == Side::Buy || instrument.staged_offer().is_none() {
            self.check_broker_limits(Some((&old, none)), &new, &none)?;
        }
        Ok([old, new])
    }

    /// Takes an order that its mechanism allows, if its broker can afford it. Nothing trades.
    pub(super) fn queue_order(&mut self, order: Order, events: &mut Vec<Event>) -> Result<OrderRow, Refusal> {
        self.reserve(None, &order)?;
        self.instruments[order.instrument.index()].day.has_orders = true;
        let row = self.orders.push(order, Conditions::default());
        events.push(Event::Accepted(self.orders[row]));
        self.enqueue(row);
        self.index(row);
        self.disturb(order.instrument);
        Ok(row)
    }

    /// The same for a change. A smaller quantity keeps its place.
    pub(super) fn change_order(
        &mut self,
        row: OrderRow,
        new: Order,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let old = self.orders[row];
        self.reserve(Some(&old), &new)?;
        self.requeue(row, new);
        events.push(Event::Replaced { order: self.orders[row], previous_request: old.origin.request });
        self.disturb(old.instrument);
        Ok(())
    }

    pub(super) fn requeue(&mut self, row: OrderRow, new: Order) {
        let old = self.orders[row];
        if new.status == OrderStatus::Live && new.price == old.price && new.quantity <= old.quantity {
            self.orders[row] = new;
            return self.shrink(row, Qty::ZERO);
        }
        self.lift(row);
        self.orders[row] = Order { resting: None, ..new };
        if new.status == OrderStatus::Live {
            self.enqueue(row);
        }
    }

    /// The order that a notice stands for.
    pub(super) fn sell_order(&self, id: InstrumentId, sale: &Sale, price: Price) -> Result<Order, Refusal> {
        let (grid, broker) = (self.grid(id), self.broker_id(&sale.seller)?);
        self.check_not_suspended(broker)?;
        let ticket = Ticket::limit(grid.price(price), grid.quantity(sale.quantity), TimeInForce::Day);
        let account = sale.seller_account.as_deref().unwrap_or_default().as_bytes();
        let new =
            NewOrder { broker, instrument: id, origin: Origin::VENUE, side: Side::Sell, account, ticket };
        Ok(self.make_order(
            &new,
            &crate::admission::Admitted {
                price,
                has_limit: true,
                quantity: sale.quantity,
                conditions: Conditions::default(),
            },
        ))
    }

    /// In price-time order.
    pub(super) fn bids(&self, id: InstrumentId) -> impl Iterator<Item = (OrderRow, &Order)> {
        self.instruments[id.index()]
            .book
            .orders(Side::Buy)
            .map(|resting| (resting.order, &self.orders[resting.order]))
    }

    pub(super) fn strike(
        &mut self,
        [buy, sell]: [OrderRow; 2],
        price: Price,
        quantity: Qty,
        kind: TradeKind,
        events: &mut Vec<Event>,
    ) {
        self.execute(&Match { buy, sell, price, quantity, kind, aggressor: None }, events);
    }

    /// Tells the owners of Day orders that those will outlast the day.
    pub(super) fn carry_bids(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        for row in self.rows_where([id], |order| order.time_in_force == TimeInForce::Day) {
            self.orders[row].time_in_force = TimeInForce::Gtc;
            events.push(Event::Restated { order: self.orders[row], cause: Restatement::Carried });
        }
    }

    /// The deposit or prepayment behind some of an order.
    pub(in crate::exchange) fn security(&self, order: &Order, quantity: Qty) -> Decimal {
        let rules = self.instruments[order.instrument.index()].rules();
        let mechanism = rules.mechanism.as_ref().filter(|_| order.side == Side::Buy);
        mechanism.map_or(Decimal::ZERO, |mechanism| mechanism.security(rules, order.price, quantity))
    }

    pub(super) fn currency(&self, id: InstrumentId) -> &str {
        self.instruments[id.index()].rules().currency.as_deref().unwrap_or_default()
    }

    /// Refuses `new`, or the change from `old` to it, if its broker cannot block its security as well as
    /// `besides`.
    pub(in crate::exchange) fn check_security(
        &self,
        old: Option<&Order>,
        new: &Order,
        besides: Decimal,
    ) -> Result<Decimal, Refusal> {
        let more = self.security(new, new.leaves())
            - old.map_or(Decimal::ZERO, |old| self.security(old, old.leaves()));
        let (currency, wallet) =
            (self.currency(new.instrument), self.members.brokers[new.broker.index()].wallet);
        let balance = |index| self.members.ledger.balance((wallet, Available), AssetId::at(index));
        let available = self.members.assets.find(currency).map_or(Decimal::ZERO, balance) - besides;
        if more > Decimal::ZERO && more > available {
            let what = if self.instruments[new.instrument.index()].competition().is_some() {
                "deposit"
            } else {
                "prepayment"
            };
            refuse!(
                InsufficientFunds,
                "{} {currency} of {what} must be blocked, and {} is available",
                Number(more),
                Number(available)
            );
        }
        Ok(more)
    }

    /// A negative amount is released.
    pub(in crate::exchange) fn block_security(
        &mut self,
        broker: BrokerId,
        id: InstrumentId,
        amount: Decimal,
    ) {
        if let Some(index) = self.members.assets.find(self.currency(id)) {
            let wallet = self.members.brokers[broker.index()].wallet;
            self.members.ledger.transfer((wallet, Available), (wallet, Blocked), AssetId::at(index), amount);
        }
    }
}
