//! Writes messages into a buffer that the caller owns and reuses.

use std::mem;

use crate::scan::checksum;
use crate::spell::{padded, put};
use crate::{Encode, Field, MsgType, SOH, Tag};

/// Leaves three digits for BodyLength, which nearly every message needs. Others shift their body.
const OPENING: &[u8] = b"8=FIX.4.4\x019=000\x01";
const RESERVED_DIGITS: usize = 3;
/// Enough for an ExecutionReport.
const ROOM_BYTES: usize = 384;

/// Appends one message to a buffer. Fields go out in the order given.
#[must_use = "the buffer is empty until `finish`"]
pub struct Encoder<'a> {
    home: &'a mut Vec<u8>,
    /// Moved here, with room beyond `end`, so that the compiler can keep it in registers from field to field.
    bytes: Vec<u8>,
    start: usize,
    end: usize,
}

impl<'a> Encoder<'a> {
    /// Starts a message at the end of `buffer`, with BeginString (8), BodyLength (9) and MsgType (35).
    #[inline]
    pub fn new(buffer: &'a mut Vec<u8>, msg_type: MsgType) -> Self {
        let mut encoder = Self::untyped(buffer);
        encoder.field(crate::tag::MSG_TYPE, msg_type.code());
        encoder
    }

    /// Starts a message whose first field, MsgType (35), the caller copies from another.
    #[inline]
    pub fn untyped(buffer: &'a mut Vec<u8>) -> Self {
        let mut encoder = Self::blank(buffer);
        encoder.write(|room| put(room, OPENING));
        encoder
    }

    #[inline]
    fn blank(home: &'a mut Vec<u8>) -> Self {
        let start = home.len();
        home.extend_from_slice(&[0; ROOM_BYTES]);
        Self { bytes: mem::take(home), home, start, end: start }
    }

    /// Writes one field.
    // Always inlined, so that a constant tag is rendered at compile time.
    #[inline(always)]
    pub fn field(&mut self, tag: Tag, value: impl Encode) -> &mut Self {
        loop {
            if let Some(length) = write_field(&mut self.bytes[self.end..], tag, &value) {
                self.end = self.end.wrapping_add(length);
                return self;
            }
            self.bytes = with_more_room(mem::take(&mut self.bytes), self.start);
        }
    }

    /// Writes one field, if it has a value.
    #[inline(always)]
    pub fn optional(&mut self, tag: Tag, value: Option<impl Encode>) -> &mut Self {
        match value {
            Some(value) => self.field(tag, value),
            None => self,
        }
    }

    /// Copies a parsed field byte for byte, which is how a data field keeps its SOH.
    pub fn copy(&mut self, field: Field) -> &mut Self {
        self.write(|room| write_tag(room, field.tag))
            .write(|room| put(room, field.value))
            .write(|room| put(room, &[SOH]))
    }

    /// Writes fields that were encoded beforehand.
    #[inline]
    pub fn append(&mut self, fragment: &Fragment) -> &mut Self {
        self.write(|room| put(room, &fragment.0))
    }

    /// Fills in BodyLength and appends CheckSum.
    #[inline]
    pub fn finish(self) {
        let body_start = self.start + OPENING.len();
        let (start, reserved, bytes) =
            (self.start, body_start - 1 - RESERVED_DIGITS..body_start - 1, self.give_back());
        match bytes.len() - body_start {
            length @ 100..1000 => bytes[reserved].copy_from_slice(&padded::<RESERVED_DIGITS>(length as i32)),
            length => _ = bytes.splice(reserved, itoa::Buffer::new().format(length).bytes()),
        }
        let [hundreds, tens, units] = checksum(&bytes[start..]);
        bytes.extend_from_slice(&[b'1', b'0', b'=', hundreds, tens, units, SOH]);
    }

    #[inline]
    fn give_back(mut self) -> &'a mut Vec<u8> {
        self.bytes.truncate(self.end);
        *self.home = self.bytes;
        self.home
    }

    #[inline]
    fn write(&mut self, write: impl Fn(&mut [u8]) -> Option<usize>) -> &mut Self {
        loop {
            if let Some(length) = write(&mut self.bytes[self.end..]) {
                self.end += length;
                return self;
            }
            self.bytes = with_more_room(mem::take(&mut self.bytes), self.start);
        }
    }
}

#[cold]
fn with_more_room(mut bytes: Vec<u8>, start: usize) -> Vec<u8> {
    bytes.resize(2 * bytes.len() - start, 0);
    bytes
}

#[inline(always)]
fn write_field(room: &mut [u8], tag: Tag, value: &impl Encode) -> Option<usize> {
    let start = write_tag(room, tag)?;
    let end = start.wrapping_add(value.encode(room.get_mut(start..)?)?);
    *room.get_mut(end)? = SOH;
    Some(end + 1)
}

#[inline(always)]
fn write_tag(room: &mut [u8], Tag(number): Tag) -> Option<usize> {
    let digit = |place: i32| b'0' + (number / place % 10) as u8;
    let (text, length) = match number {
        0..10 => ([digit(1), b'=', 0, 0], 2),
        10..100 => ([digit(10), digit(1), b'=', 0], 3),
        100..1000 => ([digit(100), digit(10), digit(1), b'='], 4),
        _ => return (number, b'=').encode(room),
    };
    put(room, &text).map(|_| length)
}

/// Fields that are encoded once, to go into many messages.
pub struct Fragment(Vec<u8>);

impl Fragment {
    /// Encodes the fields that `write` gives.
    pub fn new(write: impl FnOnce(&mut Encoder)) -> Self {
        let mut buffer = Vec::new();
        let mut encoder = Encoder::blank(&mut buffer);
        write(&mut encoder);
        encoder.give_back();
        Self(buffer)
    }
}
