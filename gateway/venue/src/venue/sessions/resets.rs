//! When sessions with a schedule of their own restart their sequence numbers, on the market clock.

use std::collections::BTreeSet;

use engine::Exchange;
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::Sessions;
use crate::settings::{Session, Settings};
use session::{Output, Reset, SessionId};

/// Each such session's next reset. It follows from the settings and the time, so it is not stored.
#[derive(Default)]
pub(super) struct Resets(BTreeSet<(Timestamp, SessionId)>);

impl Sessions {
    /// The market time of the next scheduled reset.
    #[inline]
    pub fn next_reset(&self) -> Timestamp {
        self.resets.0.first().map_or(Timestamp::MAX, |&(due, _)| due)
    }

    pub(super) fn plan_resets(&mut self, exchange: &Exchange) {
        self.resets.0.clear();
        for id in self.ids() {
            self.plan_reset(id, exchange);
        }
    }

    /// Resets one session whose time has come, and returns it. That ends its connection.
    pub fn run_next_reset(&mut self, exchange: &Exchange, out: &mut dyn Output) -> Option<SessionId> {
        if self.next_reset() > exchange.now() {
            return None;
        }
        let (_, id) = self.resets.0.pop_first()?;
        self.drive(id, out, Session::reset_on_schedule);
        self.plan_reset(id, exchange);
        Some(id)
    }

    fn plan_reset(&mut self, id: SessionId, exchange: &Exchange) {
        let settings = &self[id].session.settings;
        if let Some(due) = first_reset_after(exchange.now(), settings, exchange.time_zone()) {
            self.resets.0.insert((due, id));
        }
    }
}

/// None unless the session has a schedule of its own. A time that a change of clocks skips or repeats
/// still comes once.
fn first_reset_after(now: Timestamp, settings: &Settings, venue_zone: &TimeZone) -> Option<Timestamp> {
    if !matches!(settings.reset, Reset::Daily | Reset::Weekly) || settings.resets_at_midnight() {
        return None;
    }
    let zone = match &settings.reset_time_zone {
        Some(name) => TimeZone::get(name).ok()?,
        None => venue_zone.clone(),
    };
    let since_midnight = settings.reset_time.map(|time| time.since_midnight()).unwrap_or_default();
    let is_reset_day = |date: &Date| settings.reset_day.is_none_or(|day| day.is_that_of(*date));
    let reset_on = |date: Date| zone.to_timestamp(date.at(0, 0, 0, 0).checked_add(since_midnight).ok()?).ok();

    let yesterday = zone.to_datetime(now).date().yesterday().ok()?;
    let days = std::iter::successors(Some(yesterday), |date| date.tomorrow().ok());
    days.filter(is_reset_day).map_while(reset_on).find(|&reset| reset > now)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The session's next three resets after `start`, in a venue in Tehran.
    fn resets(keys: &str, start: &str) -> Vec<String> {
        let settings: Settings = toml::from_str(&format!("comp_id = 'S'\n{keys}")).unwrap();
        let tehran = TimeZone::get("Asia/Tehran").unwrap();
        let all =
            std::iter::successors(start.parse().ok(), |&now| first_reset_after(now, &settings, &tehran));
        all.skip(1).take(3).map(|time| time.to_string()).collect()
    }

    #[test]
    fn a_daily_time_is_in_the_venues_zone() {
        assert_eq!(
            resets("reset_time = '17:00'", "2026-12-20T13:30:00Z"),
            ["2026-12-21T13:30:00Z", "2026-12-22T13:30:00Z", "2026-12-23T13:30:00Z"]
        );
    }

    #[test]
    fn a_week_ends_on_its_day_even_at_24_00() {
        // 2026-12-25 is a Friday.
        assert_eq!(
            resets("reset = 'weekly'\nreset_day = 'fri'\nreset_time = '24:00'", "2026-12-20T00:00:00Z"),
            ["2026-12-25T20:30:00Z", "2027-01-01T20:30:00Z", "2027-01-08T20:30:00Z"]
        );
    }

    #[test]
    fn an_hour_that_is_skipped_or_repeated_still_resets_once() {
        // London's clocks go forward at 01:00 UTC on 2027-03-28, and back at 01:00 UTC on 2027-10-31.
        let london = "reset_time = '01:30'\nreset_time_zone = 'Europe/London'";
        assert_eq!(
            resets(london, "2027-03-27T00:00:00Z"),
            ["2027-03-27T01:30:00Z", "2027-03-28T01:30:00Z", "2027-03-29T00:30:00Z"]
        );
        assert_eq!(
            resets(london, "2027-10-30T00:00:00Z"),
            ["2027-10-30T00:30:00Z", "2027-10-31T00:30:00Z", "2027-11-01T01:30:00Z"]
        );
    }

    #[test]
    fn the_other_policies_have_no_schedule() {
        for keys in ["", "reset = 'never'", "reset = 'logon'", "reset = 'disconnect'"] {
            assert_eq!(resets(keys, "2026-12-20T00:00:00Z"), [""; 0], "{keys}");
        }
    }
}
