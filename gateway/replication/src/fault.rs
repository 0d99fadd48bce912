//! Why a node cannot go on as it was.

pub(crate) const RESTORE: &str = "See \"When NATS has lost data\" in docs/operators/replication.md";

/// Why a node cannot go on as it was.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// It may pass, so the node says why and tries again.
    #[error("{0}")]
    Unavailable(String),
    /// NATS answers but will not store, as when it is full. The node makes what room it can, and tries again.
    #[error("{0}")]
    Refused(String),
    /// NATS no longer has something that this node needs. A later checkpoint may mend that.
    #[error("{0}")]
    Lost(String),
    /// The node must join afresh, from its own journal.
    #[error("{0}")]
    Outdated(String),
    /// The node must stop.
    #[error(transparent)]
    Fatal(#[from] anyhow::Error),
}

impl Fault {
    pub(crate) fn may_pass(&self) -> bool {
        matches!(self, Self::Unavailable(_) | Self::Refused(_) | Self::Lost(_))
    }

    pub(crate) fn lost(what: impl std::fmt::Display) -> Self {
        Self::Lost(format!("{what}. {RESTORE}"))
    }
}

impl From<journal::Error> for Fault {
    fn from(error: journal::Error) -> Self {
        Self::Fatal(error.into())
    }
}
