//! How each kind of value is written.

use std::fmt::{self, Display, Write};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use crate::SOH;

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes(*b"00000000");

/// A value with a FIX form. No implementation writes SOH, so no value can forge a field.
pub trait Encode {
    /// Writes at the start of `room`, and gives the length; or `None` if it needs more. It may spoil
    /// some of the room beyond, since a copy of fixed size is far quicker than an exact one.
    fn encode(&self, room: &mut [u8]) -> Option<usize>;
}

#[inline(always)]
pub(crate) fn put(room: &mut [u8], bytes: &[u8]) -> Option<usize> {
    room.get_mut(..bytes.len())?.copy_from_slice(bytes);
    Some(bytes.len())
}

impl<T: Encode + ?Sized> Encode for &T {
    #[inline(always)]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        (**self).encode(room)
    }
}

/// Two values with nothing between them.
impl<A: Encode, B: Encode> Encode for (A, B) {
    #[inline]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        let first = self.0.encode(room)?;
        Some(first + self.1.encode(room.get_mut(first..)?)?)
    }
}

/// A FIX char, such as `b'2'`.
impl Encode for u8 {
    #[inline(always)]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        put(room, &[printable(*self)])
    }
}

impl Encode for [u8] {
    #[inline]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        let room = room.get_mut(..self.len())?;
        match self.len() {
            1 => put_both_ends::<1>(room, self)?,
            2..4 => put_both_ends::<2>(room, self)?,
            4..8 => put_both_ends::<4>(room, self)?,
            8..=16 => put_both_ends::<8>(room, self)?,
            _ => put_each(room, self),
        }
        Some(self.len())
    }
}

/// Two copies that overlap take the place of a loop.
#[inline(always)]
fn put_both_ends<const N: usize>(room: &mut [u8], text: &[u8]) -> Option<()> {
    let (first, last) = (*text.first_chunk::<N>()?, *text.last_chunk::<N>()?);
    let has_delimiter = |bytes: [u8; N]| {
        let mut word = [0; 8];
        word[..N].copy_from_slice(&bytes);
        // Only a byte that is zero borrows from a top bit that it did not have.
        let differences = u64::from_le_bytes(word) ^ u64::from_le_bytes([SOH; 8]);
        differences.wrapping_sub(u64::from_le_bytes([1; 8])) & !differences & u64::from_le_bytes([0x80; 8])
            != 0
    };
    if has_delimiter(first) || has_delimiter(last) {
        put_each(room, text);
    } else {
        *room.first_chunk_mut()? = first;
        *room.last_chunk_mut()? = last;
    }
    Some(())
}

#[inline(never)]
fn put_each(room: &mut [u8], text: &[u8]) {
    room.iter_mut().zip(text).for_each(|(out, &byte)| *out = printable(byte));
}

#[inline(always)]
fn printable(byte: u8) -> u8 {
    if byte == SOH { b' ' } else { byte }
}

impl Encode for str {
    #[inline(always)]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        self.as_bytes().encode(room)
    }
}

impl Encode for bool {
    #[inline(always)]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        put(room, if *self { b"Y" } else { b"N" })
    }
}

impl Encode for u64 {
    #[inline]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        if *self >= EIGHT_DIGITS {
            return put_any_integer(room, *self);
        }
        let digits = eight_digits(*self);
        let padding = (digits | 1 << 56).trailing_zeros() / 8;
        put(room, &((digits | ZEROS) >> (8 * padding)).to_le_bytes()).map(|_| 8 - padding as usize)
    }
}

/// One digit's value in each byte. It halves the number, then both halves at once, then all four quarters.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let split = |lanes: u64, high: u64, base: u64, bits: u32| {
        high | lanes.wrapping_sub(high.wrapping_mul(base)) << bits
    };
    let halves = split(number, number / 10_000, 10_000, 32);
    // The multipliers are 2^20 / 100 and 2^10 / 10, rounded up.
    let quarters = split(halves, halves.wrapping_mul(10_486) >> 20 & 0x7F_0000_007F, 100, 16);
    split(quarters, quarters.wrapping_mul(103) >> 10 & 0x000F_000F_000F_000F, 10, 8)
}

#[inline(never)]
fn put_any_integer(room: &mut [u8], number: impl itoa::Integer) -> Option<usize> {
    put(room, itoa::Buffer::new().format(number).as_bytes())
}

