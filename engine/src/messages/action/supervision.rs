//! The operator's actions on alerts, and on what brokers have submitted.

use serde::{Deserialize, Serialize};

use crate::messages::submission::NewSubmission;

/// An action on alerts, and on what brokers have submitted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum SupervisionAction {
    /// Closes an alert, with a note.
    AcknowledgeAlert {
        /// The alert's id.
        alert: u64,
        /// What the operator found, or did.
        note: String,
        /// Who acknowledges it.
        #[schemars(skip)]
        operator: String,
    },
    /// Puts a broker's submission in the supervisor's queue.
    Submit(NewSubmission),
    /// Accepts a submission, and carries out what follows from it. If that is rejected, so is this.
    AcceptSubmission {
        /// The submission's id.
        submission: u64,
        /// Why, in the supervisor's words.
        reason: Option<String>,
        /// Who decides.
        #[schemars(skip)]
        operator: String,
    },
    /// Refuses a submission.
    RefuseSubmission {
        /// The submission's id.
        submission: u64,
        /// Why, in the supervisor's words.
        reason: String,
        /// Who decides.
        #[schemars(skip)]
        operator: String,
    },
}
