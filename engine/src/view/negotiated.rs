//! Proposals, the supervisor's queue, and trades that take days to complete.

use jiff::civil::Date;
use serde::Serialize;

use crate::rulebook::Number;
use crate::{DealStatus, Obligations, OrderId, Settlement, Side, TradeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Proposal {
    pub id: OrderId,
    pub side: Side,
    pub quantity: Number,
    pub price: Number,
    pub settlement: Settlement,
}

/// A matched proposal, or an offer's result.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Pending {
    pub symbol: String,
    pub proposal: Option<OrderId>,
    pub settlement: Option<Settlement>,
    /// What a confirmation would strike.
    pub trades: Vec<PendingFill>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PendingFill {
    pub buyer: String,
    pub seller: String,
    pub quantity: Number,
    pub price: Number,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct DealView {
    pub trade: TradeId,
    pub date: Date,
    pub symbol: String,
    pub buyer: String,
    pub seller: String,
    pub price: Number,
    pub quantity: Number,
    pub blocked: Number,
    pub status: DealStatus,
    #[serde(flatten)]
    pub obligations: Obligations,
}
