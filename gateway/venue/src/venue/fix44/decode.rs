//! Reads the fields of a message that has passed dictionary validation.

use std::fmt::Display;

use engine::{Code, Exchange, InstrumentId, OrderId, Rejection, Side, reject};
use fix_spec::codes::{exec_inst, ord_type, subscription_request_type};
use fix_spec::{Message, Tag, tag, value};
use jiff::Timestamp;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use super::codes::{Coded, NO_SYMBOL};
use crate::limits::MAX_ID_BYTES;
use crate::venue::sessions::{Interest, quote};

pub fn interest(message: &Message) -> Interest {
    match message.get(tag::SUBSCRIPTION_REQUEST_TYPE) {
        Some([subscription_request_type::SNAPSHOT_PLUS_UPDATES]) => Interest::Subscribe,
        Some([subscription_request_type::DISABLE_PREVIOUS_SNAPSHOT]) => Interest::Unsubscribe,
        _ => Interest::Snapshot,
    }
}

#[inline(always)]
pub fn required<'a>(message: &Message<'a>, tag: Tag) -> Result<&'a [u8], Rejection> {
    message.get(tag).ok_or_else(|| Code::MissingField.because(format_args!("{tag} is required")))
}

/// An id that the venue will store; empty if it is absent.
#[inline(always)]
pub fn id<'a>(message: &Message<'a>, tag: Tag) -> Result<&'a [u8], Rejection> {
    let value = message.get(tag).unwrap_or_default();
    if value.len() > MAX_ID_BYTES {
        reject!(InvalidValue, "{tag} has {} bytes, and may have {MAX_ID_BYTES}", value.len());
    }
    Ok(value)
}

/// A symbol as text, if it could be a listed one.
#[inline]
pub fn symbol_text(symbol: &[u8]) -> Result<&str, Rejection> {
    match str::from_utf8(symbol) {
        Ok(symbol) if symbol.len() <= MAX_ID_BYTES => Ok(symbol),
        _ => reject!(UnknownSymbol, "{} is not listed", quote(symbol)),
    }
}

pub fn symbol(symbol: &[u8], exchange: &Exchange) -> Result<InstrumentId, Rejection> {
    exchange.instrument_id(symbol_text(symbol)?)
}

/// Symbol (55), unless it is missing or stands for none.
pub fn optional_symbol<'a>(message: &Message<'a>) -> Option<&'a [u8]> {
    message.get(tag::SYMBOL).filter(|&given| given != NO_SYMBOL)
}

pub fn instrument(message: &Message, exchange: &Exchange) -> Result<InstrumentId, Rejection> {
    symbol(required(message, tag::SYMBOL)?, exchange)
}

pub fn optional_instrument(
    message: &Message,
    exchange: &Exchange,
) -> Result<Option<InstrumentId>, Rejection> {
    optional_symbol(message).map(|given| symbol(given, exchange)).transpose()
}

#[inline(always)]
pub fn side(message: &Message) -> Result<Side, Rejection> {
    coded(tag::SIDE, required(message, tag::SIDE)?, Code::Unsupported)
}

pub fn optional_side(message: &Message) -> Result<Option<Side>, Rejection> {
    if message.has(tag::SIDE) { side(message).map(Some) } else { Ok(None) }
}

#[inline(always)]
pub fn coded<T: Coded + Display>(tag: Tag, given: &[u8], code: Code) -> Result<T, Rejection> {
    T::from_code(given).ok_or_else(|| not_taken::<T>(tag, given, code))
}

#[cold]
fn not_taken<T: Coded + Display>(tag: Tag, given: &[u8], code: Code) -> Rejection {
    let taken: Vec<_> = T::ALL.iter().map(|each| format!("{} ({each})", char::from(each.code()))).collect();
    code.because(format_args!("{tag} is {}, and only {} are taken", quote(given), taken.join(", ")))
}

/// Whether a new order in a block symbol is a proposal or an acceptance.
pub fn is_proposal(message: &Message) -> bool {
    is_acceptance(message)
        || message.get(tag::EXEC_INST).is_some_and(|given| given.contains(&exec_inst::ALL_OR_NONE))
}

fn is_acceptance(message: &Message) -> bool {
    is_previously_quoted(message) || message.get(tag::QUOTE_ID).is_some()
}

pub fn is_previously_quoted(message: &Message) -> bool {
    message.get(tag::ORD_TYPE) == Some(&[ord_type::PREVIOUSLY_QUOTED])
}

/// The proposal that a new order accepts.
pub fn accepted(message: &Message) -> Result<Option<OrderId>, Rejection> {
    if !is_acceptance(message) {
        return Ok(None);
    }
    let given = required(message, tag::QUOTE_ID)?;
    match message.unsigned(tag::QUOTE_ID) {
        Some(id) => Ok(Some(OrderId(id))),
        None => reject!(UnknownOrder, "there is no proposal {}", quote(given)),
    }
}

pub fn instant(given: &[u8]) -> Option<Timestamp> {
    Offset::UTC.to_timestamp(value::timestamp(given)?).ok()
}

#[inline(always)]
pub fn optional_number(message: &Message, tag: Tag) -> Result<Option<Decimal>, Rejection> {
    if message.has(tag) { number(message, tag).map(Some) } else { Ok(None) }
}

#[inline(always)]
pub fn number(message: &Message, tag: Tag) -> Result<Decimal, Rejection> {
    let number = value::decimal(required(message, tag)?);
    number.ok_or_else(|| {
        Code::InvalidValue.because(format_args!("{tag} has more than {} digits", value::DECIMAL_MAX_DIGITS))
    })
}
