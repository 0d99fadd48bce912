//! Block trades by proposal and acceptance. Both are orders that wait outside the book.

use jiff::civil::Date;

use super::Change;
use crate::exchange::Exchange;
use crate::ids::OrderRow;
use crate::limits::MAX_PROPOSALS_A_DAY;
use crate::negotiated::{Awaited, ProposalTerms, Settlement};
use crate::{
    CancelCause, Code, Event, InstrumentId, NewOrder, Order, OrderId, OrderStatus, Refusal, Restatement,
    Side, TradeKind, refuse,
};

impl Exchange {
    /// None for an order that is neither a proposal nor an acceptance.
    #[inline]
    pub fn proposal_terms(&self, order: &Order) -> Option<ProposalTerms> {
        self.instruments[order.instrument.index()].block()?.0.terms.get(&order.id).copied()
    }

    /// When a proposal or an acceptance would settle off-clearing: on the day that the acceptance names,
    /// or else on the proposal's, or else today.
    pub fn settlement_date(&self, order: &Order) -> Date {
        let named = || {
            let (block, _) = self.instruments[order.instrument.index()].block()?;
            let terms = block.terms.get(&order.id)?;
            let acceptance_first = match terms.accepts {
                Some(proposal) => [Some(order.id), Some(proposal)],
                None => [terms.matched.map(|(acceptance, _)| acceptance), Some(order.id)],
            };
            acceptance_first.iter().flatten().find_map(|id| block.settlement_dates.get(id).copied())
        };
        named().unwrap_or(self.today)
    }

    /// Notes the day that a proposal or an acceptance names for settling off-clearing. The brokers keep
    /// to it between themselves, so it changes nothing in the ledger.
    pub fn name_settlement_date(&mut self, id: OrderId, date: Date) {
        if let Some(order) = self.order(id).copied()
            && let Some(block) = self.instruments[order.instrument.index()].block_mut()
            && block.terms.contains_key(&id)
        {
            block.settlement_dates.insert(id, date);
        }
    }

    fn set_terms(&mut self, row: OrderRow, terms: ProposalTerms) {
        let order = &self.orders[row];
        if let Some(block) = self.instruments[order.instrument.index()].block_mut() {
            block.terms.insert(order.id, terms);
        }
    }

    /// The live proposals and acceptances, oldest first.
    pub(super) fn proposals(&self, id: InstrumentId) -> impl Iterator<Item = (OrderRow, ProposalTerms)> {
        let rows = self.rows_where(self.instruments[id.index()].block().map(|_| id), |order| order.waiting);
        rows.into_iter().filter_map(|row| Some((row, self.proposal_terms(&self.orders[row])?)))
    }

    fn admit_proposal(&self, new: &NewOrder, settlement: Settlement) -> Result<Order, Refusal> {
        let instrument = &self.instruments[new.instrument.index()];
        let Some((block, _)) = instrument.block() else {
            refuse!(Unsupported, "{} takes no proposals", instrument.symbol)
        };
        if block.terms.len() >= MAX_PROPOSALS_A_DAY {
            refuse!(
                Capacity,
                "{} has had its {MAX_PROPOSALS_A_DAY} proposals and acceptances today",
                instrument.symbol
            );
        }
        self.check_can_settle(new.instrument, settlement)?;
        self.admit_block(new).map(|order| Order { waiting: true, ..order })
    }

    fn check_can_settle(&self, id: InstrumentId, settlement: Settlement) -> Result<(), Refusal> {
        if settlement != Settlement::Cash && self.instruments[id.index()].funding.is_some() {
            refuse!(Settlement, "{} is prefunded, so it settles in cash alone", self.symbol(id));
        }
        Ok(())
    }

    pub(in crate::exchange) fn propose(
        &mut self,
        new: &NewOrder,
        settlement: Settlement,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let order = self.admit_proposal(new, settlement)?;
        check_proposed_settlement(new.side, settlement)?;
        let row = self.queue_order(order, events)?;
        self.set_terms(row, ProposalTerms { accepts: None, settlement, matched: None });
        Ok(())
    }

