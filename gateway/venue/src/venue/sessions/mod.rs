//! Every session's state. All that the venue sends goes through [`Sessions`].

mod configure;
mod query_throttle;
mod resets;
mod send;
mod state;
mod subscriptions;

use std::collections::{BTreeMap, HashMap};
use std::ops::Index;
use std::time::Duration;

use engine::{BrokerId, Rejection};
use fix_spec::Precision;
use jiff::Timestamp;
pub use query_throttle::QueryThrottle;
use resets::Resets;
pub use state::{PasswordOutcome, SessionState, StoredSession, Usage};
pub use subscriptions::{Interest, duplicate_subscription, no_subscription, quote};

use crate::settings::{Role, Session};
use journal::Position;
use session::{Output, SessionEnv, SessionId, SessionIo};

/// A set of sessions, by [`SessionId`].
pub struct Sessions {
    states: Vec<SessionState>,
    env: SessionEnv,

    // Derived from the states.
    by_comp_id: HashMap<Vec<u8>, SessionId>,
    drop_copies: BTreeMap<BrokerId, Vec<SessionId>>,
    /// Each broker's trading and drop-copy sessions.
    members: BTreeMap<BrokerId, Vec<SessionId>>,
    resets: Resets,
}

impl Index<SessionId> for Sessions {
    type Output = SessionState;

    #[inline]
    fn index(&self, id: SessionId) -> &SessionState {
        &self.states[id.index()]
    }
}

impl Sessions {
    pub fn new(comp_id: String, precision: Precision, wall: Timestamp) -> Self {
        Self {
            states: Vec::new(),
            env: SessionEnv::new(comp_id, precision, wall),
            by_comp_id: HashMap::new(),
            drop_copies: BTreeMap::new(),
            members: BTreeMap::new(),
            resets: Resets::default(),
        }
    }

    #[inline]
    pub fn all(&self) -> &[SessionState] {
        &self.states
    }

    pub fn ids(&self) -> impl Iterator<Item = SessionId> + use<> {
        (0..self.states.len() as u32).map(SessionId)
    }

    #[inline]
    pub fn contains(&self, id: SessionId) -> bool {
        id.index() < self.states.len()
    }

    /// The session that the venue file gives this name.
    pub fn find(&self, comp_id: &[u8]) -> Option<&SessionState> {
        self.by_comp_id.get(comp_id).map(|&id| &self[id]).filter(|state| state.configured)
    }

    pub fn first_trading_session(&self, broker: BrokerId) -> Option<SessionId> {
        self.members.get(&broker)?.iter().copied().find(|&id| self[id].session.settings.role == Role::Trading)
    }

    /// The oldest journal position that any resend could need.
    pub fn history_start(&self) -> Option<Position> {
        self.states.iter().filter_map(|state| state.session.history_start()).min()
    }

    #[inline]
    pub fn precision(&self) -> Precision {
        self.env.precision
    }

    pub fn wall(&self) -> Timestamp {
        self.env.wall()
    }

    #[inline]
    pub fn set_wall(&mut self, wall: Timestamp) {
        self.env.set_wall(wall);
    }

    pub fn uptime(&self) -> Duration {
        self.env.uptime
    }

    #[inline]
    pub fn set_uptime(&mut self, uptime: Duration) {
        self.env.uptime = uptime;
    }

    /// Runs a step of one session's protocol.
    #[inline]
    pub fn drive<T>(
        &mut self,
        id: SessionId,
        out: &mut dyn Output,
        step: impl FnOnce(&mut Session, &mut SessionIo) -> T,
    ) -> T {
        step(&mut self.states[id.index()].session, &mut SessionIo { env: &mut self.env, out })
    }

    /// Counts the session as heard from just now.
    pub fn note_alive(&mut self, id: SessionId) {
        self.states[id.index()].session.heard_at(self.env.uptime);
    }

    /// The session's throttle, to charge a query to. Fails if the session has already asked for too much.
    pub fn admit_query(&mut self, id: SessionId) -> Result<&mut QueryThrottle, Rejection> {
        let throttle = &mut self.states[id.index()].throttle;
        throttle.check(self.env.wall())?;
        Ok(throttle)
    }

    /// Takes up the sequence numbers that market data used, and bills its cells.
    pub fn count_usage(&mut self, usage: &Usage) {
        for (id, &messages) in &usage.messages {
            self.states[id.index()].session.skip(messages);
        }
        for (&(id, instrument), &cells) in &usage.cells {
            let total = self.states[id.index()].cells.entry(instrument).or_default();
            *total = total.saturating_add(cells);
        }
    }

    pub fn clear_cells(&mut self) {
        for state in &mut self.states {
            state.cells.clear();
        }
    }

    pub fn set_disabled(&mut self, id: SessionId, disabled: bool) {
        self.states[id.index()].disabled = disabled;
    }

    pub fn change_password(&mut self, id: SessionId, hash: &str) {
        let state = &mut self.states[id.index()];
        state.changed_password_hash = Some(hash.to_owned());
        tracing::info!(session = state.session.settings.comp_id, "changed its password");
    }
}
