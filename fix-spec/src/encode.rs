//! Writes messages into a buffer that the caller owns and reuses.

use std::fmt::{self, Display, Write};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use crate::frame::checksum;
use crate::{Field, MsgType, SOH, Tag};

/// Leaves three digits for BodyLength, which nearly every message needs. Others shift their body.
const OPENING: &[u8] = b"8=FIX.4.4\x019=000\x01";
const RESERVED_DIGITS: usize = 3;

/// Appends one message to a buffer. Fields go out in the order given.
#[must_use = "a message has no BodyLength or CheckSum until `finish`"]
pub struct Encoder<'a> {
    buffer: &'a mut Vec<u8>,
    start: usize,
}

impl<'a> Encoder<'a> {
    #[inline]
    pub fn new(buffer: &'a mut Vec<u8>, msg_type: MsgType) -> Self {
        let mut encoder = Self::untyped(buffer);
        encoder.field(crate::tag::MSG_TYPE, msg_type.code());
        encoder
    }

    /// Starts a message whose first field, MsgType (35), the caller copies from another.
    #[inline]
    pub fn untyped(buffer: &'a mut Vec<u8>) -> Self {
        let start = buffer.len();
        buffer.extend_from_slice(OPENING);
        Self { buffer, start }
    }

    // Always inlined, so that a constant tag is rendered at compile time.
    #[inline(always)]
    pub fn field(&mut self, tag: Tag, value: impl Encode) -> &mut Self {
        self.tag(tag);
        value.encode(self.buffer);
        self.buffer.push(SOH);
        self
    }

    #[inline(always)]
    pub fn optional(&mut self, tag: Tag, value: Option<impl Encode>) -> &mut Self {
        match value {
            Some(value) => self.field(tag, value),
            None => self,
        }
    }

    /// Copies a parsed field byte for byte, which is how a data field keeps its SOH.
    pub fn copy(&mut self, field: Field) -> &mut Self {
        self.tag(field.tag);
        self.buffer.extend_from_slice(field.value);
        self.buffer.push(SOH);
        self
    }

    #[inline]
    pub fn append(&mut self, fragment: &Fragment) -> &mut Self {
        self.buffer.extend_from_slice(&fragment.0);
        self
    }

    /// Fills in BodyLength and appends CheckSum.
    #[inline]
    pub fn finish(self) {
        let body_start = self.start + OPENING.len();
        let reserved = body_start - 1 - RESERVED_DIGITS..body_start - 1;
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(self.buffer.len() - body_start).as_bytes();
        if digits.len() == RESERVED_DIGITS {
            self.buffer[reserved].copy_from_slice(digits);
        } else {
            self.buffer.splice(reserved, digits.iter().copied());
        }
        let [hundreds, tens, units] = checksum(&self.buffer[self.start..]);
        self.buffer.extend_from_slice(&[b'1', b'0', b'=', hundreds, tens, units, SOH]);
    }

    #[inline(always)]
    fn tag(&mut self, Tag(number): Tag) {
        let digit = |place: i32| b'0' + (number / place % 10) as u8;
        match number {
            0..10 => self.buffer.extend_from_slice(&[digit(1), b'=']),
            10..100 => self.buffer.extend_from_slice(&[digit(10), digit(1), b'=']),
            100..1000 => self.buffer.extend_from_slice(&[digit(100), digit(10), digit(1), b'=']),
            _ => (number, b'=').encode(self.buffer),
        }
    }
}

/// Fields that are encoded once, to go into many messages.
pub struct Fragment(Vec<u8>);

impl Fragment {
    pub fn new(write: impl FnOnce(&mut Encoder)) -> Self {
        let mut buffer = Vec::with_capacity(256);
        write(&mut Encoder { buffer: &mut buffer, start: 0 });
        Self(buffer)
    }
}

/// A value with a FIX form. No implementation writes SOH, so no value can forge a field.
pub trait Encode {
    fn encode(&self, out: &mut Vec<u8>);
}

impl<T: Encode + ?Sized> Encode for &T {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        (**self).encode(out);
    }
}

