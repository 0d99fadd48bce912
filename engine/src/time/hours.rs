//! Trading hours, as rulebooks and operators write them.

use std::fmt;
use std::str::FromStr;

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::types::from_text;
use crate::types::typed::ascii_digit;

/// A local time from `00:00` to `24:00`, to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeOfDay {
    pub(super) seconds: u32,
}

impl TimeOfDay {
    pub(crate) const START: Self = Self { seconds: 0 };
    pub(crate) const END: Self = Self { seconds: 24 * 3600 };

    /// As a wall clock counts it, whatever change of clocks lies between.
    pub fn since_midnight(self) -> std::time::Duration {
        std::time::Duration::from_secs(self.seconds.into())
    }

    pub(crate) fn after(self, minutes: u16) -> Self {
        Self { seconds: self.seconds + 60 * u32::from(minutes) }.min(Self::END)
    }
}

impl FromStr for TimeOfDay {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Option<Vec<u8>> = text
            .split(':')
            .map(|part| part.chars().map(ascii_digit).collect::<String>().parse().ok())
            .collect();
        let seconds = match parts.as_deref() {
            Some(&[hour, minute @ 0..60]) => Some([hour, minute, 0]),
            Some(&[hour, minute @ 0..60, second @ 0..60]) => Some([hour, minute, second]),
            _ => None,
        };
        seconds
            .map(|parts| Self { seconds: parts.into_iter().fold(0, |sum, part| sum * 60 + u32::from(part)) })
            .filter(|time| *time <= Self::END)
            .ok_or_else(|| format!("{text:?} is not a time from 00:00 to 24:00"))
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.seconds / 3600, self.seconds / 60 % 60)?;
        match self.seconds % 60 {
            0 => Ok(()),
            second => write!(f, ":{second:02}"),
        }
    }
}

impl Serialize for TimeOfDay {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for TimeOfDay {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a time such as \"09:00\"")
    }
}

/// One day's session. With a pre-opening, it opens with a call auction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DayHours {
    /// When orders start to be collected for the opening auction.
    pub pre_opening: Option<TimeOfDay>,
    /// When continuous trading starts.
    pub open: TimeOfDay,
    /// When the session closes.
    pub close: TimeOfDay,
}

impl DayHours {
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.pre_opening.is_some_and(|pre_opening| pre_opening >= self.open) || self.open >= self.close {
            return Err(format!("the times are out of order: {self}"));
        }
        Ok(())
    }
}

impl fmt::Display for DayHours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(pre_opening) = self.pre_opening {
            write!(f, "pre-opening {pre_opening}, ")?;
        }
        write!(f, "open {}, close {}", self.open, self.close)
    }
}

/// Hours, or the word `closed`. Unlike a plain `Option`, forgetting it cannot close a market.
pub(crate) mod hours_or_closed {
    use serde::de::value::MapAccessDeserializer;
    use serde::de::{Error, MapAccess, Unexpected, Visitor};

    use super::*;

    pub fn serialize<S: Serializer>(hours: &Option<DayHours>, serializer: S) -> Result<S::Ok, S::Error> {
        match hours {
            Some(hours) => hours.serialize(serializer),
            None => serializer.serialize_str("closed"),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<DayHours>, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Option<DayHours>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("\"closed\", or the times pre_opening, open and close")
            }

            fn visit_str<E: Error>(self, text: &str) -> Result<Self::Value, E> {
                if text == "closed" { Ok(None) } else { Err(E::invalid_value(Unexpected::Str(text), &self)) }
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                DayHours::deserialize(MapAccessDeserializer::new(map)).map(Some)
            }
        }
        deserializer.deserialize_any(Either)
    }
}

/// A day of the week.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Weekday {
    /// Monday.
    Mon,
    /// Tuesday.
    Tue,
    /// Wednesday.
    Wed,
    /// Thursday.
    Thu,
    /// Friday.
    Fri,
    /// Saturday.
    Sat,
    /// Sunday.
    Sun,
}

impl Weekday {
    /// Whether `date` falls on this day of the week.
    pub fn is_that_of(self, date: Date) -> bool {
        self as usize == Self::index_of(date)
    }

    /// The place of `date` in a week indexed by `Weekday`.
    pub(crate) fn index_of(date: Date) -> usize {
        date.weekday().to_monday_zero_offset() as usize
    }
}

/// The session of some days of the week.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WeeklyHours {
    /// The days that have this session.
    pub days: Vec<Weekday>,
    /// When orders start to be collected for the opening auction.
    pub pre_opening: Option<TimeOfDay>,
    /// When continuous trading starts.
    pub open: TimeOfDay,
    /// When the session closes.
    pub close: TimeOfDay,
}

impl WeeklyHours {
    pub(crate) fn session(&self) -> DayHours {
        DayHours { pre_opening: self.pre_opening, open: self.open, close: self.close }
    }
}

impl fmt::Display for WeeklyHours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.days.iter().try_for_each(|day| write!(f, "{day:?} "))?;
        self.session().fmt(f)
    }
}