    pub(in crate::exchange) fn accept_proposal(
        &mut self,
        new: &NewOrder,
        id: OrderId,
        settlement: Settlement,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let order = self.admit_proposal(new, settlement)?;
        let (theirs, proposed) = self.find_proposal(new.instrument, id)?;
        let (proposal, grid) = (self.orders[theirs], self.grid(new.instrument));
        if proposed.matched.is_some() {
            refuse!(TooLate, "proposal {id} has been accepted already");
        }
        if proposal.broker == order.broker {
            refuse!(
                BothSides,
                "proposal {id} is {}'s own, and another broker must accept it",
                self.broker_name(order.broker)
            );
        }
        if (order.side, order.quantity, order.price)
            != (proposal.side.opposite(), proposal.quantity, proposal.price)
        {
            let (quantity, price) = (grid.quantity(proposal.quantity), grid.price(proposal.price));
            refuse!(
                OrderMismatch,
                "proposal {id} is to {} {quantity} at {price}, and is accepted only as it stands",
                proposal.side
            );
        }
        let (settlement, awaited) = match (proposed.settlement, settlement) {
            (Settlement::Cash, Settlement::OffClearing) => refuse!(Settlement, "proposal {id} is cash only"),
            (Settlement::Cash, _) | (_, Settlement::Cash) => (Settlement::Cash, Awaited::Supervisor),
            _ => (settlement, Awaited::Seller),
        };
        let ours = self.queue_order(order, events)?;
        self.match_up([theirs, ours], settlement, awaited, events);
        Ok(())
    }

    /// The proposal keeps its own terms until they are agreed, in case it is posted again.
    fn match_up(
        &mut self,
        [proposal, acceptance]: [OrderRow; 2],
        settlement: Settlement,
        awaited: Awaited,
        events: &mut Vec<Event>,
    ) {
        let ids = [proposal, acceptance].map(|row| self.orders[row].id);
        let proposed =
            self.proposal_terms(&self.orders[proposal]).map_or(settlement, |terms| terms.settlement);
        self.set_terms(
            proposal,
            ProposalTerms { accepts: None, settlement: proposed, matched: Some((ids[1], awaited)) },
        );
        self.set_terms(
            acceptance,
            ProposalTerms { accepts: Some(ids[0]), settlement, matched: Some((ids[0], awaited)) },
        );
        let cause = Restatement::Matched { awaited, settlement };
        events.extend([proposal, acceptance].map(|row| Event::Restated { order: self.orders[row], cause }));
    }

    fn find_proposal(
        &self,
        instrument: InstrumentId,
        id: OrderId,
    ) -> Result<(OrderRow, ProposalTerms), Refusal> {
        let row = self.orders.row(id).filter(|&row| self.orders[row].instrument == instrument);
        let found = row.and_then(|row| {
            Some((row, self.proposal_terms(&self.orders[row]).filter(|terms| terms.accepts.is_none())?))
        });
        let found = found.ok_or_else(|| {
            Code::UnknownOrder
                .because(format_args!("{} has had no proposal {id} today", self.symbol(instrument)))
        })?;
        match self.orders[found.0].status {
            OrderStatus::Live => Ok(found),
            status => refuse!(TooLate, "proposal {id} is already {status}"),
        }
    }

    /// A replace that states a settlement. Once a proposal awaits its seller, that is the answer.
    pub(in crate::exchange) fn restate_proposal(
        &mut self,
        change: &Change,
        settlement: Settlement,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let [old, new] = self.admit_new_terms(change)?;
        let (row, terms) = self.find_proposal(old.instrument, old.id)?;
        self.check_can_settle(old.instrument, settlement)?;
        let Some((other, Awaited::Seller)) = terms.matched else {
            self.check_unmatched(&old)?;
            check_proposed_settlement(old.side, settlement)?;
            super::Mechanism::replace(&super::block::BlockMarket, self, change, events)?;
            self.set_terms(row, ProposalTerms { settlement, ..terms });
            return Ok(());
        };
        if (new.price, new.quantity) != (old.price, old.quantity) || settlement == Settlement::Either {
            refuse!(
                Binding,
                "proposal {} has been accepted, and only awaits the choice of cash or off-clearing",
                old.id
            );
        }
        let acceptance = self.live_order(other, |_| true)?;
        let asked = self.proposal_terms(&self.orders[acceptance]).map(|terms| terms.settlement);
        self.change_order(row, new, events)?;
        if (asked, settlement) == (Some(Settlement::OffClearing), Settlement::Cash) {
            self.withdraw(acceptance, CancelCause::Declined, events);
        } else {
            self.match_up([row, acceptance], settlement, Awaited::Supervisor, events);
        }
        Ok(())
    }

