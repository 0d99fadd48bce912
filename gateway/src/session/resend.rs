//! Resends. The session only says what to send; the connection reads it from the journal, at the
//! pace of its socket.

use std::collections::VecDeque;

use fix_spec::{Encoder, MsgType, Parser, Precision, UtcTimestamp, tag};
use jiff::Timestamp;

use super::history::Chain;
use super::{Delivery, Session, SessionId, Wire};
use crate::journal::{self, Lookup, Outcome, Position};

impl Session {
    pub(super) fn resend(&mut self, first: u64, last: u64, wire: &mut Wire) {
        tracing::info!(session = self.settings.comp_id, first, last, "resending");
        self.deliver_stored(first, last, true, wire);
    }

    /// Gives new numbers to the reports that a reset would have swallowed, and sends them.
    pub(super) fn send_carried(&mut self, wire: &mut Wire) {
        let first = self.next_out;
        for original in self.history.take_unnumbered() {
            let seq = self.take_seq();
            let carried =
                Outcome::Carried { session: self.id, seq, previous: self.history.chain_end(), original };
            self.history.push(seq, wire.out.record(carried));
            self.history.refer_to(original);
            self.history.push_unwritten(seq, original);
        }
        if self.next_out > first {
            self.deliver_stored(first, self.next_out - 1, false, wire);
        }
    }

    /// Whether a finished resend could change anything, and so needs journalling.
    pub fn awaits_resend(&self) -> bool {
        self.history.has_unwritten()
    }

    /// The connection has written these numbers, so a reset need not carry them over.
    pub fn on_resent(&mut self, first: u64, last: u64) {
        self.history.mark_written(first, last);
    }

    fn deliver_stored(&mut self, first: u64, last: u64, possible_duplicate: bool, wire: &mut Wire) {
        let resend = Resend {
            session: self.id,
            epoch: self.epoch,
            first,
            last,
            next: first,
            chains: self.history.chains(first, last).into(),
            possible_duplicate,
            sender: wire.post.comp_id.clone(),
            target: self.settings.comp_id.clone(),
            precision: wire.post.precision,
        };
        wire.out.deliver(self.id, Delivery::Resend(Box::new(resend)));
    }
}

/// Covers every number from `first` to `last` exactly once.
pub struct Resend {
    pub session: SessionId,
    pub epoch: u32,
    pub first: u64,
    pub last: u64,
    next: u64,
    chains: VecDeque<Chain>,
    /// False when carried reports go out under their new numbers for the first time.
    possible_duplicate: bool,
    sender: String,
    target: String,
    precision: Precision,
}

struct Stored {
    seq: u64,
    message: Vec<u8>,
    carried: bool,
}

impl Resend {
    pub fn is_done(&self) -> bool {
        self.next > self.last
    }

    /// The next few hundred messages.
    pub fn next_piece(&mut self, journal: &mut Lookup, wall: Timestamp) -> Result<Vec<u8>, journal::Error> {
        let (mut out, mut parser, now) =
            (Vec::new(), Parser::default(), UtcTimestamp::new(wall, self.precision));
        if let Some(chain) = self.chains.pop_front() {
            for stored in self.read(chain, journal)?.iter().rev() {
                self.fill_gap(stored.seq, now, &mut out);
                self.rewrite(stored, &mut parser, now, &mut out)?;
                self.next = stored.seq + 1;
            }
        }
        if self.chains.is_empty() {
            self.fill_gap(self.last + 1, now, &mut out);
        }
        Ok(out)
    }

    /// The chain's messages that are wanted, newest first.
    fn read(&self, chain: Chain, journal: &mut Lookup) -> Result<Vec<Stored>, journal::Error> {
        let (mut found, mut link, mut above) = (Vec::new(), Some(chain.end), u64::MAX);
        while let Some(position) = link.filter(|_| above > self.next) {
            let (seq, previous, source) = journal.outcome(position, |outcome| {
                let (session, seq, previous, source) = match outcome {
                    Outcome::Sent { session, seq, previous, message } => {
                        (session, seq, previous, Source::Here(message.to_vec()))
                    }
                    Outcome::Carried { session, seq, previous, original } => {
                        (session, seq, previous, Source::At(original))
                    }
                    Outcome::Refused(_) => return None,
                };
                (session == self.session && seq < above).then_some((seq, previous, source))
            })?;
            (link, above) = (previous, seq);
            if (self.next..=self.last.min(chain.last_seq)).contains(&seq) {
                found.push(match source {
                    Source::Here(message) => Stored { seq, message, carried: false },
                    Source::At(original) => {
                        Stored { seq, message: self.original(original, journal)?, carried: true }
                    }
                });
            }
        }
        Ok(found)
    }

    fn original(&self, position: Position, journal: &mut Lookup) -> Result<Vec<u8>, journal::Error> {
        journal.outcome(position, |outcome| match outcome {
            Outcome::Sent { session, message, .. } if session == self.session => Some(message.to_vec()),
            _ => None,
        })
    }

    /// One SequenceReset for the whole run of numbers before `until` that have nothing to resend.
    fn fill_gap(&mut self, until: u64, now: UtcTimestamp, out: &mut Vec<u8>) {
        if self.next >= until {
            return;
        }
        let mut encoder = Encoder::new(out, MsgType::SequenceReset);
        encoder
            .field(tag::SENDER_COMP_ID, self.sender.as_str())
            .field(tag::TARGET_COMP_ID, self.target.as_str())
            .field(tag::MSG_SEQ_NUM, self.next)
            .field(tag::POSS_DUP_FLAG, true)
            .field(tag::SENDING_TIME, now)
            .field(tag::ORIG_SENDING_TIME, now)
            .field(tag::GAP_FILL_FLAG, true)
            .field(tag::NEW_SEQ_NO, until);
        encoder.finish();
        self.next = until;
    }

    /// The stored bytes, with only the header's flags and times changed.
    fn rewrite(
        &self,
        stored: &Stored,
        parser: &mut Parser,
        now: UtcTimestamp,
        out: &mut Vec<u8>,
    ) -> Result<(), journal::Error> {
        let unreadable =
            |cause| journal::Error::Missing(format!("stored message {} is unreadable: {cause}", stored.seq));
        let mut encoder = Encoder::untyped(out);
        for field in parser.parse(&stored.message).map_err(unreadable)?.fields() {
            match field.tag {
                tag::BEGIN_STRING | tag::BODY_LENGTH | tag::CHECK_SUM => continue,
                // It counted messages from before the reset.
                tag::LAST_MSG_SEQ_NUM_PROCESSED if stored.carried => continue,
                tag::SENDER_COMP_ID => encoder.field(tag::SENDER_COMP_ID, self.sender.as_str()),
                tag::MSG_SEQ_NUM => encoder.field(tag::MSG_SEQ_NUM, stored.seq),
                tag::SENDING_TIME => encoder
                    .optional(tag::POSS_DUP_FLAG, self.possible_duplicate.then_some(true))
                    .optional(tag::POSS_RESEND, stored.carried.then_some(true))
                    .field(tag::SENDING_TIME, now)
                    .optional(tag::ORIG_SENDING_TIME, self.possible_duplicate.then_some(field.value)),
                _ => encoder.copy(field),
            };
        }
        encoder.finish();
        Ok(())
    }
}

enum Source {
    Here(Vec<u8>),
    At(Position),
}
