//! `[replication]`: where the replicated journal is, and what this node is to it.

use std::net::IpAddr;
use std::path::PathBuf;

use async_nats::ServerAddr;
use serde::Deserialize;

use super::node::check_plain_name;
use super::{Error, Section};

/// JetStream's own bound.
const MAX_REPLICAS: usize = 5;
const MAX_SERVERS: usize = 32;

#[derive(Clone)]
pub struct Replication {
    pub servers: Vec<ServerAddr>,
    pub node: String,
    pub duty: Duty,
    pub stream: String,
    /// Whether an empty node that finds no venue creates a new one.
    pub may_create: bool,
    /// By default three on a cluster, and one on a single server.
    pub replicas: Option<usize>,
    /// The servers' monitoring addresses, which alone tell whether they sync.
    pub monitors: Vec<String>,
    /// A `.creds` file, or an NKey seed.
    pub credentials: Option<PathBuf>,
    pub ca: Option<PathBuf>,
    /// With its key.
    pub certificate: Option<(PathBuf, PathBuf)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Duty {
    /// Leads, or stands by.
    #[default]
    Trading,
    ReadReplica,
}

impl Replication {
    pub(super) fn is_in_the_clear(&self) -> bool {
        let is_local =
            |host: &str| host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback());
        self.ca.is_none()
            && self.certificate.is_none()
            && self.servers.iter().any(|server| !server.tls_required() && !is_local(server.host()))
    }
}

pub(super) fn read(mut table: Section) -> Result<Replication, Error> {
    let urls: Vec<String> = table.take("nats")?.unwrap_or_default();
    let node = table.checked("node", |name: &String| check_plain_name(name))?;
    let stream = table.checked("stream", |name: &String| check_plain_name(name))?;
    let duty = table.take("role")?.unwrap_or_default();
    let may_create = table.take("create")?.unwrap_or(true);
    let replicas = table.checked("replicas", |count: &usize| {
        (1..=MAX_REPLICAS).contains(count).then_some(()).ok_or(format!("must be 1 to {MAX_REPLICAS}"))
    })?;
    let monitors = table.checked("monitors", |urls: &Vec<String>| check_monitors(urls))?.unwrap_or_default();
    let (credentials, ca) = (file(&mut table, "credentials")?, file(&mut table, "ca")?);
    let (certificate, key) = (file(&mut table, "certificate")?, file(&mut table, "key")?);
    let place = table.place.clone();
    table.finish()?;

    if certificate.is_some() != key.is_some() {
        return Err(
            place.error(if key.is_some() { "key" } else { "certificate" }, "needs both certificate and key")
        );
    }
    Ok(Replication {
        servers: servers(&urls).map_err(|cause| place.error("nats", cause))?,
        node: node.ok_or_else(|| place.error("node", "is missing: give each node a name of its own"))?,
        duty,
        stream: stream.unwrap_or_else(|| "talar".to_owned()),
        may_create,
        replicas,
        monitors,
        credentials,
        ca,
        certificate: certificate.zip(key),
    })
}

/// An address may hold a password, so no error quotes one.
fn servers(urls: &[String]) -> Result<Vec<ServerAddr>, String> {
    const EXAMPLE: &str = "\"nats://127.0.0.1:4222\"";
    if !(1..=MAX_SERVERS).contains(&urls.len()) {
        return Err(format!("list 1 to {MAX_SERVERS} servers, as in [{EXAMPLE}]"));
    }
    let parse = |(number, url): (usize, &String)| {
        let server = url
            .trim()
            .parse::<ServerAddr>()
            .ok()
            .filter(|server| !server.is_websocket() && !server.host().is_empty());
        server.ok_or_else(|| format!("address {number} is not of the form {EXAMPLE} or \"tls://HOST:PORT\""))
    };
    (1..).zip(urls).map(parse).collect()
}

fn check_monitors(urls: &[String]) -> Result<(), String> {
    if urls.len() > MAX_SERVERS || urls.iter().any(|url| !url.starts_with("http://")) {
        return Err(format!("list at most {MAX_SERVERS} addresses, each as in \"http://127.0.0.1:8222\""));
    }
    Ok(())
}

fn file(table: &mut Section, key: &'static str) -> Result<Option<PathBuf>, Error> {
    let Some(path) = table.take::<PathBuf>(key)?.map(|path| table.place.source.resolve(path)) else {
        return Ok(None);
    };
    match std::fs::File::open(&path) {
        Ok(_) => Ok(Some(path)),
        Err(cause) => Err(table.place.error(key, format_args!("cannot read {}: {cause}", path.display()))),
    }
}
