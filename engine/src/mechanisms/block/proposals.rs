//! Block trades by proposal and acceptance. Both are orders that wait outside the book.

use jiff::civil::Date;

use super::{Block, admit_block, check_block_size, check_trading_has_begun};
use crate::limits::MAX_PROPOSALS_A_DAY;
use crate::matching::{Market, Matcher};
use crate::mechanisms::mechanism::Change;
use crate::mechanisms::orders::{admit_replace, change_order, queue_order};
use crate::messages::{Awaited, CancelCause, Event, NewOrder, ProposalTerms, Restatement, Settlement};
use crate::reject;
use crate::types::{Code, InstrumentId, Order, OrderId, OrderRow, OrderStatus, Rejection, Side, TradeKind};

impl Block {
    /// None for an order that is neither a proposal nor an acceptance.
    #[inline]
    pub(super) fn terms_of(&self, order: &Order) -> Option<ProposalTerms> {
        self.terms.get(&order.id).copied()
    }

    /// The day that an acceptance names for settling off-clearing, or else its proposal's.
    pub(super) fn named_settlement_date(&self, order: &Order) -> Option<Date> {
        let terms = self.terms.get(&order.id)?;
        let acceptance_first = match terms.accepts {
            Some(proposal) => [Some(order.id), Some(proposal)],
            None => [terms.matched.map(|(acceptance, _)| acceptance), Some(order.id)],
        };
        acceptance_first.iter().flatten().find_map(|id| self.settlement_dates.get(id).copied())
    }

    fn set_terms(&mut self, matcher: &mut Matcher, row: OrderRow, terms: ProposalTerms) {
        self.terms.insert(matcher.orders[row].id, terms);
    }

    /// The live proposals and acceptances, oldest first.
    pub fn proposals(
        &self,
        market: Market<'_>,
        id: InstrumentId,
    ) -> impl Iterator<Item = (OrderRow, ProposalTerms)> {
        let rows = market.orders.rows_where([id], |order| order.waiting);
        rows.into_iter().filter_map(|row| Some((row, self.terms_of(&market.orders[row])?)))
    }

    fn admit_proposal(
        &self,
        market: Market<'_>,
        new: &NewOrder,
        settlement: Settlement,
    ) -> Result<Order, Rejection> {
        let instrument = &market.instruments[new.instrument];
        if self.terms.len() >= MAX_PROPOSALS_A_DAY {
            reject!(
                Capacity,
                "{} has had its {MAX_PROPOSALS_A_DAY} proposals and acceptances today",
                instrument.symbol
            );
        }
        check_can_settle(market, new.instrument, settlement)?;
        admit_block(market, new).map(|order| Order { waiting: true, ..order })
    }

    pub fn propose(
        &mut self,
        matcher: &mut Matcher,
        new: &NewOrder,
        settlement: Settlement,
    ) -> Result<(), Rejection> {
        let order = self.admit_proposal(matcher.market(), new, settlement)?;
        check_proposed_settlement(new.side, settlement)?;
        let row = queue_order(matcher, order)?;
        self.set_terms(matcher, row, ProposalTerms { accepts: None, settlement, matched: None });
        Ok(())
    }

    pub(super) fn accept_proposal(
        &mut self,
        matcher: &mut Matcher,
        new: &NewOrder,
        id: OrderId,
        settlement: Settlement,
    ) -> Result<(), Rejection> {
        let order = self.admit_proposal(matcher.market(), new, settlement)?;
        let (theirs, proposed) = self.find_proposal(matcher.market(), new.instrument, id)?;
        let proposal = matcher.orders[theirs];
        let grid = matcher.instruments.grid(new.instrument);
        if proposed.matched.is_some() {
            reject!(TooLate, "proposal {id} has been accepted already");
        }
        if proposal.broker == order.broker {
            reject!(
                BothSides,
                "proposal {id} is {}'s own, and another broker must accept it",
                matcher.clearing.broker_name(order.broker)
            );
        }
        if (order.side, order.quantity, order.price)
            != (proposal.side.opposite(), proposal.quantity, proposal.price)
        {
            let quantity = grid.quantity(proposal.quantity);
            let price = grid.price(proposal.price);
            reject!(
                OrderMismatch,
                "proposal {id} is to {} {quantity} at {price}, and is accepted only as it stands",
                proposal.side
            );
        }
        let (settlement, awaited) = match (proposed.settlement, settlement) {
            (Settlement::Cash, Settlement::OffClearing) => reject!(Settlement, "proposal {id} is cash only"),
            (Settlement::Cash, _) | (_, Settlement::Cash) => (Settlement::Cash, Awaited::Supervisor),
            _ => (settlement, Awaited::Seller),
        };
        let ours = queue_order(matcher, order)?;
        self.match_up(matcher, [theirs, ours], settlement, awaited);
        Ok(())
    }

