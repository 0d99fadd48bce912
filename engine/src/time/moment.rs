//! An instant as people write it in a notice.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::calendar::Calendar;
use super::clock::check_time;
use super::day::Day;
use super::hours::TimeOfDay;
use crate::types::from_text;
use crate::types::typed::ascii_digit;

/// Reads `2026-12-20T11:00:00+03:30`, or `1405/09/29 11:00` in the venue's time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// An instant, whatever the time zone.
    Exact(Timestamp),
    /// A date and a time in the venue's time zone.
    Local(Day, TimeOfDay),
}

impl Moment {
    pub(crate) fn instant(self, calendar: &Calendar) -> Timestamp {
        match self {
            Self::Exact(instant) => instant,
            Self::Local(day, time) => calendar.instant(day.0, time),
        }
    }
}

impl FromStr for Moment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain: String = text.trim().chars().map(ascii_digit).collect();
        if let Ok(instant) = plain.parse() {
            return check_time(instant).map(|()| Self::Exact(instant)).map_err(|rejection| rejection.detail);
        }
        let Some((day, time)) = plain.split_once([' ', 'T']) else {
            return Err(format!("{text:?} is not a date and a time, such as \"1405/09/29 11:00\""));
        };
        Ok(Self::Local(day.parse()?, time.trim().parse()?))
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(instant) => instant.fmt(f),
            Self::Local(day, time) => write!(f, "{} {time}", day.0),
        }
    }
}

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Moment {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a date and a time, such as \"1405/09/29 11:00\"")
    }
}
