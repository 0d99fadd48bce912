//! Which release this is.

/// This release's version, which the journal records at each start.
pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// It sent no advice and took no submission, so the replay of its records must do neither.
pub(crate) const FIRST_RELEASE: &str = "0.1.0";
