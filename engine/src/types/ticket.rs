//! What a broker asks for in a new order or a replace.

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::words::words;

words! {
    /// How an order gets its price.
    #[derive(Default)]
    pub enum OrderType {
        #[default]
        Limit = "limit",
        /// Trades at any price. It rests only while an auction is being called.
        Market = "market",
        /// A market order that takes the first price it meets as its limit.
        MarketToLimit = "market-to-limit",
        /// Becomes a market order when a trade reaches its stop price.
        Stop = "stop",
        StopLimit = "stop-limit",
    }

    /// How long an order lasts.
    #[derive(Default)]
    pub enum TimeInForce {
        /// Rests until the day's trading ends.
        #[default]
        Day = "day",
        /// Trades what it can at once; the rest is cancelled.
        Ioc = "ioc",
        /// Trades in full at once, or not at all.
        Fok = "fok",
        Gtc = "gtc",
        Gtd = "gtd",
        /// For the opening or reopening auction alone.
        AtOpen = "at-open",
        /// For the closing auction alone; without one, for trading at the closing price.
        AtClose = "at-close",
    }

    /// What a rulebook may let an order ask for besides its type and time in force.
    pub enum Condition {
        Iceberg = "iceberg",
        MinimumQuantity = "minimum-quantity",
        PostOnly = "post-only",
    }
}

impl OrderType {
    /// Whether it waits for a trade to reach its stop price.
    #[inline]
    pub fn is_stop(self) -> bool {
        matches!(self, Self::Stop | Self::StopLimit)
    }

    /// Whether its owner gives it a limit price.
    #[inline]
    pub fn states_a_limit(self) -> bool {
        matches!(self, Self::Limit | Self::StopLimit)
    }
}

impl TimeInForce {
    #[inline]
    pub(crate) fn is_immediate(self) -> bool {
        matches!(self, Self::Ioc | Self::Fok)
    }

    #[inline]
    pub(crate) fn is_for_one_auction(self) -> bool {
        matches!(self, Self::AtOpen | Self::AtClose)
    }
}

/// When a GTD order ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Expiry {
    /// With that day's trading.
    Date(Date),
    /// At that instant.
    Time(Timestamp),
}

/// An order's terms, as its owner wrote them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ticket {
    /// The order type.
    pub order_type: OrderType,
    /// The time in force.
    pub time_in_force: TimeInForce,
    /// In a replace, the new total. At or below what is already filled, the order ends with that as its total.
    pub quantity: Decimal,
    /// The limit price, if the order type has one.
    pub price: Option<Decimal>,
    /// The trade price that triggers a stop order.
    pub stop_price: Option<Decimal>,
    /// How much of an iceberg shows at a time.
    pub peak: Option<Decimal>,
    /// Unless this much can trade when the order arrives, none does.
    pub minimum: Option<Decimal>,
    /// Whether the order is rejected if it would trade on arrival.
    pub post_only: bool,
    /// When a GTD order ends.
    pub expiry: Option<Expiry>,
}

impl Ticket {
    /// A plain limit order.
    #[inline]
    pub fn limit(price: Decimal, quantity: Decimal, time_in_force: TimeInForce) -> Self {
        Self { price: Some(price), quantity, time_in_force, ..Self::default() }
    }

    #[inline]
    pub(crate) fn conditions(&self) -> impl Iterator<Item = Condition> {
        let asked = [
            self.peak.map(|_| Condition::Iceberg),
            self.minimum.map(|_| Condition::MinimumQuantity),
            self.post_only.then_some(Condition::PostOnly),
        ];
        asked.into_iter().flatten()
    }
}
