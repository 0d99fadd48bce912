//! Records and their bytes: a kind, a length and a payload, little endian.

use std::borrow::Cow;

use bytes::{Buf, BufMut};
use engine::Exchange;
use jiff::Timestamp;

use super::Position;
use crate::session::{SessionId, Timer};
use crate::venue::{Input, Usage};

pub(super) const HEADER_BYTES: usize = 5;

/// An input, or one of the outcomes of the input before it.
#[derive(Clone, Debug, PartialEq)]
pub enum Record<'a> {
    Input(Input<'a>),
    Outcome(Outcome<'a>),
}

/// What an input caused. Replay must cause the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome<'a> {
    /// `previous` chains a session's application messages together, for resends.
    Sent { session: SessionId, seq: u64, previous: Option<Position>, message: &'a [u8] },
    /// Reports that a sequence reset would have swallowed were given these new numbers.
    Carried { session: SessionId, first: u64, last: u64 },
    /// An operator's request was turned down with this code.
    Refused(&'a str),
}

mod kind {
    pub const TIME: u8 = 1;
    pub const RECEIVED: u8 = 2;
    pub const TIMER: u8 = 3;
    pub const DISCONNECTED: u8 = 4;
    /// Read, but no longer written.
    pub const MARKET_DATA_SENT: u8 = 5;
    pub const RESENT: u8 = 6;
    pub const CONTROL: u8 = 7;
    pub const UNWRITTEN: u8 = 8;
    pub const PUBLISHED: u8 = 9;
    pub const SENT: u8 = 64;
    pub const CARRIED: u8 = 65;
    pub const REFUSED: u8 = 66;
}

impl<'a> Record<'a> {
    #[inline]
    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(&[0; HEADER_BYTES]);
        out[start] = match self {
            Self::Input(input) => encode_input(input, out),
            Self::Outcome(outcome) => encode_outcome(outcome, out),
        };
        let length = (out.len() - start - HEADER_BYTES) as u32;
        out[start + 1..start + HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
    }

    /// The size of the record that starts `bytes`, header included.
    pub(super) fn size(bytes: &[u8]) -> Option<usize> {
        Some(HEADER_BYTES + bytes.get(1..)?.try_get_u32_le().ok()? as usize)
    }

    /// Reads the record that is exactly `bytes`.
    pub(super) fn decode(bytes: &'a [u8]) -> Result<Self, String> {
        let (&kind, payload) = bytes.first().zip(bytes.get(HEADER_BYTES..)).ok_or("a record is cut short")?;
        if kind == kind::CONTROL {
            let control = serde_json::from_slice(payload)
                .map_err(|error| format!("a control record is unreadable: {error}"))?;
            return Ok(Self::Input(Input::Control(Cow::Owned(control))));
        }
        decode_plain(kind, &mut Payload(payload))
            .ok_or_else(|| format!("a record of kind {kind} is unreadable"))
    }
}

#[inline]
fn encode_input(input: &Input, out: &mut Vec<u8>) -> u8 {
    match *input {
        Input::Time { wall, market } => {
            out.put_i64_le(wall.as_nanosecond() as i64);
            out.put_i64_le(market.as_nanosecond() as i64);
            kind::TIME
        }
        Input::Received { session, message } => put(out, kind::RECEIVED, session, &[], message),
        Input::Timer { session, timer } => put(out, kind::TIMER, session, &[], &[timer as u8]),
        Input::Disconnected { session } => put(out, kind::DISCONNECTED, session, &[], &[]),
        Input::Published(ref usage) => {
            rmp_serde::encode::write(out, usage).expect("a Vec takes every write");
            kind::PUBLISHED
        }
        Input::Resent { session, first, last } => put(out, kind::RESENT, session, &[first, last], &[]),
        Input::Unwritten { session, first, last } => put(out, kind::UNWRITTEN, session, &[first, last], &[]),
        Input::Control(ref control) => {
            serde_json::to_writer(out, control)
                .expect("controls have string keys, and a Vec takes every write");
            kind::CONTROL
        }
    }
}

#[inline]
fn encode_outcome(outcome: &Outcome, out: &mut Vec<u8>) -> u8 {
    match *outcome {
        // No record is at position zero: a batch header is.
        Outcome::Sent { session, seq, previous, message } => {
            put(out, kind::SENT, session, &[seq, previous.unwrap_or_default().0], message)
        }
        Outcome::Carried { session, first, last } => put(out, kind::CARRIED, session, &[first, last], &[]),
        Outcome::Refused(code) => {
            out.put_slice(code.as_bytes());
            kind::REFUSED
        }
    }
}

#[inline]
fn put(out: &mut Vec<u8>, kind: u8, session: SessionId, numbers: &[u64], rest: &[u8]) -> u8 {
    out.put_u32_le(session.0);
    numbers.iter().for_each(|&number| out.put_u64_le(number));
    out.put_slice(rest);
    kind
}

fn decode_plain<'a>(kind: u8, payload: &mut Payload<'a>) -> Option<Record<'a>> {
    let input = |input| Some(Record::Input(input));
    let outcome = |outcome| Some(Record::Outcome(outcome));
    match kind {
        kind::TIME => return input(Input::Time { wall: payload.instant()?, market: payload.instant()? }),
        kind::PUBLISHED => {
            return input(Input::Published(Cow::Owned(rmp_serde::from_slice(payload.0).ok()?)));
        }
        kind::REFUSED => return outcome(Outcome::Refused(str::from_utf8(payload.0).ok()?)),
        _ => {}
    }
    let session = SessionId(payload.0.try_get_u32_le().ok()?);
    match kind {
        kind::RECEIVED => input(Input::Received { session, message: payload.0 }),
        kind::TIMER => input(Input::Timer {
            session,
            timer: Timer::ALL.into_iter().find(|&timer| payload.0 == [timer as u8])?,
        }),
        kind::DISCONNECTED => input(Input::Disconnected { session }),
        kind::MARKET_DATA_SENT => {
            let usage = Usage { messages: [(session, payload.number()?)].into(), ..Usage::default() };
            input(Input::Published(Cow::Owned(usage)))
        }
        kind::RESENT => input(Input::Resent { session, first: payload.number()?, last: payload.number()? }),
        kind::SENT => outcome(Outcome::Sent {
            session,
            seq: payload.number()?,
            previous: payload.link()?,
            message: payload.0,
        }),
        kind::CARRIED => {
            outcome(Outcome::Carried { session, first: payload.number()?, last: payload.number()? })
        }
        kind::UNWRITTEN => {
            input(Input::Unwritten { session, first: payload.number()?, last: payload.number()? })
        }
        _ => None,
    }
}

struct Payload<'a>(&'a [u8]);

impl Payload<'_> {
    fn number(&mut self) -> Option<u64> {
        self.0.try_get_u64_le().ok()
    }

    fn link(&mut self) -> Option<Option<Position>> {
        self.number().map(|position| (position != 0).then_some(Position(position)))
    }

    fn instant(&mut self) -> Option<Timestamp> {
        let instant = Timestamp::from_nanosecond(self.0.try_get_i64_le().ok()?.into()).ok()?;
        Exchange::check_time(instant).ok().map(|()| instant)
    }
}
