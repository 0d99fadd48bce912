//! The venue's time zone and holidays.

use std::collections::BTreeSet;

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::holidays::last_listed_holiday;
use super::hours::TimeOfDay;

/// Whether `name` is a time zone that the engine knows.
pub fn check_time_zone(name: &str) -> Result<(), String> {
    Calendar::new(name, BTreeSet::new()).map(drop)
}

pub(crate) struct Calendar {
    pub zone: TimeZone,
    pub holidays: BTreeSet<Date>,
    /// After it, only the solar holidays are known.
    pub last_listed: Option<Date>,
}

impl Calendar {
    pub fn new(zone: &str, holidays: BTreeSet<Date>) -> Result<Self, String> {
        let found = TimeZone::get(zone)
            .ok()
            .filter(|found| found.iana_name().is_some())
            .ok_or_else(|| format!("{zone:?} is not an IANA time zone such as Asia/Tehran"));
        Ok(Self { zone: found?, last_listed: last_listed_holiday(&holidays), holidays })
    }

    pub fn zone_name(&self) -> &str {
        self.zone.iana_name().unwrap_or_default()
    }

    pub fn is_holiday(&self, date: Date) -> bool {
        self.holidays.contains(&date)
    }

    pub fn date_of(&self, instant: Timestamp) -> Date {
        self.zone.to_datetime(instant).date()
    }

    /// A time that daylight saving skips moves forward; one that it repeats means the first.
    pub fn instant(&self, date: Date, time: TimeOfDay) -> Timestamp {
        let local =
            date.to_datetime(Time::MIN).saturating_add(SignedDuration::from_secs(time.seconds.into()));
        self.zone.to_timestamp(local).unwrap_or(Timestamp::MAX)
    }
}
