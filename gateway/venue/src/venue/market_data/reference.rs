//! Reference data and status, and the subscriptions to them.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use engine::view::Definition;
use engine::{Event, InstrumentId, Rejection, reject};

use super::public_view::PublicView;
use super::status::{InstrumentStatus, MarketStatus};
use super::updates::{Address, Sink, Update};
use crate::limits::MAX_SUBSCRIPTIONS_A_TOPIC;
use crate::venue::sessions::{duplicate_subscription, no_subscription};
use session::SessionId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ReferenceKind {
    List,
    Definition,
    Status,
    Market,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    All,
    Instrument(InstrumentId),
    Market(String),
}

#[derive(Default)]
pub struct Reference {
    subscribers: BTreeMap<(ReferenceKind, Scope), Vec<Address>>,
    subscriptions: BTreeMap<SessionId, BTreeMap<(ReferenceKind, Vec<u8>), Scope>>,
    stale: BTreeSet<InstrumentId>,
    /// What subscribers were last told.
    definitions: BTreeMap<InstrumentId, Definition>,
    statuses: BTreeMap<InstrumentId, InstrumentStatus>,
    markets: BTreeMap<String, MarketStatus>,
}

impl Reference {
    pub fn is_empty(&self) -> bool {
        self.subscribers.is_empty()
    }

    #[inline]
    pub fn is_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    #[inline]
    pub fn note(&mut self, event: &Event, public: &PublicView) {
        match event {
            _ if self.is_empty() => {}
            Event::DayStarted(_) => self.stale.extend(public.listed()),
            Event::PhaseChanged { .. } | Event::ClosingPrice { .. } | Event::Announced(..) => {
                self.stale.extend(event.instrument())
            }
            _ => self.stale.extend(event.instrument().filter(|&id| public.mechanism_of(id).is_some())),
        }
    }

    pub fn publish(&mut self, public: &PublicView, sink: &mut Sink) {
        if !self.is_stale() {
            return;
        }
        let subscribers = |kind, scopes: &[Scope]| -> Vec<&Address> {
            scopes.iter().filter_map(|scope| self.subscribers.get(&(kind, scope.clone()))).flatten().collect()
        };
        for (name, status) in MarketStatus::all(public) {
            if self.markets.insert(name.clone(), status) != Some(status) {
                let scopes = [Scope::All, Scope::Market(name.clone())];
                for to in subscribers(ReferenceKind::Market, &scopes) {
                    sink(Update::MarketStatus { to, market: &name, status, unsolicited: true }, public);
                }
            }
        }
        for id in mem::take(&mut self.stale) {
            let (definition, status) = (public.definition(id), InstrumentStatus::of(id, public));
            let scopes = [Scope::All, Scope::Instrument(id), Scope::Market(definition.market.clone())];
            if self.definitions.get(&id) != Some(&definition) {
                for to in subscribers(ReferenceKind::List, &scopes) {
                    sink(Update::ListChange { to, definition: &definition }, public);
                }
                for to in subscribers(ReferenceKind::Definition, &scopes) {
                    sink(Update::Definition { to, definition: &definition }, public);
                }
                self.definitions.insert(id, definition);
            }
            if self.statuses.get(&id) != Some(&status) {
                let unlisted = InstrumentStatus::UNLISTED;
                let known = self.statuses.get(&id).unwrap_or(&unlisted);
                for to in subscribers(ReferenceKind::Status, &scopes) {
                    status.send(to, id, Some(known), public, sink);
                }
                self.statuses.insert(id, status);
            }
        }
    }

    pub fn send_current(
        &mut self,
        kind: ReferenceKind,
        scope: &Scope,
        to: &Address,
        public: &PublicView,
        sink: &mut Sink,
    ) {
        let in_market = |name: &str| !matches!(scope, Scope::Market(wanted) if wanted != name);
        let ids: Vec<InstrumentId> = match scope {
            Scope::Instrument(id) => vec![*id],
            _ => public.listed().filter(|&id| in_market(public.market(id))).collect(),
        };
        match kind {
            ReferenceKind::List | ReferenceKind::Definition => {
                self.definitions.extend(ids.iter().map(|&id| (id, public.definition(id))));
                let all: Vec<&Definition> = ids.iter().map(|id| &self.definitions[id]).collect();
                if kind == ReferenceKind::List {
                    sink(Update::List { to, definitions: &all }, public);
                } else {
                    for definition in all {
                        sink(Update::Definition { to, definition }, public);
                    }
                }
            }
            ReferenceKind::Status => {
                for id in ids {
                    let status = InstrumentStatus::of(id, public);
                    status.send(to, id, None, public, sink);
                    self.statuses.insert(id, status);
                }
            }
            ReferenceKind::Market => {
                self.markets = MarketStatus::all(public);
                for (market, &status) in self.markets.iter().filter(|(name, _)| in_market(name)) {
                    sink(Update::MarketStatus { to, market, status, unsolicited: false }, public);
                }
            }
        }
    }

    pub fn subscribe(&mut self, kind: ReferenceKind, scope: &Scope, to: &Address) -> Result<(), Rejection> {
        let (own, key) = (self.subscriptions.entry(to.session).or_default(), (kind, to.request_id.clone()));
        if own.contains_key(&key) {
            return Err(duplicate_subscription(&to.request_id));
        }
        let subscribers = self.subscribers.entry((kind, scope.clone())).or_default();
        if subscribers.iter().filter(|each| each.session == to.session).count() == MAX_SUBSCRIPTIONS_A_TOPIC {
            reject!(
                Capacity,
                "a session has at most {MAX_SUBSCRIPTIONS_A_TOPIC} subscriptions to the same thing"
            );
        }
        subscribers.push(to.clone());
        own.insert(key, scope.clone());
        Ok(())
    }

    pub fn unsubscribe(&mut self, kind: ReferenceKind, to: &Address) -> Result<(), Rejection> {
        let scope = self
            .subscriptions
            .get_mut(&to.session)
            .and_then(|own| own.remove(&(kind, to.request_id.clone())));
        let scope = scope.ok_or_else(|| no_subscription(&to.request_id))?;
        self.drop_subscribers(&(kind, scope), |each| each.is(to));
        Ok(())
    }

    pub fn forget(&mut self, session: SessionId) {
        for ((kind, _), scope) in self.subscriptions.remove(&session).into_iter().flatten() {
            self.drop_subscribers(&(kind, scope), |each| each.session == session);
        }
    }

    pub fn forget_unlisted(&mut self, public: &PublicView) {
        let lives_on = |scope: &Scope| !matches!(*scope, Scope::Instrument(id) if !public.is_listed(id));
        self.subscribers.retain(|(_, scope), _| lives_on(scope));
        self.statuses.retain(|&id, _| public.is_listed(id));
        self.subscriptions.values_mut().for_each(|own| own.retain(|_, scope| lives_on(scope)));
    }

    fn drop_subscribers(&mut self, topic: &(ReferenceKind, Scope), is_gone: impl Fn(&Address) -> bool) {
        let Some(subscribers) = self.subscribers.get_mut(topic) else { return };
        subscribers.retain(|each| !is_gone(each));
        if subscribers.is_empty() {
            self.subscribers.remove(topic);
        }
    }
}
