//! Payment for goods, and their shipment.

use rust_decimal::Decimal;

use super::deadline::{Deadline, WorkingDays};
use super::record::Record;
use super::{Deals, tell_both, wallet_of};
use crate::limits::{MAX_DECIMALS, MAX_ORDER_VALUE};
use crate::matching::Matcher;
use crate::messages::{Deal, DealStatus, Event, Obligations, SubContract};
use crate::reject;
use crate::time::Day;
use crate::types::{Code, Number, Rejection, Side, TradeId};

pub(super) fn delivered(parts: &[SubContract]) -> Decimal {
    parts.iter().map(|part| part.delivered.0).sum()
}

/// What the parts that await their last shipment still lack.
pub(super) fn outstanding(parts: &[SubContract]) -> Decimal {
    parts.iter().filter(|part| !part.is_complete).map(|part| part.quantity.0 - part.delivered.0).sum()
}

/// The whole of the parts that await their last shipment.
pub(super) fn unfinished(parts: &[SubContract]) -> Decimal {
    parts.iter().filter(|part| !part.is_complete).map(|part| part.quantity.0).sum()
}

/// What the last shipments add to the price. It is negative if they were light.
pub(crate) fn weight_adjustment(deal: &Deal, record: &Record) -> Decimal {
    let parts = deal.sub_contracts();
    let worth = |quantity| record.round(deal.price.0 * quantity);
    worth(delivered(parts) + outstanding(parts)) - worth(deal.quantity.0)
}

/// What must be blocked for the goods still to come. Running totals are rounded, so that the payments
/// add up to the value of the whole weight.
fn still_to_pay(deal: &Deal, record: &Record, parts: &[SubContract]) -> Decimal {
    let worth = |quantity| record.round(deal.price.0 * quantity);
    worth(delivered(parts) + outstanding(parts)) - worth(delivered(parts))
}

impl Deals {
    /// Gives a new purchase the venue's deadlines and penalties.
    pub(super) fn start_purchase(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let policy = &matcher.policy.deals;
        let (deal, record) = self.parts_mut(trade);
        record.penalty_percent = [policy.buyer_penalty_percent, policy.seller_penalty_percent];
        record.delivery_working_days = policy.delivery_working_days;
        let Some(count) = policy.payment_working_days else { return start_delivery(matcher, deal, record) };
        let payment = Deadline::after(WorkingDays::of(matcher.market(), deal.instrument), deal.date, count);
        let rest =
            Number((still_to_pay(deal, record, deal.sub_contracts()) - deal.blocked.0).max(Decimal::ZERO));
        let text = format!(
            "the rest of its price, {rest} {}, is due by the end of {}",
            deal.currency,
            Day(payment.due)
        );
        record.payment = Some(payment);
        tell_both(matcher, deal, "PAYMENT_DUE", &text);
    }

