//! Futures and options, from listing to delivery. They trade in the same books as everything else,
//! and differ in risk and clearing: both are by client account.

mod assignment;
mod calendar;
mod cover;
mod deadlines;
mod delivery;
mod expiry;
mod extensions;
mod liquidation;
mod notices;
mod pairing;
mod restatement;
mod series;
mod settlement;
mod spot;

pub(crate) use calendar::WorkingDaysLeft;
pub(crate) use cover::take_cover;
pub(crate) use expiry::{enforce_deadline, expire_contract, follow_expiry};
pub(crate) use extensions::set_deadlines;
pub(crate) use liquidation::liquidate;
pub(crate) use notices::take_delivery_notice;
pub(crate) use restatement::{bust_trade, check_can_bust, check_not_delivered, follow_corrected_price};
pub(crate) use series::{adopt_contract, has_traded, latest_spot, prepare_listing, strikes};
pub(crate) use settlement::{open_contract, schedule_futures_margins, set_settlement_price};
pub(crate) use spot::set_spot_price;
