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
    /// The outbound numbers that resets have taken back since the peer was last in step.
    taken_back: u64,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum State {
    #[default]
    InStep,
    /// Our numbers have restarted. A Logon numbered 1 shows that the peer's have too.
    Restarted,
    /// One side has turned down a Logon, or the operator has taken numbers back.
    Doubted,
}

impl Alignment {
    /// For a reset at which our next number was `next_out`.
    pub fn restart(&mut self, next_out: u64) {
        self.state = State::Restarted;
        self.taken_back = self.taken_back.saturating_add(next_out - 1);
    }

    pub fn doubt(&mut self) {
        self.state = State::Doubted;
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
    /// Reads what a message says of our Logon, if the peer has not answered that yet.
    #[inline]
    pub(super) fn note_answer(&mut self, seq: u64, message: &Message, io: &mut SessionIo) {
        if let Some(logon_seq) = self.link.as_ref().and_then(|link| link.unanswered_logon) {
            self.judge_answer(logon_seq, seq, message, io);
        }
    }

    #[cold]
    fn judge_answer(&mut self, logon_seq: u64, seq: u64, message: &Message, io: &mut SessionIo) {
        let expects = match message.msg_type() {
            Some(MsgType::Logout) => {
                if self.is_logged_on() && (!self.alignment.is_in_step() || says_too_low(message)) {
                    self.alignment.doubt();
                    self.resume_old_numbers();
                }
                return;
            }
            Some(MsgType::ResendRequest) => message.unsigned(tag::BEGIN_SEQ_NO).unwrap_or(logon_seq),
            Some(MsgType::SequenceReset) => logon_seq,
            _ if seq <= self.next_in => logon_seq,
            // It may have been sent behind the peer's Logon, before ours was read.
            _ => return,
        };
        if let Some(link) = self.link.as_mut().filter(|link| !link.logging_out) {
            link.unanswered_logon = None;
            self.align(expects.min(logon_seq), logon_seq);
            self.send_carried(io);
        }
    }

    /// The peer has taken our Logon, numbered `logon_seq`, and will ask for nothing below `expects`.
    /// If that skips a report that it is owed, all that it is owed become orphans, so that they stay in order.
    pub(super) fn align(&mut self, expects: u64, logon_seq: u64) {
        if !self.alignment.is_in_step() && self.history.has_unwritten_below(expects) {
            self.history.orphan_unwritten_below(logon_seq);
        }
        self.alignment = Alignment::default();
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
            self.skip(taken_back);
        }
    }

    /// The connection has ended before the peer answered our Logon, numbered `logon_seq`.
    pub(super) fn note_unanswered(&mut self, logon_seq: u64) {
        if self.alignment.is_in_step() {
            return;
        }
        self.alignment.doubt();
        self.history.mark_unwritten_reports(logon_seq);
        // The connection may yet report that it wrote them.
        self.epoch = self.epoch.wrapping_add(1);
    }
}

/// In the words that the specification recommends, and that the stock engines use.
fn says_too_low(logout: &Message) -> bool {
    let text = logout.get(tag::TEXT).unwrap_or_default();
    memchr::memmem::find(&text.to_ascii_lowercase(), b"too low").is_some()
}
