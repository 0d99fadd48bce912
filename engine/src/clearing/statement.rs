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
    /// When it happened.
    pub time: Timestamp,
    /// The client account.
    pub account: AccountId,
    /// Why the cash changed.
    pub kind: EntryKind,
    /// The contract that it is about, if any.
    pub instrument: Option<InstrumentId>,
    /// The trade that it is about, if any.
    pub trade: Option<TradeId>,
    /// What the account received. Negative if it paid.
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
