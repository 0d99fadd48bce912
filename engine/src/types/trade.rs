//! Trades: plain rows, like orders.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ids::{InstrumentId, OrderId, TradeId};
use super::order::Side;
use super::rows::StoredTrade;
use super::units::{Price, Qty};
use super::words::words;

words! {
    pub enum TradeStatus {
        Unsettled = "unsettled",
        Settled = "settled",
        Busted = "busted",
    }

    pub enum TradeKind {
        Continuous = "continuous",
        Auction = "auction",
        /// It follows the closing price, and so has no part in it.
        AtClosingPrice = "at-closing-price",
        Block = "block",
        /// A block that is paid for outside the clearing house.
        OffClearing = "block-off-clearing",
        Major = "major",
        /// In the stages of an offer of goods.
        Offer = "offer",
        Surplus = "surplus",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "StoredTrade", into = "StoredTrade")]
pub struct Trade {
    pub id: TradeId,
    pub time: Timestamp,
    pub instrument: InstrumentId,
    pub kind: TradeKind,
    pub price: Price,
    pub quantity: Qty,
    pub buy_order: OrderId,
    pub sell_order: OrderId,
    pub buyer_fee: Decimal,
    pub seller_fee: Decimal,
    /// The side that took liquidity; none when both were resting.
    pub aggressor: Option<Side>,
    pub status: TradeStatus,
}

impl Trade {
    pub fn order(&self, side: Side) -> OrderId {
        match side {
            Side::Buy => self.buy_order,
            Side::Sell => self.sell_order,
        }
    }

    pub fn fee(&self, side: Side) -> Decimal {
        match side {
            Side::Buy => self.buyer_fee,
            Side::Sell => self.seller_fee,
        }
    }
}
