//! The mechanisms that take the place of the continuous order book, each in a folder of its own.
//!
//! They share admission, risk and clearing with it, and use a book only as a queue that the feed can
//! show. Each decides for itself who may do what when, and who trades with whom.

mod amendments;
mod block;
mod competition;
mod day;
mod deals;
mod departures;
mod mechanism;
mod offers;
mod orders;
mod party;
mod setups;
mod staged_offer;
mod stakes;
mod state;

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::matching::{Market, Matcher};
use crate::messages::{Allocation, NewOrder};
use crate::rulebook::{DealPolicy, Group};
use crate::types::{InstrumentId, Order, PerInstrument, Rejection};
use day::{plan_mechanism_day, report_status};
pub(crate) use deals::{Deadline, Deals, Records as DealRecords, deferred_part, weight_adjustment};
pub(crate) use mechanism::Change;
use mechanism::{Mechanism, PendingDecision, PublicTerms};
pub(crate) use setups::check_same_mechanism;
pub(crate) use state::MechanismState;

/// The state of every instrument's mechanism, and what mechanisms share.
#[derive(Default)]
pub(crate) struct Mechanisms {
    /// None for an instrument with a continuous order book.
    states: PerInstrument<Option<MechanismState>>,
    groups: Vec<Group>,
    deals: Deals,
}

impl Mechanisms {
    /// The mechanisms from their stored parts. It derives each one's day and phase.
    pub fn restore(
        matcher: &mut Matcher,
        states: Vec<Option<MechanismState>>,
        groups: Vec<Group>,
        deals: Deals,
    ) -> Self {
        let mechanisms = Self { states: states.into(), groups, deals };
        for id in matcher.instruments.ids() {
            if let Some(mechanism) = mechanisms.get(id) {
                plan_mechanism_day(matcher, id);
                let status = mechanism.status(matcher.market(), id);
                report_status(matcher, id, status);
            }
        }
        mechanisms
    }

    pub fn state(&self, id: InstrumentId) -> Option<&MechanismState> {
        self.states[id].as_ref()
    }

    fn get(&self, id: InstrumentId) -> Option<&dyn Mechanism> {
        self.state(id).map(MechanismState::mechanism)
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    pub fn set_groups(&mut self, groups: Vec<Group>) {
        self.groups = groups;
    }

    pub fn deals(&self) -> &Deals {
        &self.deals
    }

    pub fn deals_mut(&mut self) -> &mut Deals {
        &mut self.deals
    }

    /// Hands a new order to its instrument's mechanism, or else to the continuous book.
    #[inline]
    pub fn place(&mut self, matcher: &mut Matcher, new: &NewOrder) -> Result<(), Rejection> {
        match &mut self.states[new.instrument] {
            Some(state) => state.mechanism_mut().place(matcher, &mut self.deals, new),
            None => matcher.place(new),
        }
    }

    /// Hands a replace to its instrument's mechanism, or else to the continuous book.
    #[inline]
    pub fn replace(&mut self, matcher: &mut Matcher, change: &Change) -> Result<(), Rejection> {
        match &mut self.states[matcher.orders[change.row].instrument] {
            Some(state) => state.mechanism_mut().replace(matcher, &self.deals, change),
            None => matcher.replace(change.row, change.request, change.ticket),
        }
    }

    /// Divides a purchase among its customers, whose live bids in the same offer count too.
    pub fn allocate(&mut self, market: Market<'_>, asked: &Allocation) -> Result<(), Rejection> {
        // An offer trades on one day, and on a later one its symbol may have the next.
        let running = self.deals.deal(asked.trade).ok().filter(|deal| deal.date == market.clock.today());
        let bids =
            running.and_then(|deal| Some(self.get(deal.instrument)?.bids_by_party(market, deal.instrument)));
        self.deals.allocate(market, asked, bids.unwrap_or_default())
    }

    /// Rejects the cancel of an order that binds its broker.
    pub fn check_cancel(&self, market: Market<'_>, order: &Order) -> Result<(), Rejection> {
        self.get(order.instrument).map_or(Ok(()), |mechanism| mechanism.check_cancel(market, order))
    }

    /// Lets the mechanism of each instrument that is marked dirty catch up, until none is.
    pub fn follow_dirty(&mut self, matcher: &mut Matcher) {
        while let Some(id) = matcher.instruments.next_dirty() {
            let Some(state) = &mut self.states[id] else { continue };
            let mechanism = state.mechanism_mut();
            plan_mechanism_day(matcher, id);
            mechanism.follow(matcher, &mut self.deals, id);
            let status = mechanism.status(matcher.market(), id);
            report_status(matcher, id, status);
            if matcher.instruments[id].timetable.is_settlement_due(matcher.clock.now()) {
                matcher.clearing.settle(matcher.instruments, matcher.orders, id, matcher.events);
            }
        }
    }

    pub fn begin_day(&mut self) {
        self.deals.forget_closed_deals();
        for state in self.states.iter_mut().flatten() {
            state.mechanism_mut().begin_day();
        }
    }

    /// Whether an instrument has an offer notice that has run its course.
    pub fn is_over(&self, id: InstrumentId) -> bool {
        self.get(id).is_some_and(Mechanism::is_over)
    }

    /// Whether there is a deal, or an offer that is not over.
    pub fn has_deals_running(&self, market: Market<'_>) -> bool {
        let is_offer = |id| {
            market.instruments[id].rules().mechanism.as_ref().is_some_and(|rules| rules.sale().is_some())
        };
        self.deals.iter().next().is_some()
            || market.instruments.listed().any(|id| is_offer(id) && !self.is_over(id))
    }

    /// The next auction, the end of a stage, or when a major trade opens or its seller may sell.
    pub fn timer(&self, market: Market<'_>, id: InstrumentId) -> Option<Timestamp> {
        self.get(id)?.status(market, id).until
    }

    /// What awaits the supervisor in one instrument.
    pub fn pending(&self, market: Market<'_>, id: InstrumentId) -> Vec<PendingDecision> {
        self.get(id).map_or_else(Vec::new, |mechanism| mechanism.pending(market, id))
    }

    /// The rules of an instrument's mechanism and its notice, by name.
    pub fn public_terms(
        &self,
        market: Market<'_>,
        policy: &DealPolicy,
        id: InstrumentId,
    ) -> BTreeMap<&'static str, String> {
        let mut terms = PublicTerms::default();
        if let Some(rules) = &market.instruments[id].rules().mechanism {
            terms.add("mechanism", rules.kind());
            terms.add_some("parent", rules.parent());
            if let Some(sale) = rules.sale() {
                let grid = market.instruments.grid(id);
                terms.add("seller", &sale.seller);
                terms.add("quantity", grid.quantity(sale.quantity));
                terms.add("base_price", grid.price(sale.base_price));
                terms.add("opens", sale.opens.instant(market.clock.calendar()));
            }
        }
        if let Some(mechanism) = self.get(id) {
            mechanism.terms(market, id, &mut terms);
        }
        if let Some(MechanismState::Competition(competition)) = self.state(id) {
            terms.add_some("instalments", competition.schedule_in_words(market, policy, id));
        }
        terms.0
    }
}
