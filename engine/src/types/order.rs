//! Orders: plain rows, copied into events as they stood at that moment.

use std::num::NonZeroU64;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::conditions::ConditionsRow;
use super::ids::{AccountId, BrokerId, InstrumentId, OrderId};
use super::rows::StoredOrder;
use super::slab::Handle;
use super::ticket::{OrderType, TimeInForce};
use super::units::{Grid, Price, Qty};
use super::words::words;

words! {
    /// The side of an order.
    pub enum Side {
        Buy = "buy",
        Sell = "sell",
    }

    /// Whether an order is live, or how it ended.
    pub enum OrderStatus {
        Live = "live",
        Filled = "filled",
        Cancelled = "cancelled",
        Expired = "expired",
    }
}

impl Side {
    /// Buy, then sell.
    pub const BOTH: [Self; 2] = [Self::Buy, Self::Sell];

    /// The side that it trades with.
    #[inline]
    pub fn opposite(self) -> Self {
        match self {
            Self::Buy => Self::Sell,
            Self::Sell => Self::Buy,
        }
    }

    /// Which way it moves a position.
    pub(crate) fn sign(self) -> i64 {
        if self == Self::Buy { 1 } else { -1 }
    }

    /// Sorts the best price first on both sides.
    #[inline]
    pub fn rank(self, price: Price) -> i64 {
        match self {
            Self::Buy => -price.0,
            Self::Sell => price.0,
        }
    }

    /// Whether an order on this side with this limit may trade at `price`.
    #[inline]
    pub(crate) fn accepts(self, limit: Price, price: Price) -> bool {
        self.rank(limit) <= self.rank(price)
    }

    /// The limit that accepts every price. No order can state it.
    #[inline]
    pub(crate) fn any_price(self) -> Price {
        match self {
            Self::Buy => Price(i64::MAX),
            Self::Sell => Price(0),
        }
    }
}

/// The caller's own labels for an order. The engine hands them back in every event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// Where the order came from. Channels are numbered from zero, without gaps.
    pub channel: u32,
    /// The request that last placed, replaced or cancelled it.
    pub request: u32,
}

impl Origin {
    /// Of an order that the venue placed for a broker, until the caller [adopts](crate::Exchange::adopt) it.
    pub const VENUE: Self = Self { channel: u32::MAX, request: u32::MAX };
}

/// Tells a broker's accounts apart without keeping their names, of which there is no end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct AccountKey(NonZeroU64);

impl AccountKey {
    /// FNV-1a, because the key is stored and must never change. A collision stays within one broker.
    #[inline]
    pub fn of(account: &[u8]) -> Option<Self> {
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        let hash = (!account.is_empty()).then(|| account.iter().fold(0xcbf2_9ce4_8422_2325, mix));
        hash.and_then(NonZeroU64::new).map(Self)
    }

    /// In a future or an option every order is a listed client's, and the key is its number.
    pub fn of_client(account: AccountId) -> Self {
        Self(NonZeroU64::MIN.saturating_add(account.index() as u64))
    }
}

/// An order, as it stood at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "StoredOrder", into = "StoredOrder")]
pub struct Order {
    /// The exchange's id for the order.
    pub id: OrderId,
    /// The instrument.
    pub instrument: InstrumentId,
    /// The broker.
    pub broker: BrokerId,
    /// The caller's own labels for the order.
    pub origin: Origin,
    /// Whether it buys or sells.
    pub side: Side,
    /// The order type.
    pub order_type: OrderType,
    /// The time in force.
    pub time_in_force: TimeInForce,
    /// Whether it is live, or how it ended.
    pub status: OrderStatus,
    /// Held out of the book: a stop before its trigger, an at-the-close order before the close, or a proposal.
    pub waiting: bool,
    /// The total, filled part included.
    pub quantity: Qty,
    /// How much has traded.
    pub filled: Qty,
    /// The worst price at which it trades: its limit, or without one the most that it could pay.
    pub(crate) price: Price,
    pub(crate) has_limit: bool,
    /// In ticks times lots.
    pub(crate) filled_value: i128,
    pub(crate) account: Option<AccountKey>,
    pub(crate) conditions: Option<ConditionsRow>,
    /// Rises with every entry into a queue, so that the books can be rebuilt from the orders.
    pub(crate) priority: u64,
    pub(crate) resting: Option<Handle>,
}

impl Order {
    /// A market-to-limit order gets one when it first trades.
    #[inline]
    pub fn limit(&self) -> Option<Price> {
        self.has_limit.then_some(self.price)
    }

    /// Whether it has any [`Conditions`](crate::Conditions).
    #[inline]
    pub fn has_conditions(&self) -> bool {
        self.conditions.is_some()
    }

    /// What may still trade, hidden or not.
    #[inline]
    pub fn leaves(&self) -> Qty {
        if self.status == OrderStatus::Live { self.quantity - self.filled } else { Qty::ZERO }
    }

    /// The average price of its fills; zero before the first.
    #[inline]
    pub fn average_price(&self, grid: &Grid) -> Decimal {
        grid.average(self.filled_value, self.filled)
    }

    /// Where it queues. A market order goes ahead of every limit.
    #[inline]
    pub(crate) fn book_price(&self) -> Price {
        self.limit().unwrap_or(self.side.any_price())
    }

    /// Only for an order in a future or an option.
    pub(crate) fn client(&self) -> AccountId {
        AccountId::at(self.account.map_or(0, |key| key.0.get() - 1) as usize)
    }

    /// Orders that name no account belong to nobody in particular.
    pub(crate) fn has_the_account_of(&self, other: &Self) -> bool {
        self.account.is_some() && (self.account, self.broker) == (other.account, other.broker)
    }

    #[inline]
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
