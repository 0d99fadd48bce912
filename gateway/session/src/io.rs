//! A session's view of the outside.

use std::time::Duration;

use bytes::Bytes;
use fix_spec::{Precision, UtcTimestamp};
use jiff::Timestamp;
use journal::Position;

use crate::id::{SessionId, Span};
use crate::outcome::Outcome;
use crate::resend::Resend;

/// Where a session's effects go: a batch while trading, a comparison during replay.
pub trait Output {
    /// Journals an outcome, and says where it is stored.
    fn record(&mut self, outcome: Outcome) -> Position;

    /// Queues a message for the session's connection, if it has one. A stored one gives its number.
    fn transmit(&mut self, session: SessionId, message: &[u8], stored: Option<Span>);

    /// Queues something else behind those bytes.
    fn deliver(&mut self, session: SessionId, delivery: Delivery);
}

/// What a connection is to do, in order, once the batch is committed.
pub enum Delivery {
    /// Messages, and the span of the stored ones among them, in case they cannot be written.
    Bytes(Bytes, Option<Span>),
    /// Stored messages, for the connection to read from the journal.
    Resend(Box<Resend>),
    /// The end of the connection.
    Close,
}

/// What all sessions share: the venue's name, the time, and a buffer to write in.
pub struct SessionEnv {
    /// Our SenderCompID (49).
    pub comp_id: String,
    /// How finely we write timestamps.
    pub precision: Precision,
    /// Monotonic time, for timers alone. Replay does not need it: a timer that fires is an input.
    pub uptime: Duration,
    /// False for a read replica's own sessions: they have no journal, so a resend is all gap fill.
    pub keeps_history: bool,
    wall: Timestamp,
    pub(crate) sending_time: UtcTimestamp,
    pub(crate) scratch: Vec<u8>,
}

impl SessionEnv {
    /// An environment whose sessions keep their history.
    pub fn new(comp_id: String, precision: Precision, wall: Timestamp) -> Self {
        Self {
            comp_id,
            precision,
            uptime: Duration::ZERO,
            keeps_history: true,
            wall,
            sending_time: UtcTimestamp::new(wall, precision),
            scratch: Vec::new(),
        }
    }

    /// The time that SendingTime (52) gives.
    pub fn wall(&self) -> Timestamp {
        self.wall
    }

    /// Sets the time of the inputs that follow.
    pub fn set_wall(&mut self, wall: Timestamp) {
        self.wall = wall;
        self.sending_time = UtcTimestamp::new(wall, self.precision);
    }
}

/// All that a session touches outside itself while it takes one input.
pub struct SessionIo<'a> {
    /// What it shares with the other sessions.
    pub env: &'a mut SessionEnv,
    /// Where its effects go.
    pub out: &'a mut dyn Output,
}
