//! The state of a newly listed contract, and the terms of new months and strikes.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::spot::take_spot;
use crate::instruments::{Contract, Life};
use crate::matching::{Market, Matcher};
use crate::reject;
use crate::rulebook::{ContractRules, Listing, Right, Series, Strike, Terms};
use crate::time::Day;
use crate::types::{Code, InstrumentId, Number, Rejection};

/// Gives an instrument whose terms have just been set the state of a contract, if it is one.
/// `before` are its earlier terms.
pub(crate) fn adopt_contract(
    matcher: &mut Matcher,
    id: InstrumentId,
    before: Option<&Terms>,
    is_repriced: bool,
) {
    let instrument = &mut matcher.instruments[id];
    let Some(rules) = instrument.terms.rules.contract.clone() else {
        instrument.contract = None;
        matcher.clearing.reset_holdings(id);
        return;
    };
    let old = before.and_then(|terms| terms.rules.contract.as_ref());
    let life = |rules: &ContractRules| (rules.first_day, rules.last_day, rules.first_day_call_minutes);
    let is_same =
        !is_repriced && old.is_some_and(|old| old.is_same_contract(&rules) && life(old) == life(&rules));
    if instrument.contract.is_none() || (!is_same && !has_traded(matcher.market(), id)) {
        matcher.clearing.reset_holdings(id);
        begin_contract(matcher, id, &rules);
    }
    if let Some(spot) = rules.spot_price
        && old.is_some_and(|old| old.spot_price != rules.spot_price)
    {
        take_spot(matcher, id, spot);
    }
    matcher.clearing.remargin(matcher.instruments, id);
}

/// Gives an instrument a new contract's state, with its underlying's present margin and spot prices.
fn begin_contract(matcher: &mut Matcher, id: InstrumentId, rules: &ContractRules) {
    let instrument = &mut matcher.instruments[id];
    let Series { stem, strike } = rules.read_symbol(&instrument.symbol).expect("its listing was checked");
    let has_price = matcher.clock.today() > rules.first_day && instrument.reference().is_some();
    let mut contract = Contract::new(stem, strike, rules.first_day_call_minutes.is_some() && !has_price);
    contract.is_stalled =
        instrument.contract.take().is_some_and(|known| known.is_stalled) && contract.awaits_price;
    if strike.is_none()
        && let Some(sibling) = matcher.instruments.maturities(&rules.underlying).next()
    {
        let (known, _) = matcher.instruments.contract(sibling);
        contract.margin_price = known.margin_price;
        contract.coming_margin_prices = known.coming_margin_prices.clone();
    }
    matcher.instruments[id].contract = Some(Box::new(contract));
    end_if_past(matcher, id);
    let spot = matcher
        .instruments
        .spot_price(&rules.underlying)
        .filter(|&spot| spot <= matcher.instruments.grid(id).max_price());
    if let Some(spot) = spot.or(rules.spot_price) {
        take_spot(matcher, id, spot);
    }
}

pub(crate) fn latest_spot(market: Market<'_>, id: InstrumentId) -> Option<Decimal> {
    let (contract, rules) = market.instruments.contract(id);
    market.instruments.spot_price(&rules.underlying).or(contract.spot).or(rules.spot_price)
}

/// Ends a contract that is listed after its last close, so that it never trades.
fn end_if_past(matcher: &mut Matcher, id: InstrumentId) {
    let instrument = &matcher.instruments[id];
    let last_day = matcher.instruments.contract(id).1.last_day;
    let close = instrument
        .hours_today(matcher.clock.today(), matcher.clock.calendar())
        .map(|hours| matcher.clock.calendar().instant(matcher.clock.today(), hours.close));
    if matcher.clock.today() > last_day
        || (matcher.clock.today() == last_day && close.is_some_and(|close| close <= matcher.clock.now()))
    {
        matcher.instruments.contract_mut(id).0.life = Life::Over;
    }
}

pub(crate) fn strikes(market: Market<'_>, stem: &str, right: Right) -> Vec<Decimal> {
    let month = market
        .instruments
        .contracts()
        .filter(|(_, contract, _)| contract.stem == stem && contract.life == Life::Trading);
    month
        .filter_map(|(_, contract, _)| {
            contract.strike.filter(|strike| strike.right == right).map(|strike| strike.price)
        })
        .collect()
}

/// A listing on the terms of `like`. With a `multiple` of the strike step it may pass the cap.
pub(crate) fn prepare_listing(
    market: Market<'_>,
    like: InstrumentId,
    series: &Series,
    first_day: Date,
    last_day: Date,
    multiple: Option<u32>,
) -> Result<(Listing, Terms), Rejection> {
    let rules = market.instruments.contract(like).1;
    let symbol = market.instruments.contract(like).1.write_symbol(series);
    match market.instruments.find_id(&symbol) {
        Some(id) if market.instruments[id].listed => reject!(DuplicateId, "{symbol} is listed already"),
        Some(id)
            if market.instruments[id].is_in_use() || !market.clearing.holdings(id).by_account.is_empty() =>
        {
            reject!(InUse, "{symbol} was in use today, and can be listed again tomorrow")
        }
        // A call and a put may be prepared together.
        _ => market.instruments.check_room_for_listings(2)?,
    }
    if let Some(Strike { right, price }) = series.strike {
        let step = rules.strike_step * Decimal::from(multiple.unwrap_or(1));
        if !(price % step).is_zero() {
            reject!(PriceTick, "the strike {} is not a multiple of {}", Number(price), Number(step));
        }
        if strikes(market, &series.stem, right).len() >= rules.max_strikes && step == rules.strike_step {
            reject!(
                Capacity,
                "{} has its {} {right}s, so more need a strike_multiple above 1",
                series.stem,
                rules.max_strikes
            );
        }
    }
    let month = market
        .instruments
        .contracts()
        .find(|(_, contract, _)| contract.stem == series.stem && contract.life == Life::Trading);
    if let Some((other, _, its)) = month.filter(|(.., its)| its.last_day != last_day) {
        reject!(
            InvalidValue,
            "{} of the same month ends on {}",
            market.instruments.symbol(other),
            Day(its.last_day)
        );
    }

    let mut layers = market.instruments[like].terms.layers().clone();
    layers.listing.first_day = Some(Day(first_day));
    layers.listing.last_day = Some(Day(last_day));
    if last_day != rules.last_day {
        layers.listing.delivery_day = None;
    }
    layers.listing.spot_price = latest_spot(market, like).map(Number);
    if series.strike.is_none() {
        layers.listing.margin_price =
            market.instruments.contract(like).0.settlement_price.map(Number).or(layers.listing.margin_price);
    }
    let listing =
        Listing { asset: symbol.clone(), symbol, reference_price: None, parameters: layers.listing.clone() };
    let terms = listing.check().and_then(|()| Terms::new(layers));
    terms.map(|terms| (listing, terms)).map_err(|error| Code::InvalidValue.because(error))
}

/// Whether a contract has holdings or has had a close, after which its terms must keep their meaning.
pub(crate) fn has_traded(market: Market<'_>, id: InstrumentId) -> bool {
    !market.clearing.holdings(id).by_account.is_empty()
        || market.instruments.contract(id).0.settlement_price.is_some()
}
