//! The settings of one process: addresses, paths and durability. None of them is journalled.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use journal::Durability;
use journal::retention::Retention;
use serde::Deserialize;

use super::members::Unique;
use super::{Error, Replication, Section};
use crate::limits::MAX_OPERATORS;
use crate::tls;

const MIB: u64 = 1024 * 1024;

/// The settings of one process, which are not journalled.
#[derive(Clone)]
pub struct Node {
    /// Where it takes FIX connections.
    pub fix: SocketAddr,
    /// Where it serves the admin API and the console.
    pub admin: SocketAddr,
    /// Its data folder.
    pub data: PathBuf,
    /// When a batch counts as committed.
    pub durability: Durability,
    /// Whether the sequencer spins while it waits, to answer sooner.
    pub busy_poll: bool,
    /// The `[journal]` table.
    pub journal: JournalSettings,
    /// The `[tls]` table.
    pub tls: Option<tls::Settings>,
    /// The `[replication]` table.
    pub replication: Option<Replication>,
    /// Besides [`ADMIN`].
    pub operators: Vec<Operator>,
}

/// The operator that every venue has.
pub const ADMIN: &str = "admin";

/// Someone with a token of their own. The journal gives their name with all that they do.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Operator {
    /// The name in the audit trail, and of the token's file.
    pub name: String,
    /// Whether every action is refused.
    #[serde(default)]
    pub read_only: bool,
}

/// The `[journal]` table of a venue file.
#[derive(Clone)]
pub struct JournalSettings {
    /// The size at which a new segment is begun.
    pub segment_bytes: u64,
    /// How much journal there is between two snapshots.
    pub snapshot_bytes: u64,
    /// With none, every segment stays.
    pub retention: Option<Retention>,
}

impl Default for JournalSettings {
    fn default() -> Self {
        Self { segment_bytes: 256 * MIB, snapshot_bytes: 1024 * MIB, retention: None }
    }
}

impl Node {
    pub(super) fn read(
        venue: &mut Section,
        journal: Option<Section>,
        tls: Option<Section>,
        replication: Option<Section>,
        operators: Vec<Section>,
    ) -> Result<Self, Error> {
        let (fix, admin) = (address(venue, "fix", 9878)?, address(venue, "admin", 8080)?);
        if fix == admin && fix.port() != 0 {
            return Err(venue.place.error("admin", "is the same address as `fix`"));
        }
        let data: PathBuf = venue.take("data")?.unwrap_or_else(|| "data".into());
        Ok(Self {
            fix,
            admin,
            data: venue.place.source.resolve(data),
            durability: venue.take("durability")?.unwrap_or_default(),
            busy_poll: venue.take("busy_poll")?.unwrap_or(false),
            journal: journal.map(journal_settings).transpose()?.unwrap_or_default(),
            tls: tls.map(tls_settings).transpose()?,
            replication: replication.map(super::replication::read).transpose()?,
            operators: read_operators(operators)?,
        })
    }
}

fn read_operators(tables: Vec<Section>) -> Result<Vec<Operator>, Error> {
    if let Some(extra) = tables.get(MAX_OPERATORS) {
        return Err(extra.place.error("[[operator]]", format_args!("a venue has at most {MAX_OPERATORS}")));
    }
    let mut names = Unique::default();
    let read = |table: Section| {
        let (operator, place) = table.rest::<Operator>()?;
        check_plain_name(&operator.name).map_err(|cause| place.error("name", cause))?;
        if operator.name == ADMIN {
            return Err(place.error("name", format_args!("must not be {ADMIN}, which every venue has")));
        }
        names.add(&operator.name, &place, "name").map(|()| operator)
    };
    tables.into_iter().map(read).collect()
}

/// For a name that becomes part of a file's or a subject's.
pub(super) fn check_plain_name(name: &str) -> Result<(), String> {
    let is_plain =
        name.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"-_".contains(&byte));
    (is_plain && engine::check_name(name).is_ok())
        .then_some(())
        .ok_or_else(|| "must be 1 to 64 of a-z, 0-9, - and _".to_owned())
}

fn address(venue: &mut Section, key: &'static str, default_port: u16) -> Result<SocketAddr, Error> {
    let Some(text) = venue.take::<String>(key)? else {
        return Ok(SocketAddr::from(([127, 0, 0, 1], default_port)));
    };
    let address =
        text.strip_prefix("localhost:").map_or(text.clone(), |port| format!("127.0.0.1:{port}")).parse();
    address.map_err(|_| {
        venue.place.error(
            key,
            format_args!("{text:?} is not an IP address and port, such as \"127.0.0.1:{default_port}\""),
        )
    })
}

fn journal_settings(mut table: Section) -> Result<JournalSettings, Error> {
    let defaults = JournalSettings::default();
    let mut bytes = |key| {
        let mebibytes =
            table.checked(
                key,
                |&size: &u32| if size == 0 { Err("must be at least 1".to_owned()) } else { Ok(()) },
            )?;
        Ok::<_, Error>(mebibytes.map(|size| u64::from(size) * MIB))
    };
    let (segment_bytes, snapshot_bytes) = (bytes("segment_mib")?, bytes("snapshot_mib")?);
    let archive = table.take::<PathBuf>("archive")?.map(|path| table.place.source.resolve(path));
    let retention = match table.take::<u32>("retain_days")? {
        Some(days) => Some(Retention { keep_for: Duration::from_secs(u64::from(days) * 86_400), archive }),
        None if archive.is_some() => {
            return Err(table
                .place
                .error("archive", "needs retain_days, which says when segments move there"));
        }
        None => None,
    };
    table.finish()?;
    Ok(JournalSettings {
        segment_bytes: segment_bytes.unwrap_or(defaults.segment_bytes),
        snapshot_bytes: snapshot_bytes.unwrap_or(defaults.snapshot_bytes),
        retention,
    })
}

fn tls_settings(table: Section) -> Result<tls::Settings, Error> {
    let (given, place) = table.rest::<tls::Settings>()?;
    let resolve = |path| place.source.resolve(path);
    let settings = tls::Settings {
        certificate: resolve(given.certificate),
        key: resolve(given.key),
        client_ca: given.client_ca.map(resolve),
    };
    tls::acceptor(&settings).map_err(|error| place.error("[tls]", format_args!("{error:#}")))?;
    Ok(settings)
}
