//! A date, read and shown in both the Solar Hijri and the Gregorian calendar.

use std::fmt;
use std::str::FromStr;

use icu_calendar::Iso;
use icu_calendar::cal::Persian;
use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize};

use crate::limits::YEARS;
use crate::types::from_text;
use crate::types::typed::ascii_digit;

/// The two calendars' years are six centuries apart, so the year tells which one is meant.
const FIRST_GREGORIAN_YEAR: i16 = 1700;

/// Reads `1405/09/29` or `2026-12-20`, and is stored as the latter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, schemars::JsonSchema)]
#[schemars(with = "String", inline, description = "", extend("format" = "date"))]
pub struct Day(pub Date);

impl Day {
    /// As `1405/09/29`.
    pub fn solar_hijri(self) -> String {
        let (year, month, day) = self.solar_hijri_parts();
        format!("{year}/{month:02}/{day:02}")
    }

    pub(crate) fn solar_hijri_parts(self) -> (i32, u8, u8) {
        let iso =
            icu_calendar::Date::try_new_iso(self.0.year().into(), self.0.month() as u8, self.0.day() as u8);
        let date = iso.expect("both libraries agree on which dates exist").to_calendar(Persian);
        (date.era_year().year, date.month().ordinal, date.day_of_month().0)
    }
}

pub(super) fn from_solar_hijri(year: i16, month: u8, day: u8) -> Option<Date> {
    let iso = icu_calendar::Date::try_new_persian(year.into(), month, day).ok()?.to_calendar(Iso);
    Date::new(iso.era_year().year.try_into().ok()?, iso.month().ordinal as i8, iso.day_of_month().0 as i8)
        .ok()
}

impl FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain: String = text.trim().chars().map(ascii_digit).collect();
        let parts = || match plain.split(['/', '-']).collect::<Vec<_>>()[..] {
            [year, month, day] if year.len() == 4 => {
                Some((year.parse().ok()?, month.parse().ok()?, day.parse().ok()?))
            }
            _ => None,
        };
        let (year, month, day): (i16, u8, u8) = parts().ok_or_else(|| {
            format!("{text:?} is not a date: write it year first, as 1405/09/29 or 2026-12-20")
        })?;
        let (date, calendar) = if year < FIRST_GREGORIAN_YEAR {
            (from_solar_hijri(year, month, day), "Solar Hijri")
        } else {
            (Date::new(year, month as i8, day as i8).ok(), "Gregorian")
        };
        let date = date.ok_or_else(|| format!("the {calendar} calendar has no {text}"))?;
        if !YEARS.contains(&date.year()) {
            return Err(format!(
                "{text} is outside the Gregorian years {} to {}",
                YEARS.start(),
                YEARS.end()
            ));
        }
        Ok(Self(date))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.0, self.solar_hijri())
    }
}

impl<'de> Deserialize<'de> for Day {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer, "a date such as \"1405/09/29\" or \"2026-12-20\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_calendars_name_the_same_day() {
        for (solar_hijri, gregorian) in
            [("1402/07/04", "2023-09-26"), ("1402/09/18", "2023-12-09"), ("1403/12/30", "2025-03-20")]
        {
            let day: Day = solar_hijri.parse().unwrap();
            assert_eq!(gregorian.parse(), Ok(day));
            assert_eq!(day.to_string(), format!("{gregorian} ({solar_hijri})"));
        }
    }

    #[test]
    fn persian_and_arabic_digits_are_digits() {
        assert_eq!(["۱۴۰۵/۱۰/۰۲", "١٤٠٥/١٠/٠٢"].map(str::parse::<Day>), ["2026-12-23"; 2].map(str::parse));
    }

    #[test]
    fn a_bad_date_names_its_cause() {
        for (text, cause) in [
            ("1404/12/30", "the Solar Hijri calendar has no 1404/12/30"),
            ("2026-02-29", "the Gregorian calendar has no 2026-02-29"),
            ("01/02/2026", "write it year first"),
            ("9999-01-01", "outside the Gregorian years"),
        ] {
            assert!(text.parse::<Day>().unwrap_err().contains(cause), "{text}");
        }
    }
}
