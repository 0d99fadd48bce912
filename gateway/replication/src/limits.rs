//! The bounds of replication. `docs/reference/limits.md` lists them for users.

use std::time::Duration;

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// The nodes of one venue.
pub const MAX_NODES: usize = 64;
/// How often a node tells the others of itself.
pub const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(200);
/// A standby takes over when it has heard no leader for this long.
pub const TAKEOVER_SILENCE: Duration = Duration::from_secs(2);
/// A leader or a read replica lets its clients go when it has not reached NATS for this long.
pub const CUT_OFF_TIMEOUT: Duration = Duration::from_secs(3);
/// So does a leader whose batch NATS, or its own disk, will not store. It outlasts an election in NATS.
pub const QUORUM_TIMEOUT: Duration = Duration::from_secs(12);
/// How long NATS has to answer one request.
pub const NATS_REQUEST_TIMEOUT: Duration = Duration::from_secs(2);
/// Of a compressed batch, in one message; less where the server's `max_payload` calls for it.
pub const MAX_PIECE_BYTES: usize = 512 * KIB;
/// Messages that a follower asks for at once.
pub const PIECES_READ_AHEAD: usize = 16;
/// A planned switch-over needs a standby that is no further behind.
pub const MAX_SWITCH_OVER_LAG_BYTES: u64 = 64 * MIB as u64;
