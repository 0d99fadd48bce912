//! What needs the supervisor's eye.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Supervision;
use crate::time::Clock;
use crate::types::words;

words! {
    /// What an alert is about.
    #[non_exhaustive]
    pub enum AlertKind {
        SelfTrade = "self-trade",
        LateTrade = "late-trade",
        PositionLimit = "position-limit",
        SpotPrice = "spot-price",
        NoticeDeparture = "notice-departure",
        PriceDiscovery = "price-discovery",
        Calendar = "calendar",
        Deadline = "deadline",
        Shortfall = "shortfall",
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Alert {
    time: Timestamp,
    kind: AlertKind,
    subject: String,
    text: String,
}

impl Supervision {
    /// Raises an alert. `subject` is the symbol, account or broker: a kind has one open alert for each.
    pub fn raise(&mut self, clock: &Clock, kind: AlertKind, subject: &str, text: String) {
        self.resolve(kind, subject);
        self.alerts.push(Alert { time: clock.now(), kind, subject: subject.to_owned(), text });
    }

    /// Closes an alert whose cause has gone, if there is one.
    pub fn resolve(&mut self, kind: AlertKind, subject: &str) {
        self.alerts.retain(|alert| alert.kind != kind || alert.subject != subject);
    }
}
