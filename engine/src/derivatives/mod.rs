//! Futures and options, from listing to delivery. They trade in the same books as everything else,
//! and differ in risk and clearing: both are by client account.

mod delivery;
mod expiry;
mod liquidation;
mod pairing;
mod series;
mod settlement;

pub(crate) use expiry::{Cover, expire_contract, follow_expiry, take_cover, take_delivery_notice};
pub(crate) use liquidation::liquidate;
pub(crate) use series::{adopt_contract, has_traded, latest_spot, prepare_listing, strikes};
pub(crate) use settlement::{open_contract, schedule_futures_margins, set_settlement_price, set_spot_price};
