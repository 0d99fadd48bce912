//! The messages of post-trade.

mod allocations;
mod collateral;
mod deals;
mod delivery_notices;
mod margin;
mod positions;
mod trade_capture;
