//! Dates in two calendars, trading hours, and the instants that they stand for.

mod calendar;
mod day;
mod hours;
mod moment;
mod timetable;

pub(crate) use calendar::Calendar;
pub use calendar::{built_in_holidays, check_time_zone};
pub use day::Day;
pub(crate) use hours::hours_or_closed;
pub use hours::{DayHours, TimeOfDay, Weekday, WeeklyHours};
pub use moment::Moment;
pub use timetable::Session;
pub(crate) use timetable::{Stage, Timetable};
