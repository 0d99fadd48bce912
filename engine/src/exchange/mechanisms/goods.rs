//! What follows a purchase of goods: its allocation to customers, and delivery.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use crate::exchange::Exchange;
use crate::limits::{MAX_CUSTOMERS_A_DEAL, MAX_DECIMALS, MAX_ORDER_VALUE};
use crate::negotiated::{Allocation, Deal, DealStatus, Obligations, SubContract};
use crate::order::AccountKey;
use crate::rulebook::Number;
use crate::{Code, Event, InstrumentId, Order, Qty, Refusal, Side, TradeId, check_name, refuse};

impl Exchange {
    /// For the trade that has just been struck.
    pub(super) fn open_purchase(
        &mut self,
        id: InstrumentId,
        quantity: Qty,
        bidder: Option<String>,
        events: &mut Vec<Event>,
    ) {
        let (grid, (_, rules)) = (self.grid(id), self.offer(id));
        let obligations = Obligations::Goods {
            lot: Number(grid.lot),
            min_per_customer: Number(rules.min_per_customer),
            max_purchase: rules.max_purchase.map(Number),
            tolerance_percent: Number(rules.tolerance_percent),
            sub_contracts: vec![SubContract::new(bidder.clone(), grid.quantity(quantity))],
            bidder,
            allocation: None,
        };
        self.open_deal(obligations, events);
    }

    /// The other purchases that a deal's broker has made from the same offer.
    fn sibling_purchases(&self, deal: &Deal) -> impl Iterator<Item = &Deal> {
        let is_sibling =
            |other: &&Deal| (other.orders[1], other.brokers[0]) == (deal.orders[1], deal.brokers[0]);
        self.deals
            .values()
            .filter(is_sibling)
            .filter(|other| other.trade != deal.trade && other.status != DealStatus::Void)
    }