    /// The proposal keeps its own terms until they are agreed, in case it is posted again.
    fn match_up(
        &mut self,
        matcher: &mut Matcher,
        [proposal, acceptance]: [OrderRow; 2],
        settlement: Settlement,
        awaited: Awaited,
    ) {
        let ids = [proposal, acceptance].map(|row| matcher.orders[row].id);
        let proposed = self.terms_of(&matcher.orders[proposal]).map_or(settlement, |terms| terms.settlement);
        self.set_terms(
            matcher,
            proposal,
            ProposalTerms { accepts: None, settlement: proposed, matched: Some((ids[1], awaited)) },
        );
        self.set_terms(
            matcher,
            acceptance,
            ProposalTerms { accepts: Some(ids[0]), settlement, matched: Some((ids[0], awaited)) },
        );
        let cause = Restatement::Matched { awaited, settlement };
        matcher
            .events
            .extend([proposal, acceptance].map(|row| Event::Restated { order: matcher.orders[row], cause }));
    }

    fn find_proposal(
        &self,
        market: Market<'_>,
        instrument: InstrumentId,
        id: OrderId,
    ) -> Result<(OrderRow, ProposalTerms), Rejection> {
        let row = market.orders.register().row(id).filter(|&row| market.orders[row].instrument == instrument);
        let found = row.and_then(|row| {
            Some((row, self.terms_of(&market.orders[row]).filter(|terms| terms.accepts.is_none())?))
        });
        let found = found.ok_or_else(|| no_such_proposal(market.instruments.symbol(instrument), id))?;
        match market.orders[found.0].status {
            OrderStatus::Live => Ok(found),
            status => reject!(TooLate, "proposal {id} is already {status}"),
        }
    }

    /// A replace that states a settlement. Once a proposal awaits its seller, that is the answer.
    pub(super) fn restate_proposal(
        &mut self,
        matcher: &mut Matcher,
        change: &Change,
        settlement: Settlement,
    ) -> Result<(), Rejection> {
        let [old, new] = admit_replace(matcher.market(), change, None)?;
        let (row, terms) = self.find_proposal(matcher.market(), old.instrument, old.id)?;
        check_can_settle(matcher.market(), old.instrument, settlement)?;
        let Some((other, Awaited::Seller)) = terms.matched else {
            self.check_unmatched(&old)?;
            check_proposed_settlement(old.side, settlement)?;
            self.replace_block(matcher, change)?;
            self.set_terms(matcher, row, ProposalTerms { settlement, ..terms });
            return Ok(());
        };
        if (new.price, new.quantity) != (old.price, old.quantity) || settlement == Settlement::Either {
            reject!(
                Binding,
                "proposal {} has been accepted, and only awaits the choice of cash or off-clearing",
                old.id
            );
        }
        let acceptance = matcher.orders.live_order(other, |_| true)?;
        let asked = self.terms_of(&matcher.orders[acceptance]).map(|terms| terms.settlement);
        change_order(matcher, row, new)?;
        if (asked, settlement) == (Some(Settlement::OffClearing), Settlement::Cash) {
            matcher.cancel_order(acceptance, CancelCause::Declined);
        } else {
            self.match_up(matcher, [row, acceptance], settlement, Awaited::Supervisor);
        }
        Ok(())
    }

