//! Dates in two calendars, trading hours, the instants that they stand for, and the market's clock.

mod calendar;
mod clock;
mod day;
mod holidays;
mod hours;
mod moment;
mod session;

pub(crate) use hours::hours_or_closed;

pub(crate) use calendar::Calendar;
pub use calendar::check_time_zone;
pub(crate) use clock::{Clock, check_time};
pub use day::Day;
pub use holidays::{built_in_holidays, last_listed_holiday};
pub use hours::{DayHours, TimeOfDay, Weekday, WeeklyHours};
pub use moment::Moment;
pub use session::Session;
