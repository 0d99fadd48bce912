//! More time for an expiry: a deadline that the operator moves, or a last session that goes on.

use jiff::{SignedDuration, Timestamp};

use super::assignment::{is_assigned, undo_assignment};
use super::deadlines::{first_working_day, move_deadlines, usual_delivery_day, with_given};
use super::expiry::{end_wait, wait_for_operator};
use super::pairing::withdraw_excuses;
use super::restatement::Restatement;
use crate::instruments::{Deadlines, ExpiryState, Life, Wait};
use crate::limits::MAX_EXTENSION_DAYS;
use crate::matching::{Market, Matcher};
use crate::messages::{NewDeadlines, Notice};
use crate::reject;
use crate::rulebook::require_text;
use crate::time::{Day, Moment};
use crate::types::{InstrumentId, Rejection};

/// Extends deadlines, even ones that have just passed, and sets the time and place of delivery.
pub(crate) fn set_deadlines(matcher: &mut Matcher, new: &NewDeadlines) -> Result<(), Rejection> {
    let id = matcher.instruments.contract_id(&new.symbol)?;
    let given = check_deadlines(matcher.market(), id, new)?;
    let (contract, _) = matcher.instruments.contract_mut(id);
    contract.expiry = given.clone();
    match contract.life.deadlines() {
        Some(old) => {
            let deadlines = with_given(matcher.market(), id, old, &given);
            if deadlines.notices > old.notices {
                go_back_to(matcher, id, Life::TakingNotices(old));
            } else if deadlines.writers > old.writers && is_assigned(matcher, id) {
                go_back_to(matcher, id, Life::Assigned(old));
            }
            move_deadlines(matcher, id, deadlines);
            if matcher.instruments.contract(id).0.life.next_due() > Some(matcher.clock.now()) {
                end_wait(matcher, id);
                matcher.instruments[id].find_next_due(matcher.clock.now());
            }
        }
        None => {
            let times = [
                ("notices are", new.notices),
                ("writers' cover is", new.writers),
                ("delivery is", new.delivery),
            ];
            for (what, time) in times {
                if let Some(time) = time {
                    let text = format!("{what} due by {}", matcher.clock.local(matcher.clock.instant(time)));
                    matcher.instruments.announce(matcher.clock, id, Notice::Message { text }, matcher.events);
                }
            }
        }
    }
    if let Some(place) = &new.place {
        let text = format!("the place of delivery is {place}");
        matcher.instruments.announce(matcher.clock, id, Notice::Message { text }, matcher.events);
    }
    Ok(())
}

/// Returns all that the operator will then have given.
fn check_deadlines(
    market: Market<'_>,
    id: InstrumentId,
    new: &NewDeadlines,
) -> Result<ExpiryState, Rejection> {
    let (contract, rules) = market.instruments.contract(id);
    let symbol = &new.symbol;
    if new.notices.or(new.writers).or(new.delivery).is_none() && new.place.is_none() {
        reject!(MissingField, "give notices, writers, delivery or place");
    }
    if contract.is_delivered() {
        reject!(TooLate, "delivery in {symbol} has taken place");
    }
    if new.writers.is_some() && contract.strike.is_none() {
        reject!(InvalidValue, "writers: {symbol} is a future, and has none");
    }
    let is_assigned =
        contract.strike.is_some() && !matches!(contract.life, Life::Trading | Life::TakingNotices(_));
    if new.notices.is_some() && is_assigned && !contract.expiry.is_assigned_today {
        reject!(TooLate, "notices: the exercises of {symbol} were assigned before today");
    }
    if let Some(place) = &new.place {
        require_text("a place", place)?;
    }

    let old = contract.life.deadlines();
    let notices = check_time(market, id, "notices", new.notices, old.map(|old| old.notices))?;
    let writers = check_time(market, id, "writers", new.writers, old.and_then(|old| old.writers))?;
    let delivery = check_time(market, id, "delivery", new.delivery, old.map(|old| old.delivery))?;
    let mut given = contract.expiry.clone();
    given.notices = notices.or(given.notices);
    given.writers = writers.or(given.writers);
    given.delivery = delivery.or(given.delivery);
    given.place = new.place.clone().or(given.place);

    // What comes before delivery, as far as it is known.
    let known = old.map(|old| with_given(market, id, old, &given));
    let before = known.map(|Deadlines { notices, writers, .. }| writers.unwrap_or(notices));
    let Some(before) = before.or(given.notices.max(given.writers)) else { return Ok(given) };
    if delivery.is_some_and(|delivery| delivery < before) {
        reject!(InvalidValue, "delivery: it cannot be before the deadline at {}", market.clock.local(before));
    }
    if delivery.is_none() && notices.or(writers).is_some() {
        // Whoever performs last keeps the working days that the rules give it.
        let day = usual_delivery_day(market, id, market.clock.calendar().date_of(before));
        let usual = market.clock.calendar().instant(day, rules.expiry.delivery_time);
        let listed = rules
            .expiry
            .delivery_day
            .map(|day| market.clock.calendar().instant(day, rules.expiry.delivery_time));
        if old.map(|old| old.delivery).or(given.delivery).or(listed).is_none_or(|delivery| delivery < usual) {
            given.delivery = Some(usual);
        }
    }
    Ok(given)
}

