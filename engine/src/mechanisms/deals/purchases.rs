//! A purchase of goods: whose it is, and its allocation to customers.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::Deals;
use super::delivery::delivered;
use crate::limits::MAX_CUSTOMERS_A_DEAL;
use crate::matching::Market;
use crate::mechanisms::party::{Party, Tally};
use crate::messages::{Allocation, Deal, DealStatus, Obligations, SubContract};
use crate::reject;
use crate::rulebook::check_name;
use crate::types::{BrokerId, Code, InstrumentId, Number, OrderId, Rejection, Side};

/// How much of a deal counts as sold. Of a void one, that is what had been delivered.
pub(super) fn standing(deal: &Deal) -> Decimal {
    if deal.status == DealStatus::Void { delivered(deal.sub_contracts()) } else { deal.quantity.0 }
}

/// Rejects an account that is not registered with this broker, for an offer with a maximum purchase.
pub(crate) fn check_registered(market: Market<'_>, broker: BrokerId, account: &str) -> Result<(), Rejection> {
    if market.clearing.account_broker(account) != Some(broker) {
        let name = market.clearing.broker_name(broker);
        reject!(
            UnknownAccount,
            "{name} has no account {account:?}, and a maximum purchase takes only registered ones"
        );
    }
    Ok(())
}

/// A purchase whose bid named nobody counts for its broker, and also for those to whom it is allocated.
fn count_purchase(market: Market<'_>, deal: &Deal, tally: &mut Tally) {
    let broker = deal.brokers[Side::Buy as usize];
    if let Obligations::Goods { bidder: None, .. } = deal.obligations {
        tally.add(Party::of(market, broker, None), standing(deal));
    }
    for part in deal.sub_contracts().iter().filter(|part| part.customer.is_some()) {
        let quantity = if deal.status == DealStatus::Void { part.delivered } else { part.quantity };
        tally.add(Party::of(market, broker, part.customer.as_deref()), quantity.0);
    }
}

impl Deals {
    /// The deals of the offer that has this sell order.
    pub(super) fn purchases_from(&self, offer: OrderId) -> impl Iterator<Item = &Deal> {
        self.by_trade.values().filter(move |deal| deal.orders[Side::Sell as usize] == offer)
    }

    /// What has been bought of an offer that is running, and so has traded on no other day.
    pub fn bought_today(&self, market: Market<'_>, id: InstrumentId) -> Tally {
        let mut tally = Tally::default();
        for deal in market.instruments[id].day.trades.iter().filter_map(|trade| self.by_trade.get(trade)) {
            count_purchase(market, deal, &mut tally);
        }
        tally
    }

    /// `bids` are the live bids of the purchase's offer.
    pub fn allocate(&mut self, market: Market<'_>, asked: &Allocation, bids: Tally) -> Result<(), Rejection> {
        let trade = asked.trade;
        self.check_party(market, trade, asked.broker, Side::Buy)?;
        self.open_deal_mut(trade)?;
        let deal = &self.by_trade[&trade];
        let Obligations::Goods { bidder, allocation, .. } = &deal.obligations else {
            reject!(Unsupported, "trade {trade} is in shares, and is not allocated here");
        };
        if deal.has_begun() {
            reject!(TooLate, "the delivery of trade {trade} has begun");
        }
        match (allocation, &asked.replaces) {
            (Some(earlier), None) => {
                reject!(DuplicateId, "trade {trade} has the allocation {earlier}: replace that")
            }
            (_, Some(named)) if allocation.as_ref() != Some(named) => {
                reject!(UnknownRequest, "{named} is not the allocation of trade {trade}")
            }
            _ => {}
        }
        let parts = match &asked.shares {
            Some(shares) => {
                self.check_shares(market, deal, shares, bids)?;
                shares
                    .iter()
                    .map(|(customer, quantity)| SubContract::new(Some(customer.clone()), *quantity))
                    .collect()
            }
            None => vec![SubContract::new(bidder.clone(), deal.quantity.0)],
        };
        if let Obligations::Goods { allocation, sub_contracts, .. } =
            &mut self.open_deal_mut(trade)?.obligations
        {
            *allocation = asked.shares.is_some().then(|| asked.id.clone());
            *sub_contracts = parts;
        }
        Ok(())
    }

    fn check_shares(
        &self,
        market: Market<'_>,
        deal: &Deal,
        shares: &[(String, Decimal)],
        mut tally: Tally,
    ) -> Result<(), Rejection> {
        let Obligations::Goods { lot, min_per_customer, max_purchase, bidder, .. } = &deal.obligations else {
            return Ok(());
        };
        if shares.len() > MAX_CUSTOMERS_A_DEAL {
            reject!(Capacity, "a purchase goes to at most {MAX_CUSTOMERS_A_DEAL} customers");
        }
        let buyer = deal.brokers[Side::Buy as usize];
        if max_purchase.is_some() {
            for other in self
                .purchases_from(deal.orders[Side::Sell as usize])
                .filter(|other| other.trade != deal.trade)
            {
                count_purchase(market, other, &mut tally);
            }
        }
        let mut seen = BTreeSet::new();
        for (customer, quantity) in shares {
            check_name(customer)
                .map_err(|cause| Code::InvalidValue.because(format_args!("a customer: {cause}")))?;
            if !seen.insert(customer) {
                reject!(DuplicateId, "{customer} appears twice");
            }
            if market.clearing.account_broker(customer).is_some_and(|owner| owner != deal.brokers[0]) {
                reject!(
                    UnknownAccount,
                    "{} has no account {customer}",
                    market.clearing.broker_name(deal.brokers[0])
                );
            }
            let party = Party::of(market, buyer, Some(customer));
            if let Some(bidder) = bidder
                && max_purchase.is_some()
                && Party::of(market, buyer, Some(bidder)) != party
            {
                reject!(
                    MaxPurchase,
                    "the bid counted toward {bidder}'s maximum purchase, so it cannot go to {customer}"
                );
            }
            if *quantity < min_per_customer.0.max(lot.0) {
                reject!(
                    QuantityMin,
                    "{customer}'s {quantity} is below the least for one customer, {}",
                    min_per_customer.max(lot)
                );
            }
            if *quantity > deal.quantity.0 {
                reject!(QuantityMax, "{customer}'s {quantity} is above the {} bought", deal.quantity);
            }
            if !(quantity % lot.0).is_zero() {
                reject!(QuantityLot, "{customer}'s {quantity} is not a multiple of the lot {lot}");
            }
            // An earlier release took bids for any name.
            if max_purchase.is_some() && bidder.as_ref() != Some(customer) {
                check_registered(market, buyer, customer)?;
            }
            let total = Number(tally.add(party, *quantity));
            if let Some(most) = max_purchase.filter(|&most| total > most) {
                reject!(MaxPurchase, "{customer} would have {total}, above the maximum purchase of {most}");
            }
        }
        let total = Number(shares.iter().map(|(_, quantity)| quantity).sum());
        if total != deal.quantity {
            reject!(
                WholeQuantity,
                "the customers' quantities come to {total}, and {} was bought",
                deal.quantity
            );
        }
        Ok(())
    }
}
