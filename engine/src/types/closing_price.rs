//! The closing price, as it is reported.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClosingPrice {
    pub price: Decimal,
    pub kind: ClosingKind,
    pub time: Timestamp,
}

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