    /// Blocks the rest of the price in the buyer's wallet, from where each shipment is paid for.
    pub(super) fn pay_for_goods(&mut self, matcher: &mut Matcher, trade: TradeId) -> Result<(), Rejection> {
        let (deal, record) = self.parts_mut(trade);
        if record.payment.is_none() {
            reject!(Unsupported, "trade {trade} is in goods, and is complete once they are delivered");
        }
        if record.is_paid() {
            reject!(DuplicateId, "trade {trade} has no cash outstanding");
        }
        let price = still_to_pay(deal, record, deal.sub_contracts());
        block_in_all(matcher, deal, price)?;
        if let Some(payment) = &mut record.payment {
            payment.done = Some(matcher.clock.today());
        }
        tell_both(matcher, deal, "PAID", "it is paid for, and can be delivered");
        start_delivery(matcher, deal, record);
        self.resolve_if_in_time(matcher, trade);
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
        self.open_deal_mut(trade)?;
        let (deal, record) = self.parts_mut(trade);
        let Obligations::Goods { lot, tolerance_percent, .. } = deal.obligations else {
            reject!(Unsupported, "trade {trade} is in shares, and has no shipments");
        };
        if record.is_counted && !weight.fract().is_zero() {
            reject!(
                QuantityLot,
                "the goods of trade {trade} are counted, and {weight} is not a whole number"
            );
        }
        if record.payment.is_some() && !record.is_paid() {
            reject!(TooEarly, "trade {trade} is not paid for");
        }
        let before = deal.sub_contracts();
        let mut after = before.to_vec();
        ship(trade, part_of(trade, &mut after, customer)?, weight, tolerance_percent, is_last)?;

        let is_complete = unfinished(&after).is_zero();
        let earned = if record.is_paid() {
            let worth = |parts| record.round(deal.price.0 * delivered(parts));
            let earned = worth(&after) - worth(before);
            block_in_all(matcher, deal, earned + still_to_pay(deal, record, &after))?;
            earned
        } else {
            // The prepayment is the same for every lot, so this divides exactly.
            deal.blocked.0 / (unfinished(before) / lot.0)
                * ((unfinished(before) - unfinished(&after)) / lot.0)
        };
        let earlier = weight_adjustment(deal, record);
        if let Obligations::Goods { sub_contracts, .. } = &mut deal.obligations {
            *sub_contracts = after;
        }
        let change = Number(weight_adjustment(deal, record) - earlier);
        if !change.0.is_zero() {
            let text = format!("the weight delivered changes its price by {change} {}", deal.currency);
            tell_both(matcher, deal, "WEIGHT_ADJUSTMENT", &text);
        }
        let seller = wallet_of(matcher.market(), deal, Side::Sell);
        if is_complete {
            if let Some(delivery) = &mut record.delivery {
                delivery.done = Some(matcher.clock.today());
            }
            self.close_deal(matcher, trade, DealStatus::Complete, seller);
        } else {
            self.pay_deposit(matcher, trade, earned, seller);
            matcher.events.push(Event::DealChanged(Box::new(self.by_trade[&trade].clone())));
        }
        Ok(())
    }
}

fn start_delivery(matcher: &mut Matcher, deal: &Deal, record: &mut Record) {
    if let Some(count) = record.delivery_working_days {
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        let due = record.delivery.insert(Deadline::after(days, matcher.clock.today(), count)).due;
        tell_both(matcher, deal, "DELIVERY_DUE", &format!("its delivery is due by the end of {}", Day(due)));
    }
}

/// Blocks or releases the buyer's money, so that the deal holds `total`.
fn block_in_all(matcher: &mut Matcher, deal: &mut Deal, total: Decimal) -> Result<(), Rejection> {
    let buyer = deal.brokers[Side::Buy as usize];
    let [more, available] =
        [total - deal.blocked.0, matcher.clearing.spendable(buyer, &deal.currency)].map(Number);
    if more > available {
        let name = matcher.clearing.broker_name(buyer);
        reject!(
            InsufficientFunds,
            "{name} must pay {more} {} more, and has {available} available",
            deal.currency
        );
    }
    matcher.clearing.block_money(buyer, &deal.currency, more.0);
    deal.blocked = Number(total);
    Ok(())
}

fn part_of<'a>(
    trade: TradeId,
    parts: &'a mut [SubContract],
    customer: Option<&str>,
) -> Result<&'a mut SubContract, Rejection> {
    match (customer, parts) {
        (None, [only]) => Ok(only),
        (None, _) => reject!(MissingField, "trade {trade} has several customers, so name one"),
        (Some(name), all) => {
            all.iter_mut().find(|part| part.customer.as_deref() == Some(name)).ok_or_else(|| {
                Code::UnknownAccount.because(format_args!("trade {trade} has no sub-contract for {name}"))
            })
        }
    }
}

fn ship(
    trade: TradeId,
    part: &mut SubContract,
    weight: Decimal,
    tolerance_percent: Number,
    is_last: bool,
) -> Result<(), Rejection> {
    let due = Number(part.quantity.0 - part.delivered.0);
    let leeway = Number(due.0 * tolerance_percent.0 / Decimal::ONE_HUNDRED);
    if part.is_complete {
        reject!(TooLate, "that part of trade {trade} has had its last shipment");
    }
    if !is_last && weight >= due.0 {
        reject!(Tolerance, "{due} is outstanding, so a shipment of {weight} is the last");
    }
    if is_last && (weight - due.0).abs() > leeway.0 {
        reject!(
            Tolerance,
            "the last shipment is {due}, give or take {tolerance_percent}%, which is {leeway}; this is {weight}"
        );
    }
    part.delivered.0 += weight;
    part.is_complete = is_last;
    Ok(())
}
