//! Asks after the stream, so that an idle node too knows whether it is within reach.
//!
//! Beats cannot tell: a server that is split from its cluster still echoes them.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::log::Store;
use super::nats::Nats;
use super::{Status, versions};
use crate::limits::CUT_OFF_TIMEOUT;

const INTERVAL: Duration = Duration::from_secs(1);

/// `version` is that of the server which was checked at the start.
pub async fn keep_in_touch(nats: Nats, status: Arc<Status>, version: String) {
    let mut checked = HashSet::from([version]);
    let mut settled = Instant::now();
    loop {
        let version = nats.client.server_info().version;
        if checked.insert(version.clone()) {
            versions::check(&version);
        }
        let outcome = nats.bounds().await;
        if outcome.is_ok() {
            settled = Instant::now();
        } else if settled.elapsed() >= CUT_OFF_TIMEOUT {
            // The next server may be with the quorum.
            let _ = nats.client.force_reconnect().await;
            settled = Instant::now();
        }
        status.set_reach(outcome.err().map(|fault| fault.to_string()));
        tokio::time::sleep(INTERVAL).await;
    }
}
