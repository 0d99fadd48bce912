//! What this node is doing, and what it has lately heard from the others.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use journal::Position;
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

use crate::backoff::Backoff;
use crate::fault::Fault;
use crate::limits::{
    CUT_OFF_TIMEOUT, MAX_NODES, MAX_SWITCH_OVER_LAG_BYTES, QUORUM_TIMEOUT, TAKEOVER_SILENCE,
};
use crate::log::{Cursor, RETRY_PAUSE};

/// With no echo of its own heartbeats for this long, a node cannot tell who else is silent.
const DEAFNESS: Duration = Duration::from_secs(1);
/// Between tries while NATS is away, or while a follower waits for a lost message.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// Between tries that may each copy a whole venue.
const LONGEST_COSTLY_PAUSE: Duration = Duration::from_secs(30);

/// What a node is doing at present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "NodeRole")]
pub enum Role {
    /// Finding its place in the stream.
    Joining,
    /// Writing a venue to a stream that has none.
    Founding,
    /// Following, and ready to take over.
    Standby,
    /// Writing the journal.
    Leader,
    /// Following, and serving reads.
    ReadReplica,
}

/// What a node says of itself, several times a second and after each batch that it commits.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeHeartbeat {
    pub node: String,
    pub process: u64,
    pub role: Role,
    pub lineage: u64,
    pub epoch: u32,
    /// In the stream.
    pub sequence: u64,
    /// In the journal.
    pub position: Position,
    #[serde(default = "release_that_gives_none")]
    pub release: String,
    /// It waits for something that NATS has lost, and so cannot take over.
    #[serde(default)]
    pub lacks_data: bool,
}

fn release_that_gives_none() -> String {
    "0.1.0".to_owned()
}

/// What one node knows of itself and of the others. Its threads share it.
pub struct NodeStatus {
    state: Mutex<State>,
    /// The node's own heartbeat has news that should not wait.
    pub(crate) to_tell: Notify,
    pub(crate) heard: Notify,
    /// NATS has just refused to store something.
    pub(crate) refused: Notify,
}

struct State {
    own: NodeHeartbeat,
    /// Why the node is not getting on.
    trouble: Option<String>,
    /// Since when the probe has failed, and its latest reason.
    out_of_reach: Option<(Instant, String)>,
    /// By process, with when each was heard.
    peers: BTreeMap<u64, (NodeHeartbeat, Instant)>,
    /// A node that was heard with a journal, even if it has fallen silent since.
    journal_holder: Option<String>,
    echo: Instant,
    /// Since when echoes have come without a break.
    hearing_since: Option<Instant>,
}

