//! What follows a purchase of goods: its allocation to customers, and delivery.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::{Deals, wallet_of};
use crate::limits::{MAX_CUSTOMERS_A_DEAL, MAX_DECIMALS, MAX_ORDER_VALUE};
use crate::matching::{Market, Matcher};
use crate::messages::{Allocation, Deal, DealStatus, Event, Obligations, SubContract};
use crate::reject;
use crate::rulebook::check_name;
use crate::types::{AccountKey, Code, Number, Order, Rejection, Side, TradeId};

impl Deals {
    /// The other purchases that a deal's broker has made from the same offer.
    fn sibling_purchases(&self, deal: &Deal) -> impl Iterator<Item = &Deal> {
        let is_sibling =
            |other: &&Deal| (other.orders[1], other.brokers[0]) == (deal.orders[1], deal.brokers[0]);
        self.by_trade
            .values()
            .filter(is_sibling)
            .filter(|other| other.trade != deal.trade && other.status != DealStatus::Void)
    }

    /// What a bid's customer has bought of its offer; with none named, what its broker's unnamed bids have.
    pub fn bought_by(&self, market: Market<'_>, bid: &Order) -> Decimal {
        let trades =
            market.instruments[bid.instrument].day.trades.iter().filter_map(|trade| self.by_trade.get(trade));
        let own = trades.filter(|deal| deal.brokers[0] == bid.broker && deal.status != DealStatus::Void);
        let is_named = |part: &&SubContract| {
            part.customer.as_ref().and_then(|name| AccountKey::of(name.as_bytes())) == bid.account
        };
        let part = |deal: &Deal| match (&deal.obligations, bid.account) {
            (Obligations::Goods { bidder: None, .. }, None) => deal.quantity.0,
            _ => deal.sub_contracts().iter().filter(is_named).map(|part| part.quantity.0).sum(),
        };
        own.map(part).sum()
    }

    pub fn allocate(&mut self, market: Market<'_>, asked: &Allocation) -> Result<(), Rejection> {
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
                self.check_shares(market, deal, shares)?;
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
    ) -> Result<(), Rejection> {
        let Obligations::Goods { lot, min_per_customer, max_purchase, bidder, .. } = &deal.obligations else {
            return Ok(());
        };
        if shares.len() > MAX_CUSTOMERS_A_DEAL {
            reject!(Capacity, "a purchase goes to at most {MAX_CUSTOMERS_A_DEAL} customers");
        }
        let elsewhere: Vec<&SubContract> = max_purchase
            .iter()
            .flat_map(|_| self.sibling_purchases(deal))
            .flat_map(Deal::sub_contracts)
            .collect();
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
            if let Some(bidder) =
                bidder.as_ref().filter(|&bidder| bidder != customer && max_purchase.is_some())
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
            let own = elsewhere.iter().filter(|part| part.customer.as_ref() == Some(customer));
            let total = Number(quantity + own.map(|part| part.quantity.0).sum::<Decimal>());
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

    /// Records a shipment. The last may differ from what was outstanding, within the tolerance.
    pub fn record_shipment(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        customer: Option<&str>,
        weight: Number,
        is_last: bool,
    ) -> Result<(), Rejection> {
        let weight = weight.within(Decimal::new(1, MAX_DECIMALS), MAX_ORDER_VALUE, MAX_DECIMALS);
        let weight = weight.map_err(|cause| Code::InvalidValue.because(format_args!("quantity: {cause}")))?;
        let deal = self.open_deal_mut(trade)?;
        let Obligations::Goods { lot, tolerance_percent, sub_contracts, .. } = &mut deal.obligations else {
            reject!(Unsupported, "trade {trade} is in shares, and has no shipments");
        };
        let open: Decimal =
            sub_contracts.iter().filter(|part| !part.is_complete).map(|part| part.quantity.0).sum();
        let part = match (customer, &mut sub_contracts[..]) {
            (None, [only]) => only,
            (None, _) => reject!(MissingField, "trade {trade} has several customers, so name one"),
            (Some(name), all) => {
                all.iter_mut().find(|part| part.customer.as_deref() == Some(name)).ok_or_else(|| {
                    Code::UnknownAccount.because(format_args!("trade {trade} has no sub-contract for {name}"))
                })?
            }
        };
        let due = Number(part.quantity.0 - part.delivered.0);
        let leeway = Number(due.0 * tolerance_percent.0 / Decimal::ONE_HUNDRED);
        match is_last {
            _ if part.is_complete => reject!(TooLate, "that part of trade {trade} has had its last shipment"),
            false if weight >= due.0 => {
                reject!(Tolerance, "{due} is outstanding, so a shipment of {weight} is the last")
            }
            true if (weight - due.0).abs() > leeway.0 => {
                reject!(
                    Tolerance,
                    "the last shipment is {due}, give or take {tolerance_percent}%, which is {leeway}; this is {weight}"
                )
            }
            _ => (part.delivered.0, part.is_complete) = (part.delivered.0 + weight, is_last),
        }
        let done = if is_last { part.quantity.0 } else { Decimal::ZERO };
        // The prepayment is the same for every lot, so this divides exactly.
        let earned = deal.blocked.0 / (open / lot.0) * (done / lot.0);
        let seller = wallet_of(matcher.market(), &self.by_trade[&trade], Side::Sell);
        if done == open {
            self.close_deal(matcher, trade, DealStatus::Complete, seller);
        } else {
            self.pay_deposit(matcher, trade, earned, seller);
            matcher.events.push(Event::DealChanged(Box::new(self.by_trade[&trade].clone())));
        }
        Ok(())
    }
}
