//! Whether an acknowledgement from NATS means what the venue promises.

use anyhow::ensure;
use async_nats::jetstream::stream::{Config, DiscardPolicy, PersistenceMode, RetentionPolicy, StorageType};

use super::versions;
use crate::limits::NATS_REQUEST_TIMEOUT;

/// Refuses a stream that would drop batches by itself.
pub fn check_stream(found: &Config, wanted: &Config) -> anyhow::Result<()> {
    let name = &found.name;
    ensure!(
        found.subjects == wanted.subjects,
        "the stream {name} has other subjects than {:?}: choose another `stream`",
        wanted.subjects
    );
    let drops_old = found.discard == DiscardPolicy::Old && (found.max_bytes > 0 || found.max_messages > 0);
    ensure!(
        found.storage == StorageType::File
            && found.retention == RetentionPolicy::Limits
            && found.persist_mode != Some(PersistenceMode::Async)
            && found.max_age.is_zero()
            && found.max_messages_per_subject <= 0
            && !drops_old,
        "the stream {name} could drop batches by itself: it needs file storage, and no limit that discards old messages"
    );
    if found.num_replicas != wanted.num_replicas {
        let (has, wants) = (found.num_replicas, wanted.num_replicas);
        tracing::warn!(
            "the stream {name} was created with {has} replicas, not {wants}, and keeps them until it is edited in NATS"
        );
    }
    Ok(())
}

/// A client connection does not show how a server syncs, nor the other servers. Only their monitoring ports do.
/// The version `checked` has had its warning already.
pub fn check_servers(monitors: &[String], checked: &str) {
    if monitors.is_empty() {
        tracing::warn!(
            "unless NATS has `sync_interval: always`, a power cut there can lose acknowledged orders: list `monitors` to have it checked"
        );
    }
    for monitor in monitors {
        let (monitor, checked) = (monitor.clone(), checked.to_owned());
        tokio::task::spawn_blocking(move || check_server(&monitor, &checked));
    }
}

fn check_server(monitor: &str, checked: &str) {
    let settings = match read_settings(monitor) {
        Ok(settings) => settings,
        Err(error) => {
            tracing::warn!(monitor, %error, "cannot check that NATS has `sync_interval: always`");
            return;
        }
    };
    if let Some(version) = settings["version"].as_str().filter(|version| *version != checked) {
        versions::check(version);
    }
    if settings["jetstream"]["config"]["sync_always"] == true {
        tracing::info!(monitor, "NATS syncs before it acknowledges");
    } else {
        tracing::warn!(
            monitor,
            "NATS lacks `sync_interval: always`, so a power cut there can lose acknowledged orders"
        );
    }
}

fn read_settings(monitor: &str) -> Result<serde_json::Value, ureq::Error> {
    let agent =
        ureq::Agent::config_builder().proxy(None).max_redirects(0).timeout_global(Some(NATS_REQUEST_TIMEOUT));
    let mut response =
        agent.build().new_agent().get(format!("{}/varz", monitor.trim_end_matches('/'))).call()?;
    response.body_mut().read_json()
}
