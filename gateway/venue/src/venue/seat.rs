//! A session, and what the venue knows about it beyond FIX.

use std::collections::BTreeMap;

use engine::{BrokerId, InstrumentId};
use serde::{Deserialize, Serialize};

use super::allowance::Allowance;
use super::capture::Subscription;
use crate::session::Session;

/// Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub struct Seat {
    pub session: Session,
    pub(super) broker: Option<BrokerId>,
    /// False once the venue file leaves it out. It keeps its numbers in case it returns.
    pub configured: bool,
    pub disabled: bool,
    /// Set through a UserRequest. It stands until the venue file gives another hash.
    pub(super) changed_password_hash: Option<String>,
    /// Today's price and size values that it is charged for.
    #[serde(default)]
    pub cells: BTreeMap<InstrumentId, u64>,
    #[serde(default)]
    pub(super) trade_subscriptions: Vec<Subscription>,
    #[serde(default)]
    pub(super) allowance: Allowance,
}

impl Seat {
    pub(super) fn new(session: Session) -> Self {
        Self {
            session,
            broker: None,
            configured: true,
            disabled: false,
            changed_password_hash: None,
            cells: BTreeMap::new(),
            trade_subscriptions: Vec::new(),
            allowance: Allowance::default(),
        }
    }

    pub fn password_hash(&self) -> Option<&str> {
        self.changed_password_hash.as_deref().or(self.session.settings.password_hash.as_deref())
    }
}
