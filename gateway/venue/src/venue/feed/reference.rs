//! Requests for reference data and status (x, c, e, g), and their subscriptions.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use engine::view::Definition;
use engine::{Code, Event, Exchange, InstrumentId, Refusal, refuse};
use fix_spec::{Message, MsgType, Tag, tag};

use super::definitions;
use super::mailer::{Address, Mailer};
use super::status::{MarketStatus, Status};
use crate::limits::MAX_SUBSCRIPTIONS_A_TOPIC;
use crate::session::SessionId;
use crate::venue::codes::NO_SYMBOL;
use crate::venue::decode::{self, Interest, quote};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    List,
    Definition,
    Status,
    Market,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Scope {
    All,
    Instrument(InstrumentId),
    Market(String),
}

#[derive(Default)]
pub(super) struct Reference {
    followers: BTreeMap<(Kind, Scope), Vec<Address>>,
    subscriptions: BTreeMap<SessionId, BTreeMap<(Kind, Vec<u8>), Scope>>,
    stale: BTreeSet<InstrumentId>,
    /// What followers were last told.
    definitions: BTreeMap<InstrumentId, Definition>,
    statuses: BTreeMap<InstrumentId, Status>,
    markets: BTreeMap<String, MarketStatus>,
    responses: u64,
}

impl Reference {
    pub fn is_empty(&self) -> bool {
        self.followers.is_empty()
    }

    #[inline]
    pub fn is_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    #[inline]
    pub fn note(&mut self, event: &Event, exchange: &Exchange) {
        match event {
            _ if self.is_empty() => {}
            Event::DayStarted(_) => self.stale.extend(exchange.listed()),
            Event::PhaseChanged { .. } | Event::ClosingPrice { .. } | Event::Announced(..) => {
                self.stale.extend(event.instrument())
            }
            _ => self.stale.extend(event.instrument().filter(|&id| exchange.mechanism_of(id).is_some())),
        }
    }

    pub fn publish(&mut self, exchange: &Exchange, mailer: &mut Mailer) {
        if !self.is_stale() {
            return;
        }
        let followers = |kind, scopes: &[Scope]| -> Vec<&Address> {
            scopes.iter().filter_map(|scope| self.followers.get(&(kind, scope.clone()))).flatten().collect()
        };
        for (name, status) in MarketStatus::all(exchange) {
            if self.markets.insert(name.clone(), status) != Some(status) {
                let scopes = [Scope::All, Scope::Market(name.clone())];
                followers(Kind::Market, &scopes)
                    .into_iter()
                    .for_each(|to| status.send(to, &name, true, mailer));
            }
        }
        for id in mem::take(&mut self.stale) {
            let (definition, status) = (exchange.definition(id), Status::of(id, exchange));
            let scopes = [Scope::All, Scope::Instrument(id), Scope::Market(definition.market.clone())];
            if self.definitions.get(&id) != Some(&definition) {
                for to in followers(Kind::List, &scopes) {
                    definitions::send_list_update(to, &definition, &mut self.responses, mailer);
                }
                for to in followers(Kind::Definition, &scopes) {
                    definitions::send_one(to, &definition, &mut self.responses, mailer);
                }
                self.definitions.insert(id, definition);
            }
            if self.statuses.get(&id) != Some(&status) {
                followers(Kind::Status, &scopes).into_iter().for_each(|to| {
                    status.send(
                        to,
                        id,
                        Some(self.statuses.get(&id).unwrap_or(&Status::UNLISTED)),
                        exchange,
                        mailer,
                    )
                });
                self.statuses.insert(id, status);
            }
        }
    }

