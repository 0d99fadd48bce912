//! Fields that would change what an order means. Each is followed or refused: ignoring one would trade
//! what the broker did not mean.

use engine::view::ContractView;
use engine::{AccountId, Exchange, InstrumentId, MechanismKind, Rejection, Right, Side, reject};
use fix_spec::codes::{
    exec_inst, position_effect, price_type, process_code, put_or_call, qty_type, security_type, settl_type,
};
use fix_spec::{Message, Tag, TagSet, tag, value};
use jiff::civil::Date;
use rust_decimal::Decimal;

use super::codes::digit;
use super::{decode, echo};
use crate::venue::sessions::quote;

/// SecurityType (167) of what is no spot instrument.
const DERIVED_TYPES: [&[u8]; 8] = [
    security_type::FUTURE.as_bytes(),
    security_type::OPTION.as_bytes(),
    security_type::MULTI_LEG_INSTRUMENT.as_bytes(),
    security_type::FORWARD.as_bytes(),
    security_type::REPURCHASE.as_bytes(),
    security_type::BUY_SELLBACK.as_bytes(),
    security_type::SECURITIES_LOAN.as_bytes(),
    security_type::SECURITIES_PLEDGE.as_bytes(),
];

/// Refused with any value.
const UNSUPPORTED: [Tag; 15] = [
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
    tag::SYMBOL_SFX,
    tag::SETTL_DATE2,
    tag::TERMINATION_TYPE,
    tag::START_DATE,
    tag::END_DATE,
];

/// Refused but for a zero, which asks for nothing.
const ZERO_ONLY: [Tag; 10] = [
    tag::SPREAD,
    tag::YIELD,
    tag::ORDER_QTY2,
    tag::PRICE2,
    tag::PARTICIPATION_RATE,
    tag::NO_STIPULATIONS,
    tag::REPURCHASE_TERM,
    tag::REPURCHASE_RATE,
    tag::MARGIN_RATIO,
    tag::BOOKING_TYPE,
];

/// Refused outside a block proposal or its acceptance.
const FOR_PROPOSALS: [Tag; 2] = [tag::SETTL_DATE, tag::QUOTE_ID];

/// Taken only with the values that the venue follows, or that say nothing new.
const LISTED: [Tag; 7] = [
    tag::EXEC_INST,
    tag::SETTL_TYPE,
    tag::PRICE_TYPE,
    tag::QTY_TYPE,
    tag::FOREX_REQ,
    tag::LOCATE_REQD,
    tag::PROCESS_CODE,
];

/// The symbol alone names an instrument. These describe it, and must do so rightly.
const DESCRIPTIONS: [Tag; 11] = [
    tag::MATURITY_MONTH_YEAR,
    tag::STRIKE_PRICE,
    tag::MATURITY_DATE,
    tag::PUT_OR_CALL,
    tag::SECURITY_TYPE,
    tag::CFI_CODE,
    tag::CONTRACT_MULTIPLIER,
    tag::FACTOR,
    tag::CURRENCY,
    tag::SETTL_CURRENCY,
    tag::STRIKE_CURRENCY,
];

const CHECKED_OR_ECHOED: TagSet = TagSet::of(&[tag::NO_ALLOCS, tag::TRADE_DATE])
    .union(&TagSet::of(&UNSUPPORTED))
    .union(&TagSet::of(&ZERO_ONLY))
    .union(&TagSet::of(&FOR_PROPOSALS))
    .union(&TagSet::of(&LISTED))
    .union(&TagSet::of(&DESCRIPTIONS))
    .union(&echo::OF_ORDER_SET);

/// Whether an order has nothing for this module to check, and nothing to echo. Most have not.
#[inline(always)]
pub fn is_plain(message: &Message) -> bool {
    !message.has_any_of(&CHECKED_OR_ECHOED)
}

/// The kinds of order that differ in what they may ask for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Market {
    Spot,
    Contract,
    /// A block proposal, or its acceptance.
    Proposal,
    /// Every order in it is all or none.
    Major,
}

impl Market {
    pub fn of(id: InstrumentId, is_proposal: bool, exchange: &Exchange) -> Self {
        match exchange.mechanism_of(id) {
            _ if is_proposal => Self::Proposal,
            Some(MechanismKind::Competition) => Self::Major,
            _ if exchange.is_contract(id) => Self::Contract,
            _ => Self::Spot,
        }
    }

