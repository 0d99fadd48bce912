//! What a new order or a replace asks for.

use engine::{
    Code, Exchange, Expiry, InstrumentId, Order, OrderType, ProposalTerms, Rejection, Settlement, Ticket,
    TimeInForce, reject,
};
use fix_spec::codes::exec_inst;
use fix_spec::{Message, tag, value};
use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::venue::fix44::codes::Coded;
use crate::venue::fix44::decode::{self, coded, number, optional_number, required};
use crate::venue::fix44::instructions::{self, Market};
use crate::venue::order_entry::BlockTerms;

/// An order message, and what the venue knows about its order.
pub struct Terms<'a> {
    pub message: &'a Message<'a>,
    pub instrument: InstrumentId,
    pub account: &'a [u8],
    /// Whether it is a block proposal, or the acceptance of one.
    pub is_proposal: bool,
    /// The order that a replace is for.
    pub replaced: Option<&'a Order>,
    /// From [`instructions::is_plain`].
    pub is_plain: bool,
}

impl Terms<'_> {
    #[inline(always)]
    pub fn ticket(&self, exchange: &Exchange) -> Result<Ticket, Rejection> {
        let message = self.message;
        let order_type = if self.is_proposal && decode::is_previously_quoted(message) {
            OrderType::Limit
        } else {
            coded(tag::ORD_TYPE, required(message, tag::ORD_TYPE)?, Code::Unsupported)?
        };
        let time_in_force = match message.get(tag::TIME_IN_FORCE) {
            Some(given) => coded(tag::TIME_IN_FORCE, given, Code::TimeInForce)?,
            None => self.replaced.map_or(TimeInForce::Day, |order| order.time_in_force),
        };
        if !self.is_plain {
            instructions::check_supported(message, Market::of(self.instrument, self.is_proposal, exchange))?;
        }
        let kept = match self.replaced {
            Some(order) if is_partial(message, order_type, order) => Some(terms_of(order, exchange)),
            _ => None,
        };
        let ticket = read(message, order_type, time_in_force, kept.as_ref())?;
        if !self.is_plain {
            instructions::check_instrument(message, self.instrument, exchange)?;
            instructions::check_booking(message, self.account, ticket.quantity, exchange)?;
        }
        Ok(ticket)
    }
}

/// Whether a replace leaves out something that the order cannot be without. Then it lists only what changes.
#[inline(always)]
fn is_partial(message: &Message, order_type: OrderType, order: &Order) -> bool {
    !message.has(tag::ORDER_QTY)
        || (order_type.states_a_limit() && !message.has(tag::PRICE))
        || (order_type.is_stop() && !message.has(tag::STOP_PX))
        || (order.time_in_force != TimeInForce::Day && !message.has(tag::TIME_IN_FORCE))
        || (order.time_in_force == TimeInForce::Gtd && !message.has_any([tag::EXPIRE_DATE, tag::EXPIRE_TIME]))
}

/// The ticket that would leave an order as it is.
fn terms_of(order: &Order, exchange: &Exchange) -> Ticket {
    let (grid, conditions) = (exchange.grid(order.instrument), exchange.conditions(order));
    Ticket {
        order_type: order.order_type,
        time_in_force: order.time_in_force,
        quantity: grid.quantity(order.quantity),
        price: order.limit().map(|limit| grid.price(limit)),
        stop_price: conditions.stop.map(|stop| grid.price(stop)),
        peak: conditions.peak.map(|peak| grid.quantity(peak)),
        minimum: conditions.minimum.map(|minimum| grid.quantity(minimum)),
        post_only: conditions.post_only,
        expiry: conditions.expiry,
    }
}

