//! The grammars of FIX values. Each function reads a whole value, exactly.

use jiff::civil::{Date, DateTime, Time};
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, one_of};
use nom::combinator::{all_consuming, map_opt, opt, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};
use rust_decimal::Decimal;

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

const MISMATCH: nom::Err<()> = nom::Err::Error(());

/// The most digits that always fit a `Decimal`.
pub const DECIMAL_MAX_DIGITS: usize = 28;

/// Digits only, leading zeros allowed. `None` also when the number does not fit.
#[inline]
pub fn unsigned(value: &[u8]) -> Option<u64> {
    if value.is_empty() {
        return None;
    }
    // So few digits cannot overflow.
    if value.len() < 20 {
        return value.iter().try_fold(0_u64, |number, byte| {
            byte.is_ascii_digit().then(|| number.wrapping_mul(10).wrapping_add((byte & 0xF).into()))
        });
    }
    value.iter().try_fold(0_u64, |number, byte| {
        let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
        number.checked_mul(10)?.checked_add(digit)
    })
}

/// A Price, Qty or other float. Padding zeros may run to any length; `None` if the value is
/// malformed or has more than [`DECIMAL_MAX_DIGITS`] other digits, since it is never rounded.
#[inline]
pub fn decimal(value: &[u8]) -> Option<Decimal> {
    unsigned(value).map(Decimal::from).or_else(|| any_decimal(value))
}

fn any_decimal(value: &[u8]) -> Option<Decimal> {
    let (negative, whole, fraction) = any_decimal_parts(value)?;
    let whole = &whole[whole.iter().take_while(|&&digit| digit == b'0').count()..];
    let fraction = &fraction[..fraction.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)];
    if whole.len() + fraction.len() > DECIMAL_MAX_DIGITS {
        return None;
    }
    let mantissa =
        whole.iter().chain(fraction).fold(0_u128, |number, digit| number * 10 + u128::from(digit - b'0'));
    let mantissa = if negative { -(mantissa as i128) } else { mantissa as i128 };
    Decimal::try_from_i128_with_scale(mantissa, fraction.len() as u32).ok()
}

/// A UTCTimestamp with 0, 3, 6, 9 or 12 fractional digits, to the nanosecond.
#[inline]
pub fn timestamp(value: &[u8]) -> Option<DateTime> {
    let ([b'-', rest @ ..], date) = day(value).ok()? else { return None };
    let ([], time) = time(rest).ok()? else { return None };
    Some(DateTime::from_parts(date, time))
}

/// `YYYYMMDD`.
pub fn date(value: &[u8]) -> Option<Date> {
    complete(day, value)
}

#[inline]
pub(crate) fn is_digits(value: &[u8]) -> bool {
    !value.is_empty() && value.iter().all(u8::is_ascii_digit)
}

pub(crate) fn is_int(value: &[u8]) -> bool {
    is_digits(value.strip_prefix(b"-").unwrap_or(value))
}

#[inline]
pub(crate) fn is_decimal(value: &[u8]) -> bool {
    is_digits(value) || any_decimal_parts(value).is_some()
}

pub(crate) fn is_date(value: &[u8]) -> bool {
    date(value).is_some()
}

pub(crate) fn is_time(value: &[u8]) -> bool {
    complete(time, value).is_some()
}

/// `YYYYMM`, `YYYYMMDD` or `YYYYMMwN`.
pub(crate) fn is_month_year(value: &[u8]) -> bool {
    let month = (digits::<4>, verify(digits::<2>, |month| (1..=12).contains(month)));
    let month_or_week = (month, opt((char('w'), one_of("12345"))));
    complete(alt((day.map(drop), month_or_week.map(drop))), value).is_some()
}

#[inline]
fn complete<'a, T>(grammar: impl Parser<&'a [u8], Output = T, Error = ()>, value: &'a [u8]) -> Option<T> {
    all_consuming(grammar).parse(value).ok().map(|(_, output)| output)
}

#[inline(never)]
fn any_decimal_parts(value: &[u8]) -> Option<(bool, &[u8], &[u8])> {
    complete(decimal_parts, value)
}

/// The sign, and the digits before and after the point. `23.` and `.5` are both FIX floats.
#[inline]
fn decimal_parts(input: &[u8]) -> Parsed<'_, (bool, &[u8], &[u8])> {
    let parts = (opt(char('-')), digit_run, opt(preceded(char('.'), digit_run)));
    map_opt(parts, |(sign, whole, fraction)| {
        let fraction = fraction.unwrap_or_default();
        (whole.len() + fraction.len() > 0).then_some((sign.is_some(), whole, fraction))
    })
    .parse(input)
}

#[inline(always)]
fn day(input: &[u8]) -> Parsed<'_, Date> {
    let (rest, [century, _, year, _, month, _, day, _]) = digit_pairs(input, b"00000000")?;
    let date = Date::new(100 * i16::from(century) + i16::from(year), month as i8, day as i8);
    Ok((rest, date.map_err(|_| MISMATCH)?))
}

#[inline(always)]
fn time(input: &[u8]) -> Parsed<'_, Time> {
    let (rest, [hour, _, _, minute, _, _, second, _]) = digit_pairs(input, b"00:00:00")?;
    let second = if second == 60 { 59 } else { second }; // A leap second.
    let (rest, nanoseconds) = match *rest {
        [b'.', ref digits @ ..] => (&[][..], nanoseconds(digits).ok_or(MISMATCH)?),
        _ => (rest, 0),
    };
    Ok((rest, Time::new(hour as i8, minute as i8, second as i8, nanoseconds as i32).map_err(|_| MISMATCH)?))
}

