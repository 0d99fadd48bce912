//! Heartbeats, and everything else that a session waits for.

use std::time::Duration;

use fix_spec::{MsgType, tag};

use super::Session;
use crate::io::SessionIo;
use crate::limits::LOGOUT_TIMEOUT;
use crate::route::Route;
use crate::settings::SessionSettings;

/// How long a gap may stand still before it is asked for again: a resent message can be garbled too.
const GAP_PATIENCE: Duration = Duration::from_secs(30);

/// The numbers are stored in the journal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timer {
    /// We have said nothing for a heartbeat interval.
    Heartbeat = 1,
    /// The peer has said nothing for a little longer.
    TestRequest = 2,
    /// The peer has answered neither our TestRequest nor our Logout.
    NoAnswer = 3,
    /// Our ResendRequest has brought nothing.
    Gap = 4,
}

impl Timer {
    /// Every timer.
    pub const ALL: [Self; 4] = [Self::Heartbeat, Self::TestRequest, Self::NoAnswer, Self::Gap];
}

/// All in uptime.
#[derive(Clone, Default)]
pub(super) struct Timers {
    heartbeat: Option<Duration>,
    last_sent: Duration,
    last_received: Duration,
    test_request_sent: Option<Duration>,
    logout_sent: Option<Duration>,
    /// The number that is missing, and since when.
    gap: Option<(u64, Duration)>,
}

impl Timers {
    pub fn new(heartbeat_seconds: u64, now: Duration) -> Self {
        let heartbeat = (heartbeat_seconds > 0).then(|| Duration::from_secs(heartbeat_seconds));
        Self { heartbeat, last_sent: now, last_received: now, ..Self::default() }
    }

    pub fn sent(&mut self, now: Duration) {
        self.last_sent = now;
    }

    /// Any message proves the peer alive, not only the answer to our TestRequest.
    pub fn received(&mut self, now: Duration) {
        self.last_received = now;
        self.test_request_sent = None;
    }

    pub fn await_logout(&mut self, now: Duration) {
        self.logout_sent = Some(now);
    }

    pub fn watch_gap(&mut self, missing: Option<u64>, now: Duration) {
        if self.gap.map(|(seq, _)| seq) != missing {
            self.gap = missing.map(|seq| (seq, now));
        }
    }

    fn next(&self) -> Option<(Duration, Timer)> {
        if let Some(sent) = self.logout_sent {
            return Some((sent + LOGOUT_TIMEOUT, Timer::NoAnswer));
        }
        let liveness = self.heartbeat.map(|interval| {
            // The specification's suggested allowance for transmission is a fifth.
            let patience = interval + interval / 5;
            match self.test_request_sent {
                Some(sent) => (sent + patience, Timer::NoAnswer),
                None => (self.last_sent + interval, Timer::Heartbeat)
                    .min((self.last_received + patience, Timer::TestRequest)),
            }
        });
        liveness.into_iter().chain(self.gap.map(|(_, since)| (since + GAP_PATIENCE, Timer::Gap))).min()
    }
}

impl<S: SessionSettings> Session<S> {
    /// The timer that fires first, and at what uptime.
    pub fn next_timer(&self) -> Option<(Duration, Timer)> {
        self.connection.as_ref()?.timers.next()
    }

    /// Takes the peer to have been alive at `uptime`.
    pub fn heard_at(&mut self, uptime: Duration) {
        if let Some(connection) = &mut self.connection {
            connection.timers.received(uptime);
        }
    }

    /// Acts on a timer that has fallen due.
    pub fn on_timer(&mut self, timer: Timer, io: &mut SessionIo) {
        let Some(connection) = &mut self.connection else { return };
        match timer {
            Timer::Heartbeat => self.send_admin(io, MsgType::Heartbeat, Route::NONE, |body| body),
            Timer::TestRequest => {
                connection.timers.test_request_sent = Some(io.env.uptime);
                let id = ("TEST-", self.next_out);
                self.send_admin(io, MsgType::TestRequest, Route::NONE, |body| {
                    body.field(tag::TEST_REQ_ID, id)
                });
            }
            // The line is taken for dead, so no Logout goes down it.
            Timer::NoAnswer => {
                tracing::warn!(session = self.settings.comp_id(), "the peer does not answer");
                self.disconnect(io);
            }
            Timer::Gap => {
                connection.timers.gap = Some((self.next_in, io.env.uptime));
                self.request_resend(io);
            }
        }
    }
}