    pub(super) fn decide_on_proposal(
        &mut self,
        matcher: &mut Matcher,
        instrument: InstrumentId,
        id: OrderId,
        confirms: bool,
    ) -> Result<(), Rejection> {
        let (proposal, terms) = self.find_proposal(matcher.market(), instrument, id)?;
        let acceptance = match terms.matched {
            Some((other, Awaited::Supervisor)) => matcher.orders.live_order(other, |_| true)?,
            Some(_) => reject!(TooEarly, "proposal {id} awaits its seller's answer"),
            None => reject!(TooEarly, "nobody has accepted proposal {id}"),
        };
        if !confirms {
            for row in [proposal, acceptance] {
                matcher.cancel_order(row, CancelCause::NotConfirmed);
            }
            return Ok(());
        }
        check_trading_has_begun(matcher.market(), instrument)?;
        // The parent's figures may have changed since it was proposed.
        check_block_size(matcher.market(), &matcher.orders[proposal])?;
        let agreed =
            self.terms_of(&matcher.orders[acceptance]).map_or(Settlement::Cash, |terms| terms.settlement);
        self.set_terms(matcher, proposal, ProposalTerms { settlement: agreed, ..terms });
        let Order { side, price, quantity, .. } = matcher.orders[proposal];
        let sides = if side == Side::Buy { [proposal, acceptance] } else { [acceptance, proposal] };
        let kind = if agreed == Settlement::Cash { TradeKind::Block } else { TradeKind::OffClearing };
        matcher.execute_at(sides, price, quantity, kind);
        Ok(())
    }

    /// A proposal whose acceptance has gone is posted again. An acceptance goes with its proposal.
    pub(super) fn undo_broken_matches(&mut self, matcher: &mut Matcher, id: InstrumentId) {
        let is_broken = |terms: &ProposalTerms| {
            terms.matched.is_some_and(|(other, _)| matcher.orders.live_order(other, |_| true).is_err())
        };
        for (row, terms) in
            self.proposals(matcher.market(), id).filter(|(_, terms)| is_broken(terms)).collect::<Vec<_>>()
        {
            if terms.accepts.is_some() {
                matcher.cancel_order(row, CancelCause::OfferEnded);
            } else {
                self.set_terms(matcher, row, ProposalTerms { matched: None, ..terms });
                matcher
                    .events
                    .push(Event::Restated { order: matcher.orders[row], cause: Restatement::PostedAgain });
            }
        }
    }

    pub(super) fn check_unmatched(&self, order: &Order) -> Result<(), Rejection> {
        if self.unconfirmed.iter().any(|fill| fill.orders.contains(&order.id)) {
            reject!(Binding, "order {} is matched, and awaits the supervisor", order.id);
        }
        match self.terms_of(order).and_then(|terms| terms.matched) {
            Some((_, awaited)) => reject!(Binding, "order {} is matched, and awaits the {awaited}", order.id),
            None => Ok(()),
        }
    }

    pub(super) fn is_unanswered_acceptance(&self, order: &Order) -> bool {
        matches!(
            self.terms_of(order),
            Some(ProposalTerms { accepts: Some(_), matched: Some((_, Awaited::Seller)), .. })
        )
    }
}

fn check_can_settle(market: Market<'_>, id: InstrumentId, settlement: Settlement) -> Result<(), Rejection> {
    if settlement != Settlement::Cash && market.instruments[id].funding.is_some() {
        reject!(Settlement, "{} is prefunded, so it settles in cash alone", market.instruments.symbol(id));
    }
    Ok(())
}

fn check_proposed_settlement(side: Side, settlement: Settlement) -> Result<(), Rejection> {
    match (side, settlement) {
        (_, Settlement::Cash) | (Side::Sell, Settlement::Either) => Ok(()),
        (Side::Buy, _) => reject!(Settlement, "a proposal to buy is cash only"),
        (Side::Sell, _) => reject!(
            Settlement,
            "a proposal to sell is cash only or allows off-clearing, and cannot demand it"
        ),
    }
}

pub(crate) fn no_such_proposal(symbol: &str, id: OrderId) -> Rejection {
    Code::UnknownOrder.because(format_args!("{symbol} has had no proposal {id} today"))
}
