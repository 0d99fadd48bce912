//! What identifies a session, and a run of its messages.

use serde::{Deserialize, Serialize};

/// Stays with its CompID for the life of the data folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SessionId(pub u32);

impl SessionId {
    /// Its place in a table of sessions.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A run of one session's outbound numbers.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// Whose numbers they are.
    pub session: SessionId,
    /// After a reset, the same numbers mean other messages.
    pub epoch: u32,
    /// The first MsgSeqNum (34).
    pub first: u64,
    /// The last MsgSeqNum (34), inclusive.
    pub last: u64,
}