/// What the message leaves out comes from `kept`.
#[inline(always)]
fn read(
    message: &Message,
    order_type: OrderType,
    time_in_force: TimeInForce,
    kept: Option<&Ticket>,
) -> Result<Ticket, Rejection> {
    let left_out = |tag| if message.has(tag) { None } else { kept };
    // Many engines write a zero where they mean to leave a field out.
    let unless_zero = |tag| Ok(optional_number(message, tag)?.filter(|value| !value.is_zero()));
    let needed = |tag, of: fn(&Ticket) -> Option<Decimal>| match left_out(tag).and_then(of) {
        Some(value) => Ok(value),
        None => number(message, tag),
    };
    Ok(Ticket {
        order_type,
        time_in_force,
        price: match order_type.states_a_limit() {
            true => Some(needed(tag::PRICE, |kept| kept.price)?),
            false => unless_zero(tag::PRICE)?,
        },
        quantity: needed(tag::ORDER_QTY, |kept| Some(kept.quantity))?,
        stop_price: match order_type.is_stop() {
            true => Some(needed(tag::STOP_PX, |kept| kept.stop_price)?),
            false => unless_zero(tag::STOP_PX)?,
        },
        peak: optional_number(message, tag::MAX_FLOOR)?.or(kept.and_then(|kept| kept.peak)),
        minimum: match left_out(tag::MIN_QTY) {
            Some(kept) => kept.minimum,
            None => unless_zero(tag::MIN_QTY)?,
        },
        post_only: match message.get(tag::EXEC_INST) {
            Some(given) => given.contains(&exec_inst::PARTICIPATE_DONT_INITIATE),
            None => kept.is_some_and(|kept| kept.post_only),
        },
        expiry: expiry(message)?.or(kept.and_then(|kept| kept.expiry)),
    })
}

#[inline(always)]
fn expiry(message: &Message) -> Result<Option<Expiry>, Rejection> {
    let (date, time) = (tag::EXPIRE_DATE, tag::EXPIRE_TIME);
    let (tag, expiry) = match (message.get(date), message.get(time)) {
        (None, None) => return Ok(None),
        (Some(given), None) => (date, value::date(given).map(Expiry::Date)),
        (None, Some(given)) => (time, decode::instant(given).map(Expiry::Time)),
        (Some(_), Some(_)) => reject!(InvalidValue, "give {date} or {time}, not both"),
    };
    expiry.map(Some).ok_or_else(|| Code::InvalidValue.because(format_args!("{tag} is out of range")))
}

/// The settlement that a proposal, an acceptance or a proposal's replace asks for, and any day that it
/// names for settling off-clearing. Without SettlType (63) it is `usual`.
pub fn settlement(
    message: &Message,
    usual: Settlement,
    today: Date,
) -> Result<(Settlement, Option<Date>), Rejection> {
    let (type_tag, date_tag) = (tag::SETTL_TYPE, tag::SETTL_DATE);
    let settlement =
        message.get(type_tag).map_or(usual, |given| Settlement::from_code(given).unwrap_or(Settlement::Cash));
    match message.get(date_tag).map(value::date) {
        None => Ok((settlement, None)),
        Some(_) if settlement == Settlement::Cash => {
            reject!(Unsupported, "{date_tag} is supported only with {type_tag} 6 or 8")
        }
        Some(Some(date)) if date >= today => Ok((settlement, Some(date))),
        Some(_) => reject!(Settlement, "{date_tag} must be a day from today on, {today}"),
    }
}

/// The terms that a replace gives a block proposal. Once it is matched, its settlement date stands.
pub fn of_replaced_proposal(
    message: &Message,
    old: &Order,
    terms: ProposalTerms,
    exchange: &Exchange,
) -> Result<BlockTerms, Rejection> {
    let (settlement, date) = settlement(message, terms.settlement, exchange.today())?;
    if terms.matched.is_none() {
        return Ok(BlockTerms { accepts: None, settlement, date });
    }
    let asked = exchange.settlement_date(old);
    if date.is_some_and(|date| date != asked) {
        reject!(Settlement, "the acceptance is for the {} {asked}", tag::SETTL_DATE);
    }
    Ok(BlockTerms { accepts: None, settlement, date: None })
}