macro_rules! encode_integers {
    ($($integer:ty),*) => {$(
        impl Encode for $integer {
            fn encode(&self, room: &mut [u8]) -> Option<usize> {
                put_any_integer(room, *self)
            }
        }
    )*};
}
encode_integers!(i32, u32, usize);

/// Plain notation without trailing zeros.
impl Encode for Decimal {
    #[inline]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        match u64::try_from(self.mantissa()) {
            Ok(0) => put(room, b"0"),
            Ok(whole) if self.scale() == 0 => whole.encode(room),
            _ => put_any_decimal(room, *self),
        }
    }
}

#[inline(never)]
fn put_any_decimal(room: &mut [u8], number: Decimal) -> Option<usize> {
    let (mut digits, mantissa) = (itoa::Buffer::new(), number.mantissa().unsigned_abs());
    let digits = match u64::try_from(mantissa) {
        Ok(small) => digits.format(small),
        Err(_) => digits.format(mantissa),
    };
    let scale = number.scale() as usize;
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    let (sign, whole) =
        (if number.is_sign_negative() { "-" } else { "" }, if whole.is_empty() { "0" } else { whole });
    match fraction.trim_end_matches('0') {
        "" => (sign, whole).encode(room),
        kept => {
            ((sign, whole), (&".0000000000000000000000000000"[..=scale - fraction.len()], kept)).encode(room)
        }
    }
}

/// `YYYYMMDD`.
impl Encode for Date {
    #[inline]
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        put(room, &date_digits(*self))
    }
}

#[inline]
fn date_digits(date: Date) -> [u8; 8] {
    padded(i32::from(date.year()) * 10_000 + i32::from(date.month()) * 100 + i32::from(date.day()))
}

/// The last `N` digits, of eight at most.
#[inline]
pub(crate) fn padded<const N: usize>(number: i32) -> [u8; N] {
    let digits = (eight_digits(u64::from(number.unsigned_abs()) % EIGHT_DIGITS) | ZEROS).to_le_bytes();
    std::array::from_fn(|index| digits[8 - N + index])
}

/// Anything that displays, written straight into the message.
pub struct Text<T>(pub T);

impl<T: Display> Encode for Text<T> {
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        put_text(room, &self.0)
    }
}

fn put_text(room: &mut [u8], text: &dyn Display) -> Option<usize> {
    struct Sink<'a>(&'a mut [u8], Option<usize>);
    impl Write for Sink<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.1 = self.1.and_then(|length| Some(length + text.encode(&mut self.0[length..])?));
            Ok(())
        }
    }
    let mut sink = Sink(room, Some(0));
    // The sink does not fail, and a `Display` that does has still written a valid prefix.
    let _ = write!(sink, "{text}");
    sink.1
}

/// How many fractional digits a timestamp has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    /// Three digits.
    #[default]
    Milliseconds = 3,
    /// Six digits.
    Microseconds = 6,
    /// Nine digits.
    Nanoseconds = 9,
}

/// A rendered UTCTimestamp. Rendering costs far more than copying, so one serves a whole batch.
#[derive(Clone, Copy)]
pub struct UtcTimestamp {
    text: [u8; 27],
    precision: Precision,
}

impl UtcTimestamp {
    /// Renders an instant. Digits beyond `precision` are cut off, not rounded.
    pub fn new(instant: Timestamp, precision: Precision) -> Self {
        let utc = Offset::UTC.to_datetime(instant);
        let mut text = *b"YYYYMMDD-hh:mm:ss.nnnnnnnnn";
        text[..8].copy_from_slice(&date_digits(utc.date()));
        for (offset, part) in [(9, utc.hour()), (12, utc.minute()), (15, utc.second())] {
            text[offset..offset + 2].copy_from_slice(&padded::<2>(part.into()));
        }
        text[18..19].copy_from_slice(&padded::<1>(utc.subsec_nanosecond() / EIGHT_DIGITS as i32));
        text[19..].copy_from_slice(&padded::<8>(utc.subsec_nanosecond()));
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
    fn encode(&self, room: &mut [u8]) -> Option<usize> {
        put(room, &self.text).map(|_| 18 + self.precision as usize)
    }
}
