//! Bounds the work that a session can cause with requests that have many answers.

use engine::{Refusal, refuse};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::limits::{FEED_ANSWER_BYTES_A_SECOND, FEED_FREE_ANSWER_BYTES, MAX_REPORTS_A_REQUEST};

const SECOND_NANOS: i64 = 1_000_000_000;
/// The largest answer uses up one second.
const REPORT_NANOS: i64 = SECOND_NANOS / MAX_REPORTS_A_REQUEST as i64;
/// Passing over a row costs about a hundredth of reporting on it.
const SEARCH_NANOS: i64 = REPORT_NANOS / 100;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Allowance {
    /// When the work so far will have been paid for, in nanoseconds since 1970.
    busy_until: i64,
}

impl Allowance {
    /// A session may be up to a second in debt.
    pub fn check(&mut self, wall: Timestamp) -> Result<(), Refusal> {
        let now = wall.as_nanosecond() as i64;
        // The upper clamp keeps a wall clock that steps back from locking the session out.
        self.busy_until = self.busy_until.clamp(now, now + 10 * SECOND_NANOS);
        if self.busy_until > now + SECOND_NANOS {
            refuse!(Throttled, "the session has asked for more than the venue answers in a second");
        }
        Ok(())
    }

    pub fn spend_on_search(&mut self, rows: usize) {
        self.busy_until += rows as i64 * SEARCH_NANOS;
    }

    /// A small answer costs no more than the request did, and is free.
    pub fn spend_on_feed(&mut self, bytes: usize) {
        let charged = bytes.saturating_sub(FEED_FREE_ANSWER_BYTES) as i64;
        self.busy_until += charged * (SECOND_NANOS / FEED_ANSWER_BYTES_A_SECOND as i64);
    }

    /// Pays for an answer, or refuses one that is too large.
    pub fn spend_on_reports(&mut self, reports: usize) -> Result<(), Refusal> {
        if reports > MAX_REPORTS_A_REQUEST {
            self.spend_on_search(reports);
            refuse!(
                Capacity,
                "the answer would have more than {MAX_REPORTS_A_REQUEST} reports: narrow the request"
            );
        }
        self.busy_until += reports as i64 * REPORT_NANOS;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_of_the_largest_answers_make_a_session_wait_a_second() {
        let (mut allowance, at) = (Allowance::default(), |ms| Timestamp::from_millisecond(ms).unwrap());
        for _ in 0..2 {
            assert_eq!(allowance.check(at(0)).and(allowance.spend_on_reports(100_000)), Ok(()));
        }
        assert_eq!([999, 1000].map(|ms| allowance.check(at(ms)).is_ok()), [false, true]);
        assert_eq!(allowance.spend_on_reports(100_001).unwrap_err().code, engine::Code::Capacity);
    }
}
