//! The nodes of a replicated venue, handing over between them, and comparing their state.

use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use replication::limits::QUORUM_TIMEOUT;
use replication::{NodeStatus, Role};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use venue::sequencer::Sequencer;

use super::endpoint::{Json, get, post};
use super::request::{Body, Caller, object, parse};
use super::{Answer, ApiError, Route, Shared};
use crate::handle::{Handle, Membership};

pub(super) fn routes() -> [Route; 3] {
    [
        Route::read("nodes", "/nodes", "The nodes of a replicated venue", get(nodes))
            .showing("node role epoch position lag_bytes this trouble release"),
        Route::read(
            "state-hash",
            "/state-hash",
            "A hash of the whole state, to compare nodes by",
            get(state_hash),
        ),
        Route::action(
            "switch-over",
            "/switch-over",
            "Hand the lead to a standby",
            post(switch_over).taking::<SwitchOver>(),
        )
        .with("to")
        .under("Venue"),
    ]
}

/// Answers for a node whose sequencer could not, or must not.
pub(super) async fn guard(services: Shared, request: Request, next: Next) -> Response {
    let is_about_node = ["/api/v1/nodes", "/api/v1/openapi.json", "/metrics"].contains(&request.uri().path());
    let status =
        services.membership.as_ref().filter(|_| !is_about_node).map(|membership| &*membership.status);
    match status.and_then(|status| rejection(status, request.method().is_safe())) {
        Some(error) => error.into_response(),
        None => next.run(request).await,
    }
}

fn rejection(status: &NodeStatus, only_reads: bool) -> Option<ApiError> {
    let unavailable = |code, message| Some(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, code, message));
    match (status.trouble(), status.own().role) {
        (Some(trouble), _) => unavailable("STALLED", trouble),
        (None, Role::Joining | Role::Founding) => {
            unavailable("JOINING", "this node is joining the others".to_owned())
        }
        (None, Role::Standby | Role::ReadReplica) if !only_reads => {
            let leader = status
                .leader()
                .map_or("no node does at present".to_owned(), |leader| format!("node {} does", leader.node));
            Some(ApiError::new(
                StatusCode::CONFLICT,
                "NOT_LEADER",
                format_args!("this node does not lead: {leader}"),
            ))
        }
        _ => None,
    }
}

fn membership(services: &Shared) -> Result<&Membership, ApiError> {
    let alone =
        || ApiError::new(StatusCode::CONFLICT, "NOT_REPLICATED", "the venue file has no [replication]");
    services.membership.as_ref().ok_or_else(alone)
}

/// A node of a replicated venue.
#[derive(Serialize, JsonSchema)]
struct NodeRow {
    node: String,
    role: Role,
    epoch: u32,
    /// Where its journal ends.
    position: u64,
    lag_bytes: u64,
    /// Whether it is the node that answers.
    this: bool,
    trouble: Option<String>,
    release: String,
}

async fn nodes(services: Shared) -> Answer<Vec<NodeRow>> {
    Ok(Json(services.membership.as_ref().map_or(Vec::new(), |membership| view(&membership.status))))
}

/// This node first.
fn view(status: &NodeStatus) -> Vec<NodeRow> {
    let (own, mut peers) = (status.own(), status.peers());
    peers.sort_by(|one, other| one.node.cmp(&other.node));
    let end = peers.iter().map(|peer| peer.position).fold(own.position, Ord::max);
    let rows = [&own].into_iter().chain(&peers).map(|heartbeat| {
        let is_this = heartbeat.process == own.process;
        NodeRow {
            node: heartbeat.node.clone(),
            role: heartbeat.role,
            epoch: heartbeat.epoch,
            position: heartbeat.position.0,
            lag_bytes: end.0 - heartbeat.position.0,
            this: is_this,
            trouble: if is_this { status.trouble() } else { None },
            release: heartbeat.release.clone(),
        }
    });
    rows.collect()
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SwitchOver {
    to: Option<String>,
}

/// The node that has taken over.
#[derive(Serialize, JsonSchema)]
struct NewLeader {
    leader: String,
    epoch: u32,
}

async fn switch_over(services: Shared, caller: Caller, body: Body) -> Answer<NewLeader> {
    let SwitchOver { to } = parse(object(body)?.into(), 0)?;
    let Membership { status, switch_over } = membership(&services)?;
    let no_standby = |cause| ApiError::new(StatusCode::CONFLICT, "NO_STANDBY", cause);
    let (successor, epoch) = (status.successor(to.as_deref()).map_err(no_standby)?, status.own().epoch);
    tracing::info!(operator = caller.name, successor, "handing over");
    // If it is full, the same is under way already.
    let _ = switch_over.try_send(successor.clone());
    let handed_over = async {
        while status.leader().is_none_or(|leader| leader.epoch <= epoch) {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    let _ = tokio::time::timeout(QUORUM_TIMEOUT, handed_over).await;
    match status.leader() {
        Some(leader) if leader.node == successor => {
            Ok(Json(NewLeader { leader: leader.node, epoch: leader.epoch }))
        }
        _ => Err(no_standby(format!("{successor} has not taken over: see `talar ctl nodes`"))),
    }
}

/// The SHA-256 of the whole state at a place in the journal.
#[derive(Serialize, JsonSchema)]
struct StateHash {
    position: u64,
    hash: String,
}

async fn state_hash(State(venue): State<Handle>, services: Shared) -> Answer<StateHash> {
    // It reads as much as a search does, and so takes its turn with them.
    let turn = services.journal.clone().lock_owned().await;
    let (position, image) = venue.run(Sequencer::state).await.ok_or_else(ApiError::stopped)?;
    let hashing = tokio::task::spawn_blocking(move || {
        let (_turn, mut hasher) = (turn, std::io::BufWriter::new(Hasher(Sha256::new())));
        rmp_serde::encode::write(&mut hasher, &image).ok()?;
        Some(crate::text::hex(&hasher.into_inner().ok()?.0.finalize()))
    });
    let hash = hashing.await.ok().flatten().ok_or_else(ApiError::stopped)?;
    Ok(Json(StateHash { position: position.0, hash }))
}

struct Hasher(Sha256);

impl std::io::Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
