//! Pre-trade checks, in the order that they run: admission, capacity, broker limits, then funds,
//! positions and margin. An order that passes has what it needs blocked in the clearing house.

mod admission;
mod broker_limits;
mod capacity;
mod funds;
mod margin;
mod positions;

pub(crate) use admission::{Admission, Admitted, make_order};
pub(crate) use broker_limits::{check_broker_limits, check_not_suspended};
pub(crate) use capacity::{check_room, check_room_for_iceberg};
pub(crate) use funds::reserve;
pub(crate) use margin::is_over_position_limit;
pub(crate) use positions::{check_holding_period, check_position_limit};
