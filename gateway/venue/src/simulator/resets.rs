//! The promise that no request is carried out across a reset, and that none is refused without one.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use support::Message;

use super::broker::Broker;
use super::checks::is_effect;

/// The venue reads a broker's clock to the second.
const PRECISION: SignedDuration = SignedDuration::from_secs(1);

/// When each side of one session reset on its schedule, on the wall clock.
#[derive(Clone, Default)]
pub struct Resets {
    pub venue: Vec<Timestamp>,
    pub own: Vec<Timestamp>,
}

fn sending_time(message: &Message) -> Timestamp {
    let time = DateTime::strptime("%Y%m%d-%H:%M:%S%.f", message.get(52).unwrap()).unwrap();
    Offset::UTC.to_timestamp(time).unwrap()
}

impl Resets {
    /// How many of the venue's messages came no later than the last reset of either side.
    pub fn count_before_last(&self, sent: &[&Message]) -> usize {
        let last = self.venue.last().max(self.own.last());
        sent.partition_point(|message| Some(&sending_time(message)) <= last)
    }

    pub fn check_requests(&self, broker: &Broker, sent: &[&Message]) {
        let first_sent = |report: &Message, tag| broker.first_sent.get(report.get(tag)?).copied();
        // A slow Logon makes the broker's clock look that much behind.
        let margin = PRECISION + broker.fix.slowest_logon;
        for report in sent {
            let answered = sending_time(report);
            if is_effect(report)
                && let Some(asked) = first_sent(report, 11)
            {
                let reset = self.venue.iter().find(|&&reset| asked + margin < reset && reset < answered);
                assert_eq!(reset, None, "first sent at {asked}, yet carried out: {report:?}");
            }
            if report.has("35=j")
                && let Some(asked) = first_sent(report, 379)
            {
                let has_cause =
                    self.venue.iter().any(|&reset| asked - PRECISION <= reset && reset <= answered);
                assert!(has_cause, "first sent at {asked}, with no reset since: {report:?}");
            }
        }
    }
}