impl NodeStatus {
    /// The status of a node of this name that has yet to join.
    pub fn new(node: &str) -> Result<Self, Fault> {
        let (node, process) = (node.to_owned(), crate::id::random_id()?);
        let own = NodeHeartbeat {
            node,
            process,
            role: Role::Joining,
            lineage: 0,
            epoch: 0,
            sequence: 0,
            position: Position(0),
            release: env!("CARGO_PKG_VERSION").to_owned(),
            lacks_data: false,
        };
        let state = State {
            own,
            trouble: None,
            out_of_reach: None,
            peers: BTreeMap::new(),
            journal_holder: None,
            echo: Instant::now(),
            hearing_since: None,
        };
        Ok(Self {
            state: Mutex::new(state),
            to_tell: Notify::new(),
            heard: Notify::new(),
            refused: Notify::new(),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("a panic ends the process")
    }

    /// What this node says of itself.
    pub fn own(&self) -> NodeHeartbeat {
        self.state().own.clone()
    }

    /// Those that are alive.
    pub fn peers(&self) -> Vec<NodeHeartbeat> {
        let state = self.state();
        let alive = state.peers.values().filter(|(_, heard)| heard.elapsed() < TAKEOVER_SILENCE);
        alive.map(|(heartbeat, _)| heartbeat.clone()).collect()
    }

    pub(crate) fn journal_holder(&self) -> Option<String> {
        self.state().journal_holder.clone()
    }

    /// The last heartbeat of the node that leads, if one does.
    pub fn leader(&self) -> Option<NodeHeartbeat> {
        self.peers()
            .into_iter()
            .chain([self.own()])
            .filter(|heartbeat| heartbeat.role == Role::Leader)
            .max_by_key(|heartbeat| heartbeat.epoch)
    }

    /// The standby that is to take over: the named one, or the one that is furthest on.
    pub fn successor(&self, named: Option<&str>) -> Result<String, String> {
        let standbys = self.peers().into_iter().filter(|peer| peer.role == Role::Standby);
        let chosen = standbys
            .filter(|peer| named.is_none_or(|name| name == peer.node))
            .max_by_key(|peer| (!peer.lacks_data, peer.position));
        let Some(NodeHeartbeat { node, position, lacks_data, .. }) = chosen else {
            return Err(named.map_or("no standby is running".to_owned(), |name| {
                format!("no standby {name:?} is running")
            }));
        };
        if lacks_data {
            return Err(format!("the standby {node} has stalled: NATS has lost a message that it needs"));
        }
        match self.own().position.0.saturating_sub(position.0) {
            0..=MAX_SWITCH_OVER_LAG_BYTES => Ok(node),
            lag => Err(format!("the standby {node} is still {lag} bytes behind")),
        }
    }

    /// Notes what this node now does.
    pub fn set_role(&self, role: Role) {
        self.state().own.role = role;
        metrics::gauge!("talar_leader").set(u8::from(role == Role::Leader));
        self.to_tell.notify_one();
    }

    /// What a node's folder holds, before it has found its place in the stream.
    pub fn set_journal(&self, lineage: Option<u64>, position: Position) {
        let own = &mut self.state().own;
        own.lineage = lineage.unwrap_or(0);
        own.sequence = 0;
        own.position = position;
    }

    pub(crate) fn reach(&self, Cursor { last, head }: &Cursor) {
        let own = &mut self.state().own;
        own.lineage = head.lineage;
        own.epoch = head.epoch;
        own.sequence = *last;
        own.position = head.tip.end;
        if own.role == Role::Leader {
            self.to_tell.notify_one();
        }
    }

    /// Why this node cannot serve at present, if it cannot.
    pub fn trouble(&self) -> Option<String> {
        let state = self.state();
        let lasting = state.out_of_reach.as_ref().filter(|(since, _)| since.elapsed() >= CUT_OFF_TIMEOUT);
        lasting.map(|(_, reason)| reason).or(state.trouble.as_ref()).cloned()
    }

    /// What the probe has found: `None` if the stream answers.
    pub(crate) fn set_reach(&self, failure: Option<String>) {
        let mut state = self.state();
        let before = state.out_of_reach.take();
        if let Some(reason) = failure {
            if before.as_ref().is_none_or(|(_, earlier)| *earlier != reason) {
                tracing::warn!(reason, "the stream does not answer");
            }
            state.out_of_reach = Some((before.map_or_else(Instant::now, |(since, _)| since), reason));
        }
    }

    /// Notes why this node cannot serve, or that it can again.
    pub fn set_trouble(&self, trouble: Option<String>) {
        let before = std::mem::replace(&mut self.state().trouble, trouble.clone());
        if before != trouble {
            match trouble {
                Some(reason) => {
                    tracing::warn!(reason, "replication has stalled, so this node acknowledges nothing")
                }
                None => tracing::info!("replication goes on"),
            }
        }
    }

    /// Tries for as long as the fault is one that may pass, and meanwhile says why it waits.
    pub(crate) async fn persist<T, F>(&self, mut attempt: impl FnMut() -> F) -> Result<T, Fault>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        let mut backoff = Backoff::new(RETRY_PAUSE, LONGEST_COSTLY_PAUSE);
        loop {
            let pause = match self.record(attempt().await) {
                Ok(value) => return Ok(value),
                Err(Fault::Unavailable(_)) => backoff.next_pause().min(LONGEST_PAUSE),
                Err(fault) if fault.may_pass() => backoff.next_pause(),
                Err(fault) => return Err(fault),
            };
            tokio::time::sleep(pause).await;
        }
    }

    /// `None`, after a short pause, if it is worth another try.
    pub(crate) async fn note<T>(&self, outcome: Result<T, Fault>) -> Result<Option<T>, Fault> {
        let pause = match self.record(outcome) {
            Ok(value) => return Ok(Some(value)),
            Err(Fault::Lost(_)) => LONGEST_PAUSE,
            Err(fault) if fault.may_pass() => RETRY_PAUSE,
            Err(fault) => return Err(fault),
        };
        tokio::time::sleep(pause).await;
        Ok(None)
    }

    fn record<T>(&self, outcome: Result<T, Fault>) -> Result<T, Fault> {
        match &outcome {
            Ok(_) => self.set_trouble(None),
            Err(fault) if fault.may_pass() => self.set_trouble(Some(fault.to_string())),
            Err(_) => {}
        }
        self.state().own.lacks_data = matches!(outcome, Err(Fault::Lost(_)));
        if matches!(outcome, Err(Fault::Refused(_))) {
            self.refused.notify_waiters();
        }
        outcome
    }

    pub(crate) fn hear(&self, heartbeat: NodeHeartbeat) {
        let (mut state, now) = (self.state(), Instant::now());
        if heartbeat.process == state.own.process {
            let is_unbroken = now - std::mem::replace(&mut state.echo, now) < DEAFNESS;
            if !is_unbroken || state.hearing_since.is_none() {
                state.hearing_since = Some(now);
            }
            return;
        }
        state.peers.retain(|_, (_, heard)| now - *heard < 2 * TAKEOVER_SILENCE);
        let is_new = !state.peers.contains_key(&heartbeat.process);
        if is_new && heartbeat.node == state.own.node {
            tracing::warn!(node = heartbeat.node, "another process has this node's name");
        }
        // The first batch of a founding is no journal yet, and an import shows in the stream.
        if heartbeat.position.0 > 0 && heartbeat.role != Role::Founding && state.journal_holder.is_none() {
            state.journal_holder = Some(heartbeat.node.clone());
        }
        if !is_new || state.peers.len() < MAX_NODES {
            state.peers.insert(heartbeat.process, (heartbeat, now));
            self.heard.notify_one();
        }
    }

    /// Why the venue may be going on without this node, which must then let its clients go.
    pub(crate) fn isolation(&self) -> Option<String> {
        let state = self.state();
        if state.echo.elapsed() > CUT_OFF_TIMEOUT {
            return Some(
                "this node does not hear its own beats: NATS cannot be reached, or forbids their subject"
                    .to_owned(),
            );
        }
        state
            .out_of_reach
            .clone()
            .filter(|(since, _)| since.elapsed() > QUORUM_TIMEOUT)
            .map(|(_, reason)| reason)
    }

    pub(crate) fn check_in_touch(&self) -> Result<(), Fault> {
        self.isolation().map_or(Ok(()), |reason| Err(Fault::Unavailable(reason)))
    }

    /// Whether it has listened for long enough, and heard no writer of this epoch or a later one.
    pub(crate) fn is_leaderless(&self, epoch: u32) -> bool {
        let has_listened = {
            let state = self.state();
            state.echo.elapsed() < DEAFNESS
                && state.hearing_since.is_some_and(|since| since.elapsed() >= TAKEOVER_SILENCE)
        };
        let writes =
            |peer: &NodeHeartbeat| matches!(peer.role, Role::Leader | Role::Founding) && peer.epoch >= epoch;
        has_listened && !self.peers().iter().any(writes)
    }
}
