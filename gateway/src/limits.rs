//! Every bound of the gateway. `docs/reference/limits.md` lists them for users; the engine has its own.

use std::time::Duration;

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

// Connections.
pub const MAX_CONNECTIONS: usize = 10_000;
pub const MAX_ADMIN_CONNECTIONS: usize = 64;
/// With `busy_poll`. Each costs every order a system call, so later ones share one.
pub const MAX_POLLED_CONNECTIONS: usize = 2;
pub const MAX_SESSIONS: usize = 10_000;
pub const LOGON_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a peer has to answer our Logout, and then to close its end.
pub const LOGOUT_TIMEOUT: Duration = Duration::from_secs(2);
pub const MAX_HEARTBEAT_SECONDS: u64 = 86_400;

// Inbound messages.
pub const MAX_BODY_BYTES: usize = 256 * KIB;
/// What a peer may send behind its Logon while the password is being checked.
pub const MAX_EARLY_BYTES: usize = 256 * KIB;
/// Messages held behind a sequence gap. Later ones are dropped, and asked for again.
pub const MAX_QUEUED_BYTES: usize = 4 * MIB;
/// Leaves room to count upward for ever without overflow.
pub const MAX_SEQ_NUM: u64 = i64::MAX as u64;
/// A ClOrdID, an Account or a routing field.
pub const MAX_ID_BYTES: usize = 64;
pub const MAX_PASSWORD_BYTES: usize = 256;
/// The day's ClOrdIDs. The rest of a 32-bit offset is kept for cancels, which must always work.
pub const MAX_REQUEST_BYTES_A_DAY: usize = 2048 * MIB;
/// The fields that one order's reports echo, as they are on the wire. What does not fit is left out.
pub const MAX_ECHO_BYTES: usize = 4 * KIB;
pub const MAX_ECHO_BYTES_A_DAY: usize = 1024 * MIB;

// Market data.
pub const MAX_SYMBOLS_A_REQUEST: usize = 100;
pub const MAX_BOOK_LEVELS: usize = 10_000;
/// On one side of a book that is sent by order.
pub const MAX_BOOK_ORDERS: usize = 100_000;
pub const MAX_ENTRIES_AN_INCREMENT: usize = 1_000;
/// One session's, to the same symbol, market or trades.
pub const MAX_SUBSCRIPTIONS_A_TOPIC: usize = 8;
/// After a larger snapshot, a subscription's next one waits for each entry beyond these.
pub const FULL_REFRESH_FREE_ENTRIES: usize = 100;
pub const FULL_REFRESH_PAUSE_AN_ENTRY: Duration = Duration::from_micros(20);
/// What one session's requests for snapshots and reference data may draw, beyond the start of each answer.
pub const FEED_ANSWER_BYTES_A_SECOND: usize = 4 * MIB;
pub const FEED_FREE_ANSWER_BYTES: usize = 4 * KIB;

/// In answer to a mass status or trade capture request; and to all such requests in a second.
pub const MAX_REPORTS_A_REQUEST: usize = 100_000;

// Outbound.
/// With this much unsent from earlier batches, a subscriber gets no book updates until it catches up.
pub const BACKLOG_LAG_BYTES: usize = 8 * MIB;
/// With this much unsent, a connection is no longer read from.
pub const BACKLOG_PAUSE_BYTES: usize = 32 * MIB;
/// With this much unsent, it is cut off.
pub const BACKLOG_MAX_BYTES: usize = 256 * MIB;
/// So is one that takes no byte for this long.
pub const WRITE_STALL_TIMEOUT: Duration = Duration::from_secs(10);

/// How many midnights a report waits for a session that does not log on, or can be resent to one that never resets.
pub const UNWRITTEN_KEPT_DAYS: u32 = 30;
/// How many of a session's ids from before today are known to a PossResend.
pub const EARLIER_IDS_KEPT: usize = 1_000;

// The sequencer.
/// Reads waiting for the sequencer. Short, so that a flood cannot get far ahead of other sessions.
pub const INBOX_READS: usize = 16;
/// After this much input, the sequencer looks at the sockets and the commit again.
pub const TURN_BYTES: usize = 256 * KIB;
/// A batch takes no further input once it holds this much.
pub const BATCH_BYTES: usize = 4 * MIB;

// Replication.
pub const MAX_NODES: usize = 64;
pub const BEAT_INTERVAL: Duration = Duration::from_millis(200);
/// A standby takes over when it has heard no leader for this long.
pub const TAKEOVER_SILENCE: Duration = Duration::from_secs(2);
/// A leader or a read replica lets its clients go when it has not reached NATS for this long.
pub const CUT_OFF_TIMEOUT: Duration = Duration::from_secs(3);
/// So does a leader whose batch NATS, or its own disk, will not store. It outlasts an election in NATS.
pub const QUORUM_TIMEOUT: Duration = Duration::from_secs(12);
pub const NATS_REQUEST_TIMEOUT: Duration = Duration::from_secs(2);
/// Of a compressed batch, in one message; less where the server's `max_payload` calls for it.
pub const MAX_PIECE_BYTES: usize = 512 * KIB;
pub const PIECES_READ_AHEAD: usize = 16;
/// A planned switch-over needs a standby that is no further behind.
pub const MAX_SWITCH_OVER_LAG_BYTES: u64 = 64 * MIB as u64;

// The admin API and files.
pub const MAX_ADMIN_BODY_BYTES: usize = MIB;
pub const MAX_OPERATORS: usize = 100;
pub const ADMIN_PAGE_ROWS: usize = 1_000;
pub const MAX_CLOCK_MOVE_DAYS: i64 = 3_660;
pub const MAX_CLOCK_SPEED: u32 = 3_600;
pub const MAX_CLOCK_STEP_EVENTS: usize = 1_000;
/// A filtered page, or a chart, looks at no more rows than this, so that it never holds up trading.
pub const MAX_SCANNED_ROWS: usize = 100_000;
pub const JOURNAL_PAGE_ROWS: usize = 100;
/// A search of the journal begins no further segment once it has read this much.
pub const JOURNAL_SEARCH_BYTES: u64 = 64 * MIB as u64;
pub const MAX_FILE_BYTES: u64 = 16 * MIB as u64;
pub const MAX_RULEBOOK_DEPTH: usize = 8;
