//! The `[clearing]` table of a venue file.

use serde::{Deserialize, Serialize};

/// Who pays for an account that cannot.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ClearingPolicy {
    /// Whether an account's negative cash is made good from its broker's wallet, and then from the guarantee fund.
    pub cover_shortfalls: bool,
}
