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
    /// Whether a trade can still be busted, or how it ended.
    pub enum TradeStatus {
        Unsettled = "unsettled",
        Settled = "settled",
        Busted = "busted",
    }

    /// How the two orders of a trade met.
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

/// A trade between two orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "StoredTrade", into = "StoredTrade")]
pub struct Trade {
    /// The exchange's id for the trade.
    pub id: TradeId,
    /// When it happened.
    pub time: Timestamp,
    /// The instrument.
    pub instrument: InstrumentId,
    /// How the two orders met.
    pub kind: TradeKind,
    /// The price.
    pub price: Price,
    /// The quantity.
    pub quantity: Qty,
    /// The buy order.
    pub buy_order: OrderId,
    /// The sell order.
    pub sell_order: OrderId,
    /// The fee that the buyer pays.
    pub buyer_fee: Decimal,
    /// The fee that the seller pays.
    pub seller_fee: Decimal,
    /// The side that took liquidity; none when both were resting.
    pub aggressor: Option<Side>,
    /// Whether it is unsettled, settled or busted.
    pub status: TradeStatus,
}

impl Trade {
    /// The order on one side of the trade.
    pub fn order(&self, side: Side) -> OrderId {
        match side {
            Side::Buy => self.buy_order,
            Side::Sell => self.sell_order,
        }
    }

    /// The fee that one side pays.
    pub fn fee(&self, side: Side) -> Decimal {
        match side {
            Side::Buy => self.buyer_fee,
            Side::Sell => self.seller_fee,
        }
    }
}
