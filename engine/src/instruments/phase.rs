//! What an instrument is doing: its timetable's stage, with halts and unscheduled calls laid over it.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::instrument::Instrument;
use super::timetable::Stage;
use crate::types::Phase;

/// A call in the hours of continuous trading.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Call {
    pub cause: CallCause,
    pub until: Timestamp,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum CallCause {
    Reopening,
    Volatility,
}

impl Call {
    pub fn new(cause: CallCause, now: Timestamp, minutes: u16) -> Self {
        Self { cause, until: now + SignedDuration::from_mins(minutes.into()) }
    }
}

impl Instrument {
    pub fn current_phase(&self) -> Phase {
        match (self.stage, self.call.map(|call| call.cause)) {
            (Stage::Closed | Stage::PutOff | Stage::Intermission, _) => Phase::Closed,
            _ if self.is_halted() => Phase::Halted,
            (Stage::PreOpening, _) => Phase::PreOpening,
            (Stage::Continuous, None) => Phase::Continuous,
            (Stage::Continuous, Some(CallCause::Reopening)) => Phase::Reopening,
            (Stage::Continuous, Some(CallCause::Volatility)) => Phase::VolatilityAuction,
            (Stage::PreClosing, _) => Phase::PreClosing,
            (Stage::AtClosingPrice, _) => {
                let owes_auction = self.auction_pending || self.reopening.is_some();
                if owes_auction || self.closing.is_none() { Phase::Closed } else { Phase::AtClosingPrice }
            }
        }
    }

    /// By the operator, or for the rest of a day whose first auction found no price.
    pub fn is_halted(&self) -> bool {
        self.halted || self.contract.as_ref().is_some_and(|contract| contract.is_stalled)
    }

    pub fn begin_call(&mut self, call: Call) {
        self.call = Some(call);
        self.auction_pending = true;
    }

    pub fn end_call(&mut self) {
        self.call = None;
        self.auction_pending = false;
    }

    pub fn find_next_due(&mut self, now: Timestamp) {
        let expiry = self.contract.as_ref().and_then(|contract| contract.next_due());
        self.next_due = [self.timetable.next_after(now), self.call.map(|call| call.until), expiry]
            .into_iter()
            .flatten()
            .min();
    }

    /// When the call that is running ends.
    pub fn auction_time(&self, now: Timestamp) -> Option<Timestamp> {
        self.phase.is_call().then(|| self.timetable.auction_time(now, self.call.map(|call| call.until)))?
    }

    pub fn is_book_hidden(&self) -> bool {
        self.auction_pending && self.rules().blind_pre_opening
    }
}
