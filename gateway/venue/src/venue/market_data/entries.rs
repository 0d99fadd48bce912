//! The entries of a view: levels, orders, trades and the day's figures.

use engine::{ClosingKind, Side};
use jiff::Timestamp;
use rust_decimal::Decimal;

/// What an entry is.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum EntryType {
    #[default]
    Bid,
    Offer,
    Trade,
    /// It may be asked for, but no instrument has one.
    IndexValue,
    Open,
    Close,
    Settlement,
    High,
    Low,
    Vwap,
    Imbalance,
    Volume,
    OpenInterest,
}

/// What has happened to an entry.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    New,
    Change,
    Delete,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Entry {
    pub kind: EntryType,
    pub price: Option<Decimal>,
    pub size: Option<Decimal>,
    /// The number of a trade, or of an order's place in its queue.
    pub id: Option<u64>,
    pub time: Option<Timestamp>,
    /// The call that an indicative price is for, or the kind of a trade outside continuous trading.
    pub phase: Option<&'static str>,
    /// The side that an auction would leave unfilled.
    pub imbalance_side: Option<Side>,
    /// Whether a price is final, the previous day's, or still indicative.
    pub finality: Option<ClosingKind>,
    pub orders: Option<u32>,
    pub position: Option<usize>,
    pub retail_ceiling: Option<Decimal>,
}

impl Entry {
    /// How many of its values are charged for.
    pub fn cells(&self) -> u64 {
        [self.price, self.size, self.retail_ceiling].iter().flatten().count() as u64
    }
}
