//! What a broker may submit. Another broker's trade, order or account is as unknown as one that does
//! not exist.

use crate::instruments::Life;
use crate::limits::MAX_POSITION;
use crate::matching::Market;
use crate::mechanisms::Mechanisms;
use crate::messages::{DealStatus, NewSubmission, Obligations, SubmissionKind};
use crate::reject;
use crate::rulebook::{MechanismKind, check_name, require_text};
use crate::types::{AccountId, BrokerId, Code, InstrumentId, Number, Rejection, Side, TradeId, TradeStatus};

/// Returns the instrument that the submission is about, if there is one.
pub(super) fn check(
    market: Market<'_>,
    mechanisms: &Mechanisms,
    broker: BrokerId,
    new: &NewSubmission,
) -> Result<Option<InstrumentId>, Rejection> {
    check_form(new)?;
    let named = new.symbol.as_ref().map(|symbol| market.instruments.instrument_id(symbol)).transpose()?;
    let account =
        new.account.as_ref().map(|name| market.clearing.account_of(broker, name.as_bytes())).transpose()?;
    let kind = new.kind;
    let id = match kind {
        SubmissionKind::TradeError => check_trade(market, broker, needed(kind, "trade", new.trade)?)?,
        SubmissionKind::OrderError => {
            market.orders[market.orders.live_order_of(broker, needed(kind, "order", new.order)?)?].instrument
        }
        SubmissionKind::OffClearingDocument => {
            check_deal(mechanisms, broker, needed(kind, "trade", new.trade)?)?
        }
        SubmissionKind::DealPayment => {
            mechanisms.deals().check_awaits_payment(market, needed(kind, "trade", new.trade)?, broker)?
        }
        SubmissionKind::SellerPapers => check_share(market, broker, needed(kind, "symbol", named)?)?,
        SubmissionKind::MaxPurchase => {
            needed(kind, "quantity", new.quantity)?;
            // It may come before the offer has a notice.
            let Some(id) = named else { return Ok(None) };
            check_offer(market, broker, id, MechanismKind::StagedOffer)?
        }
        SubmissionKind::ClientsTold => check_has_clients(market, broker, needed(kind, "symbol", named)?)?,
        SubmissionKind::Receipt | SubmissionKind::Payment => check_cover(
            market,
            kind,
            needed(kind, "symbol", named)?,
            needed(kind, "account", account)?,
            needed(kind, "quantity", new.quantity)?,
        )?,
    };
    if let Some(other) = named.filter(|&named| named != id) {
        let [own, other] = [id, other].map(|id| market.instruments.symbol(id));
        reject!(OrderMismatch, "it is about {own}, and names {other}");
    }
    Ok(Some(id))
}

fn needed<T>(kind: SubmissionKind, field: &str, value: Option<T>) -> Result<T, Rejection> {
    value.ok_or_else(|| Code::MissingField.because(format_args!("{kind} needs its {field}")))
}

/// A field that its kind does not read would mislead the supervisor.
fn check_form(new: &NewSubmission) -> Result<(), Rejection> {
    use SubmissionKind::*;
    let invalid = |field: &str, cause: String| Code::InvalidValue.because(format_args!("{field}: {cause}"));
    check_name(&new.reference).map_err(|cause| invalid("reference", cause))?;
    require_text("the text", &new.text)?;
    let is_a_sellers_or_a_cover = matches!(new.kind, SellerPapers | MaxPurchase | Receipt | Payment);
    for (field, is_given, is_read) in [
        ("trade", new.trade.is_some(), matches!(new.kind, TradeError | OffClearingDocument | DealPayment)),
        ("order", new.order.is_some(), new.kind == OrderError),
        ("account", new.account.is_some(), is_a_sellers_or_a_cover),
        ("quantity", new.quantity.is_some(), is_a_sellers_or_a_cover),
    ] {
        if is_given && !is_read {
            reject!(InvalidValue, "{} takes no {field}", new.kind);
        }
    }
    if let Some(quantity) = new.quantity
        && quantity.as_amount().map_err(|cause| invalid("quantity", cause))?.is_zero()
    {
        reject!(InvalidValue, "quantity: it must be above 0");
    }
    Ok(())
}

fn check_trade(market: Market<'_>, broker: BrokerId, id: TradeId) -> Result<InstrumentId, Rejection> {
    let own = market.clearing.trades().get(id).filter(|trade| {
        market.orders.register().sides_of(trade).into_iter().any(|row| market.orders[row].broker == broker)
    });
    match own {
        Some(trade) if trade.status == TradeStatus::Busted => {
            reject!(TooLate, "trade {id} is already busted")
        }
        Some(trade) => Ok(trade.instrument),
        None => reject!(UnknownTrade, "{} has no trade {id} today", market.clearing.broker_name(broker)),
    }
}

