//! One day's session, as instants.

use jiff::Timestamp;

/// The instants at which the stages begin, in order. A stage that the day lacks takes no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    /// When the pre-opening starts.
    pub start: Timestamp,
    /// When continuous trading starts.
    pub open: Timestamp,
    /// When the call of the closing auction starts.
    pub pre_closing: Timestamp,
    /// When the session closes.
    pub close: Timestamp,
    /// When trading at the closing price starts.
    pub at_closing_price: Timestamp,
    /// When all trading has ended.
    pub end: Timestamp,
}
