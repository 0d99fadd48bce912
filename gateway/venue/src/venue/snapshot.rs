//! The venue at one instant, frozen for a snapshot.

use std::collections::BTreeMap;

use engine::Exchange;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Venue;
use super::input::Config;
use super::order_entry::{EarlierIds, OrderEntry, Pages};
use super::post_trade::{PostTrade, TradeSubscription};
use super::sessions::{SessionState, StoredSession};

/// Stored by field name: none may be renamed, and a new one needs a default.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    release: String,
    config: Config,
    wall: Timestamp,
    next_exec_id: u64,
    #[serde(rename = "seats")]
    sessions: Vec<StoredSession<Vec<TradeSubscription>>>,
    requests: Pages,
    /// Absent from the snapshots of release 0.1.
    #[serde(default)]
    earlier_ids: Option<EarlierIds>,
    exchange: engine::Snapshot,
}

impl Venue {
    /// Quick at any size: orders, trades and ClOrdIDs are shared, not copied.
    pub fn snapshot(&mut self) -> Snapshot {
        let stored = |state: &SessionState| {
            StoredSession::new(state.clone(), self.post_trade.subscriptions_of(state.session.id).to_vec())
        };
        Snapshot {
            release: self.release.clone(),
            config: self.config.clone(),
            wall: self.sessions.wall(),
            next_exec_id: self.order_entry.next_exec_id(),
            sessions: self.sessions.all().iter().map(stored).collect(),
            requests: self.order_entry.share_requests(),
            earlier_ids: Some(self.order_entry.earlier_ids().clone()),
            exchange: self.exchange.exchange_mut().snapshot(),
        }
    }

    /// The venue that a snapshot holds. Fails, with the cause, if its exchange cannot be restored.
    pub fn restore(snapshot: Snapshot) -> Result<Self, String> {
        let Snapshot { release, config, wall, next_exec_id, sessions, requests, earlier_ids, exchange } =
            snapshot;
        let mut venue = Self::assemble(config, release, Exchange::restore(exchange)?, wall);
        let (mut states, mut subscriptions) = (Vec::new(), BTreeMap::new());
        for stored in sessions {
            let (mut state, own) = stored.into_parts();
            if earlier_ids.is_none() {
                state.session.assume_reset_by(wall);
            }
            subscriptions.insert(state.session.id, own);
            states.push(state);
        }
        venue.sessions.restore(states, &venue.exchange);
        venue.post_trade = PostTrade::restore(subscriptions, &venue.sessions);
        venue.order_entry = OrderEntry::restore(requests, earlier_ids.unwrap_or_default(), next_exec_id);
        Ok(venue)
    }
}