/// Two values with nothing between them.
impl<A: Encode, B: Encode> Encode for (A, B) {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
        self.1.encode(out);
    }
}

/// A FIX char, such as `b'2'`.
impl Encode for u8 {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(printable(*self));
    }
}

impl Encode for [u8] {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend(self.iter().copied().map(printable));
    }
}

#[inline]
fn printable(byte: u8) -> u8 {
    if byte == SOH { b' ' } else { byte }
}

impl Encode for str {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        self.as_bytes().encode(out);
    }
}

impl Encode for bool {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(if *self { b'Y' } else { b'N' });
    }
}

macro_rules! encode_integers {
    ($($integer:ty),*) => {$(
        impl Encode for $integer {
            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
            }
        }
    )*};
}
encode_integers!(i32, u32, u64, usize);

/// Plain notation without trailing zeros.
impl Encode for Decimal {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        if self.is_zero() {
            return out.push(b'0');
        }
        if self.is_sign_negative() {
            out.push(b'-');
        }
        let (mut digits, mantissa) = (itoa::Buffer::new(), self.mantissa().unsigned_abs());
        let digits = match u64::try_from(mantissa) {
            Ok(small) => digits.format(small),
            Err(_) => digits.format(mantissa),
        };
        let scale = self.scale() as usize;
        let (whole, fraction) = digits.as_bytes().split_at(digits.len().saturating_sub(scale));
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        if let Some(last) = fraction.iter().rposition(|&digit| digit != b'0') {
            out.push(b'.');
            out.resize(out.len() + scale - fraction.len(), b'0');
            out.extend_from_slice(&fraction[..=last]);
        }
    }
}

/// `YYYYMMDD`.
impl Encode for Date {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&date_digits(*self));
    }
}

fn date_digits(date: Date) -> [u8; 8] {
    padded(i32::from(date.year()) * 10_000 + i32::from(date.month()) * 100 + i32::from(date.day()))
}

fn padded<const N: usize>(number: i32) -> [u8; N] {
    let (mut digits, mut rest) = ([b'0'; N], number.unsigned_abs());
    for digit in digits.iter_mut().rev() {
        *digit += (rest % 10) as u8;
        rest /= 10;
    }
    digits
}

/// Anything that displays, written straight into the message.
pub struct Text<T>(pub T);

impl<T: Display> Encode for Text<T> {
    fn encode(&self, out: &mut Vec<u8>) {
        struct Sink<'a>(&'a mut Vec<u8>);
        impl Write for Sink<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                text.encode(self.0);
                Ok(())
            }
        }
        // The sink cannot fail, and a `Display` that does has still written a valid prefix.
        let _ = write!(Sink(out), "{}", self.0);
    }
}

/// How many fractional digits a timestamp has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    #[default]
    Milliseconds = 3,
    Microseconds = 6,
    Nanoseconds = 9,
}

/// A rendered UTCTimestamp. Rendering costs far more than copying, so one serves a whole batch.
#[derive(Clone, Copy)]
pub struct UtcTimestamp {
    text: [u8; 27],
    precision: Precision,
}

impl UtcTimestamp {
    pub fn new(instant: Timestamp, precision: Precision) -> Self {
        let utc = Offset::UTC.to_datetime(instant);
        let mut text = *b"YYYYMMDD-hh:mm:ss.nnnnnnnnn";
        text[..8].copy_from_slice(&date_digits(utc.date()));
        for (offset, part) in [(9, utc.hour()), (12, utc.minute()), (15, utc.second())] {
            text[offset..offset + 2].copy_from_slice(&padded::<2>(part.into()));
        }
        text[18..].copy_from_slice(&padded::<9>(utc.subsec_nanosecond()));
        Self { text, precision }
    }

    /// As a UTCDateOnly.
    pub fn date(&self) -> &[u8] {
        &self.text[..8]
    }

    /// As a UTCTimeOnly.
    pub fn time(&self) -> &[u8] {
        &self.text[9..18 + self.precision as usize]
    }
}

impl Encode for UtcTimestamp {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.text[..18 + self.precision as usize]);
    }
}
