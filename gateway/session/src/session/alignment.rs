//! Whether the peer counts as we do, and what it is owed when it does not.
//!
//! An engine that kept its numbers over our reset finds our Logon's number too low, and drops the
//! connection with all that follows the Logon. Once our numbers pass the one that it expects, it takes
//! the Logon, but never asks for anything below that. So writing a report proves nothing until the
//! peer has answered the Logon.

use fix_spec::{Message, MsgType, tag};
use serde::{Deserialize, Serialize};

use super::Session;
use crate::io::SessionIo;
use crate::settings::SessionSettings;

/// Stored in snapshots by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Alignment {
    state: State,
    /// We have turned down a Logon. A stock engine counts that Logout whatever its number, and so may
    /// pass over a report.
    has_refused: bool,
    /// The outbound numbers that resets have taken back, and that the peer may still be counting from.
    taken_back: u64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum State {
    #[default]
    InStep,
    /// Our numbers have restarted. A Logon numbered 1 shows that the peer's have too.
    Restarted,
    /// The peer has dropped a Logon of ours, or the operator has taken numbers back.
    Doubted,
}

/// Our answer to a connection's Logon. Stored in snapshots by field name.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct OwnLogon {
    pub seq: u64,
    /// Whether the peer's Logon was numbered too high, so that it owes us a resend.
    pub found_gap: bool,
    /// Whether the peer has shown that it took it.
    pub is_answered: bool,
}

impl Alignment {
    /// For a reset at which our next number was `next_out`.
    pub fn restart(&mut self, next_out: u64) {
        let earlier = if self.is_in_step() { 0 } else { self.taken_back };
        let taken_back = earlier.saturating_add(next_out - 1);
        *self = Self { state: State::Restarted, has_refused: false, taken_back };
    }

    pub fn doubt(&mut self) {
        self.state = State::Doubted;
    }

    pub fn note_refusal(&mut self) {
        self.has_refused = true;
    }

    /// The peer has restarted too, or the operator has chosen the numbers: either way they stand.
    pub fn keep_numbers(&mut self) {
        self.taken_back = 0;
    }

    pub fn note_first_logon(&mut self) {
        self.keep_numbers();
        if self.state == State::Restarted {
            self.state = State::InStep;
        }
    }

    fn is_in_step(&self) -> bool {
        self.state == State::InStep
    }
}

impl<S: SessionSettings> Session<S> {
    fn own_logon(&self) -> Option<OwnLogon> {
        self.connection.as_ref()?.own_logon
    }

    /// Reads what a message says of our Logon, if the peer has not answered that yet.
    #[inline]
    pub(super) fn note_answer(&mut self, seq: u64, message: &Message, io: &mut SessionIo) {
        if let Some(logon) = self.own_logon()
            && !logon.is_answered
        {
            self.judge_answer(logon, seq, message, io);
        }
    }

    #[cold]
    fn judge_answer(&mut self, logon: OwnLogon, seq: u64, message: &Message, io: &mut SessionIo) {
        let expects = match message.msg_type() {
            Some(MsgType::Logout) => return,
            Some(MsgType::ResendRequest) => message.unsigned(tag::BEGIN_SEQ_NO).unwrap_or(logon.seq),
            Some(MsgType::SequenceReset) => logon.seq,
            _ if seq <= self.next_in => logon.seq,
            // It may have been sent behind the peer's Logon, before ours was read.
            _ => return,
        };
        // A peer that asks for a number that we have not reached is still counting from before.
        if expects < self.next_out
            && let Some(connection) = self.connection.as_mut().filter(|connection| !connection.logging_out)
        {
            connection.own_logon = Some(OwnLogon { is_answered: true, ..logon });
            self.align(expects.min(logon.seq), logon.seq);
            self.send_carried(io);
        }
    }

    /// The peer has taken our Logon, numbered `logon_seq`, and will ask for nothing below `expects`.
    /// If that skips a report that it is owed, all that it is owed become orphans, so that they stay in order.
    pub(super) fn align(&mut self, expects: u64, logon_seq: u64) {
        let may_skip = self.alignment.has_refused || !self.alignment.is_in_step();
        if may_skip && self.history.has_unwritten_below(expects) {
            self.history.orphan_unwritten_below(logon_seq);
        }
        self.alignment.state = State::InStep;
        self.alignment.has_refused = false;
    }

    /// Acts on a Logout by which the peer drops our Logon. It says so, or it leaves our question unanswered.
    pub(super) fn note_logout(&mut self, logout: &Message) {
        if let Some(logon) = self.own_logon()
            && self.is_logged_on()
            && (says_too_low(logout) || self.seems_dropped(logon))
        {
            self.owe_again(logon);
            self.resume_old_numbers();
        }
    }

    /// The connection on which we sent `logon` has ended.
    pub(super) fn note_end(&mut self, logon: OwnLogon) {
        if self.seems_dropped(logon) {
            self.owe_again(logon);
        }
    }

    fn seems_dropped(&self, logon: OwnLogon) -> bool {
        logon.found_gap && !logon.is_answered && !self.alignment.is_in_step()
    }

    /// Whatever followed `logon` has given the peer nothing.
    fn owe_again(&mut self, logon: OwnLogon) {
        self.alignment.doubt();
        self.history.mark_unwritten_reports(logon.seq);
        // The connection may yet report that it wrote them.
        self.epoch = self.epoch.wrapping_add(1);
    }

    /// Goes on as though we had never reset. Otherwise a peer that kept its numbers would have to log
    /// on until ours had caught up, a few at each attempt.
    pub(super) fn resume_old_numbers(&mut self) {
        let taken_back = std::mem::take(&mut self.alignment.taken_back);
        if taken_back > 0 {
            tracing::warn!(
                session = self.settings.comp_id(),
                "the peer kept its numbers over the reset: give both sides the same schedule"
            );
            // A session that resets at every Logon would take them back again at the next.
            if !self.settings.reset().is_at_logon() {
                self.skip(taken_back);
            }
        }
    }
}

/// In the words that the specification recommends, and that the stock engines use.
fn says_too_low(logout: &Message) -> bool {
    let text = logout.get(tag::TEXT).unwrap_or_default();
    memchr::memmem::find(&text.to_ascii_lowercase(), b"too low").is_some()
}
