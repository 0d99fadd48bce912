//! Which release this is.

/// This release's version, which the journal records at each start.
pub const RELEASE: &str = env!("CARGO_PKG_VERSION");
