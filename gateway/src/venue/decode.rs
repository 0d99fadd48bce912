//! Reads the fields of a message that has passed dictionary validation.

use std::borrow::Cow;
use std::fmt::Display;

use engine::{
    Code, Exchange, Expiry, InstrumentId, MechanismKind, OrderId, OrderType, Refusal, Settlement, Side,
    Ticket, TimeInForce, refuse,
};
use fix_spec::{Message, Tag, tag, value};
use jiff::Timestamp;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use super::codes::{Coded, NO_SYMBOL};
use crate::limits::MAX_ID_BYTES;

/// Fields that change how an order trades. Ignoring one would trade what the broker did not mean.
const UNSUPPORTED_INSTRUCTIONS: [Tag; 11] = [
    tag::SETTL_DATE,
    tag::TRADING_SESSION_ID,
    tag::PEG_MOVE_TYPE,
    tag::DISCRETION_OFFSET_VALUE,
    tag::MAX_SHOW,
    tag::EFFECTIVE_TIME,
    tag::CASH_ORDER_QTY,
    tag::ORDER_PERCENT,
    tag::PEG_OFFSET_VALUE,
    tag::DISCRETION_INST,
    tag::TARGET_STRATEGY,
];

const CONTRACT_FIELDS: [Tag; 2] = [tag::MATURITY_MONTH_YEAR, tag::STRIKE_PRICE];

/// Fields that are taken only with the values that the venue follows, or that say nothing new.
const USUAL_VALUES: [(Tag, &[u8]); 4] = [
    (tag::EXEC_INST, b"156B"), // Not held, held, post-only, OK to cross.
    (tag::SETTL_TYPE, b"01"),  // Regular, cash.
    (tag::PRICE_TYPE, b"2"),   // Per unit.
    (tag::QTY_TYPE, b"0"),     // Units.
];

/// The same for a block proposal or its acceptance.
const PROPOSAL_VALUES: [(Tag, &[u8]); 4] =
    [(tag::EXEC_INST, b"15BG"), (tag::SETTL_TYPE, b"0168"), USUAL_VALUES[2], USUAL_VALUES[3]];

/// The same in a major trade, where every order is all or none.
const MAJOR_VALUES: [(Tag, &[u8]); 4] =
    [PROPOSAL_VALUES[0], USUAL_VALUES[1], USUAL_VALUES[2], USUAL_VALUES[3]];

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
fn required<'a>(message: &Message<'a>, tag: Tag) -> Result<&'a [u8], Refusal> {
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
fn coded<T: Coded + Display>(tag: Tag, given: &[u8], code: Code) -> Result<T, Refusal> {
    T::from_code(given).ok_or_else(|| not_taken::<T>(tag, given, code))
}

#[cold]
fn not_taken<T: Coded + Display>(tag: Tag, given: &[u8], code: Code) -> Refusal {
    let taken: Vec<_> = T::ALL.iter().map(|each| format!("{} ({each})", char::from(each.code()))).collect();
    code.because(format_args!("{tag} is {}, and only {} are taken", quote(given), taken.join(", ")))
}

/// What a new order or a replace asks for.
pub(super) fn ticket(message: &Message, mechanism: Option<MechanismKind>) -> Result<Ticket, Refusal> {
    let order_type = coded(tag::ORD_TYPE, required(message, tag::ORD_TYPE)?, Code::Unsupported)?;
    terms(
        message,
        order_type,
        if mechanism == Some(MechanismKind::Competition) { &MAJOR_VALUES } else { &USUAL_VALUES },
    )
}

/// Whether a new order in a block symbol is a proposal or an acceptance.
pub(super) fn is_proposal(message: &Message) -> bool {
    is_acceptance(message) || message.get(tag::EXEC_INST).is_some_and(|given| given.contains(&ALL_OR_NONE))
}

fn is_acceptance(message: &Message) -> bool {
    is_previously_quoted(message) || message.get(tag::QUOTE_ID).is_some()
}

fn is_previously_quoted(message: &Message) -> bool {
    message.get(tag::ORD_TYPE) == Some(&[PREVIOUSLY_QUOTED])
}

