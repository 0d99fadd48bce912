//! A session, and what the venue knows about it beyond FIX.

use std::collections::BTreeMap;

use engine::{BrokerId, InstrumentId};
use serde::{Deserialize, Serialize};

use super::query_throttle::QueryThrottle;
use crate::settings::Session;
use session::SessionId;

/// One session's state. Only [`Sessions`](super::Sessions) changes it.
#[derive(Clone)]
pub struct SessionState {
    /// The state of the session protocol.
    pub session: Session,
    /// None for a subscriber that is no broker.
    pub broker: Option<BrokerId>,
    /// False once the venue file leaves it out. It keeps its numbers in case it returns.
    pub configured: bool,
    /// Whether the operator has barred it from logging on.
    pub disabled: bool,
    /// Today's price and size values that it is charged for.
    pub cells: BTreeMap<InstrumentId, u64>,
    /// Set by the session itself. It stands until the venue file gives another hash.
    pub(super) changed_password_hash: Option<String>,
    pub(super) throttle: QueryThrottle,
}

impl SessionState {
    pub(super) fn new(session: Session) -> Self {
        Self {
            session,
            broker: None,
            configured: true,
            disabled: false,
            cells: BTreeMap::new(),
            changed_password_hash: None,
            throttle: QueryThrottle::default(),
        }
    }

    /// The hash that a Logon's password must match, if the session has one.
    pub fn password_hash(&self) -> Option<&str> {
        self.changed_password_hash.as_deref().or(self.session.settings.password_hash.as_deref())
    }
}

/// A session in a snapshot, with the subscriptions to trades that are stored beside it. Stored by field name.
#[derive(Serialize, Deserialize)]
pub struct StoredSession<T: Default> {
    session: Session,
    broker: Option<BrokerId>,
    configured: bool,
    disabled: bool,
    changed_password_hash: Option<String>,
    #[serde(default)]
    cells: BTreeMap<InstrumentId, u64>,
    #[serde(default)]
    trade_subscriptions: T,
    #[serde(default, rename = "allowance")]
    throttle: QueryThrottle,
}

impl<T: Default> StoredSession<T> {
    pub fn new(state: SessionState, trade_subscriptions: T) -> Self {
        let SessionState { session, broker, configured, disabled, cells, changed_password_hash, throttle } =
            state;
        Self {
            session,
            broker,
            configured,
            disabled,
            changed_password_hash,
            cells,
            trade_subscriptions,
            throttle,
        }
    }

    pub fn into_parts(self) -> (SessionState, T) {
        let Self {
            session,
            broker,
            configured,
            disabled,
            changed_password_hash,
            cells,
            trade_subscriptions,
            throttle,
        } = self;
        (
            SessionState { session, broker, configured, disabled, cells, changed_password_hash, throttle },
            trade_subscriptions,
        )
    }
}

/// What came of a session's request to change its password.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PasswordOutcome {
    /// The password is changed.
    Changed {
        /// The new password's hash.
        hash: String,
    },
    /// The old password was wrong.
    Incorrect,
    /// The new password is not taken.
    Refused {
        /// Why, in words.
        reason: String,
    },
}

/// What one round of the feed used. Stored as MessagePack, by position: a few bytes a subscriber.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    /// Sequence numbers.
    pub messages: BTreeMap<SessionId, u64>,
    /// Price and size values that are charged for.
    pub cells: BTreeMap<(SessionId, InstrumentId), u64>,
}
