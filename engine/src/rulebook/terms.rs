//! An instrument's rules over time: its listing, and what the operator laid over it.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::{Parameters, RuleError, Rules};
use crate::time::{Calendar, DayHours, Weekday};

/// Every period is resolved when it is scheduled, so none can fail when its day comes.
#[derive(Clone)]
pub(crate) struct Terms {
    /// The listing's rules alone.
    pub listed: Rules,
    /// In force today.
    pub rules: Rules,
    upcoming: BTreeMap<Date, Rules>,
    listing: Parameters,
    /// The amendments in force, merged.
    amended: Parameters,
    scheduled: BTreeMap<Date, Parameters>,
    /// Days with hours of their own; `None` closes the day.
    pub special_days: BTreeMap<Date, Option<DayHours>>,
}

impl Terms {
    pub fn new(listing: &Parameters) -> Result<Self, RuleError> {
        let rules = Rules::resolve(listing)?;
        Ok(Self {
            listed: rules.clone(),
            rules,
            upcoming: BTreeMap::new(),
            listing: listing.clone(),
            amended: Parameters::default(),
            scheduled: BTreeMap::new(),
            special_days: BTreeMap::new(),
        })
    }

    /// These terms over a changed listing. The operator's amendments stay on top.
    pub fn relisted(&self, listing: &Parameters) -> Result<Self, RuleError> {
        Self { listing: listing.clone(), listed: Rules::resolve(listing)?, ..self.clone() }.resolved()
    }

    /// These terms with `changes` from a later date on, or at once.
    pub fn amended(&self, from: Option<Date>, changes: &Parameters) -> Result<Self, RuleError> {
        let mut terms = self.clone();
        let layer = from.map_or(&mut terms.amended, |date| terms.scheduled.entry(date).or_default());
        *layer = layer.clone().overlaid(changes);
        terms.resolved()
    }

    fn resolved(mut self) -> Result<Self, RuleError> {
        let mut parameters = self.listing.clone().overlaid(&self.amended);
        self.rules = Rules::resolve(&parameters)?;
        for (&date, changes) in &self.scheduled {
            parameters = parameters.overlaid(changes);
            self.upcoming.insert(date, Rules::resolve(&parameters)?);
        }
        Ok(self)
    }

    pub fn begin_day(&mut self, today: Date) {
        if let Some((changes, rules)) = self.scheduled.remove(&today).zip(self.upcoming.remove(&today)) {
            self.amended = std::mem::take(&mut self.amended).overlaid(&changes);
            self.rules = rules;
        }
        self.special_days.retain(|&date, _| date >= today);
    }

    pub fn scheduled_changes(&self) -> usize {
        self.scheduled.len() + self.special_days.len()
    }

    /// The session on `date` (today or later), if it is a working day.
    pub fn hours_on(&self, date: Date, calendar: &Calendar) -> Option<DayHours> {
        let rules = self.upcoming.range(..=date).next_back().map_or(&self.rules, |(_, rules)| rules);
        let usual = rules.week[Weekday::index_of(date)]
            .filter(|_| !(rules.observe_holidays && calendar.is_holiday(date)));
        self.special_days.get(&date).copied().unwrap_or(usual)
    }

    /// The first date on which hours announced today may change.
    pub fn notice_ends(&self, today: Date, calendar: &Calendar) -> Date {
        let later = std::iter::successors(today.tomorrow().ok(), |date| date.tomorrow().ok());
        let working_days = later.filter(|&date| self.hours_on(date, calendar).is_some());
        working_days.take(self.rules.notice_working_days.into()).last().unwrap_or(today)
    }
}
