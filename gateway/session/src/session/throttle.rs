//! A rate limit that allows one second's worth in a burst.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

const SECOND_NANOS: i64 = 1_000_000_000;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Throttle {
    /// When the messages admitted so far will have been paid for, in nanoseconds since 1970.
    busy_until: i64,
}

impl Throttle {
    #[inline]
    pub fn admits(&mut self, per_second: u32, wall: Timestamp) -> bool {
        if per_second == 0 {
            return true;
        }
        // The upper clamp keeps a wall clock that steps back from locking the session out.
        let now = wall.as_nanosecond() as i64;
        self.busy_until = self.busy_until.clamp(now, now + SECOND_NANOS);
        let after = self.busy_until + SECOND_NANOS / i64::from(per_second);
        let admitted = after <= now + SECOND_NANOS;
        if admitted {
            self.busy_until = after;
        }
        admitted
    }
}
