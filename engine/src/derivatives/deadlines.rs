//! When a contract's deadlines fall: by its rules, by the calendar, and by the operator's word.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use crate::instruments::{Deadlines, ExpiryState};
use crate::matching::{Market, Matcher};
use crate::messages::Notice;
use crate::types::{InstrumentId, Number};

/// The deadlines that follow from a last close that is now.
pub(super) fn first_deadlines(market: Market<'_>, id: InstrumentId) -> Deadlines {
    let (contract, rules) = market.instruments.contract(id);
    let after = |minutes: u16| market.clock.now() + SignedDuration::from_mins(minutes.into());
    let day = listed_delivery_day(market, id)
        .unwrap_or_else(|| usual_delivery_day(market, id, market.clock.today()));
    let usual = Deadlines {
        notices: after(rules.expiry.notice_minutes),
        writers: rules.expiry.writer_minutes.map(after),
        delivery: market.clock.calendar().instant(day, rules.expiry.delivery_time),
    };
    with_given(market, id, usual, &contract.expiry)
}

/// The day of delivery if the last deadline before it is on `date`.
pub(super) fn usual_delivery_day(market: Market<'_>, id: InstrumentId, date: Date) -> Date {
    let days = market.instruments.contract(id).1.expiry.delivery_working_days;
    market.instruments[id].terms.working_day_after(date, days, market.clock.calendar())
}

/// The listing's `delivery_day`, or the first working day after it, unless it has gone by.
pub(super) fn listed_delivery_day(market: Market<'_>, id: InstrumentId) -> Option<Date> {
    let (contract, rules) = market.instruments.contract(id);
    let today = market.clock.today();
    let day = rules.expiry.delivery_day?;
    // A last day that was put off may have caught up with it.
    let is_caught_up = day == today && contract.has_closed_today && today != rules.last_day;
    (day >= today && !is_caught_up).then(|| first_working_day(market, id, day))
}

pub(super) fn first_working_day(market: Market<'_>, id: InstrumentId, from: Date) -> Date {
    let terms = &market.instruments[id].terms;
    match terms.hours_on(from, market.clock.calendar()) {
        Some(_) => from,
        None => terms.working_day_after(from, 1, market.clock.calendar()),
    }
}

/// `usual`, with what the operator has given. Writers keep their time after assignment.
pub(super) fn with_given(
    market: Market<'_>,
    id: InstrumentId,
    usual: Deadlines,
    given: &ExpiryState,
) -> Deadlines {
    let rules = &market.instruments.contract(id).1.expiry;
    let later = |usual: Timestamp, given: Option<Timestamp>| given.map_or(usual, |given| given.max(usual));
    let notices = later(usual.notices, given.notices);
    let writers = usual.writers.zip(rules.writer_minutes).map(|(writers, minutes)| {
        let after_assignment = SignedDuration::from_mins((minutes - rules.notice_minutes).into());
        later(writers, given.writers).max(notices + after_assignment)
    });
    let delivery = given.delivery.unwrap_or(usual.delivery).max(writers.unwrap_or(notices));
    Deadlines { notices, writers, delivery }
}

/// Gives an expired contract other deadlines, and announces them.
pub(super) fn move_deadlines(matcher: &mut Matcher, id: InstrumentId, deadlines: Deadlines) {
    let (contract, _) = matcher.instruments.contract_mut(id);
    if contract.life.deadlines().is_some_and(|old| old != deadlines) {
        contract.life = contract.life.with(deadlines);
        announce_deadlines(matcher, id);
    }
    matcher.instruments[id].find_next_due(matcher.clock.now());
}

pub(super) fn announce_deadlines(matcher: &mut Matcher, id: InstrumentId) {
    let (contract, _) = matcher.instruments.contract(id);
    let Some(deadlines) = contract.life.deadlines() else { return };
    let local = |time| matcher.clock.calendar().zone.to_datetime(time);
    let notice = Notice::Expiry {
        final_price: contract.settlement_price.map(Number),
        notices: local(deadlines.notices),
        writers: deadlines.writers.map(local),
        delivery: local(deadlines.delivery),
    };
    matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
}
