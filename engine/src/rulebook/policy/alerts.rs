//! The `[alerts]` table of a venue file.

use serde::{Deserialize, Serialize};

use crate::rulebook::rules::RuleError;

/// What raises an alert.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlertPolicy {}

impl AlertPolicy {
    /// Whether it makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        Ok(())
    }
}
