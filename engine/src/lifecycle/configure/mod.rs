//! Taking on a setup: the first, or a changed one over live state.

mod checks;
mod departures;

use jiff::civil::Date;

use super::listings::list;
use super::schedule::replan;
use crate::derivatives::WorkingDaysLeft;
use crate::instruments::{Instrument, Issue, Source};
use crate::limits::MAX_INSTRUMENTS;
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::messages::Notice;
use crate::reject;
use crate::rulebook::{Amendment, Listing, Setup, Terms, invalid, unique};
use crate::time::{Calendar, Day};
use crate::types::{Code, InstrumentId, Rejection};
use checks::{
    check_accounts, check_groups, check_hours_have_notice, check_nothing_orphaned,
    check_one_position_currency, check_strike_caps, in_use, terms_for,
};
pub(crate) use departures::{check_departures, holders_left_out};

const HOLIDAYS_ANNOUNCED_DAYS: i64 = 60;

pub(crate) fn calendar_of(setup: &Setup) -> Result<Calendar, Rejection> {
    Calendar::new(&setup.time_zone, setup.holidays.clone()).map_err(|cause| Code::InvalidValue.because(cause))
}

/// Checks a setup against live state, and then takes it on whole.
pub(crate) fn configure(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    setup: &Setup,
) -> Result<(), Rejection> {
    let calendar = calendar_of(setup)?;
    if calendar.zone_name() != matcher.clock.calendar().zone_name() {
        reject!(InUse, "the time zone cannot change from {}", matcher.clock.calendar().zone_name());
    }
    let symbols =
        unique("instrument", setup.instruments.iter().map(|listing| &listing.symbol), MAX_INSTRUMENTS)?;
    let is_dropped = |each: &Instrument| each.source == Source::Setup && !symbols.contains(&each.symbol);
    for id in matcher.instruments.ids().filter(|&id| is_dropped(&matcher.instruments[id])) {
        let dropped = &matcher.instruments[id];
        let open_interest = matcher.clearing.holdings(id).open_interest;
        if open_interest > 0 {
            reject!(
                InUse,
                "{} has an open interest of {open_interest}, so it cannot be removed",
                dropped.symbol
            );
        }
        if dropped.is_in_use() {
            reject!(InUse, "{}, so it cannot be removed before tomorrow", in_use(dropped));
        }
    }
    check_groups(&setup.groups)?;
    let listings = setup.instruments.iter().filter(|listing| !is_overtaken(matcher.market(), listing));
    let listings = listings
        .map(|listing| setup.complete(listing).map_err(invalid(&listing.symbol)))
        .collect::<Result<Vec<_>, _>>()?;
    let terms = listings
        .iter()
        .map(|listing| Ok((listing, terms_for(matcher.market(), listing)?)))
        .collect::<Result<Vec<_>, Rejection>>()?;
    check_one_position_currency(setup)?;
    check_nothing_orphaned(matcher.market(), setup, &terms)?;
    check_strike_caps(&terms)?;
    if matcher.policy.strict_amendments {
        check_hours_have_notice(matcher.market(), &terms)?;
    }
    let new_notices = mechanisms.check_offers(matcher.market(), setup, &terms, &calendar)?;
    let (members, funded) = matcher.clearing.members().configured(setup)?;
    check_accounts(matcher.market(), setup, &members, &funded)?;

    let notices = notices_of_change(matcher.market(), &terms, &calendar);
    let days_left = WorkingDaysLeft::count(matcher.market());

    // Nothing below can fail.
    matcher.clock.set_calendar(calendar);
    matcher.clearing.set_members(members);
    mechanisms.set_groups(setup.groups.clone());
    for (account, change) in funded {
        matcher.clearing.note_funding(matcher.clock, account, change, matcher.events);
    }
    for instrument in matcher.instruments.iter_mut() {
        instrument.listed &= instrument.source == Source::RunTime;
        if !symbols.contains(&instrument.symbol) {
            instrument.in_setup = None;
        }
    }
    for (listing, terms) in terms {
        let id = list(matcher, mechanisms, listing, terms, Source::Setup);
        matcher.instruments[id].in_setup = Some(Issue::of(listing));
    }
    matcher.instruments.link_parents();
    for symbol in new_notices {
        if let Ok(id) = matcher.instruments.instrument_id(symbol) {
            mechanisms.adopt_mechanism(matcher.market(), id, None);
            mechanisms.announce_offer(matcher, id);
        }
    }
    for id in matcher.instruments.ids() {
        matcher.clearing.review_holders(id, matcher.events);
    }
    for (id, notice) in notices {
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
    }
    matcher.clearing.revalue_positions(matcher.instruments);
    days_left.lay_out(matcher);
    replan(matcher, mechanisms, matcher.instruments.ids());
    mechanisms.deals_mut().review_deadlines(matcher);
    Ok(())
}

/// Whether the operator has delisted or replaced what an earlier setup listed in the same way.
fn is_overtaken(market: Market<'_>, listing: &Listing) -> bool {
    let known = market.instruments.find(&listing.symbol);
    known.is_some_and(|known| known.source != Source::Setup && known.in_setup == Some(Issue::of(listing)))
}

/// What the public must be told of the new rules, and of holidays in the coming weeks.
fn notices_of_change(
    market: Market<'_>,
    terms: &[(&Listing, Terms)],
    calendar: &Calendar,
) -> Vec<(InstrumentId, Notice)> {
    let soon = |date: &&Date| {
        **date >= market.clock.today()
            && date.duration_since(market.clock.today()).as_hours() <= 24 * HOLIDAYS_ANNOUNCED_DAYS
    };
    let dates: Vec<Date> = calendar
        .holidays
        .symmetric_difference(&market.clock.calendar().holidays)
        .filter(soon)
        .copied()
        .collect();
    let mut notices = Vec::new();
    for (listing, new) in terms {
        let Ok(id) = market.instruments.instrument_id(&listing.symbol) else { continue };
        let old = &market.instruments[id].terms;
        let rules = Amendment::between(&old.layers().in_force(), &new.layers().in_force());
        if rules != Amendment::default() {
            notices.push((
                id,
                Notice::Amendment { effective: Day(market.clock.today()), rules: Box::new(rules) },
            ));
        }
        for &date in &dates {
            let hours = new.hours_on(date, calendar);
            if hours != old.hours_on(date, market.clock.calendar()) {
                notices.push((id, Notice::SpecialDay { date: Day(date), hours, technical_fault: false }));
            }
        }
    }
    notices
}
