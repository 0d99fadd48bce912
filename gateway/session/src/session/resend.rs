//! Decides what is to be sent again, and notes what has been written.

use super::Session;
use crate::id::Span;
use crate::io::{Delivery, SessionIo};
use crate::outcome::Outcome;
use crate::resend::Resend;
use crate::settings::SessionSettings;

impl<S: SessionSettings> Session<S> {
    pub(super) fn resend(&mut self, first: u64, last: u64, io: &mut SessionIo) {
        tracing::info!(session = self.settings.comp_id(), first, last, "resending");
        self.deliver_stored(first, last, true, io);
    }

    /// Gives new numbers to the reports that a reset would have swallowed, and sends them.
    pub(super) fn send_carried(&mut self, io: &mut SessionIo) {
        let first = self.next_out;
        self.next_out = self.history.adopt_orphans(first);
        if self.next_out > first {
            let last = self.next_out - 1;
            io.out.record(Outcome::Carried { session: self.id, first, last });
            self.deliver_stored(first, last, false, io);
        }
    }

    /// Whether it could change anything that these numbers were, or were not, written.
    pub fn needs_journalling(&self, span: Span, written: bool) -> bool {
        span.epoch == self.epoch && (!written || self.history.has_unwritten())
    }

    /// A reset carries over only what no connection has written.
    pub fn on_written(&mut self, first: u64, last: u64, written: bool) {
        if written {
            self.history.mark_written(first, last);
        } else {
            self.history.mark_unwritten(first, last);
        }
    }

    pub(super) fn span(&self, first: u64, last: u64) -> Span {
        Span { session: self.id, epoch: self.epoch, first, last }
    }

    fn deliver_stored(&mut self, first: u64, last: u64, possible_duplicate: bool, io: &mut SessionIo) {
        let resend = Resend {
            span: self.span(first, last),
            next: first,
            chains: self.history.chains(first, last).collect(),
            possible_duplicate,
            sender: io.env.comp_id.clone(),
            target: self.settings.comp_id().to_owned(),
            precision: io.env.precision,
        };
        io.out.deliver(self.id, Delivery::Resend(Box::new(resend)));
    }
}
