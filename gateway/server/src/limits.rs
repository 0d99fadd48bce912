//! The bounds of connections, the admin API and files. `docs/reference/limits.md` lists them for users.

use std::time::Duration;

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

// Connections.
/// FIX connections at one time.
pub const MAX_CONNECTIONS: usize = 10_000;
/// Connections to the admin API at one time.
pub const MAX_ADMIN_CONNECTIONS: usize = 64;
/// With `busy_poll`. Each costs every order a system call, so later ones share one.
pub const MAX_POLLED_CONNECTIONS: usize = 2;
/// The sessions of a venue file.
pub const MAX_SESSIONS: usize = 10_000;

// Outbound.
/// With this much unsent from earlier batches, a subscriber gets no book updates until it catches up.
pub const BACKLOG_LAG_BYTES: usize = 8 * MIB;
/// With this much unsent, a connection is no longer read from.
pub const BACKLOG_PAUSE_BYTES: usize = 32 * MIB;
/// With this much unsent, it is cut off.
pub const BACKLOG_MAX_BYTES: usize = 256 * MIB;
/// So is one that takes no byte for this long.
pub const WRITE_STALL_TIMEOUT: Duration = Duration::from_secs(10);

// The sequencer.
/// Reads waiting for the sequencer. Short, so that a flood cannot get far ahead of other sessions.
pub const INBOX_READS: usize = 16;
/// After this much input, the sequencer looks at the sockets and the commit again.
pub const TURN_BYTES: usize = 256 * KIB;

// The admin API and files.
/// The body of one request.
pub const MAX_ADMIN_BODY_BYTES: usize = MIB;
/// The operators of a venue file.
pub const MAX_OPERATORS: usize = 100;
/// The rows in one page of a list.
pub const ADMIN_PAGE_ROWS: usize = 1_000;
/// A filtered page, or a chart, looks at no more rows than this, so that it never holds up trading.
pub const MAX_SCANNED_ROWS: usize = 100_000;
/// The rows in one page of a search of the journal.
pub const JOURNAL_PAGE_ROWS: usize = 100;
/// A search of the journal begins no further segment once it has read this much.
pub const JOURNAL_SEARCH_BYTES: u64 = 64 * MIB as u64;
/// A venue file, or a file that it names.
pub const MAX_FILE_BYTES: u64 = 16 * MIB as u64;
/// How many rulebooks may extend one another.
pub const MAX_RULEBOOK_DEPTH: usize = 8;
