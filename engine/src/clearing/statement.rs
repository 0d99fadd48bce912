//! The entries of client accounts' statements.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::types::{AccountId, InstrumentId, TradeId, words};

words! {
    /// Why an account's cash changed.
    pub enum EntryKind {
        Deposit = "deposit",
        Withdrawal = "withdrawal",
        TradingFee = "trading-fee",
        Premium = "premium",
        Variation = "variation",
        Delivery = "delivery",
        DeliveryFee = "delivery-fee",
        PriceGap = "price-gap",
        Penalty = "penalty",
    }
}

/// One line of a statement. A bust posts its trade's lines again with the other sign.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "StoredEntry", into = "StoredEntry")]
pub struct Entry {
    pub time: Timestamp,
    pub account: AccountId,
    pub kind: EntryKind,
    pub instrument: Option<InstrumentId>,
    pub trade: Option<TradeId>,
    pub amount: Decimal,
    /// The account's cash after it.
    pub balance: Decimal,
    /// The row of the account's entry before it.
    pub(crate) previous: Option<u32>,
}

/// Positional, like orders and trades.
#[derive(Serialize, Deserialize)]
struct StoredEntry(
    Timestamp,
    AccountId,
    EntryKind,
    Option<InstrumentId>,
    Option<TradeId>,
    [Decimal; 2],
    Option<u32>,
);

impl From<Entry> for StoredEntry {
    fn from(entry: Entry) -> Self {
        let Entry { time, account, kind, instrument, trade, amount, balance, previous } = entry;
        Self(time, account, kind, instrument, trade, [amount, balance], previous)
    }
}

impl From<StoredEntry> for Entry {
    fn from(
        StoredEntry(time, account, kind, instrument, trade, [amount, balance], previous): StoredEntry,
    ) -> Self {
        Self { time, account, kind, instrument, trade, amount, balance, previous }
    }
}
