//! Random ids.

use crate::fault::Fault;

/// Tells one term of a node, or one founding of a stream, from every other.
pub(crate) fn random_id() -> Result<u64, Fault> {
    // It has to survive readers that take every JSON number for a float.
    Ok(getrandom::u64().map_err(|cause| anyhow::anyhow!("no random numbers: {cause}"))? >> 11)
}