#[inline(always)]
fn nanoseconds(digits: &[u8]) -> Option<u64> {
    match digits.len() {
        3 => Some(unsigned(&digits[..3])? * 1_000_000),
        6 => Some(unsigned(digits)? * 1_000),
        9 | 12 if is_digits(digits) => unsigned(&digits[..9]),
        _ => None,
    }
}

/// Matches eight bytes at once with `form`, in which `0` is any digit. Gives the two-digit number at each place.
#[inline(always)]
fn digit_pairs<'a>(input: &'a [u8], form: &[u8; 8]) -> Parsed<'a, [u8; 8]> {
    let (&text, rest) = input.split_first_chunk().ok_or(MISMATCH)?;
    let values = u64::from_le_bytes(text) ^ u64::from_le_bytes(*form);
    // Adding this carries a byte into its top bit if it is above 9, or above 0 where no digit belongs.
    let headroom = u64::from_le_bytes(form.map(|byte| if byte == b'0' { 0x7F - 9 } else { 0x7F }));
    if (values | values.wrapping_add(headroom)) & u64::from_le_bytes([0x80; 8]) != 0 {
        return Err(MISMATCH);
    }
    Ok((rest, values.wrapping_mul(10).wrapping_add(values >> 8).to_le_bytes()))
}

#[inline]
fn digit_run(input: &[u8]) -> Parsed<'_, &[u8]> {
    take_while(|byte: u8| byte.is_ascii_digit()).parse(input)
}

/// Exactly `N` digits, at most four.
#[inline]
fn digits<const N: usize>(input: &[u8]) -> Parsed<'_, i16> {
    let (digits, rest) = input.split_first_chunk::<N>().ok_or(MISMATCH)?;
    unsigned(digits).map(|number| (rest, number as i16)).ok_or(MISMATCH)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_read_exactly() {
        let padded = format!("{0}12.5{0}", "0".repeat(60));
        for (text, mantissa, scale) in [
            ("23", 23, 0),
            ("23.", 23, 0),
            (".5", 5, 1),
            ("-0.10", -1, 1),
            ("002000.00", 2000, 0),
            ("0", 0, 0),
            ("9007199254740993", 9_007_199_254_740_993, 0),
            (&padded, 125, 1),
        ] {
            assert_eq!(decimal(text.as_bytes()), Some(Decimal::new(mantissa, scale)), "{text}");
        }
    }

    #[test]
    fn other_number_forms_are_not_fix() {
        for text in ["", ".", "-", "-.", "+1", "1e3", "1,000", " 1", "1 ", "1.2.3", "NaN", "۱۲"] {
            assert!(!is_decimal(text.as_bytes()), "{text}");
        }
    }

    #[test]
    fn a_decimal_too_long_to_hold_is_valid_but_never_rounded() {
        let text = b"1.00000000000000000000000000001";
        assert!(is_decimal(text));
        assert_eq!(decimal(text), None);
    }

    #[test]
    fn unsigned_refuses_what_does_not_fit() {
        assert_eq!(unsigned(b"0018446744073709551615"), Some(u64::MAX));
        assert_eq!(unsigned(b"18446744073709551616"), None);
        assert_eq!(unsigned(b"-1"), None);
    }

    #[test]
    fn timestamps_take_whole_groups_of_three_digits() {
        for (fraction, nanoseconds) in [
            ("", Some(0)),
            (".123", Some(123_000_000)),
            (".123456", Some(123_456_000)),
            (".123456789", Some(123_456_789)),
            (".123456789012", Some(123_456_789)),
            (".", None),
            (".1", None),
            (".1234", None),
        ] {
            let expected =
                nanoseconds.map(|nanoseconds| jiff::civil::datetime(2026, 12, 20, 5, 30, 7, nanoseconds));
            assert_eq!(timestamp(format!("20261220-05:30:07{fraction}").as_bytes()), expected, "{fraction}");
        }
    }

    #[test]
    fn timestamps_must_exist() {
        assert!(timestamp(b"20161231-23:59:60").is_some());
        for text in ["20260230-00:00:00", "20261220-24:00:00", "20261220-00:00:61", "20261220"] {
            assert_eq!(timestamp(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn a_timestamp_with_any_one_byte_changed_is_read_as_the_calendar_library_reads_it() {
        for (at, byte) in (0..21).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
            let mut text = *b"20261220-15:30:07.123";
            text[at] = byte;
            let written =
                |time: &DateTime| time.strftime("%Y%m%d-%H:%M:%S%.3f").to_string().as_bytes() == text;
            let expected = DateTime::strptime("%Y%m%d-%H:%M:%S%.3f", text).ok().filter(written);
            assert_eq!(timestamp(&text), expected, "{}", text.escape_ascii());
        }
    }

    #[test]
    fn month_year_has_three_forms() {
        for (text, valid) in
            [("202612", true), ("20261220", true), ("202612w3", true), ("202613", false), ("202612w6", false)]
        {
            assert_eq!(is_month_year(text.as_bytes()), valid, "{text}");
        }
    }
}
