//! The bounds of a FIX session. `docs/reference/limits.md` lists them for users.

use std::time::Duration;

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// How long a peer has to answer our Logout, and then to close its end.
pub const LOGOUT_TIMEOUT: Duration = Duration::from_secs(2);
/// The longest HeartBtInt (108) that a Logon may ask for.
pub const MAX_HEARTBEAT_SECONDS: u64 = 86_400;
/// Messages held behind a sequence gap. Later ones are dropped, and asked for again.
pub const MAX_QUEUED_BYTES: usize = 4 * MIB;
/// Leaves room to count upward for ever without overflow.
pub const MAX_SEQ_NUM: u64 = i64::MAX as u64;
/// A ClOrdID, an Account or a routing field.
pub const MAX_ID_BYTES: usize = 64;
/// How many midnights a report waits for a session that does not log on, or can be resent to one that never resets.
pub const UNWRITTEN_KEPT_DAYS: u32 = 30;
