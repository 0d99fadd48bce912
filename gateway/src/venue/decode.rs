//! Reads the order fields of a message that has passed dictionary validation.

use std::borrow::Cow;

use engine::{Code, Exchange, InstrumentId, Refusal, Side, TimeInForce, refuse};
use fix_spec::{Message, Tag, tag, value};
use rust_decimal::Decimal;

use crate::limits::MAX_ID_BYTES;

/// Fields that change how an order trades. Ignoring one would trade what the broker did not mean.
const UNSUPPORTED_INSTRUCTIONS: [Tag; 18] = [
    tag::SETTL_DATE,
    tag::MATURITY_MONTH_YEAR,
    tag::STRIKE_PRICE,
    tag::TRADING_SESSION_ID,
    tag::PEG_MOVE_TYPE,
    tag::DISCRETION_OFFSET_VALUE,
    tag::STOP_PX,
    tag::MIN_QTY,
    tag::MAX_FLOOR,
    tag::MAX_SHOW,
    tag::EFFECTIVE_TIME,
    tag::EXPIRE_TIME,
    tag::EXPIRE_DATE,
    tag::CASH_ORDER_QTY,
    tag::ORDER_PERCENT,
    tag::PEG_OFFSET_VALUE,
    tag::DISCRETION_INST,
    tag::TARGET_STRATEGY,
];

/// Fields that are taken only with the values that describe every order here anyway.
const USUAL_VALUES: [(Tag, &[u8]); 4] = [
    (tag::EXEC_INST, b"15B"), // Not held, held, OK to cross.
    (tag::SETTL_TYPE, b"01"), // Regular, cash.
    (tag::PRICE_TYPE, b"2"),  // Per unit.
    (tag::QTY_TYPE, b"0"),    // Units.
];

/// What a new order or a replace asks for.
pub(super) struct Terms {
    pub time_in_force: TimeInForce,
    pub price: Decimal,
    pub quantity: Decimal,
}

/// A broker's bytes, cut short enough to quote in a Text.
pub fn quote(value: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(&value[..value.len().min(MAX_ID_BYTES)])
}

fn required<'a>(message: &Message<'a>, tag: Tag) -> Result<&'a [u8], Refusal> {
    message.get(tag).ok_or_else(|| Code::MissingField.because(format_args!("{tag} is required")))
}

/// An id that the venue will store; empty if it is absent.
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

pub(super) fn side(message: &Message) -> Result<Side, Refusal> {
    match required(message, tag::SIDE)? {
        b"1" => Ok(Side::Buy),
        b"2" => Ok(Side::Sell),
        other => {
            refuse!(Unsupported, "{} is {}, and only 1 (buy) and 2 (sell) are taken", tag::SIDE, quote(other))
        }
    }
}

pub(super) fn terms(message: &Message) -> Result<Terms, Refusal> {
    let order_type = required(message, tag::ORD_TYPE)?;
    if order_type != b"2" {
        refuse!(Unsupported, "{} is {}, and only 2 (limit) is taken", tag::ORD_TYPE, quote(order_type));
    }
    let time_in_force = match message.get(tag::TIME_IN_FORCE) {
        None | Some(b"0") => TimeInForce::Day,
        Some(b"3") => TimeInForce::Ioc,
        Some(b"4") => TimeInForce::Fok,
        Some(other) => refuse!(
            TimeInForce,
            "{} is {}, and only 0 (Day), 3 (IOC) and 4 (FOK) are taken",
            tag::TIME_IN_FORCE,
            quote(other)
        ),
    };
    if let Some(tag) = UNSUPPORTED_INSTRUCTIONS.into_iter().find(|&tag| message.get(tag).is_some()) {
        refuse!(Unsupported, "{tag} is not supported");
    }
    for (tag, usual) in USUAL_VALUES {
        let is_usual = |given: &&[u8]| {
            given.split(|&byte| byte == b' ').all(|one| matches!(one, [only] if usual.contains(only)))
        };
        if let Some(given) = message.get(tag).filter(|given| !is_usual(given)) {
            refuse!(Unsupported, "{tag} {} is not supported", quote(given));
        }
    }
    Ok(Terms {
        time_in_force,
        price: number(message, tag::PRICE)?,
        quantity: number(message, tag::ORDER_QTY)?,
    })
}

fn number(message: &Message, tag: Tag) -> Result<Decimal, Refusal> {
    let number = value::decimal(required(message, tag)?);
    number.ok_or_else(|| {
        Code::InvalidValue.because(format_args!("{tag} has more than {} digits", value::DECIMAL_MAX_DIGITS))
    })
}