    pub fn answer(
        &mut self,
        session: SessionId,
        request: &Message,
        allowed: Result<(), Refusal>,
        exchange: &Exchange,
        mailer: &mut Mailer,
    ) {
        let (kind, id) = match request.msg_type() {
            Some(MsgType::SecurityListRequest) => (Kind::List, tag::SECURITY_REQ_ID),
            Some(MsgType::SecurityDefinitionRequest) => (Kind::Definition, tag::SECURITY_REQ_ID),
            Some(MsgType::SecurityStatusRequest) => (Kind::Status, tag::SECURITY_STATUS_REQ_ID),
            _ => (Kind::Market, tag::TRAD_SES_REQ_ID),
        };
        let to = Address::of(session, request, id);
        let served = decode::id(request, id).and_then(|_| match decode::interest(request) {
            Interest::Unsubscribe => self.unsubscribe(kind, &to),
            interest => {
                let scope = allowed.and_then(|()| scope(kind, request, exchange))?;
                if interest == Interest::Subscribe {
                    self.subscribe(kind, &scope, &to)?;
                }
                self.send_current(kind, &scope, &to, exchange, mailer);
                Ok(())
            }
        });
        served.unwrap_or_else(|refusal| self.reject(kind, &to, request, &refusal, mailer));
    }

    fn send_current(
        &mut self,
        kind: Kind,
        scope: &Scope,
        to: &Address,
        exchange: &Exchange,
        mailer: &mut Mailer,
    ) {
        let in_market = |name: &str| !matches!(scope, Scope::Market(wanted) if wanted != name);
        let ids: Vec<InstrumentId> = match scope {
            Scope::Instrument(id) => vec![*id],
            _ => exchange.listed().filter(|&id| in_market(exchange.market(id))).collect(),
        };
        match kind {
            Kind::List | Kind::Definition => {
                self.definitions.extend(ids.iter().map(|&id| (id, exchange.definition(id))));
                let all: Vec<&Definition> = ids.iter().map(|id| &self.definitions[id]).collect();
                match kind {
                    Kind::List => definitions::send_list(to, &all, &mut self.responses, mailer),
                    _ => all
                        .iter()
                        .for_each(|each| definitions::send_one(to, each, &mut self.responses, mailer)),
                }
            }
            Kind::Status => {
                for id in ids {
                    let status = Status::of(id, exchange);
                    status.send(to, id, None, exchange, mailer);
                    self.statuses.insert(id, status);
                }
            }
            Kind::Market => {
                self.markets = MarketStatus::all(exchange);
                let wanted = self.markets.iter().filter(|(name, _)| in_market(name));
                wanted.for_each(|(name, status)| status.send(to, name, false, mailer));
            }
        }
    }

    fn subscribe(&mut self, kind: Kind, scope: &Scope, to: &Address) -> Result<(), Refusal> {
        let (own, key) = (self.subscriptions.entry(to.session).or_default(), (kind, to.request_id.clone()));
        if own.contains_key(&key) {
            return Err(decode::duplicate_subscription(&to.request_id));
        }
        let followers = self.followers.entry((kind, scope.clone())).or_default();
        if followers.iter().filter(|each| each.session == to.session).count() == MAX_SUBSCRIPTIONS_A_TOPIC {
            refuse!(
                Capacity,
                "a session has at most {MAX_SUBSCRIPTIONS_A_TOPIC} subscriptions to the same thing"
            );
        }
        followers.push(to.clone());
        own.insert(key, scope.clone());
        Ok(())
    }

    fn unsubscribe(&mut self, kind: Kind, to: &Address) -> Result<(), Refusal> {
        let scope = self
            .subscriptions
            .get_mut(&to.session)
            .and_then(|own| own.remove(&(kind, to.request_id.clone())));
        let scope = scope.ok_or_else(|| decode::no_subscription(&to.request_id))?;
        self.drop_followers(&(kind, scope), |each| each.is(to));
        Ok(())
    }

    pub fn forget(&mut self, session: SessionId) {
        for ((kind, _), scope) in self.subscriptions.remove(&session).into_iter().flatten() {
            self.drop_followers(&(kind, scope), |each| each.session == session);
        }
    }

    pub fn forget_unlisted(&mut self, exchange: &Exchange) {
        let lives_on = |scope: &Scope| !matches!(*scope, Scope::Instrument(id) if !exchange.is_listed(id));
        self.followers.retain(|(_, scope), _| lives_on(scope));
        self.statuses.retain(|&id, _| exchange.is_listed(id));
        self.subscriptions.values_mut().for_each(|own| own.retain(|_, scope| lives_on(scope)));
    }

