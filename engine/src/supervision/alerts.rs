//! What needs the supervisor's eye.

use std::collections::{BTreeMap, VecDeque};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Supervision;
use crate::limits::{CLOSED_ALERTS_KEPT, MAX_OPEN_ALERTS};
use crate::reject;
use crate::rulebook::require_text;
use crate::time::Clock;
use crate::types::{Rejection, words};

/// The subject of the one alert that counts whatever a full list has no room for.
const OTHERS: &str = "(others)";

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

    /// Whether an alert still needs the supervisor.
    #[non_exhaustive]
    pub enum AlertStatus {
        Open = "open",
        Acknowledged = "acknowledged",
        /// Its cause has gone.
        Resolved = "resolved",
    }
}

impl AlertKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::SelfTrade,
        Self::LateTrade,
        Self::PositionLimit,
        Self::SpotPrice,
        Self::NoticeDeparture,
        Self::PriceDiscovery,
        Self::Calendar,
        Self::Deadline,
        Self::Shortfall,
    ];
}

/// Something that needs the supervisor's eye, or did.
// Stored by field name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct Alert {
    /// Its number, which is never reused.
    pub id: u64,
    /// What it is about.
    pub kind: AlertKind,
    /// The symbol, customer, broker or underlying. A kind has one open alert for each.
    pub subject: String,
    /// What has happened.
    pub text: String,
    /// When it was first raised.
    #[schemars(with = "String")]
    pub time: Timestamp,
    /// How often it has been raised.
    pub count: u64,
    /// When it was last raised.
    #[schemars(with = "String")]
    pub last_time: Timestamp,
    /// Whether it is open, or how it was closed.
    pub status: AlertStatus,
    /// When it was acknowledged.
    #[schemars(with = "Option<String>")]
    pub acknowledged: Option<Timestamp>,
    /// Who acknowledged it.
    pub operator: Option<String>,
    /// What that operator wrote.
    pub note: Option<String>,
}

/// The alerts of one kind. Each kind has its own bounds, so a flood of one pushes out no other.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct AlertList {
    /// By subject.
    open: BTreeMap<String, Alert>,
    /// In the order that they were closed.
    closed: VecDeque<Alert>,
}

impl AlertList {
    /// The subject that an alert is filed under.
    fn place_of<'a>(&self, subject: &'a str) -> &'a str {
        if self.open.len() < MAX_OPEN_ALERTS || self.open.contains_key(subject) { subject } else { OTHERS }
    }

    fn close(&mut self, subject: &str, status: AlertStatus) -> Option<&mut Alert> {
        let alert = self.open.remove(subject)?;
        if self.closed.len() >= CLOSED_ALERTS_KEPT {
            self.closed.pop_front();
        }
        self.closed.push_back(Alert { status, ..alert });
        self.closed.back_mut()
    }
}

impl Supervision {
    /// Raises an alert. `subject` is the symbol, account or broker: a kind has one open alert for each,
    /// which counts the repeats and takes their text.
    pub fn raise(&mut self, clock: &Clock, kind: AlertKind, subject: &str, mut text: String) {
        let list = self.alerts.entry(kind).or_default();
        let place = list.place_of(subject);
        if place != subject {
            text =
                format!("{MAX_OPEN_ALERTS} alerts of this kind are open, and this counts the rest: {text}");
        }
        if let Some(alert) = list.open.get_mut(place) {
            alert.count += 1;
            alert.last_time = clock.now();
            alert.text = text;
            return;
        }
        self.last_alert += 1;
        self.revision += 1;
        let alert = Alert {
            id: self.last_alert,
            kind,
            subject: place.to_owned(),
            text,
            time: clock.now(),
            count: 1,
            last_time: clock.now(),
            status: AlertStatus::Open,
            acknowledged: None,
            operator: None,
            note: None,
        };
        list.open.insert(place.to_owned(), alert);
    }

    /// Counts a repeat of an open alert, and says whether there was one. It spares the order path a text.
    pub fn repeat(&mut self, clock: &Clock, kind: AlertKind, subject: &str) -> bool {
        let Some(list) = self.alerts.get_mut(&kind) else { return false };
        let place = list.place_of(subject);
        let Some(alert) = list.open.get_mut(place) else { return false };
        alert.count += 1;
        alert.last_time = clock.now();
        true
    }

    /// Closes an alert whose cause has gone, if there is one.
    pub fn resolve(&mut self, kind: AlertKind, subject: &str) {
        if self.alerts.get_mut(&kind).and_then(|list| list.close(subject, AlertStatus::Resolved)).is_some() {
            self.revision += 1;
        }
    }

    /// Closes an alert in an operator's name. If its cause comes again, that is a new alert.
    pub fn acknowledge(
        &mut self,
        clock: &Clock,
        id: u64,
        operator: &str,
        note: &str,
    ) -> Result<(), Rejection> {
        require_text("a note", note)?;
        require_text("an operator's name", operator)?;
        let (kind, subject) = match self.alerts().find(|alert| alert.id == id) {
            Some(alert) if alert.status == AlertStatus::Open => (alert.kind, alert.subject.clone()),
            Some(alert) => reject!(TooLate, "alert {id} is already {}", alert.status),
            None => reject!(UnknownRequest, "there is no alert {id}"),
        };
        if let Some(alert) = self.alerts.entry(kind).or_default().close(&subject, AlertStatus::Acknowledged) {
            alert.acknowledged = Some(clock.now());
            alert.operator = Some(operator.to_owned());
            alert.note = Some(note.to_owned());
        }
        self.revision += 1;
        Ok(())
    }

    /// Those that are open, and the closed ones that are kept, in no particular order.
    pub fn alerts(&self) -> impl Iterator<Item = &Alert> {
        self.alerts.values().flat_map(|list| list.open.values().chain(&list.closed))
    }
}
