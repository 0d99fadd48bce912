//! The closing price, as it is reported.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

/// An instrument's closing price, as it was last reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClosingPrice {
    /// The price.
    pub price: Decimal,
    /// Whether it is interim, final or an earlier day's.
    pub kind: ClosingKind,
    /// When it was worked out.
    pub time: Timestamp,
}

/// How final a closing price is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ClosingKind {
    /// What the closing price would be if the session ended now.
    Interim,
    /// Today's. A bust can still restate it.
    Final,
    /// An earlier day's.
    Previous,
}
