//! A contract's prices from day to day: settlement, spot, and the margins that follow from them.

use std::collections::BTreeMap;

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
    let mut dates = BTreeMap::new();
    for &id in closed.iter().filter(|&&id| matcher.instruments.contract(id).0.strike.is_none()) {
        let terms = &matcher.instruments[id].terms;
        let (_, rules) = matcher.instruments.contract(id);
        let date = terms.working_day_after(
            matcher.clock.today(),
            rules.margin.delay_working_days.max(1),
            matcher.clock.calendar(),
        );
        dates.insert(rules.underlying.clone(), date);
    }
    for (underlying, date) in dates {
        let maturities: Vec<InstrumentId> = matcher.instruments.maturities(&underlying).collect();
        let prices: Vec<Decimal> =
            maturities.iter().filter_map(|&id| matcher.instruments.contract(id).0.settlement_price).collect();
        let mean = Mean { sum: prices.iter().sum(), count: prices.len() as u32 };
        if mean.count == 0 {
            continue;
        }
        for id in maturities {
            let (contract, rules) = matcher.instruments.contract_mut(id);
            let latest =
                contract.coming_margin_prices.values().next_back().copied().or(contract.margin_price);
            contract.coming_margin_prices.retain(|&coming, _| coming < date);
            contract.coming_margin_prices.insert(date, mean);
            let [was, will_be] = [latest, Some(mean)].map(|price| contract.margins_at(price, rules).initial);
            if will_be != was && date <= rules.last_day {
                matcher.instruments.announce(
                    matcher.clock,
                    id,
                    Notice::Margin { initial: Number(will_be), effective: Day(date) },
                    matcher.events,
                );
            }
        }
    }
}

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
    let grid = &instrument.rules().grid;
    let [lower, upper] = instrument.band.map_or([grid.tick, grid.max_price()], |band| {
        [band.lower, band.upper].map(|limit| grid.price(limit))
    });
    if !(lower..=upper).contains(&price) {
        reject!(PriceBand, "{price} is outside today's limits, {lower} to {upper}");
    }
    if instrument.timetable.session().is_none_or(|session| session.close <= matcher.clock.now()) {
        reject!(TooLate, "{symbol} has no close left today");
    }
    matcher.instruments.contract_mut(id).0.fallback_price = Some(price);
    Ok(())
}

pub(crate) fn set_spot_price(
    matcher: &mut Matcher,
    underlying: &str,
    price: Number,
) -> Result<(), Rejection> {
    let on_it = matcher.instruments.contracts().filter(|(.., rules)| rules.underlying == underlying);
    let ids: Vec<InstrumentId> = on_it.map(|(id, ..)| id).collect();
    if ids.is_empty() {
        reject!(UnknownSymbol, "no contract is listed on {underlying}");
    }
    ids.iter().try_for_each(|&id| matcher.instruments.contract_price(id, "price", price).map(drop))?;
    matcher.instruments.note_spot_price(underlying, price.0);
    matcher.supervision.note_spot_price(matcher.clock, underlying);
    for id in ids {
        take_spot(matcher, id, price.0);
    }
    Ok(())
}

/// An option keeps the spot price at which it was assigned, and a future takes them up to its delivery.
pub(super) fn take_spot(matcher: &mut Matcher, id: InstrumentId, spot: Decimal) {
    let today = matcher.clock.today();
    let (contract, rules) = matcher.instruments.contract_mut(id);
    let is_option = contract.strike.is_some();
    match contract.life {
        Life::Trading | Life::TakingNotices(_) => {}
        Life::Assigned(_) | Life::AwaitingDelivery(_) if !is_option => {}
        _ => return,
    }
    contract.spot = Some(spot);
    contract.spot_range = contract.spot_range.map(|[low, high]| [low.min(spot), high.max(spot)]);
    // Before its first session, an option has no close to take its margin from.
    if is_option && (contract.margin_price.is_none() || today < rules.first_day) {
        contract.margin_price = Some(spot.into());
        matcher.clearing.remargin(matcher.instruments, id);
    }
}