fn check_deal(mechanisms: &Mechanisms, broker: BrokerId, id: TradeId) -> Result<InstrumentId, Rejection> {
    let own = mechanisms.deals().deal(id).ok().filter(|deal| deal.brokers[Side::Sell as usize] == broker);
    let Some(deal) = own else { reject!(UnknownTrade, "the broker is the seller's in no open trade {id}") };
    if deal.status != DealStatus::Open {
        reject!(TooLate, "trade {id} is already {}", deal.status);
    }
    if !matches!(deal.obligations, Obligations::Shares { needs_document: true, .. }) {
        reject!(Unsupported, "trade {id} is not conditional, so it has no off-clearing document");
    }
    Ok(deal.instrument)
}

/// Papers name the share while the sale has no notice, and so no symbol of its own.
fn check_share(market: Market<'_>, broker: BrokerId, id: InstrumentId) -> Result<InstrumentId, Rejection> {
    let instrument = &market.instruments[id];
    if instrument.has_mechanism() || instrument.contract.is_some() {
        return check_offer(market, broker, id, MechanismKind::Competition);
    }
    Ok(id)
}

fn check_offer(
    market: Market<'_>,
    broker: BrokerId,
    id: InstrumentId,
    kind: MechanismKind,
) -> Result<InstrumentId, Rejection> {
    let name = market.clearing.broker_name(broker);
    let rules = market.instruments[id].rules().mechanism.as_ref().filter(|rules| rules.kind() == kind);
    if rules.and_then(|rules| rules.sale()).is_none_or(|sale| sale.seller != name) {
        reject!(NotSeller, "{} is no {kind} in which {name} sells", market.instruments.symbol(id));
    }
    Ok(id)
}

fn check_has_expired(market: Market<'_>, id: InstrumentId) -> Result<(), Rejection> {
    market.instruments.check_is_contract(id)?;
    if market.instruments.contract(id).0.life == Life::Trading {
        reject!(TooEarly, "{} has not had its last session", market.instruments.symbol(id));
    }
    Ok(())
}

fn check_has_clients(
    market: Market<'_>,
    broker: BrokerId,
    id: InstrumentId,
) -> Result<InstrumentId, Rejection> {
    check_has_expired(market, id)?;
    if !market.clearing.holdings(id).by_account.keys().any(|&each| market.clearing.broker_of(each) == broker)
    {
        let (name, symbol) = (market.clearing.broker_name(broker), market.instruments.symbol(id));
        reject!(UnknownAccount, "{name} has no account with a holding in {symbol}");
    }
    Ok(id)
}

/// An open receipt or payment holds up a delivery, so only one that is owed and in time is queued.
fn check_cover(
    market: Market<'_>,
    kind: SubmissionKind,
    id: InstrumentId,
    account: AccountId,
    quantity: Number,
) -> Result<InstrumentId, Rejection> {
    check_has_expired(market, id)?;
    quantity
        .within(1, MAX_POSITION, 0)
        .map_err(|cause| Code::InvalidValue.because(format_args!("the number of contracts: {cause}")))?;
    let (contract, _) = market.instruments.contract(id);
    let (name, symbol) = (market.clearing.account_name(account), market.instruments.symbol(id));
    let Some(deadlines) = contract.life.deadlines() else {
        reject!(TooLate, "the time for delivery in {symbol} has ended");
    };
    let holding = market.clearing.holdings(id).by_account.get(&account);
    let exposure = holding.map(|holding| holding.exposure).unwrap_or_default();
    let is_writer = contract.strike.is_some() && exposure.net < 0;
    let deadline = match deadlines.writers {
        Some(writers) if is_writer => writers,
        _ => deadlines.delivery,
    };
    if deadline <= market.clock.now() {
        reject!(TooLate, "the time for {name} to cover {symbol} ended at {}", market.clock.local(deadline));
    }
    let uncovered = exposure.net.abs() - exposure.covered;
    if quantity.0 > uncovered.into() {
        reject!(QuantityMax, "{name} has {uncovered} of {symbol} left to cover");
    }
    if contract.pays(exposure.net) != (kind == SubmissionKind::Payment) {
        reject!(InvalidValue, "{name} owes no {kind} in {symbol}");
    }
    Ok(id)
}
