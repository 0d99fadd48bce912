//! One instrument's day, as instants.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::rulebook::Rules;
use crate::time::{Calendar, DayHours, Session, TimeOfDay};

/// Where the timetable has an instrument, whether or not it is halted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stage {
    #[default]
    Closed,
    PreOpening,
    Continuous,
    /// The session had begun, and was then moved to later in the day. Its orders wait for it.
    PutOff,
    PreClosing,
    /// Between the close and trading at the closing price.
    Intermission,
    AtClosingPrice,
}

impl Stage {
    pub fn is_past_the_close(self) -> bool {
        matches!(self, Self::Intermission | Self::AtClosingPrice | Self::Closed)
    }
}

/// Says what holds at any instant, instead of listing steps to run. So hours can change, and a
/// venue can start, in the middle of a day.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timetable {
    session: Option<Session>,
    settlement: Timestamp,
    interim_seconds: Option<i64>,
}

fn plan_session(date: Date, hours: DayHours, rules: &Rules, calendar: &Calendar) -> Session {
    let at = |time| calendar.instant(date, time);
    let minutes = |count: Option<u16>| SignedDuration::from_mins(count.unwrap_or(0).into());
    let open = at(hours.open);
    let close = at(hours.close);
    let midnight = at(TimeOfDay::END);
    let delay = rules.closing_price_trading_minutes.and(Some(rules.closing_price_trading_delay_minutes));
    let at_closing_price = Some(close + minutes(delay)).filter(|&start| start < midnight);
    Session {
        start: at(hours.pre_opening.unwrap_or(hours.open)),
        open,
        pre_closing: open.max(close - minutes(rules.closing_auction_minutes)),
        close,
        at_closing_price: at_closing_price.unwrap_or(close),
        end: at_closing_price
            .map_or(close, |start| midnight.min(start + minutes(rules.closing_price_trading_minutes))),
    }
}

/// Each stage of a session, with the instant at which it begins.
fn stages(session: &Session) -> [(Timestamp, Stage); 6] {
    [
        (session.start, Stage::PreOpening),
        (session.open, Stage::Continuous),
        (session.pre_closing, Stage::PreClosing),
        (session.close, Stage::Intermission),
        (session.at_closing_price, Stage::AtClosingPrice),
        (session.end, Stage::Closed),
    ]
}

impl Timetable {
    pub fn new(date: Date, hours: Option<DayHours>, rules: &Rules, calendar: &Calendar) -> Self {
        let session = hours.map(|hours| plan_session(date, hours, rules, calendar));
        let settlement = calendar.instant(date, rules.settlement_time);
        Self {
            session,
            // A session extended past the settlement time settles when it ends.
            settlement: session.map_or(settlement, |session| session.end.max(settlement)),
            interim_seconds: rules.interim_minutes.map(|minutes| i64::from(minutes) * 60),
        }
    }

    pub fn session(&self) -> Option<Session> {
        self.session
    }

    /// Whether an at-the-close order has anything to wait for.
    pub fn has_closing_trades(&self) -> bool {
        self.session.is_some_and(|session| session.pre_closing < session.end)
    }

    /// When the call that is running at `now` ends. An unscheduled one has its own time, `until`.
    pub fn auction_time(&self, now: Timestamp, until: Option<Timestamp>) -> Option<Timestamp> {
        let session = self.session?;
        let scheduled = if now < session.open { session.open } else { session.close };
        Some(until.filter(|&until| until < session.pre_closing).unwrap_or(scheduled))
    }

    pub fn has_session(&self) -> bool {
        self.session.is_some()
    }

    pub fn stage(&self, now: Timestamp) -> Stage {
        let begun =
            self.session.and_then(|session| stages(&session).into_iter().rfind(|&(start, _)| start <= now));
        begun.map_or(Stage::Closed, |(_, stage)| stage)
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
        let session = self.session.iter().flat_map(stages).map(|(start, _)| start);
        let interim = self.interim_marks(now).map(|(_, next)| next);
        session.chain(interim).chain([self.settlement]).filter(|&instant| instant > now).min()
    }

    /// During continuous trading, the latest interim mark and the next.
    fn interim_marks(&self, now: Timestamp) -> Option<(Timestamp, Timestamp)> {
        if self.stage(now) != Stage::Continuous {
            return None;
        }
        let session = self.session?;
        let every = self.interim_seconds?;
        let passed = now.duration_since(session.open).as_secs() / every;
        let mark = |count| session.open + SignedDuration::from_secs(count * every);
        Some((mark(passed), mark(passed + 1)))
    }
}
