//! Where a set of sessions comes from: the venue file, a snapshot, or the leader's set.

use engine::Exchange;
use fix_spec::Precision;

use super::Sessions;
use super::state::SessionState;
use crate::settings::{Role, Session, Settings};
use session::{Reset, SessionId};

impl Sessions {
    /// Adds and updates sessions as the venue file lists them. One that it leaves out keeps its id.
    pub fn configure(
        &mut self,
        comp_id: &str,
        precision: Precision,
        listed: &[Settings],
        exchange: &Exchange,
    ) {
        for state in &mut self.states {
            state.configured = false;
        }
        for settings in listed {
            let id = match self.by_comp_id.get(settings.comp_id.as_bytes()) {
                Some(&id) => id,
                None => self.add(settings.clone()),
            };
            let state = &mut self.states[id.index()];
            if state.session.settings.password_hash != settings.password_hash {
                state.changed_password_hash = None;
            }
            state.configured = true;
            state.broker = settings.broker.as_ref().and_then(|broker| exchange.broker_id(broker).ok());
            state.session.settings.clone_from(settings);
        }
        self.env.comp_id = comp_id.to_owned();
        self.env.precision = precision;
        self.build_indexes();
        self.plan_resets(exchange);
    }

    /// Takes the states of a snapshot.
    pub fn restore(&mut self, states: Vec<SessionState>, exchange: &Exchange) {
        self.states = states;
        self.build_indexes();
        self.plan_resets(exchange);
    }

    /// An empty set for a read replica. It has no journal, so it stores nothing for resending.
    pub fn for_replica_of(leader: &Self) -> Self {
        let mut sessions = Self::new(leader.env.comp_id.clone(), leader.precision(), leader.wall());
        sessions.env.keeps_history = false;
        sessions
    }

    /// Takes the leader's settings, passwords and bans. Returns the connected sessions that may not stay.
    pub fn follow(&mut self, leader: &Self) -> Vec<SessionId> {
        self.env.comp_id.clone_from(&leader.env.comp_id);
        self.env.precision = leader.precision();
        let mut barred = Vec::new();
        for logged in &leader.states {
            let id = logged.session.id;
            // A session here can change nothing that the leader has.
            let settings = Settings {
                reset: Reset::Logon,
                cancel_on_disconnect: false,
                ..logged.session.settings.clone()
            };
            if !self.contains(id) {
                self.add(settings.clone());
            }
            let own = &mut self.states[id.index()];
            own.broker = logged.broker;
            own.configured = logged.configured;
            own.disabled = logged.disabled;
            own.changed_password_hash.clone_from(&logged.changed_password_hash);
            let may_stay = own.configured && !own.disabled && settings.role == Role::MarketData;
            if own.session.is_connected() && !may_stay {
                barred.push(id);
            }
            own.session.settings = settings;
        }
        self.build_indexes();
        barred
    }

    fn add(&mut self, settings: Settings) -> SessionId {
        let id = SessionId(self.states.len() as u32);
        self.states.push(SessionState::new(Session::new(id, settings)));
        id
    }

    fn build_indexes(&mut self) {
        self.drop_copies.clear();
        self.members.clear();
        for SessionState { session, broker, configured, .. } in &self.states {
            self.by_comp_id.insert(session.settings.comp_id.clone().into_bytes(), session.id);
            let role = session.settings.role;
            if let Some(broker) = *broker
                && *configured
                && role != Role::MarketData
            {
                self.members.entry(broker).or_default().push(session.id);
                if role == Role::DropCopy {
                    self.drop_copies.entry(broker).or_default().push(session.id);
                }
            }
        }
    }
}
