//! The bounds of the venue and its sequencer. `docs/reference/limits.md` lists them for users.

use std::time::Duration;

pub(crate) use session::limits::{MAX_ID_BYTES, MAX_SEQ_NUM};

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

// Connections.
/// How long a new connection has to log on.
pub const LOGON_TIMEOUT: Duration = Duration::from_secs(10);

// Inbound messages.
/// The largest BodyLength (9) that is read.
pub const MAX_BODY_BYTES: usize = 256 * KIB;
/// What a peer may send behind its Logon while the password is being checked.
pub const MAX_EARLY_BYTES: usize = 256 * KIB;
/// The longest password.
pub const MAX_PASSWORD_BYTES: usize = 256;
/// The day's ClOrdIDs. The rest of a 32-bit offset is kept for cancels, which must always work.
pub const MAX_REQUEST_BYTES_A_DAY: usize = 2048 * MIB;
/// The fields that one order's reports echo, as they are on the wire. What does not fit is left out.
pub const MAX_ECHO_BYTES: usize = 4 * KIB;
/// The echoed fields of all of the day's orders.
pub const MAX_ECHO_BYTES_A_DAY: usize = 1024 * MIB;
/// The Subject (147) of a submission.
pub const MAX_SUBJECT_BYTES: usize = 200;

// Market data.
/// The symbols that one request may name.
pub const MAX_SYMBOLS_A_REQUEST: usize = 100;
/// The price levels given for one side of a book.
pub const MAX_BOOK_LEVELS: usize = 10_000;
/// On one side of a book that is sent by order.
pub const MAX_BOOK_ORDERS: usize = 100_000;
/// The entries of one incremental refresh.
pub const MAX_ENTRIES_AN_INCREMENT: usize = 1_000;
/// One session's, to the same symbol, market or trades.
pub const MAX_SUBSCRIPTIONS_A_TOPIC: usize = 8;
/// After a larger snapshot, a subscription's next one waits for each entry beyond these.
pub const FULL_REFRESH_FREE_ENTRIES: usize = 100;
/// The wait for each entry beyond [`FULL_REFRESH_FREE_ENTRIES`].
pub const FULL_REFRESH_PAUSE_AN_ENTRY: Duration = Duration::from_micros(20);
/// What one session's requests for snapshots and reference data may draw, beyond the start of each answer.
pub const FEED_ANSWER_BYTES_A_SECOND: usize = 4 * MIB;
/// The start of each answer, which [`FEED_ANSWER_BYTES_A_SECOND`] does not count.
pub const FEED_FREE_ANSWER_BYTES: usize = 4 * KIB;
/// In answer to a mass status or trade capture request; and to all such requests in a second.
pub const MAX_REPORTS_A_REQUEST: usize = 100_000;

// Outbound.
/// How many of a session's ids from before today are known to a PossResend.
pub const EARLIER_IDS_KEPT: usize = 1_000;

// The sequencer.
/// A batch takes no further input once it holds this much.
pub const BATCH_BYTES: usize = 4 * MIB;

// The admin API and files.
/// How far a manual clock may be moved at once.
pub const MAX_CLOCK_MOVE_DAYS: i64 = 3_660;
/// Market seconds in a real one.
pub const MAX_CLOCK_SPEED: u32 = 3_600;
/// The events that one step of a manual clock may pass.
pub const MAX_CLOCK_STEP_EVENTS: usize = 1_000;
/// A venue that is this late for something that was due has had an outage.
pub const MIN_STALL_SECONDS: i64 = 5;
