//! An offer of goods, from green to surplus.

mod bids;
mod maximum;
mod rationing;
mod result;
mod stages;

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::day::report_status;
use super::deals::Deals;
use super::mechanism::{Change, Mechanism, MechanismStatus, PendingDecision, PublicTerms, nothing_to_decide};
use super::orders::{admit_replace, carry_bids, change_order, queue_order};
use super::party::Tally;
use crate::matching::{Market, Matcher};
use crate::messages::{CancelCause, NewOrder, NoticeAmendment};
use crate::rulebook::{MechanismRules, StagedRules};
use crate::types::{InstrumentId, Order, OrderId, OrderRow, Phase, Price, Rejection};
use stages::offer_ends;

/// The state of one offer of goods. It is stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct StagedOffer {
    step: OfferStage,
    /// When a timed step ends. Before green, the latest time at which it had not begun.
    until: Option<Timestamp>,
    halted_since: Option<Timestamp>,
    /// The seller's, from green on.
    order: Option<OrderId>,
    /// The accounts that bids have named, for their deals.
    customers: BTreeMap<OrderId, String>,
    #[serde(default)]
    has_had_bids: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum OfferStage {
    #[default]
    Announced,
    Green,
    /// Its round, from one.
    Yellow(u8),
    Red,
    Blue,
    Surplus,
    Over,
}

impl Mechanism for StagedOffer {
    fn place(&mut self, matcher: &mut Matcher, deals: &mut Deals, new: &NewOrder) -> Result<(), Rejection> {
        let bid = self.admit_new_bid(matcher.market(), deals, new)?;
        queue_order(matcher, bid)?;
        self.has_had_bids = true;
        let name = String::from_utf8_lossy(new.account).into_owned();
        if bid.account.is_some() {
            self.customers.insert(bid.id, name);
        }
        Ok(())
    }

    fn replace(&mut self, matcher: &mut Matcher, deals: &Deals, change: &Change) -> Result<(), Rejection> {
        let [old, new] = admit_replace(matcher.market(), change, None)?;
        self.check_stage_allows(matcher.market(), deals, &old, &new)?;
        change_order(matcher, change.row, new)
    }

    fn check_cancel(&self, market: Market<'_>, order: &Order) -> Result<(), Rejection> {
        self.check_stage_allows_cancel(market, order)
    }

    fn follow(&mut self, matcher: &mut Matcher, deals: &mut Deals, id: InstrumentId) {
        self.stop_clock_while_halted(matcher.market(), id);
        // Green never begins in the past, whatever becomes of the hours that it has waited for.
        let now = Some(matcher.clock.now());
        if self.step == OfferStage::Announced && self.until.is_some() {
            self.until = now;
        }
        self.shed_bids_over_maximum(matcher, deals, id);
        while self.take_next_step(matcher, deals, id) {
            let status = self.status(matcher.market(), id);
            report_status(matcher, id, status);
        }
        if self.step == OfferStage::Announced {
            self.until = now;
        }
        if matcher.clock.now() == matcher.clock.midnight() {
            carry_bids(matcher, id);
        }
    }

    fn status(&self, market: Market<'_>, id: InstrumentId) -> MechanismStatus {
        let phase = match self.step {
            OfferStage::Over => return MechanismStatus::of(Phase::Closed, None),
            _ if market.instruments[id].halted => return MechanismStatus::of(Phase::Halted, None),
            OfferStage::Announced => Phase::Announced,
            OfferStage::Green => Phase::Green,
            OfferStage::Yellow(_) => Phase::Yellow,
            OfferStage::Red => Phase::Red,
            OfferStage::Blue => Phase::Blue,
            OfferStage::Surplus => Phase::Surplus,
        };
        MechanismStatus::of(phase, self.step_ends(market, id).or(offer_ends(market, id)))
    }

