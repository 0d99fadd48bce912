//! The state machine of one session. Each file adds one part of the protocol to [`Session`].

mod alignment;
mod boundary;
mod gap;
mod inbound;
mod logon;
mod numbers;
mod outbound;
mod resend;
mod throttle;
mod timers;

use std::fmt::Display;

use alignment::{Alignment, OwnLogon};
use boundary::Boundaries;
use fix_spec::{MsgType, Text, tag};
use gap::Gap;
pub use gap::Held;
pub use inbound::{Accepted, check_begin_string};
use journal::Position;
pub use numbers::Stale;
pub use outbound::Body;
use serde::{Deserialize, Serialize};
pub use throttle::Throttle;
pub use timers::Timer;
use timers::Timers;

use crate::history::History;
use crate::id::SessionId;
use crate::io::{Delivery, SessionIo};
use crate::route::Route;
use crate::settings::SessionSettings;

/// Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub struct Session<S> {
    /// Its number in the journal.
    pub id: SessionId,
    /// Its owner's settings, which are stored with it.
    pub settings: S,
    next_in: u64,
    next_out: u64,
    /// Counts the times that outbound numbers were taken back, or that the peer dropped them unread.
    epoch: u32,
    history: History,
    #[serde(default)]
    alignment: Alignment,
    #[serde(default)]
    boundaries: Boundaries,
    throttle: Throttle,
    #[serde(rename = "link")]
    connection: Option<Connection>,
}

/// What lasts only as long as one connection.
#[derive(Clone, Serialize, Deserialize)]
struct Connection {
    /// Not stored: replay takes timers from the journal, and no connection outlives the process.
    #[serde(skip)]
    timers: Timers,
    gap: Gap,
    /// We have sent a Logout and wait for the answer.
    logging_out: bool,
    /// The peer uses LastMsgSeqNumProcessed (369), so we do.
    reports_progress: bool,
    /// Absent from the snapshots of release 0.1.
    #[serde(default)]
    own_logon: Option<OwnLogon>,
}

impl<S: SessionSettings> Session<S> {
    /// A session with no connection, whose numbers start at 1.
    pub fn new(id: SessionId, settings: S) -> Self {
        Self {
            id,
            settings,
            next_in: 1,
            next_out: 1,
            epoch: 0,
            history: History::default(),
            alignment: Alignment::default(),
            boundaries: Boundaries::default(),
            throttle: Throttle::default(),
            connection: None,
        }
    }

    /// Whether it has a connection, even one that is logging out.
    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }

    /// Whether an application message goes out now, rather than waiting to be asked for.
    pub fn is_logged_on(&self) -> bool {
        self.connection.as_ref().is_some_and(|connection| !connection.logging_out)
    }

    /// The next inbound and outbound MsgSeqNum.
    pub fn next_numbers(&self) -> (u64, u64) {
        (self.next_in, self.next_out)
    }

    /// Changes whenever outbound numbers come to mean other messages.
    pub fn epoch(&self) -> u32 {
        self.epoch
    }

    /// The oldest journal position that a resend could need.
    pub fn history_start(&self) -> Option<Position> {
        self.history.start()
    }

    /// Asks the peer to log out, and gives it a moment to answer or to ask for a resend.
    pub fn log_out(&mut self, reason: impl Display, io: &mut SessionIo) {
        if self.is_logged_on() {
            self.send_logout(Some(&reason), io);
        }
        if let Some(connection) = self.connection.as_mut().filter(|connection| !connection.logging_out) {
            connection.logging_out = true;
            connection.timers.await_logout(io.env.uptime);
        }
    }

    /// Says why and hangs up, without waiting for an answer.
    pub fn terminate(&mut self, reason: impl Display, io: &mut SessionIo) {
        if self.connection.is_none() {
            self.alignment.note_refusal();
        }
        if self.connection.as_ref().is_none_or(|connection| !connection.logging_out) {
            self.send_logout(Some(&reason), io);
        }
        self.disconnect(io);
    }

    /// Ends the connection, or notes that it has ended.
    pub fn disconnect(&mut self, io: &mut SessionIo) {
        io.out.deliver(self.id, Delivery::Close);
        let Some(connection) = self.connection.take() else { return };
        tracing::info!(session = self.settings.comp_id(), "disconnected");
        if let Some(logon) = connection.own_logon {
            self.note_end(logon);
        }
    }

    fn send_logout(&mut self, reason: Option<&dyn Display>, io: &mut SessionIo) {
        if let Some(reason) = reason {
            tracing::info!(session = self.settings.comp_id(), reason = ?reason.to_string(), "sent a Logout");
        }
        self.send_admin(io, MsgType::Logout, Route::NONE, |body| body.optional(tag::TEXT, reason.map(Text)));
    }
}

#[cfg(test)]
mod tests;
