//! A margin call, as it is reported.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::types::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MarginCall {
    /// What is missing from the required margin. It is stored as the latest close found it.
    pub amount: Number,
    pub due: Timestamp,
    pub overdue: bool,
}
