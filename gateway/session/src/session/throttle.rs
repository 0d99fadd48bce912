//! A rate limit, for messages and for the work that queries cause.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

const SECOND_NANOS: i64 = 1_000_000_000;

/// Work that is paid for with time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Throttle {
    /// When the work so far will have been paid for, in nanoseconds since 1970.
    busy_until: i64,
}

impl Throttle {
    /// Whether one more message fits a rate, of which one second's worth may come in a burst. Zero is no limit.
    #[inline]
    pub fn admits(&mut self, per_second: u32, wall: Timestamp) -> bool {
        if per_second == 0 {
            return true;
        }
        let cost = SECOND_NANOS / i64::from(per_second);
        let admitted = self.debt(wall, SECOND_NANOS) + cost <= SECOND_NANOS;
        if admitted {
            self.spend(cost);
        }
        admitted
    }

    /// The nanoseconds of work that are not yet paid for. Any beyond `max_nanos` are forgiven, so that a
    /// wall clock that steps back does not lock the session out.
    #[inline]
    pub fn debt(&mut self, wall: Timestamp, max_nanos: i64) -> i64 {
        let now = wall.as_nanosecond() as i64;
        self.busy_until = self.busy_until.clamp(now, now + max_nanos);
        self.busy_until - now
    }

    /// Adds work to the debt.
    #[inline]
    pub fn spend(&mut self, nanos: i64) {
        self.busy_until += nanos;
    }
}
