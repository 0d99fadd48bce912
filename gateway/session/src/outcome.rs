//! What an input caused, and its bytes in the journal. Numbers are little endian.

use bytes::{Buf, BufMut};
use fix_spec::{Frame, frame};
use journal::{Encode, Position, RawRecord};

use crate::id::SessionId;

/// What an input caused. Replay must cause the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<'a> {
    /// A message was numbered and stored.
    Sent {
        /// The session that it went to.
        session: SessionId,
        /// Its MsgSeqNum (34).
        seq: u64,
        /// Where the session's application message before it is stored. Resends follow this chain.
        previous: Option<Position>,
        /// The message as it was sent.
        message: &'a [u8],
    },
    /// Reports that a sequence reset would have swallowed were given these new numbers.
    Carried {
        /// The session that they are for.
        session: SessionId,
        /// The first new number.
        first: u64,
        /// The last new number.
        last: u64,
    },
    /// An operator's request was turned down with this code.
    Refused(&'a str),
}

/// The kinds below 64 are those of inputs.
mod kind {
    pub const SENT: u8 = 64;
    pub const CARRIED: u8 = 65;
    pub const REFUSED: u8 = 66;
}

impl Encode for Outcome<'_> {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) -> u8 {
        match *self {
            Self::Sent { session, seq, previous, message } => {
                out.put_u32_le(session.0);
                out.put_u64_le(seq);
                // Zero stands for none: a batch header is at that position, and no record.
                out.put_u64_le(previous.unwrap_or_default().0);
                out.put_slice(message);
                kind::SENT
            }
            Self::Carried { session, first, last } => {
                out.put_u32_le(session.0);
                out.put_u64_le(first);
                out.put_u64_le(last);
                kind::CARRIED
            }
            Self::Refused(code) => {
                out.put_slice(code.as_bytes());
                kind::REFUSED
            }
        }
    }
}

impl<'a> Outcome<'a> {
    /// The outcome in `record`, or `None` if it is of another kind or cannot be read.
    #[inline]
    pub fn read(record: RawRecord<'a>) -> Option<Self> {
        let mut payload = record.payload;
        match record.kind {
            kind::SENT => {
                let session = SessionId(payload.try_get_u32_le().ok()?);
                let seq = payload.try_get_u64_le().ok()?;
                let previous = match payload.try_get_u64_le().ok()? {
                    0 => None,
                    position => Some(Position(position)),
                };
                Some(Self::Sent { session, seq, previous, message: payload })
            }
            kind::CARRIED => Some(Self::Carried {
                session: SessionId(payload.try_get_u32_le().ok()?),
                first: payload.try_get_u64_le().ok()?,
                last: payload.try_get_u64_le().ok()?,
            }),
            kind::REFUSED => str::from_utf8(payload).ok().map(Self::Refused),
            _ => None,
        }
    }

    /// Reads an outcome that was looked up without its batch, and so checks a message by its own CheckSum (10).
    pub(crate) fn read_checked(record: RawRecord<'a>) -> Option<Self> {
        match Self::read(record)? {
            Self::Sent { message, .. } if frame(message, message.len()) != Frame::Complete(message.len()) => {
                None
            }
            outcome => Some(outcome),
        }
    }
}
