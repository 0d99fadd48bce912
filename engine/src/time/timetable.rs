//! One instrument's day, as instants.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{Calendar, DayHours};
use crate::rulebook::Rules;

/// Where the timetable has an instrument, whether or not it is halted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stage {
    #[default]
    Closed,
    PreOpening,
    Continuous,
    /// The session had begun, and was then moved to later in the day. Its orders wait for it.
    PutOff,
}

/// Says what holds at any instant, instead of listing steps to run. So hours can change, and a
/// venue can start, in the middle of a day.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timetable {
    session: Option<Session>,
    settlement: Timestamp,
    interim_seconds: Option<i64>,
}

#[derive(Clone, Copy, Debug)]
struct Session {
    start: Timestamp,
    open: Timestamp,
    close: Timestamp,
}

impl Timetable {
    pub fn new(date: Date, hours: Option<DayHours>, rules: &Rules, calendar: &Calendar) -> Self {
        let at = |time| calendar.instant(date, time);
        Self {
            session: hours.map(|hours| Session {
                start: at(hours.pre_opening.unwrap_or(hours.open)),
                open: at(hours.open),
                close: at(hours.close),
            }),
            // A session extended past the settlement time settles when it closes.
            settlement: at(
                hours.map_or(rules.settlement_time, |hours| hours.close.max(rules.settlement_time))
            ),
            interim_seconds: rules.interim_minutes.map(|minutes| i64::from(minutes) * 60),
        }
    }

    pub fn has_session(&self) -> bool {
        self.session.is_some()
    }

    pub fn stage(&self, now: Timestamp) -> Stage {
        match self.session {
            Some(session) if (session.start..session.open).contains(&now) => Stage::PreOpening,
            Some(session) if (session.open..session.close).contains(&now) => Stage::Continuous,
            _ => Stage::Closed,
        }
    }

    pub fn starts_after(&self, now: Timestamp) -> bool {
        self.session.is_some_and(|session| session.start > now)
    }

    pub fn is_settlement_due(&self, now: Timestamp) -> bool {
        now >= self.settlement
    }

    /// Whether an interim closing price is published at exactly this instant.
    pub fn is_interim(&self, now: Timestamp) -> bool {
        self.interim_marks(now).is_some_and(|(latest, _)| latest == now)
    }

    /// The next instant today at which anything changes.
    pub fn next_after(&self, now: Timestamp) -> Option<Timestamp> {
        let session = self.session.iter().flat_map(|session| [session.start, session.open, session.close]);
        let interim = self.interim_marks(now).map(|(_, next)| next);
        session.chain(interim).chain([self.settlement]).filter(|&instant| instant > now).min()
    }

    /// During continuous trading, the latest interim mark and the next.
    fn interim_marks(&self, now: Timestamp) -> Option<(Timestamp, Timestamp)> {
        let (session, every) =
            (self.session.filter(|_| self.stage(now) == Stage::Continuous)?, self.interim_seconds?);
        let passed = now.duration_since(session.open).as_secs() / every;
        let mark = |count| session.open + SignedDuration::from_secs(count * every);
        Some((mark(passed), mark(passed + 1)))
    }
}
