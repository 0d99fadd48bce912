//! One day's session, as instants.

use jiff::Timestamp;

/// The instants at which the stages begin, in order. A stage that the day lacks takes no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    pub start: Timestamp,
    pub open: Timestamp,
    pub pre_closing: Timestamp,
    pub close: Timestamp,
    pub at_closing_price: Timestamp,
    pub end: Timestamp,
}
