//! Whether the venue has room for another order.

use crate::clearing::ClearingHouse;
use crate::limits::{MAX_ORDERS_A_DAY, MAX_RESTING_ICEBERGS, MAX_RESTING_ORDERS};
use crate::orders::OrderStore;
use crate::reject;
use crate::types::{Order, Rejection};

#[inline]
pub(crate) fn check_room(
    orders: &OrderStore,
    clearing: &ClearingHouse,
    order: &Order,
) -> Result<(), Rejection> {
    if orders.register().rows.len().max(clearing.trades().rows.len()) >= MAX_ORDERS_A_DAY {
        reject!(Capacity, "the venue has reached its limit of {MAX_ORDERS_A_DAY} orders or trades today");
    }
    if orders.queued_orders() >= MAX_RESTING_ORDERS && (order.waiting || !order.time_in_force.is_immediate())
    {
        reject!(Capacity, "the venue holds its limit of {MAX_RESTING_ORDERS} resting orders");
    }
    Ok(())
}

/// Each peak is a possible trade, so this bounds what one arriving order can cause.
#[inline(always)]
pub(crate) fn check_room_for_iceberg(orders: &OrderStore, is_one: bool) -> Result<(), Rejection> {
    if is_one && orders.queued_icebergs() >= MAX_RESTING_ICEBERGS {
        reject!(Capacity, "the venue holds its limit of {MAX_RESTING_ICEBERGS} icebergs");
    }
    Ok(())
}