    /// The values that it takes in one of the [`LISTED`] fields.
    fn values(self, tag: Tag) -> &'static [u8] {
        match (tag, self) {
            (tag::EXEC_INST, Self::Proposal | Self::Major) => {
                &[exec_inst::NOT_HELD, exec_inst::HELD, exec_inst::OK_TO_CROSS, exec_inst::ALL_OR_NONE]
            }
            (tag::EXEC_INST, _) => &[
                exec_inst::NOT_HELD,
                exec_inst::HELD,
                exec_inst::PARTICIPATE_DONT_INITIATE,
                exec_inst::OK_TO_CROSS,
            ],
            (tag::SETTL_TYPE, Self::Proposal) => {
                &[settl_type::REGULAR, settl_type::CASH, settl_type::FUTURE, settl_type::SELLERS_OPTION]
            }
            (tag::SETTL_TYPE, _) => &[settl_type::REGULAR, settl_type::CASH],
            (tag::PRICE_TYPE, _) => const { &[digit(price_type::PER_UNIT)] },
            (tag::QTY_TYPE, Self::Contract) => {
                const { &[digit(qty_type::UNITS), digit(qty_type::CONTRACTS)] }
            }
            (tag::QTY_TYPE, _) => const { &[digit(qty_type::UNITS)] },
            // The others pass the trade to another broker.
            (tag::PROCESS_CODE, _) => {
                &[process_code::REGULAR, process_code::SOFT_DOLLAR, process_code::PLAN_SPONSOR]
            }
            _ => b"N",
        }
    }
}

/// Refuses the instructions that the venue does not follow.
pub fn check_supported(message: &Message, market: Market) -> Result<(), Rejection> {
    let for_proposals = if market == Market::Proposal { &[][..] } else { &FOR_PROPOSALS };
    if let Some(tag) = for_proposals.iter().chain(&UNSUPPORTED).find(|&&tag| message.has(tag)) {
        reject!(Unsupported, "{tag} is not supported");
    }
    for tag in LISTED {
        check_value(message, tag, market.values(tag))?;
    }
    ZERO_ONLY.into_iter().try_for_each(|tag| check_zero(message, tag))
}

/// Refuses a field that has any value but the characters `taken`.
pub fn check_value(message: &Message, tag: Tag, taken: &[u8]) -> Result<(), Rejection> {
    let is_taken = |one: &[u8]| matches!(one, [only] if taken.contains(only));
    match message.get(tag) {
        Some(given) if !given.split(|&byte| byte == b' ').all(is_taken) => unsupported(tag, given),
        _ => Ok(()),
    }
}

pub fn check_zero(message: &Message, tag: Tag) -> Result<(), Rejection> {
    match message.get(tag) {
        Some(given) if value::decimal(given) != Some(Decimal::ZERO) => unsupported(tag, given),
        _ => Ok(()),
    }
}

fn unsupported(tag: Tag, given: &[u8]) -> Result<(), Rejection> {
    reject!(Unsupported, "{tag} {} is not supported", quote(given))
}

/// Refuses a request that describes another instrument than its symbol's.
pub fn check_instrument(message: &Message, id: InstrumentId, exchange: &Exchange) -> Result<(), Rejection> {
    let symbol = exchange.symbol(id);
    let mut contract = None;
    for tag in DESCRIPTIONS {
        let Some(given) = message.get(tag) else { continue };
        if matches!(tag, tag::CURRENCY | tag::SETTL_CURRENCY | tag::STRIKE_CURRENCY) {
            check_currency(tag, given, id, exchange)?;
            continue;
        }
        match contract.get_or_insert_with(|| exchange.contract_view(id)) {
            Some(contract) if !describes_contract(tag, given, contract) => {
                reject!(OrderMismatch, "{tag} {} is not that of {symbol}", quote(given))
            }
            None if !describes_spot(tag, given) => {
                reject!(Unsupported, "{tag} {} is not supported: {symbol} is no contract", quote(given))
            }
            _ => {}
        }
    }
    Ok(())
}

/// A listing that names no currency has none to disagree with.
fn check_currency(tag: Tag, given: &[u8], id: InstrumentId, exchange: &Exchange) -> Result<(), Rejection> {
    match exchange.priced_in(id) {
        Some(currency) if given != currency.as_bytes() && given != exchange.asset_of(id).as_bytes() => {
            let symbol = exchange.symbol(id);
            reject!(OrderMismatch, "{tag} is {}, and {symbol} trades for {currency}", quote(given))
        }
        _ => Ok(()),
    }
}

