//! What guards the market from one broker: limits on each order, and the kill switch.

use rust_decimal::Decimal;

use super::Exchange;
use crate::{
    BrokerId, CancelCause, Code, Conditions, Event, Order, OrderLimits, Price, Refusal, Side, refuse,
};

impl Exchange {
    #[inline]
    pub(super) fn check_not_suspended(&self, broker: BrokerId) -> Result<(), Refusal> {
        if self.members.brokers[broker.index()].suspended {
            refuse!(Suspended, "the operator has suspended {}", self.broker_name(broker));
        }
        Ok(())
    }

    /// A limit that was lowered since `old` came never stops a reduction.
    #[inline]
    pub(super) fn check_broker_limits(
        &self,
        old: Option<(&Order, Conditions)>,
        new: &Order,
        conditions: &Conditions,
    ) -> Result<(), Refusal> {
        match self.members.brokers[new.broker.index()].limits {
            OrderLimits { max_order_qty: None, max_order_value: None } => Ok(()),
            _ => self.check_each_limit(old, new, conditions),
        }
    }

    fn check_each_limit(
        &self,
        old: Option<(&Order, Conditions)>,
        new: &Order,
        conditions: &Conditions,
    ) -> Result<(), Refusal> {
        let (limits, grid) = (&self.members.brokers[new.broker.index()].limits, self.grid(new.instrument));
        let (broker, quantity) =
            (|| self.broker_name(new.broker), || grid.quantity(new.quantity).normalize());
        let grows = old.is_none_or(|(old, _)| new.quantity > old.quantity);
        if let Some(max) = limits.max_order_qty.filter(|max| grows && quantity() > max.0) {
            refuse!(BrokerLimit, "{} is above {}'s largest order, {max}", quantity(), broker());
        }
        let Some(max) = limits.max_order_value else { return Ok(()) };
        // A sell with a low limit trades at the bid.
        let best_bid = self
            .public_levels_after(new.instrument, Side::Buy, None)
            .next()
            .filter(|_| new.side == Side::Sell);
        let limit = new.limit().map(|limit| best_bid.map_or(limit, |bid| limit.max(bid.price)));
        let Some(price) = limit.or_else(|| self.likely_price(new, conditions)) else {
            refuse!(
                BrokerLimit,
                "{}'s orders are limited in value, and there is no price to value this at",
                broker()
            );
        };
        let is_reduction = old.is_some_and(|(old, before)| {
            let is_cheaper = new.side == Side::Buy && new.limit() < old.limit();
            !grows && (is_cheaper || (new.limit(), conditions.stop) == (old.limit(), before.stop))
        });
        let value = grid.price(price).checked_mul(quantity() * Decimal::from(grid.size));
        let value = value.unwrap_or(Decimal::MAX).normalize();
        if value > max.0 && !is_reduction {
            refuse!(BrokerLimit, "the order is worth {value}, above {}'s limit of {max}", broker());
        }
        Ok(())
    }

    /// What an order with no limit is valued at: the upper limit, or else the highest of its stop
    /// price, the latest price and those that it would meet in the book now.
    fn likely_price(&self, order: &Order, conditions: &Conditions) -> Option<Price> {
        let instrument = &self.instruments[order.instrument.index()];
        if let Some(band) = instrument.band {
            return Some(band.upper);
        }
        // Only what is shown, or the refusal would tell of hidden quantity.
        let mut wanted = order.leaves();
        let levels = self.public_levels_after(order.instrument, order.side.opposite(), None);
        let met = levels.take_while(|level| {
            let left = wanted.saturating_sub(level.quantity);
            std::mem::replace(&mut wanted, left).0 > 0
        });
        let met = met.map(|level| level.price).take(if order.side == Side::Sell { 1 } else { usize::MAX });
        met.chain(conditions.stop).chain(instrument.latest_price()).max()
    }

    pub(super) fn set_limits(&mut self, broker: &str, limits: &OrderLimits) -> Result<(), Refusal> {
        let broker = self.broker_id(broker)?;
        limits.check().map_err(|error| Code::InvalidValue.because(error))?;
        self.members.brokers[broker.index()].limits = *limits;
        Ok(())
    }

    pub(super) fn set_suspended(
        &mut self,
        broker: &str,
        suspended: bool,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let broker = self.broker_id(broker)?;
        self.members.brokers[broker.index()].suspended = suspended;
        if suspended {
            self.withdraw_all(self.instrument_ids(), CancelCause::Suspended, events, |order| {
                order.broker == broker
            });
        }
        // An automatic sale may have been waiting for it.
        self.instrument_ids().for_each(|id| _ = self.disturb(id));
        Ok(())
    }
}
