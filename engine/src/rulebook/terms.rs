//! An instrument's rules over time: its listing, and what the operator laid over it.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::amendment::Amendment;
use super::parameters::Parameters;
use super::rules::{RuleError, Rules};
use crate::time::{Calendar, DayHours, Weekday};

/// All that was ever said about an instrument's rules and still matters.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Layers {
    pub listing: Parameters,
    /// The operator's amendments in force, merged. They stay on top when the listing changes.
    amended: Parameters,
    scheduled: BTreeMap<Date, Parameters>,
    /// Days with hours of their own; `None` closes the day.
    pub special_days: BTreeMap<Date, Option<DayHours>>,
}

impl Layers {
    pub fn of(listing: Parameters) -> Self {
        Self { listing, ..Self::default() }
    }

    /// Adds `changes` from a later date on, or at once.
    pub fn amend(&mut self, from: Option<Date>, changes: &Parameters) {
        let layer = from.map_or(&mut self.amended, |date| self.scheduled.entry(date).or_default());
        *layer = std::mem::take(layer).overlaid(changes);
    }

    pub fn in_force(&self) -> Parameters {
        self.listing.clone().overlaid(&self.amended)
    }

    /// The amendments that wait for their date, earliest first.
    pub fn scheduled(&self) -> impl Iterator<Item = (Date, Amendment)> {
        self.scheduled
            .iter()
            .map(|(&date, changes)| (date, Amendment::between(&Parameters::default(), changes)))
    }

    pub fn waiting(&self) -> usize {
        self.scheduled.len() + self.special_days.len()
    }
}

/// Layers, resolved. Every period is resolved when it is scheduled, so none can fail on its day.
pub(crate) struct Terms {
    layers: Layers,
    /// The listing's rules alone.
    pub listed: Rules,
    /// In force today.
    pub rules: Rules,
    upcoming: BTreeMap<Date, Rules>,
}

impl Terms {
    pub fn new(layers: Layers) -> Result<Self, RuleError> {
        let mut parameters = layers.in_force();
        let listed = Rules::resolve(&layers.listing)?;
        let rules = Rules::resolve(&parameters)?;
        let mut upcoming = BTreeMap::new();
        for (&date, changes) in &layers.scheduled {
            parameters = parameters.overlaid(changes);
            upcoming.insert(date, Rules::resolve(&parameters)?);
        }
        Ok(Self { layers, listed, rules, upcoming })
    }

    pub fn layers(&self) -> &Layers {
        &self.layers
    }

    pub fn begin_day(&mut self, today: Date) {
        if let Some((changes, rules)) = self.layers.scheduled.remove(&today).zip(self.upcoming.remove(&today))
        {
            self.layers.amend(None, &changes);
            self.rules = rules;
        }
        self.layers.special_days.retain(|&date, _| date >= today);
    }

    /// The session on `date` (today or later), if it is a working day.
    pub fn hours_on(&self, date: Date, calendar: &Calendar) -> Option<DayHours> {
        let rules = self.upcoming.range(..=date).next_back().map_or(&self.rules, |(_, rules)| rules);
        let is_holiday = rules.observe_holidays && calendar.is_holiday(date);
        let usual = if is_holiday { None } else { rules.week[Weekday::index_of(date)] };
        self.layers.special_days.get(&date).copied().unwrap_or(usual)
    }

    /// The first date on which hours announced today may change.
    pub fn notice_ends(&self, today: Date, calendar: &Calendar) -> Date {
        self.working_day_after(today, self.rules.notice_working_days, calendar)
    }

    /// The `count`th working day before `date`, going by today's rules.
    pub fn working_day_before(&self, date: Date, count: u8, calendar: &Calendar) -> Date {
        let earlier = std::iter::successors(date.yesterday().ok(), |date| date.yesterday().ok());
        earlier
            .filter(|&date| self.hours_on(date, calendar).is_some())
            .take(count.into())
            .last()
            .unwrap_or(date)
    }

    /// The `count`th working day after `today`; with a count of zero, today.
    pub fn working_day_after(&self, today: Date, count: u8, calendar: &Calendar) -> Date {
        let later = std::iter::successors(today.tomorrow().ok(), |date| date.tomorrow().ok());
        let working_days = later.filter(|&date| self.hours_on(date, calendar).is_some());
        working_days.take(count.into()).last().unwrap_or(today)
    }
}
