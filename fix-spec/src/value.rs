//! The grammars of FIX values. Each function reads a whole value, exactly.

use jiff::civil::{Date, DateTime, Time};
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, one_of};
use nom::combinator::{all_consuming, map_opt, opt, verify};
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};
use rust_decimal::Decimal;

type Parsed<'a, T> = IResult<&'a [u8], T, ()>;

/// The most digits that always fit a `Decimal`.
pub const DECIMAL_MAX_DIGITS: usize = 28;

/// Digits only, leading zeros allowed. `None` also when the number does not fit.
#[inline]
pub fn unsigned(value: &[u8]) -> Option<u64> {
    if value.is_empty() {
        return None;
    }
    value.iter().try_fold(0_u64, |number, byte| {
        let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
        number.checked_mul(10)?.checked_add(digit)
    })
}

/// A Price, Qty or other float. Padding zeros may run to any length; `None` if the value is
/// malformed or has more than [`DECIMAL_MAX_DIGITS`] other digits, since it is never rounded.
pub fn decimal(value: &[u8]) -> Option<Decimal> {
    let (negative, whole, fraction) = complete(decimal_parts, value)?;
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
pub fn timestamp(value: &[u8]) -> Option<DateTime> {
    let (date, time) = complete(separated_pair(day, char('-'), time), value)?;
    Some(DateTime::from_parts(date, time))
}

/// `YYYYMMDD`.
pub fn date(value: &[u8]) -> Option<Date> {
    complete(day, value)
}

pub(crate) fn is_digits(value: &[u8]) -> bool {
    !value.is_empty() && value.iter().all(u8::is_ascii_digit)
}

pub(crate) fn is_int(value: &[u8]) -> bool {
    is_digits(value.strip_prefix(b"-").unwrap_or(value))
}

pub(crate) fn is_decimal(value: &[u8]) -> bool {
    complete(decimal_parts, value).is_some()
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

#[inline]
fn day(input: &[u8]) -> Parsed<'_, Date> {
    let parts = (digits::<4>, digits::<2>, digits::<2>);
    map_opt(parts, |(year, month, day)| Date::new(year, month as i8, day as i8).ok()).parse(input)
}

#[inline]
fn time(input: &[u8]) -> Parsed<'_, Time> {
    let fraction = opt(preceded(char('.'), nanoseconds));
    let parts = (digits::<2>, char(':'), digits::<2>, char(':'), digits::<2>, fraction);
    map_opt(parts, |(hour, _, minute, _, second, nanoseconds)| {
        let second = if second == 60 { 59 } else { second }; // A leap second.
        Time::new(hour as i8, minute as i8, second as i8, nanoseconds.unwrap_or(0)).ok()
    })
    .parse(input)
}

#[inline]
fn nanoseconds(input: &[u8]) -> Parsed<'_, i32> {
    map_opt(digit_run, |digits| {
        let nanoseconds = match digits.len() {
            3 => unsigned(digits)? * 1_000_000,
            6 => unsigned(digits)? * 1_000,
            9 | 12 => unsigned(&digits[..9])?,
            _ => return None,
        };
        Some(nanoseconds as i32)
    })
    .parse(input)
}

#[inline]
fn digit_run(input: &[u8]) -> Parsed<'_, &[u8]> {
    take_while(|byte: u8| byte.is_ascii_digit()).parse(input)
}

/// Exactly `N` digits, at most four.
#[inline]
fn digits<const N: usize>(input: &[u8]) -> Parsed<'_, i16> {
    let (digits, rest) = input.split_first_chunk::<N>().ok_or(nom::Err::Error(()))?;
    unsigned(digits).map(|number| (rest, number as i16)).ok_or(nom::Err::Error(()))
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
    fn month_year_has_three_forms() {
        for (text, valid) in
            [("202612", true), ("20261220", true), ("202612w3", true), ("202613", false), ("202612w6", false)]
        {
            assert_eq!(is_month_year(text.as_bytes()), valid, "{text}");
        }
    }
}
