//! A contract's settlement prices, and the margins that follow from them.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::instruments::{Life, Mean};
use crate::matching::Matcher;
use crate::messages::Notice;
use crate::reject;
use crate::time::Day;
use crate::types::{InstrumentId, Number, Rejection};

/// Margins that were waiting for this day come into force.
pub(crate) fn open_contract(matcher: &mut Matcher, id: InstrumentId) {
    let today = matcher.clock.today();
    let Some((contract, _)) = matcher.instruments[id].derivative_mut() else { return };
    contract.listed_at_close_of = None;
    contract.spot_range = contract.spot.map(|spot| [spot; 2]);
    let due = contract.coming_margin_prices.extract_if(..=today, |_, _| true).last();
    if let Some((_, price)) = due {
        contract.margin_price = Some(price);
        matcher.clearing.remargin(matcher.instruments, id);
        matcher.clearing.review_holders(id, matcher.events);
    }
}

/// Every maturity of an underlying gets the same mean, from the same date.
pub(crate) fn schedule_futures_margins(matcher: &mut Matcher, closed: &[InstrumentId]) {
    let futures = closed.iter().filter(|&&id| matcher.instruments.contract(id).0.strike.is_none());
    let by_underlying: BTreeMap<String, InstrumentId> =
        futures.map(|&id| (matcher.instruments.contract(id).1.underlying.clone(), id)).collect();
    for (underlying, id) in by_underlying {
        let maturities: Vec<InstrumentId> = matcher.instruments.maturities(&underlying).collect();
        schedule_mean(matcher, id, &maturities);
    }
}

/// Works out again the margin that today's close of a future has scheduled.
pub(super) fn reschedule_futures_margins(matcher: &mut Matcher, id: InstrumentId) {
    let (contract, rules) = matcher.instruments.contract(id);
    if contract.strike.is_some() {
        return;
    }
    let family = || {
        let all = matcher.instruments.contracts();
        all.filter(|(_, contract, its)| contract.strike.is_none() && its.underlying == rules.underlying)
    };
    // One that has expired today counted at its own close, and at no later one.
    let last_close = family().filter_map(|(_, contract, _)| contract.closed_at).max();
    let counted = family()
        .filter(|(_, contract, _)| contract.life == Life::Trading || contract.closed_at == last_close);
    let maturities: Vec<InstrumentId> = counted.map(|(id, ..)| id).collect();
    schedule_mean(matcher, id, &maturities);
}

/// `closed` is the maturity whose calendar counts the delay.
fn schedule_mean(matcher: &mut Matcher, closed: InstrumentId, maturities: &[InstrumentId]) {
    let delay = matcher.instruments.contract(closed).1.margin.delay_working_days.max(1);
    let date = matcher.instruments[closed].terms.working_day_after(
        matcher.clock.today(),
        delay,
        matcher.clock.calendar(),
    );
    let prices: Vec<Decimal> =
        maturities.iter().filter_map(|&id| matcher.instruments.contract(id).0.settlement_price).collect();
    let mean = Mean { sum: prices.iter().sum(), count: prices.len() as u32 };
    for &id in maturities {
        let (contract, _) = matcher.instruments.contract_mut(id);
        let latest = contract.coming_margin_prices.values().next_back().copied().or(contract.margin_price);
        contract.coming_margin_prices.retain(|&coming, _| coming < date);
        if mean.count > 0 {
            contract.coming_margin_prices.insert(date, mean);
            announce_margin(matcher, id, latest, date);
        }
    }
}

/// Announces the margin that is in force from `date`, unless it is the one that the price `before` gives.
pub(super) fn announce_margin(matcher: &mut Matcher, id: InstrumentId, before: Option<Mean>, date: Date) {
    let (contract, rules) = matcher.instruments.contract(id);
    let coming = contract.coming_margin_prices.get(&date).copied();
    let [was, will_be] = [before, coming].map(|price| contract.margins_at(price, rules).initial);
    if will_be != was && date <= rules.last_day {
        let notice = Notice::Margin { initial: Number(will_be), effective: Day(date) };
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
    }
}

/// Gives the price that today's close takes if it has neither a trade nor two quotes.
pub(crate) fn set_settlement_price(
    matcher: &mut Matcher,
    symbol: &str,
    price: Number,
) -> Result<(), Rejection> {
    let id = matcher.instruments.contract_id(symbol)?;
    let price = matcher
        .instruments
        .contract(id)
        .1
        .round_price(matcher.instruments.contract_price(id, "price", price)?);
    let instrument = &matcher.instruments[id];
    if instrument.awaits_price() {
        reject!(TooEarly, "{symbol} gets its first price from an auction");
    }
    instrument.check_within_limits(price)?;
    if instrument.timetable.session().is_none_or(|session| session.close <= matcher.clock.now()) {
        reject!(TooLate, "{symbol} has no close left today");
    }
    matcher.instruments.contract_mut(id).0.fallback_price = Some(price);
    Ok(())
}
