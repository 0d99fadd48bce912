//! An offer's maximum purchase, which holds for a customer over all its accounts and brokers.

use super::{StagedOffer, offer_rules};
use crate::matching::{Market, Matcher};
use crate::mechanisms::deals::{Deals, check_registered};
use crate::mechanisms::party::{Party, Tally};
use crate::messages::CancelCause;
use crate::reject;
use crate::types::{Code, InstrumentId, Number, Order, OrderId, Rejection};

impl StagedOffer {
    pub(super) fn account_of(&self, bid: &Order) -> Option<&str> {
        self.customers.get(&bid.id).map(String::as_str)
    }

    /// Counts the live bids, but for one that is being replaced.
    pub(super) fn count_bids(
        &self,
        market: Market<'_>,
        id: InstrumentId,
        replaced: Option<OrderId>,
        tally: &mut Tally,
    ) {
        for (_, bid) in market.orders.bids(id).filter(|(_, bid)| Some(bid.id) != replaced) {
            let quantity = market.instruments.grid(id).quantity(bid.leaves());
            tally.add(Party::of(market, bid.broker, self.account_of(bid)), quantity);
        }
    }

    /// Under a maximum purchase, a name that the venue does not know could be anybody.
    pub(super) fn check_bidder(
        market: Market<'_>,
        bid: &Order,
        account: Option<&str>,
    ) -> Result<(), Rejection> {
        match account.zip(offer_rules(market, bid.instrument).max_purchase) {
            Some((account, _)) => check_registered(market, bid.broker, account),
            None => Ok(()),
        }
    }

    pub(super) fn check_maximum(
        &self,
        market: Market<'_>,
        deals: &Deals,
        bid: &Order,
        account: Option<&str>,
    ) -> Result<(), Rejection> {
        let id = bid.instrument;
        let Some(most) = offer_rules(market, id).max_purchase else { return Ok(()) };
        let mut tally = deals.bought_today(market, id);
        self.count_bids(market, id, Some(bid.id), &mut tally);
        let quantity = market.instruments.grid(id).quantity(bid.leaves());
        let total = Number(tally.add(Party::of(market, bid.broker, account), quantity));
        if total.0 > most {
            let buyer = if account.is_some() { "customer" } else { "broker" };
            reject!(
                MaxPurchase,
                "the {buyer}'s bids and purchases would come to {total}, above the maximum purchase of {most}"
            );
        }
        Ok(())
    }

    /// Before any fill: cancels the bids, worst first, that have no room since two accounts became one customer's.
    pub(super) fn shed_bids_over_maximum(&self, matcher: &mut Matcher, deals: &Deals, id: InstrumentId) {
        let market = matcher.market();
        let Some(most) = offer_rules(market, id).max_purchase else { return };
        let mut tally = deals.bought_today(market, id);
        let mut excess = Vec::new();
        for (row, bid) in market.orders.bids(id) {
            let party = Party::of(market, bid.broker, self.account_of(bid));
            let quantity = market.instruments.grid(id).quantity(bid.leaves());
            if tally.add(party.clone(), quantity) > most {
                tally.add(party, -quantity);
                excess.push(row);
            }
        }
        for row in excess {
            matcher.cancel_order(row, CancelCause::NotCarried(Code::MaxPurchase));
        }
    }
}
