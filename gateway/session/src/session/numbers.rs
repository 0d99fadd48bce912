//! Sequence numbers that restart: on the session's schedule, at a Logon, or by the operator's hand.

use fix_spec::{Message, tag};
use jiff::Timestamp;

use super::Session;
use super::inbound::time;
use crate::io::SessionIo;
use crate::settings::{Reset, SessionSettings};

/// A repeated request that is older than what would have told it from its first sending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stale {
    /// When the peer first sent it.
    pub first_sent: Timestamp,
    /// When the numbers restarted or the day ended, on the wall clock.
    pub boundary: Timestamp,
}

impl<S: SessionSettings> Session<S> {
    /// The venue's midnight. A session with a schedule of its own keeps its numbers.
    pub fn begin_day(&mut self, io: &mut SessionIo) {
        self.boundaries.mark_midnight(io.env.wall());
        // Under a policy of resets at Logon, the next one resets anyway. Doing it now frees the history.
        let is_idle = self.settings.reset().is_at_logon() && !self.is_connected();
        if is_idle || self.settings.resets_at_midnight() {
            self.reset_on_schedule(io);
        }
        let mut gave_up = self.history.age_orphans();
        if self.settings.reset() == Reset::Never {
            gave_up |= self.history.age_chains();
        }
        if gave_up {
            tracing::warn!(
                session = self.settings.comp_id(),
                "gave up reports that the session never came back for"
            );
        }
    }

    /// Restarts both numbers whether or not the peer does, and logs it out first.
    pub fn reset_on_schedule(&mut self, io: &mut SessionIo) {
        if self.is_connected() {
            let period = if self.settings.reset() == Reset::Weekly { "week" } else { "day" };
            self.terminate(format_args!("The {period} has ended: sequence numbers restart at 1"), io);
        }
        self.reset();
        self.boundaries.mark_reset(io.env.wall());
    }

    /// For a snapshot of release 0.1, which has no record of midnights or resets. Any came by `wall`.
    /// A reset still matters if numbers were taken back, and nothing has been received since.
    pub fn assume_reset_by(&mut self, wall: Timestamp) {
        if self.epoch > 0 || self.next_in > 1 {
            self.boundaries.mark_midnight(wall);
        }
        if self.epoch > 0 && self.next_in == 1 {
            self.alignment.restart(1);
            self.boundaries.mark_reset(wall);
        }
    }

    /// The operator's override, for a session that is not connected.
    pub fn set_next_numbers(&mut self, next_in: Option<u64>, next_out: Option<u64>) {
        let (next_in, next_out) = (next_in.unwrap_or(self.next_in), next_out.unwrap_or(self.next_out));
        if next_in < self.next_in {
            self.boundaries.mark_renumbering();
        }
        if next_out < self.next_out {
            self.alignment.doubt();
        }
        if next_out != self.next_out {
            self.alignment.keep_numbers();
        }
        self.renumber(next_in, next_out);
    }

    pub(super) fn reset(&mut self) {
        self.alignment.restart(self.next_out);
        self.renumber(1, 1);
    }

    fn renumber(&mut self, next_in: u64, next_out: u64) {
        self.epoch = self.epoch.wrapping_add(u32::from(next_out < self.next_out));
        self.next_in = next_in;
        self.next_out = next_out;
        self.history.forget_from(next_out);
    }

    /// Whether a message repeats one that was first sent before our numbers restarted.
    #[inline]
    pub(super) fn before_reset(&self, message: &Message) -> Option<Stale> {
        let first_sent = first_sent(message)?;
        Some(Stale { first_sent, boundary: self.boundaries.reset_after(first_sent)? })
    }

    /// Whether it repeats one from before the venue's last midnight, or a later reset.
    pub fn before_today(&self, message: &Message) -> Option<Stale> {
        let first_sent = first_sent(message)?;
        Some(Stale { first_sent, boundary: self.boundaries.any_after(first_sent)? })
    }
}

/// When a message was first sent, if it is flagged as a possible repeat.
#[inline]
fn first_sent(message: &Message) -> Option<Timestamp> {
    if !message.has_any([tag::POSS_DUP_FLAG, tag::POSS_RESEND]) {
        return None;
    }
    let (is_duplicate, is_resend) = (message.flag(tag::POSS_DUP_FLAG), message.flag(tag::POSS_RESEND));
    let original = time(message, tag::ORIG_SENDING_TIME);
    // FIX has an engine that does not know the first time repeat the present one.
    let is_dated = original.is_some() && original != time(message, tag::SENDING_TIME);
    if is_resend || (is_duplicate && !is_dated) {
        original.into_iter().chain(time(message, tag::TRANSACT_TIME)).min()
    } else if is_duplicate {
        original
    } else {
        None
    }
}
