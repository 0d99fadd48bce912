//! The `[clearing]` table of a venue file.

use serde::{Deserialize, Serialize};

use crate::rulebook::rules::RuleError;

/// Who pays for an account that cannot.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ClearingPolicy {}

impl ClearingPolicy {
    /// Whether it makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        Ok(())
    }
}
