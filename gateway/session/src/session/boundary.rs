//! Tells a request that was first sent before a reset from one that was sent after it.
//!
//! A peer that keeps its numbers over our reset is asked for everything from 1, and sends it. Only the
//! time in a repeated request shows that it may have been carried out already, and that time is on
//! the peer's clock.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

/// A moment at which the venue forgot what makes a repeat harmless.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Boundary {
    wall: Timestamp,
    /// The latest SendingTime of any request taken before it. This needs no agreement between clocks.
    latest_request: Option<Timestamp>,
}

/// Stored in snapshots by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Boundaries {
    /// Where inbound numbers last restarted without the peer's word.
    reset: Option<Boundary>,
    /// Where the day's ClOrdIDs were last given up.
    midnight: Option<Boundary>,
    latest_request: Option<Timestamp>,
    /// Whether `latest_request` is from before the last boundary.
    is_latest_old: bool,
    /// How far the peer's clock was ahead of ours at its last Logon.
    skew_seconds: i64,
}

impl Boundaries {
    #[inline]
    pub fn note_request(&mut self, sent: Timestamp) {
        // Starting afresh after each boundary keeps one wrong time from standing for ever.
        if self.is_latest_old || self.latest_request < Some(sent) {
            self.latest_request = Some(sent);
            self.is_latest_old = false;
        }
    }

    /// Less than a second is taken for the network's delay, or for a time without fractions.
    pub fn note_logon(&mut self, sent: Timestamp, wall: Timestamp) {
        self.skew_seconds = sent.duration_since(wall).as_secs();
    }

    pub fn mark_reset(&mut self, wall: Timestamp) {
        self.reset = Some(self.mark(wall));
    }

    pub fn mark_midnight(&mut self, wall: Timestamp) {
        self.midnight = Some(self.mark(wall));
    }

    /// For numbers that the peer or the operator took back on purpose. Today's ClOrdIDs still guard
    /// today's requests, but nothing guards those of earlier days any more.
    pub fn mark_renumbering(&mut self) {
        self.reset = self.latest();
    }

    /// When the numbers restarted, if a request first sent at `sent` is older than that.
    pub fn reset_after(&self, sent: Timestamp) -> Option<Timestamp> {
        self.crossed(self.reset?, sent)
    }

    /// As [`reset_after`](Self::reset_after), but midnight counts too.
    pub fn any_after(&self, sent: Timestamp) -> Option<Timestamp> {
        self.crossed(self.latest()?, sent)
    }

    fn mark(&mut self, wall: Timestamp) -> Boundary {
        self.is_latest_old = true;
        Boundary { wall, latest_request: self.latest_request }
    }

    fn latest(&self) -> Option<Boundary> {
        self.reset.into_iter().chain(self.midnight).max_by_key(|boundary| boundary.wall)
    }

    fn crossed(&self, boundary: Boundary, sent: Timestamp) -> Option<Timestamp> {
        let by_our_clock = sent.duration_since(boundary.wall) < SignedDuration::from_secs(self.skew_seconds);
        let by_its_own = Some(sent) <= boundary.latest_request;
        (by_our_clock || by_its_own).then_some(boundary.wall)
    }
}
