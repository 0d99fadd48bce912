//! A notice gets all the working days of its period, also if one of them is closed after its publication.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Competition, competition_rules};
use crate::matching::Market;
use crate::mechanisms::{MechanismState, Mechanisms};
use crate::types::InstrumentId;

/// What is left of a notice period. It is stored by field name.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct NoticeDays {
    /// The day of publication, or a later one that has been counted.
    counted_to: Date,
    /// The competition may open on the last of these working days.
    left: u8,
}

impl Mechanisms {
    /// For a notice that the operator has just published or amended. The venue file is held to no period.
    pub fn start_notice_period(&mut self, market: Market<'_>, id: InstrumentId) {
        if let Some(MechanismState::Competition(competition)) = &mut self.states[id] {
            competition.notice_days = competition_rules(market, id)
                .notice_period
                .map(|period| NoticeDays { counted_to: market.clock.today(), left: period.working_days });
        }
    }
}

impl Competition {
    /// Counts a working day when it ends.
    pub(super) fn follow_notice_period(&mut self, market: Market<'_>, id: InstrumentId) {
        let today = market.clock.today();
        if let Some(days) = &mut self.notice_days
            && market.clock.now() == market.clock.midnight()
            && days.counted_to < today
            && market.instruments.lead(id).terms.hours_on(today, market.clock.calendar()).is_some()
        {
            *days = NoticeDays { counted_to: today, left: days.left.saturating_sub(1) };
        }
    }

    /// The first day on which it may open, if its notice period puts that after today.
    pub(super) fn notice_ends(&self, market: Market<'_>, id: InstrumentId) -> Option<Date> {
        let NoticeDays { counted_to, left } = self.notice_days?;
        let today = market.clock.today();
        let start = today.yesterday().map_or(counted_to, |yesterday| yesterday.max(counted_to));
        let day = market.instruments.lead(id).terms.working_day_after(start, left, market.clock.calendar());
        (day > today).then_some(day)
    }
}