    /// What a bid's customer has bought of its offer; with none named, what its broker's unnamed bids have.
    pub(super) fn bought_by(&self, bid: &Order) -> Decimal {
        let trades = self.instruments[bid.instrument.index()]
            .day
            .trades
            .iter()
            .filter_map(|trade| self.deals.get(trade));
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

    pub(in crate::exchange) fn allocate(&mut self, asked: &Allocation) -> Result<(), Refusal> {
        let trade = asked.trade;
        self.check_party(trade, asked.broker, Side::Buy)?;
        self.open_deal_mut(trade)?;
        let deal = &self.deals[&trade];
        let Obligations::Goods { bidder, allocation, .. } = &deal.obligations else {
            refuse!(Unsupported, "trade {trade} is in shares, and is not allocated here");
        };
        if deal.has_begun() {
            refuse!(TooLate, "the delivery of trade {trade} has begun");
        }
        match (allocation, &asked.replaces) {
            (Some(earlier), None) => {
                refuse!(DuplicateId, "trade {trade} has the allocation {earlier}: replace that")
            }
            (_, Some(named)) if allocation.as_ref() != Some(named) => {
                refuse!(UnknownRequest, "{named} is not the allocation of trade {trade}")
            }
            _ => {}
        }
        let parts = match &asked.shares {
            Some(shares) => {
                self.check_shares(deal, shares)?;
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
            (*allocation, *sub_contracts) = (asked.shares.as_ref().map(|_| asked.id.clone()), parts);
        }
        Ok(())
    }

    fn check_shares(&self, deal: &Deal, shares: &[(String, Decimal)]) -> Result<(), Refusal> {
        let Obligations::Goods { lot, min_per_customer, max_purchase, bidder, .. } = &deal.obligations else {
            return Ok(());
        };
        if shares.len() > MAX_CUSTOMERS_A_DEAL {
            refuse!(Capacity, "a purchase goes to at most {MAX_CUSTOMERS_A_DEAL} customers");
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
                refuse!(DuplicateId, "{customer} appears twice");
            }
            if self.account_broker(customer).is_some_and(|owner| owner != deal.brokers[0]) {
                refuse!(UnknownAccount, "{} has no account {customer}", self.broker_name(deal.brokers[0]));
            }
            if let Some(bidder) =
                bidder.as_ref().filter(|&bidder| bidder != customer && max_purchase.is_some())
            {
                refuse!(
                    MaxPurchase,
                    "the bid counted toward {bidder}'s maximum purchase, so it cannot go to {customer}"
                );
            }
            if *quantity < min_per_customer.0.max(lot.0) {
                refuse!(
                    QuantityMin,
                    "{customer}'s {quantity} is below the least for one customer, {}",
                    min_per_customer.max(lot)
                );
            }
            if *quantity > deal.quantity.0 {
                refuse!(QuantityMax, "{customer}'s {quantity} is above the {} bought", deal.quantity);
            }
            if !(quantity % lot.0).is_zero() {
                refuse!(QuantityLot, "{customer}'s {quantity} is not a multiple of the lot {lot}");
            }
            let own = elsewhere.iter().filter(|part| part.customer.as_ref() == Some(customer));
            let total = Number(quantity + own.map(|part| part.quantity.0).sum::<Decimal>());
            if let Some(most) = max_purchase.filter(|&most| total > most) {
                refuse!(MaxPurchase, "{customer} would have {total}, above the maximum purchase of {most}");
            }
        }
        let total = Number(shares.iter().map(|(_, quantity)| quantity).sum());
        if total != deal.quantity {
            refuse!(
                WholeQuantity,
                "the customers' quantities come to {total}, and {} was bought",
                deal.quantity
            );
        }
        Ok(())
    }

    /// Records a shipment. The last may differ from what was outstanding, within the tolerance.
    pub(in crate::exchange) fn record_shipment(
        &mut self,
        trade: TradeId,
        customer: Option<&str>,
        weight: Number,
        is_last: bool,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let weight = weight.within(Decimal::new(1, MAX_DECIMALS), MAX_ORDER_VALUE, MAX_DECIMALS);
        let weight = weight.map_err(|cause| Code::InvalidValue.because(format_args!("quantity: {cause}")))?;
        let deal = self.open_deal_mut(trade)?;
        let Obligations::Goods { lot, tolerance_percent, sub_contracts, .. } = &mut deal.obligations else {
            refuse!(Unsupported, "trade {trade} is in shares, and has no shipments");
        };
        let open: Decimal =
            sub_contracts.iter().filter(|part| !part.is_complete).map(|part| part.quantity.0).sum();
        let part = match (customer, &mut sub_contracts[..]) {
            (None, [only]) => only,
            (None, _) => refuse!(MissingField, "trade {trade} has several customers, so name one"),
            (Some(name), all) => {
                all.iter_mut().find(|part| part.customer.as_deref() == Some(name)).ok_or_else(|| {
                    Code::UnknownAccount.because(format_args!("trade {trade} has no sub-contract for {name}"))
                })?
            }
        };
        let due = Number(part.quantity.0 - part.delivered.0);
        let leeway = Number(due.0 * tolerance_percent.0 / Decimal::ONE_HUNDRED);
        match is_last {
            _ if part.is_complete => refuse!(TooLate, "that part of trade {trade} has had its last shipment"),
            false if weight >= due.0 => {
                refuse!(Tolerance, "{due} is outstanding, so a shipment of {weight} is the last")
            }
            true if (weight - due.0).abs() > leeway.0 => {
                refuse!(
                    Tolerance,
                    "the last shipment is {due}, give or take {tolerance_percent}%, which is {leeway}; this is {weight}"
                )
            }
            _ => (part.delivered.0, part.is_complete) = (part.delivered.0 + weight, is_last),
        }
        let done = if is_last { part.quantity.0 } else { Decimal::ZERO };
        // The prepayment is the same for every lot, so this divides exactly.
        let earned = deal.blocked.0 / (open / lot.0) * (done / lot.0);
        let seller = self.wallet_of(&self.deals[&trade], Side::Sell);
        if done == open {
            self.close_deal(trade, DealStatus::Complete, seller, events);
        } else {
            self.pay_security(trade, earned, seller);
            events.push(Event::DealChanged(Box::new(self.deals[&trade].clone())));
        }
        Ok(())
    }
}
