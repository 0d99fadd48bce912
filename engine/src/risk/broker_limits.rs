//! What guards the market from one broker: limits on each order, and the kill switch.

use rust_decimal::Decimal;

use crate::clearing::ClearingHouse;
use crate::instruments::Instruments;
use crate::orders::OrderStore;
use crate::reject;
use crate::rulebook::OrderLimits;
use crate::types::{BrokerId, Conditions, Order, Price, Rejection, Side};

#[inline]
pub(crate) fn check_not_suspended(clearing: &ClearingHouse, broker: BrokerId) -> Result<(), Rejection> {
    if clearing.members().brokers[broker.index()].suspended {
        reject!(Suspended, "the operator has suspended {}", clearing.broker_name(broker));
    }
    Ok(())
}

/// A limit that was lowered since `old` came never stops a reduction.
#[inline]
pub(crate) fn check_broker_limits(
    instruments: &Instruments,
    orders: &OrderStore,
    clearing: &ClearingHouse,
    old: Option<(&Order, Conditions)>,
    new: &Order,
    conditions: &Conditions,
) -> Result<(), Rejection> {
    match clearing.members().brokers[new.broker.index()].limits {
        OrderLimits { max_order_qty: None, max_order_value: None } => Ok(()),
        _ => check_each_limit(instruments, orders, clearing, old, new, conditions),
    }
}

fn check_each_limit(
    instruments: &Instruments,
    orders: &OrderStore,
    clearing: &ClearingHouse,
    old: Option<(&Order, Conditions)>,
    new: &Order,
    conditions: &Conditions,
) -> Result<(), Rejection> {
    let limits = &clearing.members().brokers[new.broker.index()].limits;
    let grid = instruments.grid(new.instrument);
    let broker = || clearing.broker_name(new.broker);
    let quantity = || grid.quantity(new.quantity).normalize();
    let grows = old.is_none_or(|(old, _)| new.quantity > old.quantity);
    if let Some(max) = limits.max_order_qty.filter(|max| grows && quantity() > max.0) {
        reject!(BrokerLimit, "{} is above {}'s largest order, {max}", quantity(), broker());
    }
    let Some(max) = limits.max_order_value else { return Ok(()) };
    // A sell with a low limit trades at the bid.
    let best_bid = match new.side {
        Side::Sell => orders.visible_levels(instruments, new.instrument, Side::Buy, None).next(),
        Side::Buy => None,
    };
    let limit = new.limit().map(|limit| best_bid.map_or(limit, |bid| limit.max(bid.price)));
    let Some(price) = limit.or_else(|| likely_price(instruments, orders, new, conditions)) else {
        reject!(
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
        reject!(BrokerLimit, "the order is worth {value}, above {}'s limit of {max}", broker());
    }
    Ok(())
}

/// What an order with no limit is valued at: the upper limit, or else the highest of its stop
/// price, the latest price and those that it would meet in the book now.
fn likely_price(
    instruments: &Instruments,
    orders: &OrderStore,
    order: &Order,
    conditions: &Conditions,
) -> Option<Price> {
    let instrument = &instruments[order.instrument];
    if let Some(band) = instrument.band {
        return Some(band.upper);
    }
    // Only what is shown, or the rejection would tell of hidden quantity.
    let mut wanted = order.leaves();
    let levels = orders.visible_levels(instruments, order.instrument, order.side.opposite(), None);
    let met = levels.take_while(|level| {
        let left = wanted.saturating_sub(level.quantity);
        std::mem::replace(&mut wanted, left).0 > 0
    });
    let met = met.map(|level| level.price).take(if order.side == Side::Sell { 1 } else { usize::MAX });
    met.chain(conditions.stop).chain(instrument.latest_price()).max()
}
