//! The journal, replicated through a NATS JetStream stream. `docs/replication.md` is the runbook.
//!
//! JetStream gives one durable order, and all else follows from reading it:
//!
//! - An entry counts only if it is stored directly after the one that its writer saw last. So of two
//!   writers one loses, whether or not the server refused it, and every reader agrees which.
//! - A node leads from its claim until another's entry counts.
//! - A node's own journal takes only what the log has committed, so it never needs rolling back.
//!
//! Beats and timeouts decide only when to try. Safety needs no clock.

mod beats;
mod connection;
mod durability;
mod entry;
mod founding;
mod joining;
mod leading;
mod log;
mod nats;
mod probe;
mod standby;
mod status;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use joining::{Joined, Newcomer, join};
pub use leading::{Checkpoints, Journal, Term};
use log::Log;
use nats::Nats;
pub use standby::{Followed, follow};
pub use status::{Role, Status};

use crate::config::Replication;

const RESTORE: &str = "See \"When NATS has lost data\" in docs/replication.md";

/// Why a node cannot go on as it was.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// It may pass, so the node says why and tries again.
    #[error("{0}")]
    Unavailable(String),
    /// The node must join afresh, from its own journal.
    #[error("{0}")]
    Outdated(String),
    #[error(transparent)]
    Fatal(#[from] anyhow::Error),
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
        tokio::spawn(beats::exchange(client.clone(), nats::subject(&settings, "beat"), Arc::clone(&status)));
        let nats = status.persist(|| Nats::open(&client, &settings)).await?;
        tokio::spawn(durability::warn(client.server_info().version, settings.monitors.clone()));
        tokio::spawn(probe::keep_in_touch(nats.clone(), Arc::clone(&status)));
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
