//! A margin call, as it is reported.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::types::Number;

/// A demand that a client account bring its cash back up to the required margin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MarginCall {
    /// What is missing from the required margin. It is stored as the latest close found it.
    pub amount: Number,
    /// When it must be met.
    pub due: Timestamp,
    /// Whether that time has passed.
    pub overdue: bool,
}
