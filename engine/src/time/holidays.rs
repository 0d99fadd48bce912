//! The holidays that ship with the engine. Iran's solar ones are computed, and the others listed.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use jiff::civil::Date;

use super::day::from_solar_hijri;
use crate::limits::YEARS;

/// By Solar Hijri month and day: Nowruz, Islamic Republic Day, Nature's Day, the death of Khomeini,
/// the uprising of 15 Khordad, the Revolution, and the nationalisation of oil.
const SOLAR_DAYS: [(u8, u8); 10] =
    [(1, 1), (1, 2), (1, 3), (1, 4), (1, 12), (1, 13), (3, 14), (3, 15), (11, 22), (12, 29)];

/// A Solar Hijri year begins in the Gregorian one that is this much higher.
const YEARS_APART: i16 = 621;

static SOLAR: LazyLock<BTreeSet<Date>> = LazyLock::new(|| {
    let years = YEARS.start() - YEARS_APART - 1..=YEARS.end() - YEARS_APART;
    let dates = years.flat_map(|year| SOLAR_DAYS.map(|(month, day)| from_solar_hijri(year, month, day)));
    dates.flatten().filter(|date| YEARS.contains(&date.year())).collect()
});

static IRAN: LazyLock<String> = LazyLock::new(|| {
    let (comments, listed): (Vec<&str>, Vec<&str>) =
        include_str!("../../calendars/iran.txt").lines().partition(|line| line.starts_with('#'));
    let dates: BTreeSet<String> =
        listed.into_iter().map(str::to_owned).chain(SOLAR.iter().map(Date::to_string)).collect();
    comments.into_iter().chain(dates.iter().map(String::as_str)).flat_map(|line| [line, "\n"]).collect()
});

/// The text of a holiday list that ships with the engine: one date a line, `#` for comments.
pub fn built_in_holidays(name: &str) -> Option<&'static str> {
    match name {
        "iran" => Some(&IRAN),
        "none" => Some(""),
        _ => None,
    }
}

/// How far a list of holidays reaches: its last date that is not one of Iran's solar holidays, since
/// those are known for every year.
pub fn last_listed_holiday(holidays: &BTreeSet<Date>) -> Option<Date> {
    holidays.iter().rev().find(|date| !SOLAR.contains(date)).or(holidays.last()).copied()
}
