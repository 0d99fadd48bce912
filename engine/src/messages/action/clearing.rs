//! The operator's actions on accounts, prices and deliveries.

use serde::{Deserialize, Serialize};

/// An action on accounts, prices and deliveries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum ClearingAction {}
