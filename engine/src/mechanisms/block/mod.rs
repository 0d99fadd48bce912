//! The block market: large orders, a call auction every few minutes, and proposals.

mod auction;
mod proposals;
mod routing;

use std::collections::BTreeMap;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::deals::Deals;
use super::mechanism::{Change, Mechanism, MechanismStatus, PendingDecision, PublicTerms};
use super::orders::{admit_order, admit_replace, change_order, queue_order};
use crate::matching::{Market, Matcher};
use crate::messages::{Awaited, CancelCause, Event, NewOrder, ProposalTerms};
use crate::reject;
use crate::risk::Admission;
use crate::rulebook::{BlockRules, MechanismRules};
use crate::time::TimeOfDay;
use crate::types::{InstrumentId, Order, OrderId, Phase, Rejection, Side};

/// The state of one block symbol. It is stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Block {
    next_auction: Option<Timestamp>,
    /// Of today's proposals and acceptances, live or not.
    terms: BTreeMap<OrderId, ProposalTerms>,
    /// Of those that name a day for settling off-clearing.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    settlement_dates: BTreeMap<OrderId, Date>,
    /// The last auction's trades, while they await the supervisor.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unconfirmed: Vec<auction::Fill>,
}

impl Mechanism for Block {
    fn place(&mut self, matcher: &mut Matcher, _deals: &mut Deals, new: &NewOrder) -> Result<(), Rejection> {
        let order = admit_block(matcher.market(), new)?;
        queue_order(matcher, order).map(drop)
    }

    fn replace(&mut self, matcher: &mut Matcher, _deals: &Deals, change: &Change) -> Result<(), Rejection> {
        self.replace_block(matcher, change)
    }

    fn check_cancel(&self, _market: Market<'_>, order: &Order) -> Result<(), Rejection> {
        if self.is_unanswered_acceptance(order) { Ok(()) } else { self.check_unmatched(order) }
    }

    fn follow(&mut self, matcher: &mut Matcher, _deals: &mut Deals, id: InstrumentId) {
        for row in matcher.orders.rows_where([id], |_| true) {
            if let Some(cause) = matcher.instruments[id].misfit(&matcher.orders[row]) {
                matcher.cancel_order(row, cause);
            }
        }
        let now = matcher.clock.now();
        let next = next_block_auction(matcher.market(), id);

        let is_due = std::mem::replace(&mut self.next_auction, next) == Some(now);
        // At the close the supervisor would have no time left to confirm.
        let is_too_late = next.is_none() && matcher.policy.deals.confirm_block_auctions;
        if is_due && !is_too_late && !is_block_halted(matcher.market(), id) {
            self.hold_auction(matcher, id);
        }
        let phase = matcher.instruments.phase(id);
        if is_due && next.is_some() && phase == Phase::PeriodicAuction {
            matcher.events.push(Event::PhaseChanged { instrument: id, phase });
        }
        if next.is_none() {
            matcher.cancel_all([id], CancelCause::Expired, |_| true);
        }
        self.undo_broken_matches(matcher, id);
        self.forget_broken_fills(matcher, id);
    }

    fn status(&self, market: Market<'_>, id: InstrumentId) -> MechanismStatus {
        let next = next_block_auction(market, id);
        let timetable = &market.instruments[id].timetable;
        match next {
            Some(_) if timetable.starts_after(market.clock.now()) => MechanismStatus::of(Phase::Closed, None),
            Some(_) if is_block_halted(market, id) => {
                MechanismStatus { wake: next, ..MechanismStatus::of(Phase::Halted, None) }
            }
            Some(_) => MechanismStatus::of(Phase::PeriodicAuction, next),
            None => MechanismStatus::of(Phase::Closed, None),
        }
    }

    fn terms(&self, market: Market<'_>, id: InstrumentId, terms: &mut PublicTerms) {
        terms.add("auction_minutes", block_rules(market, id).auction_minutes);
    }

    fn begin_day(&mut self) {
        self.terms.clear();
        self.settlement_dates.clear();
    }

