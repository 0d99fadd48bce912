//! Reads the fields of a message that has passed dictionary validation.

use std::borrow::Cow;
use std::fmt::Display;

use engine::{Code, Exchange, InstrumentId, OrderId, Refusal, Side, refuse};
use fix_spec::{Message, Tag, tag, value};
use jiff::Timestamp;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use super::codes::{Coded, NO_SYMBOL};
use crate::limits::MAX_ID_BYTES;

/// ExecInst (18) of a block proposal.
pub(super) const ALL_OR_NONE: u8 = b'G';
/// OrdType (40) of its acceptance.
pub(super) const PREVIOUSLY_QUOTED: u8 = b'D';
/// ExecInst (18): participate, don't initiate.
pub(super) const POST_ONLY: u8 = b'6';

/// SubscriptionRequestType (263).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interest {
    Snapshot,
    Subscribe,
    Unsubscribe,
}

pub(super) fn interest(message: &Message) -> Interest {
    match message.get(tag::SUBSCRIPTION_REQUEST_TYPE) {
        Some(b"1") => Interest::Subscribe,
        Some(b"2") => Interest::Unsubscribe,
        _ => Interest::Snapshot,
    }
}

pub(super) fn no_subscription(request_id: &[u8]) -> Refusal {
    Code::UnknownRequest.because(format_args!("there is no subscription {}", quote(request_id)))
}

pub(super) fn duplicate_subscription(request_id: &[u8]) -> Refusal {
    Code::DuplicateId.because(format_args!("subscription {} exists already", quote(request_id)))
}

/// A broker's bytes, cut short enough to quote in a Text.
pub fn quote(value: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(&value[..value.len().min(MAX_ID_BYTES)])
}

#[inline(always)]
pub(super) fn required<'a>(message: &Message<'a>, tag: Tag) -> Result<&'a [u8], Refusal> {
    message.get(tag).ok_or_else(|| Code::MissingField.because(format_args!("{tag} is required")))
}

/// An id that the venue will store; empty if it is absent.
#[inline(always)]
pub(super) fn id<'a>(message: &Message<'a>, tag: Tag) -> Result<&'a [u8], Refusal> {
    let value = message.get(tag).unwrap_or_default();
    if value.len() > MAX_ID_BYTES {
        refuse!(InvalidValue, "{tag} has {} bytes, and may have {MAX_ID_BYTES}", value.len());
    }
    Ok(value)
}

pub(super) fn symbol(symbol: &[u8], exchange: &Exchange) -> Result<InstrumentId, Refusal> {
    match str::from_utf8(symbol) {
        Ok(symbol) if symbol.len() <= MAX_ID_BYTES => exchange.instrument_id(symbol),
        _ => refuse!(UnknownSymbol, "{} is not listed", quote(symbol)),
    }
}

pub(super) fn instrument(message: &Message, exchange: &Exchange) -> Result<InstrumentId, Refusal> {
    symbol(required(message, tag::SYMBOL)?, exchange)
}

pub(super) fn optional_instrument(
    message: &Message,
    exchange: &Exchange,
) -> Result<Option<InstrumentId>, Refusal> {
    message
        .get(tag::SYMBOL)
        .filter(|&given| given != NO_SYMBOL)
        .map(|given| symbol(given, exchange))
        .transpose()
}

#[inline(always)]
pub(super) fn side(message: &Message) -> Result<Side, Refusal> {
    coded(tag::SIDE, required(message, tag::SIDE)?, Code::Unsupported)
}

pub(super) fn optional_side(message: &Message) -> Result<Option<Side>, Refusal> {
    message.get(tag::SIDE).map(|_| side(message)).transpose()
}

#[inline(always)]
pub(super) fn coded<T: Coded + Display>(tag: Tag, given: &[u8], code: Code) -> Result<T, Refusal> {
    T::from_code(given).ok_or_else(|| not_taken::<T>(tag, given, code))
}

#[cold]
fn not_taken<T: Coded + Display>(tag: Tag, given: &[u8], code: Code) -> Refusal {
    let taken: Vec<_> = T::ALL.iter().map(|each| format!("{} ({each})", char::from(each.code()))).collect();
    code.because(format_args!("{tag} is {}, and only {} are taken", quote(given), taken.join(", ")))
}

/// Whether a new order in a block symbol is a proposal or an acceptance.
pub(super) fn is_proposal(message: &Message) -> bool {
    is_acceptance(message) || message.get(tag::EXEC_INST).is_some_and(|given| given.contains(&ALL_OR_NONE))
}

fn is_acceptance(message: &Message) -> bool {
    is_previously_quoted(message) || message.get(tag::QUOTE_ID).is_some()
}

pub(super) fn is_previously_quoted(message: &Message) -> bool {
    message.get(tag::ORD_TYPE) == Some(&[PREVIOUSLY_QUOTED])
}

/// The proposal that a new order accepts.
pub(super) fn accepted(message: &Message) -> Result<Option<OrderId>, Refusal> {
    let named = || {
        let given = required(message, tag::QUOTE_ID)?;
        let unknown = || Code::UnknownOrder.because(format_args!("there is no proposal {}", quote(given)));
        message.unsigned(tag::QUOTE_ID).map(OrderId).ok_or_else(unknown)
    };
    is_acceptance(message).then(named).transpose()
}

pub(super) fn instant(given: &[u8]) -> Option<Timestamp> {
    Offset::UTC.to_timestamp(value::timestamp(given)?).ok()
}

#[inline(always)]
pub(super) fn optional_number(message: &Message, tag: Tag) -> Result<Option<Decimal>, Refusal> {
    message.get(tag).map(|_| number(message, tag)).transpose()
}

#[inline(always)]
pub(super) fn number(message: &Message, tag: Tag) -> Result<Decimal, Refusal> {
    let number = value::decimal(required(message, tag)?);
    number.ok_or_else(|| {
        Code::InvalidValue.because(format_args!("{tag} has more than {} digits", value::DECIMAL_MAX_DIGITS))
    })
}
