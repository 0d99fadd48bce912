//! One FIX session, with no socket and no clock: messages and timers go in, and what to send
//! comes out through a [`Wire`].

mod gap;
mod history;
mod inbound;
mod logon;
mod outbound;
mod resend;
mod route;
mod settings;
mod throttle;
mod timers;
mod wire;

use std::fmt::Display;

use fix_spec::{MsgType, Text, tag};
use gap::{Gap, Held};
use history::History;
pub use inbound::{Accepted, check_begin_string};
pub use outbound::Body;
pub use resend::Resend;
pub use route::Route;
use serde::{Deserialize, Serialize};
pub use settings::{Reset, Role, Settings};
use throttle::Throttle;
pub use timers::Timer;
use timers::Timers;
pub use wire::{Delivery, Output, Post, Span, Wire};

use crate::journal::Position;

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
pub struct Session {
    pub id: SessionId,
    pub settings: Settings,
    next_in: u64,
    next_out: u64,
    /// Counts the times that outbound numbers were taken back.
    epoch: u32,
    history: History,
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
}

impl Session {
    pub fn new(id: SessionId, settings: Settings) -> Self {
        Self {
            id,
            settings,
            next_in: 1,
            next_out: 1,
            epoch: 0,
            history: History::default(),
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
        if self.link.as_ref().is_none_or(|link| !link.logging_out) {
            self.send_logout(Some(&reason), wire);
        }
        self.disconnect(wire);
    }

    /// Ends the connection, or notes that it has ended.
    pub fn disconnect(&mut self, wire: &mut Wire) {
        wire.out.deliver(self.id, Delivery::Close);
        if self.link.take().is_some() {
            tracing::info!(session = self.settings.comp_id, "disconnected");
        }
    }

    pub fn begin_day(&mut self, wire: &mut Wire) {
        if self.settings.reset == Reset::Daily && self.is_connected() {
            self.terminate("The day has ended: sequence numbers restart at 1", wire);
        }
        // Under the other policies the next Logon resets anyway. Doing it now frees the history.
        if !self.is_connected() {
            self.reset();
        }
        if self.history.age_orphans() {
            tracing::warn!(
                session = self.settings.comp_id,
                "gave up reports that the session never came back for"
            );
        }
    }

    /// The operator's override, for a session that is not connected.
    pub fn set_next_numbers(&mut self, next_in: Option<u64>, next_out: Option<u64>) {
        self.epoch = self.epoch.wrapping_add(u32::from(next_out.is_some_and(|new| new < self.next_out)));
        self.next_in = next_in.unwrap_or(self.next_in);
        self.next_out = next_out.unwrap_or(self.next_out);
        self.history.forget_from(self.next_out);
    }

    fn reset(&mut self) {
        self.set_next_numbers(Some(1), Some(1));
    }

    fn send_logout(&mut self, reason: Option<&dyn Display>, wire: &mut Wire) {
        if let Some(reason) = reason {
            tracing::info!(session = self.settings.comp_id, reason = ?reason.to_string(), "sent a Logout");
        }
        self.send_admin(wire, MsgType::Logout, Route::NONE, |body| {
            body.optional(tag::TEXT, reason.map(Text))
        });
    }
}

#[cfg(test)]
mod tests;
