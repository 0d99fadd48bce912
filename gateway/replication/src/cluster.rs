//! One node's connection to the others.

use std::sync::Arc;

use crate::fault::Fault;
use crate::log::Log;
use crate::nats::{self, Nats};
use crate::settings::Replication;
use crate::status::NodeStatus;
use crate::{connection, durability, heartbeats, probe, versions};

/// One node's connection to the others.
pub struct Cluster {
    pub(crate) settings: Replication,
    pub(crate) log: Log<Nats>,
    /// What this node knows of itself and of the others.
    pub status: Arc<NodeStatus>,
}

impl Cluster {
    /// Waits for as long as NATS is away.
    pub async fn connect(settings: Replication, status: Arc<NodeStatus>) -> Result<Self, Fault> {
        let client = status.persist(|| connection::connect(&settings)).await?;
        // Before anything that such a server may fail at.
        let version = client.server_info().version;
        versions::check(&version);
        tokio::spawn(heartbeats::exchange(
            client.clone(),
            nats::subject(&settings, "beat"),
            Arc::clone(&status),
        ));
        let nats = status.persist(|| Nats::open(&client, &settings)).await?;
        durability::check_servers(&settings.monitors, &version);
        tokio::spawn(probe::keep_in_touch(nats.clone(), Arc::clone(&status), version));
        Ok(Self { settings, log: Log(nats), status })
    }

    /// So that the others need not wait for a silence.
    pub async fn say_farewell(&self) {
        heartbeats::send_last(&self.log.0.client, nats::subject(&self.settings, "beat"), &self.status).await;
    }
}
