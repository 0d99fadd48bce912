//! Keeping a contract's dates right when days are closed or opened, or hours change.
//!
//! A date that was counted in working days is counted again: the days that were left under the old
//! calendar are laid out under the new one.

use jiff::Timestamp;
use jiff::civil::Date;

use super::deadlines::{first_working_day, listed_delivery_day, move_deadlines, with_given};
use super::extensions::reopen_if_extended;
use super::settlement::announce_margin;
use crate::instruments::Deadlines;
use crate::matching::{Market, Matcher};
use crate::rulebook::Terms;
use crate::time::Day;
use crate::types::InstrumentId;

/// The working days that each contract's dates are away, under the calendar that is about to change.
pub(crate) struct WorkingDaysLeft(Vec<Counts>);

struct Counts {
    id: InstrumentId,
    margins: Vec<(Date, usize)>,
    delivery: usize,
}

/// The working days that are still to come. Today is among them until it has had its close.
fn working_days(market: Market<'_>, id: InstrumentId) -> impl Iterator<Item = Date> {
    let instrument = &market.instruments[id];
    let today = market.clock.today();
    let has_closed = market.instruments.contract(id).0.has_closed_today;
    let dates = std::iter::successors(Some(today), |date| date.tomorrow().ok());
    dates.filter(move |&date| {
        let is_open = instrument.terms.hours_on(date, market.clock.calendar()).is_some();
        // A day that was closed after trading had begun still counts.
        if date == today { !has_closed && (is_open || instrument.day.has_orders) } else { is_open }
    })
}

/// The last of `count` working days. None if there are none.
fn after_working_days(market: Market<'_>, id: InstrumentId, count: usize) -> Option<Date> {
    working_days(market, id).take(count).last()
}

impl WorkingDaysLeft {
    pub fn count(market: Market<'_>) -> Self {
        let counts = market.instruments.contracts().map(|(id, contract, _)| {
            let until = |last: Date| working_days(market, id).take_while(|&date| date <= last).count();
            let delivery =
                contract.life.deadlines().map(|each| market.clock.calendar().date_of(each.delivery));
            Counts {
                id,
                margins: contract.coming_margin_prices.keys().map(|&date| (date, until(date))).collect(),
                delivery: delivery.map_or(0, until),
            }
        });
        Self(counts.collect())
    }

    /// Moves every date that the change has moved, and announces it.
    pub fn lay_out(self, matcher: &mut Matcher) {
        for counts in self.0 {
            if matcher.instruments.is_contract(counts.id) {
                reopen_if_extended(matcher, counts.id);
                move_margins(matcher, &counts);
                move_expiry(matcher, &counts);
                move_first_day(matcher, counts.id);
            }
        }
        matcher.clearing.reschedule_calls(matcher.clock, matcher.instruments, matcher.events);
    }
}

fn move_margins(matcher: &mut Matcher, &Counts { id, ref margins, .. }: &Counts) {
    let moved = margins
        .iter()
        .filter_map(|&(old, count)| Some((old, after_working_days(matcher.market(), id, count)?)));
    let moved: Vec<(Date, Date)> = moved.filter(|(old, new)| old != new).collect();
    let coming = &mut matcher.instruments.contract_mut(id).0.coming_margin_prices;
    let prices: Vec<_> = moved.iter().filter_map(|(old, new)| Some((*new, coming.remove(old)?))).collect();
    coming.extend(prices.iter().copied());
    for (date, _) in prices {
        let (contract, _) = matcher.instruments.contract(id);
        let earlier = contract.coming_margin_prices.range(..date).next_back().map(|(_, &price)| price);
        announce_margin(matcher, id, earlier.or(contract.margin_price), date);
    }
}

fn move_expiry(matcher: &mut Matcher, &Counts { id, delivery, .. }: &Counts) {
    let market = matcher.market();
    let (contract, rules) = market.instruments.contract(id);
    let calendar = market.clock.calendar();
    let on_working_day = |time: Timestamp| {
        let local = calendar.zone.to_datetime(time);
        if time <= market.clock.now() {
            return time;
        }
        let moved = first_working_day(market, id, local.date()).to_datetime(local.time());
        calendar.zone.to_timestamp(moved).unwrap_or(time)
    };
    let mut given = contract.expiry.clone();
    for time in [&mut given.notices, &mut given.writers, &mut given.delivery] {
        *time = time.map(on_working_day);
    }
    let deadlines = contract.life.deadlines().map(|old| {
        let day = listed_delivery_day(market, id).or_else(|| after_working_days(market, id, delivery));
        let mut usual = day.map_or(old.delivery, |day| calendar.instant(day, rules.expiry.delivery_time));
        // No deadline moves into the past, and none that has passed comes back.
        if usual <= market.clock.now() || old.delivery <= market.clock.now() {
            usual = old.delivery;
        }
        with_given(market, id, Deadlines { delivery: usual, ..old }, &given)
    });
    matcher.instruments.contract_mut(id).0.expiry = given;
    if let Some(deadlines) = deadlines {
        move_deadlines(matcher, id, deadlines);
    }
}

/// A strike that a close has listed starts on the next working day, whichever that comes to be.
fn move_first_day(matcher: &mut Matcher, id: InstrumentId) {
    let (contract, rules) = matcher.instruments.contract(id);
    let Some(listed_on) = contract.listed_at_close_of else { return };
    let day =
        working_days(matcher.market(), id).find(|&date| date > listed_on).map(|day| day.min(rules.last_day));
    let Some(day) = day.filter(|&day| day != rules.first_day) else { return };
    let mut layers = matcher.instruments[id].terms.layers().clone();
    layers.listing.first_day = Some(Day(day));
    if let Ok(terms) = Terms::new(layers) {
        matcher.instruments[id].terms = terms;
    }
}