    fn terms(&self, market: Market<'_>, id: InstrumentId, terms: &mut PublicTerms) {
        let rules = offer_rules(market, id);
        for (name, text) in &rules.goods {
            terms.add(name, text);
        }
        terms.add("min_per_broker", rules.min_per_broker);
        terms.add("min_per_customer", rules.min_per_customer);
        terms.add("min_for_price_discovery", rules.min_for_price_discovery);
        terms.add("tolerance_percent", rules.tolerance_percent);
        terms.add("prepayment_percent", rules.prepayment_percent);
        terms.add_some("price_cap", rules.price_cap.map(|cap| market.instruments.grid(id).price(cap)));
        terms.add_some("max_purchase", rules.max_purchase);
    }

    fn is_over(&self) -> bool {
        self.step == OfferStage::Over
    }

    fn has_had_bids(&self) -> bool {
        self.has_had_bids
    }

    /// The stages start again, from now at the earliest.
    fn amend(
        &mut self,
        matcher: &mut Matcher,
        id: InstrumentId,
        _amendment: &NoticeAmendment,
        _is_moved: bool,
    ) {
        matcher.cancel_all([id], CancelCause::OfferEnded, |_| true);
        *self = Self { until: Some(matcher.clock.now()), ..Self::default() };
        // The phase may turn out as it was, and its timer is new.
        if !matcher.instruments[id].halted {
            report_status(matcher, id, MechanismStatus::of(Phase::Announced, None));
        }
    }

    fn bids_by_party(&self, market: Market<'_>, id: InstrumentId) -> Tally {
        let mut tally = Tally::default();
        self.count_bids(market, id, None, &mut tally);
        tally
    }

    fn withdraw_offer(&mut self, matcher: &mut Matcher, id: InstrumentId) -> Result<(), Rejection> {
        self.end_offer(matcher, id, CancelCause::OfferEnded);
        Ok(())
    }

    fn pending(&self, market: Market<'_>, id: InstrumentId) -> Vec<PendingDecision> {
        if self.step == OfferStage::Blue
            && let Some((_, &sell)) = self.offered(market)
        {
            let result = self.result_of(market, id).into_iter();
            let fills = result.map(|(row, quantity)| ([market.orders[row], sell], quantity)).collect();
            return vec![PendingDecision { proposal: None, fills }];
        }
        Vec::new()
    }

    fn decide(
        &mut self,
        matcher: &mut Matcher,
        deals: &mut Deals,
        id: InstrumentId,
        proposal: Option<OrderId>,
        confirms: bool,
    ) -> Result<(), Rejection> {
        if proposal.is_some() {
            return Err(nothing_to_decide(matcher.instruments.symbol(id)));
        }
        self.decide_on_offer(matcher, deals, id, confirms)
    }
}

fn offer_rules(market: Market<'_>, id: InstrumentId) -> &StagedRules {
    match &market.instruments[id].rules().mechanism {
        Some(MechanismRules::StagedOffer(rules)) => rules,
        _ => unreachable!("a mechanism's state is of the kind that its rules name"),
    }
}

impl StagedOffer {
    /// The seller's order, while it is live.
    fn offered<'a>(&self, market: Market<'a>) -> Option<(OrderRow, &'a Order)> {
        market.orders.live_order(self.order?, |_| true).ok().map(|row| (row, &market.orders[row]))
    }

    /// The seller's price.
    fn ask(&self, market: Market<'_>, id: InstrumentId) -> Price {
        self.offered(market).map_or(offer_rules(market, id).sale.base_price, |(_, order)| order.price)
    }

    /// The bids that stand at the seller's price or above it, in price-time order.
    fn accepted<'a>(
        &self,
        market: Market<'a>,
        id: InstrumentId,
    ) -> impl Iterator<Item = (OrderRow, &'a Order)> {
        let ask = self.ask(market, id);
        market.orders.bids(id).take_while(move |(_, bid)| bid.price >= ask)
    }
}