/// What such an order, or its replace, asks for, with any settlement that it states.
pub(super) fn proposal(message: &Message) -> Result<(Ticket, Option<Settlement>), Refusal> {
    let given = || coded(tag::ORD_TYPE, required(message, tag::ORD_TYPE)?, Code::Unsupported);
    let order_type = if is_previously_quoted(message) { OrderType::Limit } else { given()? };
    let settlement =
        message.get(tag::SETTL_TYPE).map(|given| Settlement::from_code(given).unwrap_or(Settlement::Cash));
    terms(message, order_type, &PROPOSAL_VALUES).map(|ticket| (ticket, settlement))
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

#[inline]
fn terms(message: &Message, order_type: OrderType, usual: &[(Tag, &[u8])]) -> Result<Ticket, Refusal> {
    let time_in_force =
        message.get(tag::TIME_IN_FORCE).map(|given| coded(tag::TIME_IN_FORCE, given, Code::TimeInForce));
    let time_in_force = time_in_force.transpose()?.unwrap_or(TimeInForce::Day);
    check_instructions(message, usual)?;
    // Many engines write a zero where they mean to leave a field out.
    let if_needed = |tag, needed: bool| match needed {
        true => number(message, tag).map(Some),
        false => Ok(optional_number(message, tag)?.filter(|value| !value.is_zero())),
    };
    Ok(Ticket {
        order_type,
        time_in_force,
        price: if_needed(tag::PRICE, order_type.states_a_limit())?,
        quantity: number(message, tag::ORDER_QTY)?,
        stop_price: if_needed(tag::STOP_PX, order_type.is_stop())?,
        peak: optional_number(message, tag::MAX_FLOOR)?,
        minimum: if_needed(tag::MIN_QTY, false)?,
        post_only: message.get(tag::EXEC_INST).is_some_and(|given| given.contains(&POST_ONLY)),
        expiry: expiry(message)?,
    })
}

/// The symbol alone names a contract. A maturity or a strike beside it must be that contract's.
#[inline]
pub(super) fn check_contract_fields(
    message: &Message,
    id: InstrumentId,
    exchange: &Exchange,
) -> Result<(), Refusal> {
    if !message.has_any(CONTRACT_FIELDS) {
        return Ok(());
    }
    for tag in CONTRACT_FIELDS {
        let Some(given) = message.get(tag) else { continue };
        let Some(contract) = exchange.contract_view(id) else {
            refuse!(Unsupported, "{tag} is not supported")
        };
        let agrees = match tag {
            tag::STRIKE_PRICE => value::decimal(given) == Some(contract.strike.unwrap_or_default().0),
            _ => contract.last_day.0.strftime("%Y%m%d").to_string().as_bytes().starts_with(given),
        };
        if !agrees {
            refuse!(OrderMismatch, "{tag} {} is not that of {}", quote(given), exchange.symbol(id));
        }
    }
    Ok(())
}

#[inline(always)]
fn expiry(message: &Message) -> Result<Option<Expiry>, Refusal> {
    let (date, time) = (tag::EXPIRE_DATE, tag::EXPIRE_TIME);
    let (tag, expiry) = match (message.get(date), message.get(time)) {
        (None, None) => return Ok(None),
        (Some(given), None) => (date, value::date(given).map(Expiry::Date)),
        (None, Some(given)) => (time, instant(given).map(Expiry::Time)),
        (Some(_), Some(_)) => refuse!(InvalidValue, "give {date} or {time}, not both"),
    };
    expiry.map(Some).ok_or_else(|| Code::InvalidValue.because(format_args!("{tag} is out of range")))
}

pub(super) fn instant(given: &[u8]) -> Option<Timestamp> {
    Offset::UTC.to_timestamp(value::timestamp(given)?).ok()
}

fn check_instructions(message: &Message, usual_values: &[(Tag, &[u8])]) -> Result<(), Refusal> {
    if message.has_any(UNSUPPORTED_INSTRUCTIONS)
        && let Some(tag) = UNSUPPORTED_INSTRUCTIONS.into_iter().find(|&tag| message.has(tag))
    {
        refuse!(Unsupported, "{tag} is not supported");
    }
    for &(tag, usual) in usual_values {
        let is_usual = |given: &&[u8]| {
            given.split(|&byte| byte == b' ').all(|one| matches!(one, [only] if usual.contains(only)))
        };
        if let Some(given) = message.get(tag).filter(|given| !is_usual(given)) {
            refuse!(Unsupported, "{tag} {} is not supported", quote(given));
        }
    }
    Ok(())
}

#[inline(always)]
fn optional_number(message: &Message, tag: Tag) -> Result<Option<Decimal>, Refusal> {
    message.get(tag).map(|_| number(message, tag)).transpose()
}

#[inline(always)]
pub(super) fn number(message: &Message, tag: Tag) -> Result<Decimal, Refusal> {
    let number = value::decimal(required(message, tag)?);
    number.ok_or_else(|| {
        Code::InvalidValue.because(format_args!("{tag} has more than {} digits", value::DECIMAL_MAX_DIGITS))
    })
}