    fn drop_followers(&mut self, topic: &(Kind, Scope), is_gone: impl Fn(&Address) -> bool) {
        let Some(followers) = self.followers.get_mut(topic) else { return };
        followers.retain(|each| !is_gone(each));
        if followers.is_empty() {
            self.followers.remove(topic);
        }
    }

    fn reject(
        &mut self,
        kind: Kind,
        to: &Address,
        request: &Message,
        refusal: &Refusal,
        mailer: &mut Mailer,
    ) {
        let (is_unknown, number) = (refusal.code == Code::UnknownSymbol, &mut self.responses);
        let echo = |tag: Tag| request.get(tag).unwrap_or(NO_SYMBOL);
        match kind {
            Kind::List => mailer.refuse(to, MsgType::SecurityList, refusal, |body| {
                // Text has a place only inside an entry.
                definitions::write_ids(body, to, number)
                    .field(tag::SECURITY_REQUEST_RESULT, if is_unknown { b'2' } else { b'1' })
                    .field(tag::TOT_NO_RELATED_SYM, b'0')
                    .field(tag::NO_RELATED_SYM, b'1')
                    .field(tag::SYMBOL, NO_SYMBOL)
            }),
            Kind::Definition => mailer.refuse(to, MsgType::SecurityDefinition, refusal, |body| {
                definitions::write_ids(body, to, number)
                    .field(tag::SECURITY_RESPONSE_TYPE, if is_unknown { b'6' } else { b'5' })
                    .field(tag::SYMBOL, echo(tag::SYMBOL))
            }),
            Kind::Status => mailer.refuse(to, MsgType::SecurityStatus, refusal, |body| {
                body.field(tag::SECURITY_STATUS_REQ_ID, &to.request_id[..])
                    .field(tag::SYMBOL, echo(tag::SYMBOL))
                    .field(tag::SECURITY_TRADING_STATUS, "20")
            }),
            Kind::Market => mailer.refuse(to, MsgType::TradingSessionStatus, refusal, |body| {
                body.field(tag::TRAD_SES_REQ_ID, &to.request_id[..])
                    .field(tag::TRADING_SESSION_ID, echo(tag::TRADING_SESSION_ID))
                    .field(tag::TRAD_SES_STATUS, b'6')
                    .optional(tag::TRAD_SES_STATUS_REJ_REASON, is_unknown.then_some(b'1'))
            }),
        }
    }
}

/// A Symbol narrows a request to one instrument, and a TradingSessionID to one market.
fn scope(kind: Kind, request: &Message, exchange: &Exchange) -> Result<Scope, Refusal> {
    let (list_type, definition_type) = (tag::SECURITY_LIST_REQUEST_TYPE, tag::SECURITY_REQUEST_TYPE);
    match (request.unsigned(list_type), request.unsigned(definition_type)) {
        (Some(1 | 2), _) => refuse!(Unsupported, "{list_type} must be 0, 3 or 4"),
        (_, Some(2)) => refuse!(Unsupported, "{definition_type} must be 0, 1 or 3"),
        (Some(4), _) => {}
        _ if kind == Kind::Market => {}
        _ => {
            if let Some(id) = decode::optional_instrument(request, exchange)? {
                return Ok(Scope::Instrument(id));
            }
        }
    }
    let wanted = request.get(tag::TRADING_SESSION_ID);
    let mut markets = exchange.listed().map(|id| exchange.market(id));
    match (wanted, markets.find(|name| wanted.is_none_or(|wanted| wanted == name.as_bytes()))) {
        (None, Some(_)) => Ok(Scope::All),
        (Some(_), Some(name)) => Ok(Scope::Market(name.to_owned())),
        (Some(wanted), None) => {
            refuse!(UnknownSymbol, "nothing is listed in a market named {}", quote(wanted))
        }
        (None, None) => refuse!(UnknownSymbol, "nothing is listed"),
    }
}
