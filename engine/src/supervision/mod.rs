//! What the supervisor must see and decide, and what single brokers must be told.

mod advice;
mod alerts;
mod submissions;
mod watch;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::types::BrokerId;
pub use advice::Advice;
pub use alerts::{Alert, AlertKind, AlertStatus};
pub use submissions::{Submission, SubmissionStatus};
pub(crate) use watch::Watch;

/// Alerts, brokers' submissions, and advices to brokers. It is stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Supervision {
    alerts: BTreeMap<AlertKind, alerts::AlertList>,
    last_alert: u64,
    submissions: BTreeMap<BrokerId, submissions::Queue>,
    last_submission: u64,
    watch: Watch,
    #[serde(skip)]
    advices: Vec<Advice>,
    /// Rises whenever an alert or a submission is opened or closed.
    #[serde(skip)]
    revision: u64,
}

impl Supervision {
    /// Forgets the advices that nobody has taken, and yesterday's prices.
    pub fn begin_day(&mut self) {
        self.advices = Vec::new();
        self.watch.begin_day();
    }

    #[inline]
    pub fn revision(&self) -> u64 {
        self.revision
    }

    #[inline]
    pub fn watch(&mut self) -> &mut Watch {
        &mut self.watch
    }
}
