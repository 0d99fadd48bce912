//! Where the replicated journal is, and what this node is to it.

use std::net::IpAddr;
use std::path::PathBuf;

use async_nats::ServerAddr;
use serde::Deserialize;

/// The `[replication]` table of a venue file.
#[derive(Clone)]
pub struct Replication {
    /// The NATS servers.
    pub servers: Vec<ServerAddr>,
    /// This node's name, which no other node has.
    pub node: String,
    /// Whether this node may lead.
    pub duty: Duty,
    /// The JetStream stream that holds the journal.
    pub stream: String,
    /// Whether an empty node that finds no venue creates a new one.
    pub may_create: bool,
    /// By default three on a cluster, and one on a single server.
    pub replicas: Option<usize>,
    /// The servers' monitoring addresses, which alone tell whether they sync.
    pub monitors: Vec<String>,
    /// A `.creds` file, or an NKey seed.
    pub credentials: Option<PathBuf>,
    /// The authority whose certificates the servers show.
    pub ca: Option<PathBuf>,
    /// With its key.
    pub certificate: Option<(PathBuf, PathBuf)>,
}

/// What a node is for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Duty {
    /// Leads, or stands by.
    #[default]
    Trading,
    /// Follows, serves reads, and never leads.
    ReadReplica,
}

impl Replication {
    /// Whether the journal could cross a network without TLS.
    pub fn is_in_the_clear(&self) -> bool {
        let is_local =
            |host: &str| host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        self.ca.is_none()
            && self.certificate.is_none()
            && self.servers.iter().any(|server| !server.tls_required() && !is_local(server.host()))
    }
}
