//! Post-trade: trade capture, positions, collateral and deals. It knows no wire format.

mod collateral;
mod deals;
mod filter;
mod positions;
mod trade_capture;

pub use collateral::{Collateral, find_collateral};
pub use deals::{PurchaseQuery, find_purchases};
pub use filter::{TradeFilter, fill_id};
pub use positions::{PositionQuery, PositionSelection, find_positions};
pub use trade_capture::{PostTrade, TradeSubscription, find_fills};
