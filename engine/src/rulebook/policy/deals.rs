//! The `[deals]` table of a venue file.

use serde::{Deserialize, Serialize};

use crate::rulebook::rules::RuleError;

/// The deadlines and penalties of deals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DealPolicy {}

impl DealPolicy {
    /// Whether it makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        Ok(())
    }
}
