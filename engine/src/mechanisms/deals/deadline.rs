//! A count of working days that follows the calendar as it changes.

use jiff::ToSpan;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::matching::Market;
use crate::rulebook::Terms;
use crate::time::Clock;
use crate::types::InstrumentId;

/// One market's working days, as they are now.
#[derive(Clone, Copy)]
pub(super) struct WorkingDays<'a> {
    clock: &'a Clock,
    terms: &'a Terms,
}

impl<'a> WorkingDays<'a> {
    pub fn of(market: Market<'a>, id: InstrumentId) -> Self {
        Self { clock: market.clock, terms: &market.instruments.lead(id).terms }
    }

    /// The day on which `left` working days will have passed, of a count that began after `from`.
    pub fn last_of(self, from: Date, left: u8) -> Date {
        let start = self.clock.today().yesterday().map_or(from, |yesterday| yesterday.max(from));
        self.terms.working_day_after(start, left, self.clock.calendar())
    }

    /// The working days from today to `last`, with both.
    pub fn count_to(self, last: Date) -> u8 {
        let dates = self.clock.today().series(1.day()).take_while(|&date| date <= last);
        let working = dates.filter(|&date| self.terms.hours_on(date, self.clock.calendar()).is_some());
        working.zip(1..=u8::MAX).last().map_or(0, |(_, count)| count)
    }

    fn is_holiday(self, date: Date) -> bool {
        self.terms.rules.observe_holidays && self.clock.calendar().is_holiday(date)
    }

    /// At the end of a day: counts it, if it is a working day after `from`.
    pub fn count_today(self, from: Date, left: &mut u8, counted: &mut Vec<Date>) {
        let today = self.clock.today();
        if from < today && *left > 0 && self.terms.hours_on(today, self.clock.calendar()).is_some() {
            *left -= 1;
            // A holiday that the operator opened stays a working day.
            if !self.is_holiday(today) {
                counted.push(today);
            }
        }
    }

    /// Gives back the days that were counted, and have since been declared holidays.
    pub fn give_back_holidays(self, left: &mut u8, counted: &mut Vec<Date>) {
        for _ in counted.extract_if(.., |&mut date| self.is_holiday(date)) {
            *left = left.saturating_add(1);
        }
    }
}

/// The last day for a payment or a delivery. It is stored by field name.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Deadline {
    /// The count begins after this day.
    from: Date,
    left: u8,
    counted: Vec<Date>,
    pub due: Date,
    /// When it was done, which may be late.
    pub done: Option<Date>,
    /// Whether its last day has ended before that.
    has_run_out: bool,
    /// Whether it has run out, and nothing holds it.
    pub is_missed: bool,
}

impl Deadline {
    pub(super) fn after(days: WorkingDays, from: Date, count: u8) -> Self {
        let due = days.last_of(from, count);
        Self { from, left: count, counted: Vec::new(), due, done: None, has_run_out: false, is_missed: false }
    }

    /// On `date`, or else on the next working day.
    pub(super) fn on(days: WorkingDays, date: Date) -> Self {
        Self::after(days, date.yesterday().unwrap_or(date), 1)
    }

    pub(super) fn is_overdue(&self) -> bool {
        self.is_missed && self.done.is_none()
    }

    pub(super) fn is_held(&self) -> bool {
        self.has_run_out && !self.is_missed && self.done.is_none()
    }

    /// Counts anew after the calendar has changed. Returns whether the last day has moved.
    pub(super) fn review(&mut self, days: WorkingDays) -> bool {
        if self.done.is_some() {
            return false;
        }
        days.give_back_holidays(&mut self.left, &mut self.counted);
        self.has_run_out &= self.left == 0;
        self.is_missed &= self.has_run_out;
        let before = self.due;
        if !self.has_run_out {
            self.due = days.last_of(self.from, self.left);
        }
        self.due != before
    }

    pub(super) fn end_day(&mut self, days: WorkingDays) {
        if self.done.is_none() {
            days.count_today(self.from, &mut self.left, &mut self.counted);
            self.has_run_out = self.left == 0;
        }
    }
}
