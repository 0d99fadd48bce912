//! What the supervisor reads.

use super::Exchange;
use crate::supervision::{Alert, Submission};

impl Exchange {
    /// The open alerts, and the closed ones that are kept, by id.
    pub fn alerts(&self) -> Vec<&Alert> {
        let mut all: Vec<&Alert> = self.supervision.alerts().collect();
        all.sort_unstable_by_key(|alert| alert.id);
        all
    }

    /// The open submissions, and the closed ones that are kept, by id.
    pub fn submissions(&self) -> Vec<&Submission> {
        let mut all: Vec<&Submission> = self.supervision.submissions().collect();
        all.sort_unstable_by_key(|submission| submission.id);
        all
    }

    /// A number that changes whenever an alert or a submission is opened or closed. It is not stored.
    #[inline]
    pub fn supervision_revision(&self) -> u64 {
        self.supervision.revision()
    }
}
