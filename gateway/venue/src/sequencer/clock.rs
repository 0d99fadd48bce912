//! The market clock: the real one, or a manual one that stands, runs at some speed, or is moved.

use std::borrow::Cow;
use std::time::Duration;

use engine::view::ContractView;
use engine::{Exchange, InstrumentId, Rejection, reject};
use jiff::{SignedDuration, Timestamp};

use super::Sequencer;
use crate::limits::{MAX_CLOCK_MOVE_DAYS, MAX_CLOCK_SPEED, MAX_CLOCK_STEP_EVENTS, MIN_STALL_SECONDS};
use crate::venue::{Control, Input};

/// A manual clock showed `market` at `uptime`. It is not stored: after a restart the clock stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    speed: u32,
    market: Timestamp,
    uptime: Duration,
}

fn is_too_far(from: Timestamp, to: Timestamp) -> bool {
    to.duration_since(from) > SignedDuration::from_hours(24 * MAX_CLOCK_MOVE_DAYS)
}

impl Sequencer {
    /// Market time never goes back, so a mistyped year at a start could not be undone.
    pub(super) fn check_start_time(&self, manual_clock: Option<Timestamp>) -> Result<(), Rejection> {
        let stored = self.venue.exchange().now();
        if let Some(given) = manual_clock
            && is_too_far(stored, given)
        {
            let [stored, given] = [stored, given].map(|time| self.local(time));
            reject!(
                Clock,
                "--clock {given} is too far from the stored market time, {stored}: one move is at most \
                 {MAX_CLOCK_MOVE_DAYS} days"
            );
        }
        Ok(())
    }

    /// Where market time goes when this node takes the lead. A standby cannot refuse the lead, so it
    /// passes over a manual clock that a start would refuse.
    pub(super) fn start_time(&self, manual_clock: Option<Timestamp>) -> Timestamp {
        if let Err(rejection) = self.check_start_time(manual_clock) {
            tracing::error!(refusal = %rejection, "the market clock stands at its stored time");
            return self.venue.exchange().now();
        }
        manual_clock.unwrap_or(self.now.wall)
    }

    /// Whether the real clock has left the market behind, as it does when the process is paused.
    #[inline]
    pub(super) fn has_stalled(&self, market: Timestamp) -> bool {
        let due = self.venue.exchange().next_due();
        self.pace.is_none() && market > due && market.duration_since(due).as_secs() >= MIN_STALL_SECONDS
    }

    /// Moves the market over a time in which nobody could reach it.
    pub(super) fn catch_up(&mut self, until: Timestamp) {
        let exchange = self.venue.exchange();
        let date = exchange.time_zone().to_datetime(until).date();
        let is_expiring =
            |view: ContractView| view.deadlines.is_some() || (!view.expired && view.last_day.0 <= date);
        if until > exchange.now()
            && (exchange.has_deals_running()
                || exchange.listed().filter_map(|id| exchange.contract_view(id)).any(is_expiring))
        {
            self.input_without_time(Input::Control(Cow::Owned(Control::Outage { until })));
        }
        self.move_time(until);
    }

    /// Of a manual clock: market seconds in a real one.
    pub fn clock_speed(&self) -> Option<u32> {
        self.pace.map(|pace| pace.speed)
    }

    /// The time on the market's clock, which may be a manual one.
    pub fn market_time(&self) -> Timestamp {
        let stored = self.venue.exchange().now();
        if self.followed.is_some() {
            return stored;
        }
        let Some(Pace { speed, market, uptime }) = self.pace else { return stored.max(self.now.wall) };
        let reached = market.checked_add(self.now.uptime.saturating_sub(uptime) * speed).ok();
        reached.filter(|&time| time > stored && Exchange::check_time(time).is_ok()).unwrap_or(stored)
    }

    /// The uptime at which the market next has something to do, unless its clock stands.
    pub(super) fn market_due(&self) -> Option<Duration> {
        if self.followed.is_some() {
            return None;
        }
        let now = if self.pace.is_some() { self.market_time() } else { self.now.wall };
        let left = Duration::try_from(self.venue.next_due().duration_since(now)).unwrap_or_default();
        Some(self.now.uptime + left.checked_div(self.clock_speed().unwrap_or(1))?)
    }

    fn manual_speed(&self) -> Result<u32, Rejection> {
        self.check_leading()?;
        let Some(speed) = self.clock_speed() else {
            reject!(
                Clock,
                "the market runs on the real clock: start the venue with --clock to move it by hand"
            );
        };
        Ok(speed)
    }

    /// Runs a manual clock at `speed` market seconds in a real one. Zero pauses it.
    pub fn set_clock_speed(&mut self, speed: u32) -> Result<(), Rejection> {
        if speed > MAX_CLOCK_SPEED {
            reject!(InvalidValue, "speed: {speed} is above {MAX_CLOCK_SPEED}");
        }
        self.move_clock(self.market_time())?;
        self.pace.iter_mut().for_each(|pace| pace.speed = speed);
        Ok(())
    }

    /// Moves a manual clock forward, running all that is due up to and including `to`.
    pub fn move_clock(&mut self, to: Timestamp) -> Result<(), Rejection> {
        let (speed, from) = (self.manual_speed()?, self.market_time());
        if to < from {
            let [from, to] = [from, to].map(|time| self.local(time));
            reject!(Clock, "the clock is at {from}, and cannot go back to {to}");
        }
        if is_too_far(from, to) {
            reject!(Clock, "one move is at most {MAX_CLOCK_MOVE_DAYS} days");
        }
        Exchange::check_time(to)?;
        self.pace = Some(Pace { speed, market: to, uptime: self.now.uptime });
        self.move_time(to);
        Ok(())
    }

    /// To the next change of phase, of this instrument or of any. If none is near, it stops short.
    pub fn step_clock(&mut self, only: Option<InstrumentId>) -> Result<(), Rejection> {
        let phases = |exchange: &Exchange| {
            let watched = exchange.listed().filter(|&id| only.is_none_or(|only| only == id));
            watched.map(|id| exchange.phase(id)).collect::<Vec<_>>()
        };
        self.move_clock(self.market_time())?;
        let before = phases(self.venue.exchange());
        let last = self.market_time() + SignedDuration::from_hours(24 * 14);
        for _ in 0..MAX_CLOCK_STEP_EVENTS {
            self.move_clock(self.venue.exchange().next_due().max(self.market_time()))?;
            if phases(self.venue.exchange()) != before || self.market_time() >= last {
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sequencer::Now;
    use crate::venue::{Venue, sample};
    use journal::Position;

    #[test]
    fn a_standby_that_takes_the_lead_passes_over_a_mistyped_clock() {
        let stored: Timestamp = "2026-12-20T07:30:00Z".parse().unwrap();
        for (given, reached) in [("2062-12-20", "2026-12-20"), ("2026-12-21", "2026-12-21")] {
            let venue = Venue::create(String::new(), sample::config(1), stored, stored).unwrap();
            let now = Now { wall: stored, uptime: Duration::ZERO };
            let mut standby = Sequencer::follow(venue, Position(1), false, now);
            standby.lead(
                Some(format!("{given}T07:30:00Z").parse().unwrap()),
                &sample::config(1).market.holidays,
            );
            assert_eq!(standby.market_time().to_string(), format!("{reached}T07:30:00Z"));
        }
    }
}
