//! One FIX session, with no socket and no clock: messages and timers go in, and what to send
//! comes out through a [`Wire`].

mod alignment;
mod boundary;
mod gap;
mod history;
mod inbound;
pub mod limits;
mod logon;
mod numbers;
mod outbound;
mod outcome;
mod resend;
mod route;
mod settings;
mod throttle;
mod timers;
mod wire;

use std::fmt::Display;

use alignment::Alignment;
use boundary::Boundaries;
use fix_spec::{MsgType, Text, tag};
use gap::{Gap, Held};
use history::History;
pub use inbound::{Accepted, check_begin_string};
use journal::Position;
pub use numbers::Stale;
pub use outbound::Body;
pub use outcome::Outcome;
pub use resend::Resend;
pub use route::Route;
use serde::{Deserialize, Serialize};
pub use settings::{Reset, SessionSettings};
pub use throttle::Throttle;
pub use timers::Timer;
use timers::Timers;
pub use wire::{Delivery, Output, Post, Span, Wire};

/// Stays with its CompID for the life of the data folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SessionId(pub u32);

impl SessionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub struct Session<S> {
    pub id: SessionId,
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
    link: Option<Link>,
}

/// What lasts only as long as one connection.
#[derive(Clone, Serialize, Deserialize)]
struct Link {
    /// Not stored: replay takes timers from the journal, and no connection outlives the process.
    #[serde(skip)]
    timers: Timers,
    gap: Gap,
    /// We have sent a Logout and wait for the answer.
    logging_out: bool,
    /// The peer uses LastMsgSeqNumProcessed (369), so we do.
    reports_progress: bool,
    /// The number of our Logon, until the peer shows that it has taken it.
    #[serde(default)]
    unanswered_logon: Option<u64>,
}

impl<S: SessionSettings> Session<S> {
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
            link: None,
        }
    }

    pub fn is_connected(&self) -> bool {
        self.link.is_some()
    }

    /// Whether an application message goes out now, rather than waiting to be asked for.
    pub fn is_logged_on(&self) -> bool {
        self.link.as_ref().is_some_and(|link| !link.logging_out)
    }

    /// The next inbound and outbound MsgSeqNum.
    pub fn next_numbers(&self) -> (u64, u64) {
        (self.next_in, self.next_out)
    }

    pub fn epoch(&self) -> u32 {
        self.epoch
    }

    /// The oldest journal position that a resend could need.
    pub fn history_start(&self) -> Option<Position> {
        self.history.start()
    }

    /// Asks the peer to log out, and gives it a moment to answer or to ask for a resend.
    pub fn log_out(&mut self, reason: impl Display, wire: &mut Wire) {
        if self.is_logged_on() {
            self.send_logout(Some(&reason), wire);
        }
        if let Some(link) = self.link.as_mut().filter(|link| !link.logging_out) {
            link.logging_out = true;
            link.timers.await_logout(wire.post.uptime);
        }
    }

    /// Says why and hangs up, without waiting for an answer.
    pub fn terminate(&mut self, reason: impl Display, wire: &mut Wire) {
        if self.link.is_none() {
            // A stock engine counts this Logout whatever its number, and so may pass over a report.
            self.alignment.doubt();
        }
        if self.link.as_ref().is_none_or(|link| !link.logging_out) {
            self.send_logout(Some(&reason), wire);
        }
        self.disconnect(wire);
    }

    /// Ends the connection, or notes that it has ended.
    pub fn disconnect(&mut self, wire: &mut Wire) {
        wire.out.deliver(self.id, Delivery::Close);
        let Some(link) = self.link.take() else { return };
        tracing::info!(session = self.settings.comp_id(), "disconnected");
        if let Some(logon_seq) = link.unanswered_logon {
            self.note_unanswered(logon_seq);
        }
    }

    fn send_logout(&mut self, reason: Option<&dyn Display>, wire: &mut Wire) {
        if let Some(reason) = reason {
            tracing::info!(session = self.settings.comp_id(), reason = ?reason.to_string(), "sent a Logout");
        }
        self.send_admin(wire, MsgType::Logout, Route::NONE, |body| {
            body.optional(tag::TEXT, reason.map(Text))
        });
    }
}

#[cfg(test)]
mod tests;