fn check_time(
    market: Market<'_>,
    id: InstrumentId,
    key: &str,
    given: Option<Moment>,
    old: Option<Timestamp>,
) -> Result<Option<Timestamp>, Rejection> {
    let Some(time) = given.map(|moment| market.clock.instant(moment)) else { return Ok(None) };
    let local = market.clock.local(time);
    let date = market.clock.calendar().date_of(time);
    let last_day = market.instruments.contract(id).1.last_day;
    if time <= market.clock.now() {
        reject!(
            TooLate,
            "{key}: {local} is not after the market's time, {}",
            market.clock.local(market.clock.now())
        );
    }
    if let Some(old) = old.filter(|&old| time < old) {
        reject!(InvalidValue, "{key}: the deadline is {}, and can only be extended", market.clock.local(old));
    }
    if date < last_day {
        reject!(InvalidValue, "{key}: {local} is before the last trading day, {}", Day(last_day));
    }
    if date.duration_since(last_day.max(market.clock.today()))
        > SignedDuration::from_hours(24 * MAX_EXTENSION_DAYS)
    {
        reject!(
            InvalidValue,
            "{key}: {local} is more than {MAX_EXTENSION_DAYS} days after today and the last day"
        );
    }
    if first_working_day(market, id, date) != date {
        reject!(InvalidValue, "{key}: {} is not a working day", Day(date));
    }
    Ok(Some(time))
}

/// Has an expired contract trade again, if its last session was today and now ends later than now.
pub(super) fn reopen_if_extended(matcher: &mut Matcher, id: InstrumentId) {
    let instrument = &matcher.instruments[id];
    let (contract, _) = matcher.instruments.contract(id);
    let hours = instrument.hours_unless_expired(matcher.clock.today(), matcher.clock.calendar());
    let close = hours.map(|hours| matcher.clock.calendar().instant(matcher.clock.today(), hours.close));
    let can_go_back = contract.life.deadlines().is_some()
        && contract.expiry.wait != Some(Wait::SpotPrice)
        && (contract.expiry.is_assigned_today || !is_assigned(matcher, id));
    if contract.has_closed_today && can_go_back && close > Some(matcher.clock.now()) {
        end_wait(matcher, id);
        go_back_to(matcher, id, Life::Trading);
    }
}

/// Goes back to the deadline that ends `life`, and has it wait for the operator.
pub(super) fn reopen_deadline(matcher: &mut Matcher, id: InstrumentId, life: Life, cause: &str) {
    go_back_to(matcher, id, life);
    wait_for_operator(matcher, id, cause);
}

/// Returns a contract to an earlier stage, and takes back what the deadlines since then have done.
fn go_back_to(matcher: &mut Matcher, id: InstrumentId, life: Life) {
    let undoes_assignment = is_assigned(matcher, id) && !matches!(life, Life::Assigned(_));
    matcher.instruments.contract_mut(id).0.life = life;
    withdraw_excuses(matcher, id);
    if undoes_assignment {
        let restatement = Restatement::of_all(matcher, id);
        undo_assignment(matcher, id);
        restatement.report(matcher, "its assignment was taken back");
    }
}
