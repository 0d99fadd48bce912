//! Orders and trades: plain rows, copied into events as they stood at that moment.

use std::fmt;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::book::Handle;
use crate::rows::{StoredOrder, StoredTrade};
use crate::{BrokerId, Grid, InstrumentId, OrderId, Price, Qty, TradeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    Buy,
    Sell,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Buy => Self::Sell,
            Self::Sell => Self::Buy,
        }
    }

    /// Whether an order on this side with this limit may trade at `price`.
    pub(crate) fn accepts(self, limit: Price, price: Price) -> bool {
        match self {
            Self::Buy => price <= limit,
            Self::Sell => price >= limit,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TimeInForce {
    /// Rests until the session closes.
    Day,
    /// Trades what it can at once; the rest is cancelled.
    Ioc,
    /// Trades in full at once, or not at all.
    Fok,
}

impl fmt::Display for TimeInForce {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Day => "Day",
            Self::Ioc => "IOC",
            Self::Fok => "FOK",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OrderStatus {
    Live,
    Filled,
    Cancelled,
    Expired,
}

impl fmt::Display for OrderStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Live => "live",
            Self::Filled => "filled",
            Self::Cancelled => "cancelled",
            Self::Expired => "expired",
        })
    }
}

/// The caller's own labels for an order. The engine hands them back in every event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// Where the order came from.
    pub channel: u32,
    /// The request that last placed, replaced or cancelled it.
    pub request: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "StoredOrder", into = "StoredOrder")]
pub struct Order {
    pub id: OrderId,
    pub instrument: InstrumentId,
    pub broker: BrokerId,
    pub origin: Origin,
    pub side: Side,
    pub time_in_force: TimeInForce,
    pub status: OrderStatus,
    pub price: Price,
    /// The total, filled part included.
    pub quantity: Qty,
    pub filled: Qty,
    /// In ticks times lots.
    pub(crate) filled_value: i128,
    /// Rises with every entry into a book, so that the books can be rebuilt from the orders.
    pub(crate) priority: u64,
    pub(crate) resting: Option<Handle>,
}

impl Order {
    /// What may still trade.
    pub fn leaves(&self) -> Qty {
        if self.status == OrderStatus::Live { self.quantity - self.filled } else { Qty::ZERO }
    }

    /// The average price of its fills; zero before the first.
    pub fn average_price(&self, grid: &Grid) -> Decimal {
        grid.average(self.filled_value, self.filled)
    }

    pub(crate) fn fill(&mut self, price: Price, quantity: Qty) {
        self.filled += quantity;
        self.filled_value += quantity.at(price);
        if self.filled == self.quantity {
            self.status = OrderStatus::Filled;
        }
    }

    /// Takes back a busted fill. That quantity does not return to the book, so a live order's
    /// total shrinks with it and a filled order becomes a cancelled one.
    pub(crate) fn unfill(&mut self, price: Price, quantity: Qty) {
        self.filled -= quantity;
        self.filled_value -= quantity.at(price);
        match self.status {
            OrderStatus::Live => self.quantity -= quantity,
            OrderStatus::Filled if self.filled < self.quantity => self.status = OrderStatus::Cancelled,
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TradeStatus {
    Unsettled,
    Settled,
    Busted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "StoredTrade", into = "StoredTrade")]
pub struct Trade {
    pub id: TradeId,
    pub time: Timestamp,
    pub instrument: InstrumentId,
    pub price: Price,
    pub quantity: Qty,
    pub buy_order: OrderId,
    pub sell_order: OrderId,
    pub buyer_fee: Decimal,
    pub seller_fee: Decimal,
    /// The side that took liquidity; none in an auction.
    pub aggressor: Option<Side>,
    pub status: TradeStatus,
}

impl Trade {
    pub fn fee(&self, side: Side) -> Decimal {
        match side {
            Side::Buy => self.buyer_fee,
            Side::Sell => self.seller_fee,
        }
    }
}
