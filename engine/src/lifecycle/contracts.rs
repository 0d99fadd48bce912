//! Contracts that close, come and go while the venue runs: the daily close, new months and strikes, and
//! delisting.

use std::collections::BTreeMap;

use rust_decimal::{Decimal, RoundingStrategy};

use super::listings::list;
use super::schedule::replan;
use crate::instruments::Source;
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::{CancelCause, NewContract, Notice};
use crate::rulebook::{Listing, Right, Series, Strike, Terms};
use crate::time::Day;
use crate::types::{InstrumentId, Number, Rejection};
use crate::{derivatives, reject};

/// After a day on which a month's calls or puts had no strike in the money, or none out of it,
/// lists the nearest that is.
fn list_strikes(matcher: &mut Matcher, mechanisms: &mut Mechanisms, closed: &[InstrumentId]) {
    let mut groups = BTreeMap::new();
    for &id in closed {
        let (contract, _) = matcher.instruments.contract(id);
        groups.extend(contract.strike.map(|strike| ((contract.stem.clone(), strike.right), id)));
    }
    for ((stem, right), like) in groups {
        let (contract, rules) = matcher.instruments.contract(like);
        let first_day = matcher.instruments[like].terms.working_day_after(
            matcher.clock.today(),
            1,
            matcher.clock.calendar(),
        );
        if matcher.clock.today() >= rules.last_day {
            continue;
        }
        let Some((spot, [low, high])) = contract.spot.zip(contract.spot_range) else {
            continue;
        };
        let strikes = derivatives::strikes(matcher.market(), &stem, right);
        let step = rules.strike_step;
        let last_day = rules.last_day;
        let below = strikes
            .iter()
            .all(|&strike| strike >= high)
            .then(|| ((spot / step).ceil() - Decimal::ONE) * step);
        let above = strikes
            .iter()
            .all(|&strike| strike <= low)
            .then(|| ((spot / step).floor() + Decimal::ONE) * step);
        for price in below.into_iter().chain(above).filter(|&price| price > Decimal::ZERO) {
            let series = Series { stem: stem.clone(), strike: Some(Strike { right, price }) };
            match derivatives::prepare_listing(
                matcher.market(),
                like,
                &series,
                first_day.min(last_day),
                last_day,
                None,
            ) {
                Ok(prepared) => {
                    let id = list_prepared(matcher, mechanisms, prepared);
                    matcher.instruments.contract_mut(id).0.listed_at_close_of = Some(matcher.clock.today());
                }
                Err(rejection) => matcher.instruments.announce(
                    matcher.clock,
                    like,
                    Notice::StrikeNotListed { right, strike: Number(price), cause: rejection.detail },
                    matcher.events,
                ),
            }
        }
    }
}

/// A month of a future; or options of one month at one strike, by default the nearest to spot.
pub(super) fn list_contract(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    new: &NewContract,
) -> Result<(), Rejection> {
    let like = matcher.instruments.contract_id(&new.like)?;
    let (contract, rules) = matcher.instruments.contract(like);
    let first_day = new.first_day.map_or(matcher.clock.today(), |day| day.0);
    let last_day = new.last_day.map_or(rules.last_day, |day| day.0);
    if first_day < matcher.clock.today() {
        reject!(TooLate, "{} is before today, {}", Day(first_day), Day(matcher.clock.today()));
    }
    let close = matcher.instruments[like].timetable.session().map(|session| session.close);
    if last_day == matcher.clock.today() && close.is_none_or(|close| close <= matcher.clock.now()) {
        reject!(TooLate, "the last session of {} is over", Day(last_day));
    }
    if new.strike_multiple == Some(0) {
        reject!(InvalidValue, "strike_multiple must be at least 1");
    }
    let stem = match rules.stem_for(last_day) {
        _ if new.last_day.is_none() => contract.stem.clone(),
        Some(stem) => stem,
        None => reject!(Unsupported, "{} has no symbol_prefix to make a symbol from", new.like),
    };
    let strikes = match derivatives::latest_spot(matcher.market(), like) {
        Some(spot) if contract.strike.is_some() => {
            let nearest =
                (spot / rules.strike_step).round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero);
            let price = new.strike.map_or(Ok(nearest * rules.strike_step), |strike| {
                matcher.instruments.contract_price(like, "strike", strike)
            })?;
            let rights = [Right::Call, Right::Put]
                .into_iter()
                .filter(|&right| new.right.is_none_or(|only| only == right));
            rights.map(|right| Some(Strike { right, price })).collect()
        }
        _ if new.strike.is_some() || new.right.is_some() => {
            reject!(InvalidValue, "a future has no strike or right")
        }
        _ => vec![None],
    };
    let prepare = |strike| {
        derivatives::prepare_listing(
            matcher.market(),
            like,
            &Series { stem: stem.clone(), strike },
            first_day,
            last_day,
            new.strike_multiple,
        )
    };
    for prepared in strikes.into_iter().map(prepare).collect::<Result<Vec<_>, _>>()? {
        list_prepared(matcher, mechanisms, prepared);
    }
    Ok(())
}

fn list_prepared(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    (listing, terms): (Listing, Terms),
) -> InstrumentId {
    let id = list(matcher, mechanisms, &listing, terms, Source::RunTime);
    let (_, rules) = matcher.instruments.contract(id);
    matcher.instruments.announce(
        matcher.clock,
        id,
        Notice::Listed { first_day: Day(rules.first_day), last_day: Day(rules.last_day) },
        matcher.events,
    );
    replan(matcher, mechanisms, [id]);
    id
}

pub(super) fn delist(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    symbol: &str,
) -> Result<(), Rejection> {
    let id = matcher.instruments.contract_id(symbol)?;
    let day = &matcher.instruments[id].day;
    let open_interest = matcher.clearing.holdings(id).open_interest;
    if open_interest > 0 {
        reject!(InUse, "{symbol} has an open interest of {open_interest}");
    }
    if day.settled < day.trades.len() {
        reject!(InUse, "{symbol} has trades that settle at today's close");
    }
    matcher.instruments.announce(matcher.clock, id, Notice::Delisted, matcher.events);
    let instrument = &mut matcher.instruments[id];
    instrument.listed = false;
    instrument.source = Source::Delisted;
    matcher.cancel_all([id], CancelCause::Expired, |_| true);
    replan(matcher, mechanisms, [id]);
    Ok(())
}

/// Clears the contracts that have just closed. They go together, because a margin follows from all
/// maturities, and a margin call from all of an account's positions.
pub(super) fn clear_closed_contracts(matcher: &mut Matcher, mechanisms: &mut Mechanisms) {
    let closed = matcher.instruments.take_closed_contracts();
    if closed.is_empty() {
        return;
    }
    for &id in &closed {
        matcher.clearing.settle(matcher.instruments, matcher.orders, id, matcher.events);
        matcher.clearing.close_contract(matcher.clock, matcher.instruments, id);
    }
    derivatives::schedule_futures_margins(matcher, &closed);
    list_strikes(matcher, mechanisms, &closed);
    for &id in &closed {
        let has_session = matcher.instruments[id].timetable.has_session();
        if has_session && matcher.clock.today() >= matcher.instruments.contract(id).1.last_day {
            derivatives::expire_contract(matcher, id);
        }
    }
    for id in closed {
        matcher.clearing.make_margin_calls(matcher.clock, matcher.instruments, id, matcher.events);
    }
}