    fn pending(&self, market: Market<'_>, id: InstrumentId) -> Vec<PendingDecision> {
        let mut pending = Vec::from_iter(self.pending_auction(market, id));
        for (row, terms) in self.proposals(market, id) {
            let acceptance = market.orders[row];
            if let Some((_, Awaited::Supervisor)) = terms.matched
                && let Some(&proposal) = terms.accepts.and_then(|id| market.orders.order(id))
            {
                let sides =
                    if proposal.side == Side::Buy { [proposal, acceptance] } else { [acceptance, proposal] };
                pending.push(PendingDecision {
                    proposal: Some((proposal.id, terms.settlement)),
                    fills: vec![(sides, sides[0].quantity)],
                });
            }
        }
        pending
    }

    fn decide(
        &mut self,
        matcher: &mut Matcher,
        _deals: &mut Deals,
        id: InstrumentId,
        proposal: Option<OrderId>,
        confirms: bool,
    ) -> Result<(), Rejection> {
        match proposal {
            Some(proposal) => self.decide_on_proposal(matcher, id, proposal, confirms),
            None => self.decide_on_auction(matcher, id, confirms),
        }
    }
}

fn admit_block(market: Market<'_>, new: &NewOrder) -> Result<Order, Rejection> {
    let order = admit_order(market, new, None)?;
    let account = market.clearing.account_of(new.broker, new.account).ok();
    if let Some(group) = account.filter(|&account| market.clearing.members().accounts[account].is_group_code)
    {
        reject!(
            GroupCode,
            "{} is a group trading code, and the block market takes none",
            market.clearing.account_name(group)
        );
    }
    check_block_size(market, &order).map(|()| order)
}

fn check_block_size(market: Market<'_>, order: &Order) -> Result<(), Rejection> {
    let id = order.instrument;
    let grid = market.instruments.grid(order.instrument);
    let quantity = grid.quantity(order.quantity);
    let value = grid.value(order.price, order.quantity);
    let max_order = market.instruments.lead(id).rules().max_order_qty;
    block_rules(market, id).sizes.check_block(quantity, value, max_order)
}

/// Orders are taken from the pre-opening, but the supervisor confirms nothing before the open.
fn check_trading_has_begun(market: Market<'_>, id: InstrumentId) -> Result<(), Rejection> {
    Admission::new(market.instruments, market.orders, id).admit_phase()?;
    if let Some(session) = market.instruments.session_today(id).filter(|each| market.clock.now() < each.open)
    {
        reject!(TooEarly, "nothing trades before the open at {}", market.clock.local(session.open));
    }
    Ok(())
}

fn is_block_halted(market: Market<'_>, id: InstrumentId) -> bool {
    let parent = market.instruments.lead(id);
    market.instruments[id].halted
        || parent.halted
        || parent.reopening.is_some_and(|reopening| reopening.band.is_some())
}

/// The next of the clock's marks from the open on, or the close if that comes first.
fn next_block_auction(market: Market<'_>, id: InstrumentId) -> Option<Timestamp> {
    let instrument = &market.instruments[id];
    let session = instrument.timetable.session().filter(|session| market.clock.now() < session.close)?;
    let every = 60 * i64::from(block_rules(market, id).auction_minutes);
    let start = market.clock.calendar().instant(market.clock.today(), TimeOfDay::START);
    let after = market.clock.now().max(session.open - SignedDuration::from_nanos(1));
    let marks = if after < start { 0 } else { after.duration_since(start).as_secs() / every + 1 };
    Some(session.close.min(start + SignedDuration::from_secs(marks * every)))
}

fn block_rules(market: Market<'_>, id: InstrumentId) -> &BlockRules {
    match &market.instruments[id].rules().mechanism {
        Some(MechanismRules::Block(rules)) => rules,
        _ => unreachable!("a mechanism's state is of the kind that its rules name"),
    }
}

impl Block {
    fn replace_block(&self, matcher: &mut Matcher, change: &Change) -> Result<(), Rejection> {
        let [old, new] = admit_replace(matcher.market(), change, None)?;
        self.check_unmatched(&old)?;
        // What an auction has left of an order may be below a block.
        if new.quantity > new.filled {
            check_block_size(matcher.market(), &new)?;
        }
        if new.quantity > old.quantity {
            check_block_size(matcher.market(), &Order { quantity: new.leaves(), ..new })?;
        }
        change_order(matcher, change.row, new)
    }
}