    pub(super) fn decide_on_proposal(
        &mut self,
        instrument: InstrumentId,
        id: OrderId,
        confirms: bool,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let (proposal, terms) = self.find_proposal(instrument, id)?;
        let acceptance = match terms.matched {
            Some((other, Awaited::Supervisor)) => self.live_order(other, |_| true)?,
            Some(_) => refuse!(TooEarly, "proposal {id} awaits its seller's answer"),
            None => refuse!(TooEarly, "nobody has accepted proposal {id}"),
        };
        if !confirms {
            [proposal, acceptance]
                .into_iter()
                .for_each(|row| self.withdraw(row, CancelCause::NotConfirmed, events));
            return Ok(());
        }
        self.instruments[instrument.index()].admit_phase()?;
        if let Some(session) =
            self.instruments[instrument.index()].timetable.session().filter(|session| self.now < session.open)
        {
            refuse!(TooEarly, "nothing trades before the open at {}", self.local(session.open));
        }
        let agreed =
            self.proposal_terms(&self.orders[acceptance]).map_or(Settlement::Cash, |terms| terms.settlement);
        self.set_terms(proposal, ProposalTerms { settlement: agreed, ..terms });
        let Order { side, price, quantity, .. } = self.orders[proposal];
        let sides = if side == Side::Buy { [proposal, acceptance] } else { [acceptance, proposal] };
        let kind = if agreed == Settlement::Cash { TradeKind::Block } else { TradeKind::OffClearing };
        self.strike(sides, price, quantity, kind, events);
        Ok(())
    }

    /// A proposal whose acceptance has gone is posted again. An acceptance goes with its proposal.
    pub(super) fn undo_broken_matches(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let is_broken = |terms: &ProposalTerms| {
            terms.matched.is_some_and(|(other, _)| self.live_order(other, |_| true).is_err())
        };
        for (row, terms) in self.proposals(id).filter(|(_, terms)| is_broken(terms)).collect::<Vec<_>>() {
            if terms.accepts.is_some() {
                self.withdraw(row, CancelCause::OfferEnded, events);
            } else {
                self.set_terms(row, ProposalTerms { matched: None, ..terms });
                events.push(Event::Restated { order: self.orders[row], cause: Restatement::PostedAgain });
            }
        }
    }

    pub(super) fn check_unmatched(&self, order: &Order) -> Result<(), Refusal> {
        match self.proposal_terms(order).and_then(|terms| terms.matched) {
            Some((_, awaited)) => refuse!(Binding, "order {} is matched, and awaits the {awaited}", order.id),
            None => Ok(()),
        }
    }

    pub(super) fn is_unanswered_acceptance(&self, order: &Order) -> bool {
        matches!(
            self.proposal_terms(order),
            Some(ProposalTerms { accepts: Some(_), matched: Some((_, Awaited::Seller)), .. })
        )
    }
}

fn check_proposed_settlement(side: Side, settlement: Settlement) -> Result<(), Refusal> {
    match (side, settlement) {
        (_, Settlement::Cash) | (Side::Sell, Settlement::Either) => Ok(()),
        (Side::Buy, _) => refuse!(Settlement, "a proposal to buy is cash only"),
        (Side::Sell, _) => refuse!(
            Settlement,
            "a proposal to sell is cash only or allows off-clearing, and cannot demand it"
        ),
    }
}
