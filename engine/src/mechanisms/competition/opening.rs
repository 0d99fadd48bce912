//! A competition opens each day within its window, or not on that day.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Competition, competition_rules};
use crate::matching::Market;
use crate::types::{InstrumentId, Phase};

/// Whether a competition has opened today.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Opening {
    /// It has just been listed, or a release stored it that did not keep this.
    #[default]
    Unknown,
    Awaited,
    Done,
    /// The venue was down from its time until after its window.
    Missed,
}

fn is_halted(market: Market<'_>, id: InstrumentId) -> bool {
    let parent = market.instruments.lead(id);
    market.instruments[id].halted || parent.halted || parent.reopening.is_some()
}

/// Whether both its notice and today's hours let it trade now.
fn is_in_hours(market: Market<'_>, id: InstrumentId) -> bool {
    let now = market.clock.now();
    let opens = competition_rules(market, id).sale.opens.instant(market.clock.calendar());
    let session = market.instruments.session_today(id);
    now >= opens && session.is_some_and(|session| (session.open..session.close).contains(&now))
}

/// The end of today's window, and its rule in words.
fn window(market: Market<'_>, id: InstrumentId) -> Option<(Timestamp, String)> {
    let session = market.instruments.session_today(id)?;
    Some(competition_rules(market, id).latest_opening(session.open, session.close))
}

impl Competition {
    pub(super) fn follow_opening(&mut self, market: Market<'_>, id: InstrumentId) {
        if self.opening == Opening::Unknown {
            // A venue that starts after the notice's time takes the notice's word.
            let has_bids = market.orders.bids(id).next().is_some();
            let has_opened = is_in_hours(market, id) && (has_bids || !is_halted(market, id));
            self.opening = if has_opened { Opening::Done } else { Opening::Awaited };
        }
        if self.opening == Opening::Awaited && self.competition_phase(market, id) == Phase::Competition {
            let is_missed =
                window(market, id).is_some_and(|(latest, _)| latest < market.clock.reachable_from());
            self.opening = if is_missed { Opening::Missed } else { Opening::Done };
        }
    }

    /// The end of today's window and its rule in words, if that has passed with no opening.
    pub(super) fn missed_opening(&self, market: Market<'_>, id: InstrumentId) -> Option<(Timestamp, String)> {
        if self.opening == Opening::Done {
            return None;
        }
        let (latest, rule) = window(market, id)?;
        let is_late = self.opening == Opening::Awaited && latest < market.clock.now();
        ((is_late || self.opening == Opening::Missed) && is_in_hours(market, id)).then_some((latest, rule))
    }

    pub(super) fn competition_phase(&self, market: Market<'_>, id: InstrumentId) -> Phase {
        if self.is_over || !is_in_hours(market, id) || self.notice_ends(market, id).is_some() {
            Phase::Closed
        } else if is_halted(market, id) {
            Phase::Halted
        } else if self.missed_opening(market, id).is_some() {
            Phase::Closed
        } else {
            Phase::Competition
        }
    }
}
