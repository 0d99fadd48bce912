//! The operator's actions beyond [`Operation`](super::Operation), whose list programs may rely on.
//! The serialised form is stored, so names never change.

mod clearing;
mod deal;
mod supervision;

use serde::{Deserialize, Serialize};

pub use clearing::{ClearingAction, NewDeadlines};
pub use deal::{DealAction, Duty, NoticeAmendment};
pub use supervision::SupervisionAction;

/// An action of the market's operator, for [`Exchange::act`](crate::Exchange::act).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Action {
    /// On accounts, prices and deliveries.
    Clearing(ClearingAction),
    /// On offers and their deals.
    Deal(DealAction),
    /// On alerts, and on what brokers have submitted.
    Supervision(SupervisionAction),
}

impl From<ClearingAction> for Action {
    fn from(action: ClearingAction) -> Self {
        Self::Clearing(action)
    }
}

impl From<DealAction> for Action {
    fn from(action: DealAction) -> Self {
        Self::Deal(action)
    }
}

impl From<SupervisionAction> for Action {
    fn from(action: SupervisionAction) -> Self {
        Self::Supervision(action)
    }
}
