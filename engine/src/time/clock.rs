//! The market's clock, which moves only when it is told to.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};

use super::calendar::Calendar;
use super::hours::TimeOfDay;
use super::moment::Moment;
use crate::limits::YEARS;
use crate::reject;
use crate::types::Rejection;

/// The market's time, its calendar, and when something is next due.
pub(crate) struct Clock {
    now: Timestamp,
    today: Date,
    /// The end of today.
    midnight: Timestamp,
    /// The earliest instant at which anything happens by itself.
    next_due: Timestamp,
    /// The venue was down until then. It is set just before the clock catches up, and so is not stored.
    outage_end: Timestamp,
    calendar: Calendar,
}

impl Clock {
    pub fn new(calendar: Calendar, now: Timestamp) -> Self {
        let today = calendar.date_of(now);
        let midnight = calendar.instant(today, TimeOfDay::END);
        Self { now, today, midnight, next_due: midnight, outage_end: Timestamp::MIN, calendar }
    }

    #[inline]
    pub fn midnight(&self) -> Timestamp {
        self.midnight
    }

    #[inline]
    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    /// The time zone must stay the same.
    pub fn set_calendar(&mut self, calendar: Calendar) {
        self.calendar = calendar;
    }

    /// Moves to an instant before which nothing is due. Time never moves back.
    #[inline]
    pub fn advance_to(&mut self, instant: Timestamp) {
        self.now = self.now.max(instant);
        if self.now >= self.outage_end {
            self.outage_end = Timestamp::MIN;
        }
    }

    pub fn advance_to_next_due(&mut self) {
        self.now = self.next_due;
    }

    pub fn set_next_due(&mut self, due: Timestamp) {
        self.next_due = due;
    }

    /// Makes sure that the clock stops at `due`, if not before.
    #[inline]
    pub fn wake_by(&mut self, due: Timestamp) {
        self.next_due = self.next_due.min(due);
    }

    pub fn note_outage(&mut self, until: Timestamp) {
        self.outage_end = until;
    }

    /// Whether the clock is catching up on a time at which nobody could reach the venue.
    pub fn is_in_outage(&self) -> bool {
        self.now <= self.outage_end
    }

    /// When the venue can next be reached: now, unless it is in an outage.
    pub fn reachable_from(&self) -> Timestamp {
        self.now.max(self.outage_end)
    }

    /// Turns the date, at midnight.
    pub fn begin_day(&mut self) {
        self.today = self.calendar.date_of(self.now);
        self.midnight = self.calendar.instant(self.today, TimeOfDay::END);
    }

    #[inline]
    pub fn now(&self) -> Timestamp {
        self.now
    }

    #[inline]
    pub fn today(&self) -> Date {
        self.today
    }

    #[inline]
    pub fn instant(&self, moment: Moment) -> Timestamp {
        moment.instant(&self.calendar)
    }

    #[inline]
    pub fn time_zone(&self) -> &TimeZone {
        &self.calendar.zone
    }

    /// The next instant at which anything happens by itself.
    #[inline]
    pub fn next_due(&self) -> Timestamp {
        self.next_due
    }

    /// An instant in local time, as a rejection words it.
    pub fn local(&self, time: Timestamp) -> impl std::fmt::Display + use<> {
        self.calendar.zone.to_datetime(time).strftime(if time.as_second() % 60 == 0 {
            "%F %R"
        } else {
            "%F %T"
        })
    }
}

/// Rejects an instant at which the clock cannot stand.
pub(crate) fn check_time(instant: Timestamp) -> Result<(), Rejection> {
    if !YEARS.contains(&Offset::UTC.to_datetime(instant).year()) {
        reject!(Clock, "{instant} is outside the years {} to {}", YEARS.start(), YEARS.end());
    }
    Ok(())
}
