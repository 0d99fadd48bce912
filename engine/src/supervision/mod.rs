//! What the supervisor must see, and what single brokers must be told.

mod advice;
mod alerts;

use serde::{Deserialize, Serialize};

pub use advice::Advice;
pub use alerts::AlertKind;

/// Alerts, and advices to brokers. It is stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Supervision {
    alerts: Vec<alerts::Alert>,
    #[serde(skip)]
    advices: Vec<Advice>,
}

impl Supervision {
    /// Forgets the advices that nobody has taken.
    pub fn begin_day(&mut self) {
        self.advices = Vec::new();
    }
}
