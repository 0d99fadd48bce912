//! A sequencer that applies another node's batches: a standby until it leads, or a read replica.

use engine::{Rejection, reject};
use jiff::Timestamp;
use journal::{Batch, Position};

use super::{Now, Sequencer};
use crate::recovery::{Check, without_telemetry};
use crate::venue::{Input, Venue};

impl Sequencer {
    /// With `serves_feed` it has sessions of its own, and can never lead.
    pub fn follow(venue: Venue, end: Position, serves_feed: bool, now: Now) -> Self {
        let mut sequencer = Self { followed: Some(end), ..Self::new(venue, super::Outbox::at(end), now) };
        if serves_feed {
            sequencer.venue.become_read_replica();
            sequencer.venue.update_replica_sessions(&mut sequencer.outbox);
        }
        sequencer
    }

    /// Its sessions are the leader's, so no timer of theirs is its to run.
    pub(super) fn is_standby(&self) -> bool {
        self.followed.is_some() && !self.venue.is_read_replica()
    }

    pub(super) fn check_leading(&self) -> Result<(), Rejection> {
        if self.followed.is_some() {
            reject!(NotAuthorized, "this node does not lead");
        }
        Ok(())
    }

    /// Applies the next batch of the journal, checking every outcome against the leader's.
    pub fn apply_logged(&mut self, bytes: &[u8]) -> anyhow::Result<()> {
        let batch = self.followed.and_then(|position| Batch::received(bytes, position));
        let batch = batch.ok_or_else(|| anyhow::anyhow!("a batch came out of order"))?;
        if self.venue.is_read_replica() {
            self.record_time();
        }
        let (records, mut has_control) = (batch.records()?, false);
        let mut check = Check::of(&batch, &records);
        without_telemetry(|| {
            while let Some(input) = check.next_input()? {
                has_control |= matches!(input, Input::Control(_));
                if let Input::Time { wall, market } = *input {
                    self.replay_up_to(wall, market, &mut check)?;
                }
                self.replay(input, &mut check)?;
                check.finish_input(self.venue.release())?;
            }
            anyhow::Ok(())
        })?;
        if has_control {
            self.venue.update_replica_sessions(&mut self.outbox);
        }
        self.followed = Some(Position(batch.position.0 + bytes.len() as u64));
        Ok(())
    }

    /// As [`send_market_data_up_to`](Self::send_market_data_up_to), which a leader with no subscribers has skipped.
    fn replay_up_to(&mut self, wall: Timestamp, market: Timestamp, check: &mut Check) -> anyhow::Result<()> {
        while self.venue.has_subscribers()
            && let due = self.venue.exchange().next_due()
            && due <= market
        {
            self.send_market_data();
            self.replay(&Input::Time { wall, market: due }, check)?;
            self.send_market_data();
        }
        Ok(())
    }

    fn replay(&mut self, input: &Input, check: &mut Check) -> anyhow::Result<()> {
        let result = check.replay(&mut self.venue, input);
        // What the leader was asked to do besides, it has done itself.
        self.venue.take_deferred();
        result?;
        self.venue.relay_news(&mut self.outbox);
        Ok(())
    }
}
