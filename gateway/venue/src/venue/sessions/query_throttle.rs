//! Bounds the work that a session can cause with requests that have many answers.

use engine::{Rejection, reject};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::limits::{FEED_ANSWER_BYTES_A_SECOND, FEED_FREE_ANSWER_BYTES, MAX_REPORTS_A_REQUEST};
use session::Throttle;

const SECOND_NANOS: i64 = 1_000_000_000;
const MAX_DEBT_NANOS: i64 = 10 * SECOND_NANOS;
/// The largest answer uses up one second.
const REPORT_NANOS: i64 = SECOND_NANOS / MAX_REPORTS_A_REQUEST as i64;
/// Passing over a row costs about a hundredth of reporting on it.
const SEARCH_NANOS: i64 = REPORT_NANOS / 100;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct QueryThrottle(Throttle);

impl QueryThrottle {
    /// A session may be up to a second in debt.
    pub fn check(&mut self, wall: Timestamp) -> Result<(), Rejection> {
        if self.0.debt(wall, MAX_DEBT_NANOS) > SECOND_NANOS {
            reject!(Throttled, "the session has asked for more than the venue answers in a second");
        }
        Ok(())
    }

    pub fn spend_on_search(&mut self, rows: usize) {
        self.0.spend(rows as i64 * SEARCH_NANOS);
    }

    /// A small answer costs no more than the request did, and is free.
    pub fn spend_on_feed(&mut self, bytes: usize) {
        let charged = bytes.saturating_sub(FEED_FREE_ANSWER_BYTES) as i64;
        self.0.spend(charged * (SECOND_NANOS / FEED_ANSWER_BYTES_A_SECOND as i64));
    }

    /// Pays for an answer, or refuses one that is too large.
    pub fn spend_on_reports(&mut self, reports: usize) -> Result<(), Rejection> {
        if reports > MAX_REPORTS_A_REQUEST {
            self.spend_on_search(reports);
            reject!(
                Capacity,
                "the answer would have more than {MAX_REPORTS_A_REQUEST} reports: narrow the request"
            );
        }
        self.0.spend(reports as i64 * REPORT_NANOS);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_of_the_largest_answers_make_a_session_wait_a_second() {
        let (mut throttle, at) = (QueryThrottle::default(), |ms| Timestamp::from_millisecond(ms).unwrap());
        for _ in 0..2 {
            assert_eq!(throttle.check(at(0)).and(throttle.spend_on_reports(100_000)), Ok(()));
        }
        assert_eq!([999, 1000].map(|ms| throttle.check(at(ms)).is_ok()), [false, true]);
        assert_eq!(throttle.spend_on_reports(100_001).unwrap_err().code, engine::Code::Capacity);
    }
}
