//! The operator's actions on offers and their deals.

use serde::{Deserialize, Serialize};

/// An action on offers and their deals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum DealAction {}
