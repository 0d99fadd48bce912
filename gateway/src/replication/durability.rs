//! Whether an acknowledgement from NATS means what the venue promises.

use anyhow::ensure;
use async_nats::jetstream::stream::{Config, DiscardPolicy, PersistenceMode, RetentionPolicy, StorageType};

use crate::limits::NATS_REQUEST_TIMEOUT;

const AT_RISK: &str = "so a power cut there can lose acknowledged orders";
/// The first release with `sync_interval`.
const SYNCING_VERSION: [u32; 2] = [2, 10];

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

/// A client connection does not show how the server syncs. Only its monitoring port does.
pub async fn warn(version: String, monitors: Vec<String>) {
    let numbers: Vec<u32> = version.split('.').map_while(|number| number.parse().ok()).collect();
    if numbers[..] < SYNCING_VERSION[..] {
        tracing::warn!(
            "NATS {version} cannot sync before it acknowledges, {AT_RISK}: use 2.15, with `sync_interval: always`"
        );
    } else if monitors.is_empty() {
        tracing::warn!(
            "unless NATS has `sync_interval: always`, a power cut there can lose acknowledged orders: list `monitors` to have it checked"
        );
    }
    for monitor in monitors {
        tokio::task::spawn_blocking(move || match syncs_always(&monitor) {
            Ok(true) => tracing::info!(monitor, "NATS syncs before it acknowledges"),
            Ok(false) => tracing::warn!(monitor, "NATS lacks `sync_interval: always`, {AT_RISK}"),
            Err(error) => {
                tracing::warn!(monitor, %error, "cannot check that NATS has `sync_interval: always`")
            }
        });
    }
}

fn syncs_always(monitor: &str) -> Result<bool, ureq::Error> {
    let agent =
        ureq::Agent::config_builder().proxy(None).max_redirects(0).timeout_global(Some(NATS_REQUEST_TIMEOUT));
    let mut response =
        agent.build().new_agent().get(format!("{}/varz", monitor.trim_end_matches('/'))).call()?;
    Ok(response.body_mut().read_json::<serde_json::Value>()?["jetstream"]["config"]["sync_always"] == true)
}
