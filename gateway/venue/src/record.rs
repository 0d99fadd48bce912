//! The journal's records as the venue reads them, and the bytes of its inputs. Numbers are little endian.

use std::borrow::Cow;

use bytes::{Buf, BufMut};
use engine::Exchange;
use jiff::Timestamp;
use journal::{Decode, Encode, RawRecord};
use session::{Outcome, SessionId, Timer};

use crate::venue::{Input, Usage};

/// An input, or one of the outcomes of the input before it.
#[derive(Clone, Debug, PartialEq)]
pub enum Record<'a> {
    /// Something that changed the venue.
    Input(Input<'a>),
    /// Something that the input before it caused.
    Outcome(Outcome<'a>),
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
}

impl Encode for Record<'_> {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) -> u8 {
        match self {
            Self::Input(input) => encode_input(input, out),
            Self::Outcome(outcome) => outcome.encode(out),
        }
    }
}

impl<'a> Decode<'a> for Record<'a> {
    fn decode(record: RawRecord<'a>) -> Result<Self, String> {
        if record.kind == kind::CONTROL {
            let control = serde_json::from_slice(record.payload)
                .map_err(|error| format!("a control record is unreadable: {error}"))?;
            return Ok(Self::Input(Input::Control(Cow::Owned(control))));
        }
        if let Some(outcome) = Outcome::read(record) {
            return Ok(Self::Outcome(outcome));
        }
        match decode_input(record.kind, Payload(record.payload)) {
            Some(input) => Ok(Self::Input(input)),
            None => Err(format!("a record of kind {} is unreadable", record.kind)),
        }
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
fn put(out: &mut Vec<u8>, kind: u8, session: SessionId, numbers: &[u64], rest: &[u8]) -> u8 {
    out.put_u32_le(session.0);
    numbers.iter().for_each(|&number| out.put_u64_le(number));
    out.put_slice(rest);
    kind
}

fn decode_input(kind: u8, mut payload: Payload) -> Option<Input> {
    Some(match kind {
        kind::TIME => Input::Time { wall: payload.instant()?, market: payload.instant()? },
        kind::RECEIVED => Input::Received { session: payload.session()?, message: payload.0 },
        kind::TIMER => Input::Timer {
            session: payload.session()?,
            timer: Timer::ALL.into_iter().find(|&timer| payload.0 == [timer as u8])?,
        },
        kind::DISCONNECTED => Input::Disconnected { session: payload.session()? },
        kind::PUBLISHED => Input::Published(Cow::Owned(rmp_serde::from_slice(payload.0).ok()?)),
        kind::MARKET_DATA_SENT => {
            let messages = [(payload.session()?, payload.number()?)].into();
            Input::Published(Cow::Owned(Usage { messages, ..Usage::default() }))
        }
        kind::RESENT => {
            Input::Resent { session: payload.session()?, first: payload.number()?, last: payload.number()? }
        }
        kind::UNWRITTEN => Input::Unwritten {
            session: payload.session()?,
            first: payload.number()?,
            last: payload.number()?,
        },
        _ => return None,
    })
}

struct Payload<'a>(&'a [u8]);

impl Payload<'_> {
    fn session(&mut self) -> Option<SessionId> {
        self.0.try_get_u32_le().ok().map(SessionId)
    }

    fn number(&mut self) -> Option<u64> {
        self.0.try_get_u64_le().ok()
    }

    fn instant(&mut self) -> Option<Timestamp> {
        let instant = Timestamp::from_nanosecond(self.0.try_get_i64_le().ok()?.into()).ok()?;
        Exchange::check_time(instant).ok().map(|()| instant)
    }
}

#[cfg(test)]
mod tests {
    use journal::{Batch, BatchBuffer, Position};

    use super::*;
    use crate::venue::Control;

    #[test]
    fn every_kind_of_record_comes_back() {
        let (session, time) = (SessionId(7), "2026-12-20T05:30:00.123456789Z".parse().unwrap());
        let usage = Usage { messages: [(session, 4)].into(), ..Usage::default() };
        let records = [
            Record::Input(Input::Time { wall: time, market: time }),
            Record::Input(Input::Received { session, message: b"in" }),
            Record::Outcome(Outcome::Sent { session, seq: 2, previous: Some(Position(40)), message: b"out" }),
            Record::Outcome(Outcome::Carried { session, first: 3, last: 4 }),
            Record::Input(Input::Timer { session, timer: Timer::Gap }),
            Record::Input(Input::Disconnected { session }),
            Record::Input(Input::Published(Cow::Owned(usage))),
            Record::Input(Input::Resent { session, first: 5, last: 6 }),
            Record::Input(Input::Control(Cow::Owned(Control::Stopping))),
            Record::Input(Input::Unwritten { session, first: 8, last: 9 }),
            Record::Outcome(Outcome::Refused("CLOCK")),
        ];
        let mut buffer = BatchBuffer::at(Position(0));
        let stored = records.map(|record| (buffer.push(&record), record));
        let bytes = buffer.seal(Vec::new());
        assert_eq!(Batch::received(&bytes, Position(0)).unwrap().records::<Record>().unwrap(), stored);
    }
}
