//! The journal, replicated through a NATS JetStream stream. `docs/operators/replication.md` is the runbook.
//!
//! JetStream gives one durable order, and all else follows from reading it:
//!
//! - An entry counts only if it is stored directly after the one that its writer saw last. So of two
//!   writers one loses, whether or not the server refused it, and every reader agrees which.
//! - A node leads from its claim until another's entry counts.
//! - A node's own journal takes only what the log has committed, so it never needs rolling back.
//!
//! Beats and timeouts decide only when to try. Safety needs no clock.

mod backoff;
mod beats;
mod bucket;
mod checkpoints;
mod connection;
mod durability;
mod entry;
mod founding;
mod joining;
mod leading;
mod log;
mod nats;
mod probe;
mod room;
mod search;
mod standby;
mod status;
#[cfg(test)]
mod tests;
mod tidying;
mod versions;

use std::sync::Arc;

pub use backoff::Backoff;
pub use checkpoints::Checkpoints;
pub use joining::{Joined, Newcomer, join};
pub use leading::{Journal, Term};
use log::Log;
use nats::Nats;
pub use standby::{Followed, follow};
pub use status::{Role, Status};

use crate::config::Replication;

const RESTORE: &str = "See \"When NATS has lost data\" in docs/operators/replication.md";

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
    #[error(transparent)]
    Fatal(#[from] anyhow::Error),
}

impl Fault {
    fn may_pass(&self) -> bool {
        matches!(self, Self::Unavailable(_) | Self::Refused(_) | Self::Lost(_))
    }

    fn lost(what: impl std::fmt::Display) -> Self {
        Self::Lost(format!("{what}. {RESTORE}"))
    }
}

impl From<crate::journal::Error> for Fault {
    fn from(error: crate::journal::Error) -> Self {
        Self::Fatal(error.into())
    }
}

/// One node's connection to the others.
pub struct Cluster {
    settings: Replication,
    log: Log<Nats>,
    pub status: Arc<Status>,
}

impl Cluster {
    /// Waits for as long as NATS is away.
    pub async fn connect(settings: Replication, status: Arc<Status>) -> Result<Self, Fault> {
        let client = status.persist(|| connection::connect(&settings)).await?;
        // Before anything that such a server may fail at.
        let version = client.server_info().version;
        versions::check(&version);
        tokio::spawn(beats::exchange(client.clone(), nats::subject(&settings, "beat"), Arc::clone(&status)));
        let nats = status.persist(|| Nats::open(&client, &settings)).await?;
        durability::check_servers(&settings.monitors, &version);
        tokio::spawn(probe::keep_in_touch(nats.clone(), Arc::clone(&status), version));
        Ok(Self { settings, log: Log(nats), status })
    }

    /// So that the others need not wait for a silence.
    pub async fn say_farewell(&self) {
        beats::send_last(&self.log.0.client, nats::subject(&self.settings, "beat"), &self.status).await;
    }
}

/// Tells one term of a node, or one founding of a stream, from every other.
fn random_id() -> Result<u64, Fault> {
    // It has to survive readers that take every JSON number for a float.
    Ok(getrandom::u64().map_err(|cause| anyhow::anyhow!("no random numbers: {cause}"))? >> 11)
}
