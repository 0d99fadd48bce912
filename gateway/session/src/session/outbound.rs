//! Numbering, journalling and sending.

use fix_spec::{Encoder, Message, MsgType, Text, Violation, tag};
use journal::Position;

use super::Session;
use crate::id::Span;
use crate::io::SessionIo;
use crate::limits::MAX_SEQ_NUM;
use crate::outcome::Outcome;
use crate::route::Route;
use crate::settings::SessionSettings;

/// Writes a message's body. It returns the encoder so that a chain of fields is a whole closure.
pub trait Body: for<'e, 'b> FnOnce(&'e mut Encoder<'b>) -> &'e mut Encoder<'b> {}
impl<F: for<'e, 'b> FnOnce(&'e mut Encoder<'b>) -> &'e mut Encoder<'b>> Body for F {}

impl<S: SessionSettings> Session<S> {
    /// Sends an application message. If the peer is away, it is numbered and kept for a resend.
    #[inline]
    pub fn send(&mut self, io: &mut SessionIo, msg_type: MsgType, route: Route, body: impl Body) {
        let seq = self.take_seq();
        self.compose(io, seq, msg_type, route, body);
        if !io.env.keeps_history {
            return self.transmit(io, None);
        }
        let position = self.store(io, seq, self.history.chain_end());
        self.history.push(seq, position);
        if self.is_logged_on() {
            self.transmit(io, Some(self.span(seq, seq)));
        } else {
            self.history.mark_unwritten(seq, seq);
        }
    }

    /// Sends a session message, which a resend replaces with a gap fill.
    pub(super) fn send_admin(
        &mut self,
        io: &mut SessionIo,
        msg_type: MsgType,
        route: Route,
        body: impl Body,
    ) {
        let seq = self.take_seq();
        self.compose(io, seq, msg_type, route, body);
        self.store(io, seq, None);
        self.transmit(io, None);
    }

    /// Sends the `index`th of a run of market data messages. They are neither journalled nor
    /// counted here: [`skip`](Self::skip) counts the run, live and in replay alike. Returns its size.
    pub fn send_unstored(
        &mut self,
        io: &mut SessionIo,
        index: u64,
        msg_type: MsgType,
        route: Route,
        body: impl Body,
    ) -> usize {
        self.compose(io, self.next_out + index, msg_type, route, body);
        self.transmit(io, None);
        io.env.scratch.len()
    }

    /// Takes `count` outbound numbers for messages that are not stored.
    pub fn skip(&mut self, count: u64) {
        self.next_out = self.next_out.saturating_add(count).min(MAX_SEQ_NUM);
    }

    pub(super) fn reject(&mut self, message: &Message, violation: Violation, io: &mut SessionIo) {
        metrics::counter!("talar_session_rejects_total", "reason" => (violation.reason as u32).to_string())
            .increment(1);
        tracing::debug!(session = self.settings.comp_id(), %violation, "rejected a message");
        self.send_admin(io, MsgType::Reject, Route::ReplyTo(message), |body| {
            body.field(tag::REF_SEQ_NUM, message.unsigned(tag::MSG_SEQ_NUM).unwrap_or(0))
                .field(tag::REF_TAG_ID, violation.tag.0)
                .optional(tag::REF_MSG_TYPE, Some(message.type_code()).filter(|code| !code.is_empty()))
                .field(tag::SESSION_REJECT_REASON, violation.reason as u32)
                .field(tag::TEXT, Text(violation))
        });
    }

    fn take_seq(&mut self) -> u64 {
        self.next_out += 1;
        self.next_out - 1
    }

    #[inline]
    fn compose(&self, io: &mut SessionIo, seq: u64, msg_type: MsgType, route: Route, body: impl Body) {
        let env = &mut *io.env;
        env.scratch.clear();
        let mut encoder = Encoder::new(&mut env.scratch, msg_type);
        let progress = self
            .connection
            .as_ref()
            .filter(|connection| connection.reports_progress)
            .map(|_| self.next_in - 1);
        encoder
            .field(tag::SENDER_COMP_ID, env.comp_id.as_str())
            .field(tag::TARGET_COMP_ID, self.settings.comp_id())
            .field(tag::MSG_SEQ_NUM, seq)
            .field(tag::SENDING_TIME, env.sending_time)
            .optional(tag::LAST_MSG_SEQ_NUM_PROCESSED, progress);
        route.write(&mut encoder);
        body(&mut encoder);
        encoder.finish();
    }

    fn store(&self, io: &mut SessionIo, seq: u64, previous: Option<Position>) -> Position {
        io.out.record(Outcome::Sent { session: self.id, seq, previous, message: &io.env.scratch })
    }

    fn transmit(&mut self, io: &mut SessionIo, stored: Option<Span>) {
        io.out.transmit(self.id, &io.env.scratch, stored);
        if let Some(connection) = &mut self.connection {
            connection.timers.sent(io.env.uptime);
        }
    }
}
