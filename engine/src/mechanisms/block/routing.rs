//! The commands and queries that only the block market has, routed to the instrument's state.

use jiff::civil::Date;

use super::Block;
use super::auction::equilibrium;
use super::proposals::no_such_proposal;
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::mechanisms::mechanism::{Change, Mechanism};
use crate::mechanisms::orders::admit_replace;
use crate::mechanisms::state::MechanismState;
use crate::messages::{NewOrder, ProposalTerms, Settlement};
use crate::orders::OrderStore;
use crate::reject;
use crate::time::Clock;
use crate::types::{InstrumentId, Order, OrderId, OrderRow, Price, Qty, Rejection};

impl Mechanisms {
    #[inline]
    fn block(&self, id: InstrumentId) -> Option<&Block> {
        match &self.states[id] {
            Some(MechanismState::Block(block)) => Some(block),
            _ => None,
        }
    }

    /// The price at which a block auction would trade now, with the demand and the supply there.
    pub fn block_equilibrium(market: Market<'_>, id: InstrumentId) -> Option<(Price, [Qty; 2])> {
        equilibrium(market, id).map(|found| (found.price, [found.demand, found.supply]))
    }

    /// Posts a block proposal; or, with `accepts`, takes one up.
    pub fn propose(
        &mut self,
        matcher: &mut Matcher,
        new: &NewOrder,
        accepts: Option<OrderId>,
        settlement: Settlement,
    ) -> Result<(), Rejection> {
        let Some(MechanismState::Block(block)) = &mut self.states[new.instrument] else {
            reject!(Unsupported, "{} takes no proposals", matcher.instruments.symbol(new.instrument))
        };
        match accepts {
            Some(id) => block.accept_proposal(matcher, new, id, settlement),
            None => block.propose(matcher, new, settlement),
        }
    }

    /// Replaces a proposal, with its settlement. Any other order is rejected, for its terms if they are
    /// bad too.
    pub fn replace_proposal(
        &mut self,
        matcher: &mut Matcher,
        change: &Change,
        settlement: Settlement,
    ) -> Result<(), Rejection> {
        let Order { id, instrument, .. } = matcher.orders[change.row];
        if let Some(MechanismState::Block(block)) = &mut self.states[instrument] {
            return block.restate_proposal(matcher, change, settlement);
        }
        let binding_price = self.get(instrument).and_then(Mechanism::binding_price);
        admit_replace(matcher.market(), change, binding_price)?;
        Err(no_such_proposal(matcher.instruments.symbol(instrument), id))
    }

    /// An instrument's live proposals and acceptances, oldest first.
    pub fn proposals(&self, market: Market<'_>, id: InstrumentId) -> Vec<(OrderRow, ProposalTerms)> {
        self.block(id).map_or_else(Vec::new, |block| block.proposals(market, id).collect())
    }

    /// The terms of a block proposal or acceptance. None for any other order.
    #[inline]
    pub fn proposal_terms(&self, order: &Order) -> Option<ProposalTerms> {
        self.block(order.instrument)?.terms_of(order)
    }

    /// When a proposal or an acceptance would settle off-clearing: on the day that the acceptance names,
    /// or else on the proposal's, or else today.
    #[inline]
    pub fn settlement_date(&self, clock: &Clock, order: &Order) -> Date {
        let named = self.block(order.instrument).and_then(|block| block.named_settlement_date(order));
        named.unwrap_or(clock.today())
    }

    /// Notes the day that a proposal or an acceptance names for settling off-clearing. The brokers keep
    /// to it between themselves, so it changes nothing in the ledger.
    pub fn name_settlement_date(&mut self, orders: &OrderStore, id: OrderId, date: Date) {
        if let Some(order) = orders.order(id)
            && let Some(MechanismState::Block(block)) = &mut self.states[order.instrument]
            && block.terms.contains_key(&id)
        {
            block.settlement_dates.insert(id, date);
        }
    }
}
