//! The alerts that follow from how things stand: positions, spot prices and the calendar.

use std::collections::BTreeMap;

use jiff::ToSpan;
use rust_decimal::Decimal;

use super::submissions::close_moot_submissions;
use crate::instruments::Life;
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::risk;
use crate::supervision::{AlertKind, AlertStatus};
use crate::time::Day;
use crate::types::{BrokerId, InstrumentId};

const HOLIDAYS: &str = "holidays";

/// Once the new day has its prices and its orders.
pub(super) fn supervise_new_day(matcher: &mut Matcher, mechanisms: &Mechanisms) {
    close_moot_submissions(matcher, mechanisms);
    review_alerts(matcher);
}

/// Raises an alert for each condition that holds now, and resolves those that no longer do.
pub(super) fn review_alerts(matcher: &mut Matcher) {
    review_positions(matcher);
    review_spot_prices(matcher);
    review_calendar(matcher);
    matcher.prepare_surveillance();
}

fn review_positions(matcher: &mut Matcher) {
    let leads = matcher.instruments.position_leads();
    let mut over = BTreeMap::<&str, (BrokerId, String)>::new();
    for (broker, asset, _) in matcher.clearing.positions().longs() {
        let Some(&lead) = leads.get(&asset) else { continue };
        let instrument = &matcher.instruments[lead];
        if let Err(why) = risk::check_position_limit(matcher.clearing, broker, instrument, Decimal::ZERO) {
            over.entry(matcher.clearing.broker_name(broker)).or_insert((broker, why.detail));
        }
    }
    let open = matcher.supervision.alerts().filter(|alert| {
        (alert.kind, alert.status) == (AlertKind::PositionLimit, AlertStatus::Open)
            && matcher.clearing.broker_id(&alert.subject).is_ok()
            && !over.contains_key(alert.subject.as_str())
    });
    for cured in open.map(|alert| alert.subject.clone()).collect::<Vec<_>>() {
        matcher.supervision.resolve(AlertKind::PositionLimit, &cured);
    }
    for (broker, why) in Vec::from_iter(over.into_values()) {
        matcher.report_open_position(broker, "at today's reference prices", &why);
    }
}

/// An option's margin and exercise go by the spot price. A future needs one only to settle a default.
fn needs_spot_price(market: Market<'_>, id: InstrumentId) -> bool {
    let (contract, rules) = market.instruments.contract(id);
    let today = market.clock.today();
    match contract.life {
        Life::Trading if contract.strike.is_some() => today >= rules.first_day,
        Life::Trading => today >= rules.last_day,
        Life::TakingNotices(_) => market.clearing.holdings(id).open_interest > 0,
        // An option keeps the price at which it was assigned.
        life => {
            life != Life::Over && contract.strike.is_none() && market.clearing.holdings(id).open_interest > 0
        }
    }
}

fn review_spot_prices(matcher: &mut Matcher) {
    // For each underlying, a contract that needs its price. One that lacks it comes first.
    let mut needs = BTreeMap::<&str, Option<InstrumentId>>::new();
    for (id, contract, rules) in matcher.instruments.contracts() {
        let need = needs.entry(&rules.underlying).or_default();
        if needs_spot_price(matcher.market(), id) && (need.is_none() || contract.spot.is_none()) {
            *need = Some(id);
        }
    }
    matcher.supervision.watch().spot_dates.retain(|underlying, _| needs.contains_key(underlying.as_str()));
    let today = matcher.clock.today();
    for (underlying, need) in needs {
        let fault = need.and_then(|id| {
            let instrument = &matcher.instruments[id];
            let symbol = &instrument.symbol;
            if matcher.instruments.contract(id).0.spot.is_none() {
                return Some(format!("{underlying} has no spot price, and {symbol} needs one"));
            }
            // A price that came with a listing is as old as the first need of it.
            let given = *matcher.supervision.watch().spot_dates.entry(underlying.to_owned()).or_insert(today);
            let days = matcher.policy.alerts.spot_price_working_days;
            (today > instrument.terms.working_day_after(given, days, matcher.clock.calendar())).then(|| {
                format!(
                    "the spot price of {underlying} is that of {}, and {symbol} needs a new one",
                    Day(given)
                )
            })
        });
        match fault {
            Some(text) => matcher.supervision.raise(matcher.clock, AlertKind::SpotPrice, underlying, text),
            None => matcher.supervision.resolve(AlertKind::SpotPrice, underlying),
        }
    }
}

fn review_calendar(matcher: &mut Matcher) {
    let is_observed = matcher.instruments.listed().any(|id| matcher.instruments[id].rules().observe_holidays);
    let horizon = matcher.clock.today().saturating_add(i64::from(matcher.policy.alerts.calendar_days).days());
    match matcher.clock.calendar().last_listed {
        Some(last) if is_observed && last < horizon => {
            let text = format!(
                "the calendar knows no lunar holiday after {}: add the later ones to the venue file",
                Day(last)
            );
            matcher.supervision.raise(matcher.clock, AlertKind::Calendar, HOLIDAYS, text);
        }
        _ => matcher.supervision.resolve(AlertKind::Calendar, HOLIDAYS),
    }
}
