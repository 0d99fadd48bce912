//! Resends. The session only says what to send; the connection reads it from the journal, at the
//! pace of its socket.

use std::collections::VecDeque;

use fix_spec::{Encoder, MsgType, Parser, Precision, UtcTimestamp, tag};
use jiff::Timestamp;
use journal::Lookup;

use crate::history::Chain;
use crate::id::Span;
use crate::outcome::Outcome;

/// Covers every number of its span exactly once.
pub struct Resend {
    /// The numbers that it covers.
    pub span: Span,
    pub(crate) next: u64,
    pub(crate) chains: VecDeque<Chain>,
    /// False when carried reports go out under their new numbers for the first time.
    pub(crate) possible_duplicate: bool,
    pub(crate) sender: String,
    pub(crate) target: String,
    pub(crate) precision: Precision,
}

struct Stored {
    seq: u64,
    message: Vec<u8>,
    carried: bool,
}

impl Resend {
    /// Whether every number has been covered.
    pub fn is_done(&self) -> bool {
        self.next > self.span.last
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
            self.fill_gap(self.span.last + 1, now, &mut out);
        }
        Ok(out)
    }

    /// The chain's messages, newest first.
    fn read(&self, chain: Chain, journal: &mut Lookup) -> Result<Vec<Stored>, journal::Error> {
        let wanted = chain.stored_seq(chain.first_seq)..=chain.stored_seq(chain.last_seq);
        let mut found = Vec::new();
        let mut next = Some(chain.end);
        let mut above = u64::MAX;
        while above > *wanted.start()
            && let Some(position) = next
        {
            let (previous, seq) =
                journal.record(position, |record| match Outcome::read_checked(record)? {
                    Outcome::Sent { session, seq, previous, message }
                        if session == self.span.session && seq < above =>
                    {
                        if wanted.contains(&seq) {
                            let seq = seq - wanted.start() + chain.first_seq;
                            found.push(Stored {
                                seq,
                                message: message.to_vec(),
                                carried: chain.is_carried(),
                            });
                        }
                        Some((previous, seq))
                    }
                    _ => None,
                })?;
            next = previous;
            above = seq;
        }
        Ok(found)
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
