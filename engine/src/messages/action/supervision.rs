//! The operator's actions on alerts, and on what brokers have submitted.

use serde::{Deserialize, Serialize};

/// An action on alerts, and on what brokers have submitted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum SupervisionAction {}
