//! The queue of what brokers have put before the supervisor.

use std::collections::VecDeque;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Supervision;
use crate::limits::{CLOSED_SUBMISSIONS_KEPT, MAX_OPEN_SUBMISSIONS};
use crate::messages::{NewSubmission, SubmissionKind};
use crate::reject;
use crate::time::Clock;
use crate::types::{BrokerId, InstrumentId, Number, OrderId, Rejection, TradeId, words};

words! {
    /// Whether a submission awaits the supervisor, or what came of it.
    #[non_exhaustive]
    pub enum SubmissionStatus {
        Open = "open",
        Accepted = "accepted",
        Refused = "refused",
        /// There was nothing left to decide.
        Lapsed = "lapsed",
    }
}

/// A broker's claim, document, receipt or payment, and what came of it.
// Stored by field name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Submission {
    /// Its number, which is never reused.
    pub id: u64,
    /// When it was received.
    #[schemars(with = "String")]
    pub time: Timestamp,
    /// The broker.
    pub broker: String,
    /// What it is.
    pub kind: SubmissionKind,
    /// The broker's own id for it, or the reference of the document.
    pub reference: String,
    /// The broker's words.
    pub text: String,
    /// The trade that it is about.
    pub trade: Option<TradeId>,
    /// The order that it is about.
    pub order: Option<OrderId>,
    /// The instrument's symbol.
    pub symbol: Option<String>,
    /// The client account.
    pub account: Option<String>,
    /// The contracts that are covered, the shares to be sold, or the maximum purchase.
    pub quantity: Option<Number>,
    /// Whether it is open, or how it was closed.
    pub status: SubmissionStatus,
    /// When it was closed.
    #[schemars(with = "Option<String>")]
    pub closed: Option<Timestamp>,
    /// Who decided.
    pub operator: Option<String>,
    /// The supervisor's reason, or why it lapsed.
    pub reason: Option<String>,
}

impl Submission {
    /// An advice about it. Programs read the code, and the reference after it.
    fn advice(&self) -> String {
        let code = match self.status {
            SubmissionStatus::Open => "RECEIVED",
            SubmissionStatus::Accepted => "ACCEPTED",
            SubmissionStatus::Refused => "REFUSED",
            SubmissionStatus::Lapsed => "LAPSED",
        };
        let reason = self.reason.as_ref().map_or(String::new(), |reason| format!(": {reason}"));
        format!("SUBMISSION_{code}: {} ({}, number {}){reason}", self.reference, self.kind, self.id)
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Waiting {
    submission: Submission,
    /// The contract, if it is a receipt or a payment.
    covers: Option<InstrumentId>,
}

/// One broker's submissions. Each broker has its own bounds, so none can crowd out another.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Queue {
    open: Vec<Waiting>,
    /// In the order that they were closed.
    closed: VecDeque<Submission>,
}

impl Supervision {
    /// Queues a submission whose subject has been checked, and tells its broker.
    pub fn receive(
        &mut self,
        clock: &Clock,
        broker: BrokerId,
        instrument: Option<InstrumentId>,
        new: NewSubmission,
    ) -> Result<(), Rejection> {
        let NewSubmission { broker: name, kind, reference, text, trade, order, symbol, account, quantity } =
            new;
        let open = self.submissions.get(&broker).map_or(&[][..], |queue| &queue.open);
        if let Some(twin) = open.iter().find(|each| each.submission.reference == reference) {
            reject!(
                DuplicateId,
                "{reference} is submission {}, which awaits the supervisor",
                twin.submission.id
            );
        }
        if open.len() >= MAX_OPEN_SUBMISSIONS {
            reject!(Capacity, "{name} has {MAX_OPEN_SUBMISSIONS} submissions that await the supervisor");
        }
        self.last_submission += 1;
        self.revision += 1;
        let submission = Submission {
            id: self.last_submission,
            time: clock.now(),
            broker: name,
            kind,
            reference,
            text,
            trade,
            order,
            symbol,
            account,
            quantity,
            status: SubmissionStatus::Open,
            closed: None,
            operator: None,
            reason: None,
        };
        self.advise(broker, instrument, submission.advice());
        let covers =
            if matches!(kind, SubmissionKind::Receipt | SubmissionKind::Payment) { instrument } else { None };
        self.submissions.entry(broker).or_default().open.push(Waiting { submission, covers });
        Ok(())
    }

    /// Finds a submission that awaits the supervisor.
    pub fn open_submission(&self, id: u64) -> Result<&Submission, Rejection> {
        match self.submissions().find(|each| each.id == id) {
            Some(found) if found.status == SubmissionStatus::Open => Ok(found),
            Some(found) => reject!(TooLate, "submission {id} is already {}", found.status),
            None => reject!(UnknownRequest, "there is no submission {id}"),
        }
    }

    /// Puts `closed` in the place of the open submission with its id, and tells the broker.
    pub fn close_submission(&mut self, instrument: Option<InstrumentId>, closed: Submission) {
        let found = self.submissions.iter_mut().find_map(|(&broker, queue)| {
            let index = queue.open.binary_search_by_key(&closed.id, |each| each.submission.id).ok()?;
            Some((broker, queue, index))
        });
        let Some((broker, queue, index)) = found else { return };
        queue.open.remove(index);
        if queue.closed.len() >= CLOSED_SUBMISSIONS_KEPT {
            queue.closed.pop_front();
        }
        let text = closed.advice();
        queue.closed.push_back(closed);
        self.revision += 1;
        self.advise(broker, instrument, text);
    }

    /// Whether a receipt or a payment for a contract awaits the supervisor. Each came before its deadline.
    pub fn has_open_cover(&self, instrument: InstrumentId) -> bool {
        self.submissions.values().flat_map(|queue| &queue.open).any(|each| each.covers == Some(instrument))
    }

    /// Those that are open, and the closed ones that are kept, in no particular order.
    pub fn submissions(&self) -> impl Iterator<Item = &Submission> {
        self.submissions
            .values()
            .flat_map(|queue| queue.open.iter().map(|each| &each.submission).chain(&queue.closed))
    }
}