fn describes_contract(tag: Tag, given: &[u8], contract: &ContractView) -> bool {
    // The CFICode's first two letters, and PutOrCall.
    let (security_type, classes, put_or_call): (&[u8], &[u8], _) = match contract.right {
        None => (security_type::FUTURE.as_bytes(), b"FC", None),
        Some(Right::Put) => (security_type::OPTION.as_bytes(), b"OP", Some(put_or_call::PUT)),
        Some(Right::Call) => (security_type::OPTION.as_bytes(), b"OC", Some(put_or_call::CALL)),
    };
    match tag {
        tag::STRIKE_PRICE => value::decimal(given) == Some(contract.strike.unwrap_or_default().0),
        tag::PUT_OR_CALL => put_or_call.is_some() && value::unsigned(given) == put_or_call,
        tag::SECURITY_TYPE => given == security_type || given == security_type::NO_SECURITY_TYPE.as_bytes(),
        tag::CFI_CODE => {
            // A future's second letter is the kind of its underlying, on which brokers may differ.
            let letters = if contract.right.is_some() { 2 } else { 1 };
            given.iter().zip(&classes[..letters]).all(|(given, own)| given == own || *given == b'X')
        }
        tag::CONTRACT_MULTIPLIER => is_zero_or(given, contract.size.0),
        tag::FACTOR => is_zero_or(given, Decimal::ONE) || is_zero_or(given, contract.size.0),
        _ => contract.last_day.0.strftime("%Y%m%d").to_string().as_bytes().starts_with(given),
    }
}

fn describes_spot(tag: Tag, given: &[u8]) -> bool {
    match tag {
        tag::SECURITY_TYPE => !DERIVED_TYPES.contains(&given),
        tag::CFI_CODE => !matches!(given, [b'F' | b'O', ..]),
        // A bond has one, and a listing does not say.
        tag::MATURITY_DATE => true,
        tag::CONTRACT_MULTIPLIER | tag::FACTOR => is_zero_or(given, Decimal::ONE),
        _ => false,
    }
}

/// Many engines write a zero where they mean to leave a field out.
pub fn is_zero_or(given: &[u8], right: Decimal) -> bool {
    value::decimal(given).is_some_and(|given| given.is_zero() || given == right)
}

/// An order is for one account, and trades from now on.
pub fn check_booking(
    message: &Message,
    account: &[u8],
    quantity: Decimal,
    exchange: &Exchange,
) -> Result<(), Rejection> {
    for (index, allocation) in message.group(tag::NO_ALLOCS).enumerate() {
        let is_whole =
            allocation.get(tag::ALLOC_QTY).is_none_or(|part| value::decimal(part) == Some(quantity));
        let is_own = allocation.get(tag::ALLOC_ACCOUNT) == Some(account);
        if index > 0 || !is_whole || !is_own || allocation.get(tag::ALLOC_SETTL_CURRENCY).is_some() {
            reject!(
                Unsupported,
                "{} is not supported: all of an order is for its {}",
                tag::NO_ALLOCS,
                tag::ACCOUNT
            );
        }
    }
    let today = exchange.today();
    match message.get(tag::TRADE_DATE).and_then(value::date) {
        // The sender's own date is today to it, whatever day a manual clock shows.
        Some(date) if date > today && Some(date) > sending_date(message, exchange) => {
            reject!(Unsupported, "{} is {date}, and the order would trade today, {today}", tag::TRADE_DATE)
        }
        _ => Ok(()),
    }
}

fn sending_date(message: &Message, exchange: &Exchange) -> Option<Date> {
    let sent = decode::instant(message.get(tag::SENDING_TIME)?)?;
    Some(exchange.time_zone().to_datetime(sent).date())
}

/// An order that says it closes a position must find `contracts` to close.
pub fn check_closes(
    message: &Message,
    (client, id): (AccountId, InstrumentId),
    side: Side,
    contracts: Decimal,
    exchange: &Exchange,
) -> Result<(), Rejection> {
    if message.get(tag::POSITION_EFFECT) != Some(&[position_effect::CLOSE]) {
        return Ok(());
    }
    let net = exchange.holding(client, id).map_or(0, |holding| holding.net);
    let closable = if side == Side::Sell { net.max(0) } else { (-net).max(0) };
    if contracts > Decimal::from(closable) {
        reject!(OrderMismatch, "{} is C, and a {side} can close {closable} contracts", tag::POSITION_EFFECT);
    }
    Ok(())
}
