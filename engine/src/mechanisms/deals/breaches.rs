//! Breaches of a deal, and the penalty for a default on goods.

use rust_decimal::Decimal;

use super::delivery::{outstanding, unfinished};
use super::overdue::check_nothing_submitted;
use super::record::{Breach, Penalty};
use super::{Deals, alert_subject, tell_both, wallet_of};
use crate::limits::MAX_BREACHES_A_DEAL;
use crate::matching::Matcher;
use crate::messages::{DealStatus, Obligations};
use crate::reject;
use crate::rulebook::require_text;
use crate::supervision::AlertKind;
use crate::time::Day;
use crate::types::{Number, Rejection, Side, TradeId};

fn party(side: Side) -> &'static str {
    match side {
        Side::Buy => "buyer",
        Side::Sell => "seller",
    }
}

impl Deals {
    pub fn record_breach(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        side: Side,
        reason: &str,
    ) -> Result<(), Rejection> {
        require_text("a reason", reason)?;
        if self.deal(trade)?.status == DealStatus::Void {
            reject!(TooLate, "trade {trade} is already void");
        }
        let (deal, record) = self.parts_mut(trade);
        if record.breaches.len() >= MAX_BREACHES_A_DEAL {
            reject!(Capacity, "a deal keeps at most {MAX_BREACHES_A_DEAL} breaches");
        }
        record.breaches.push(Breach { date: matcher.clock.today(), side, reason: reason.to_owned() });
        tell_both(matcher, deal, "BREACH", &format!("the {} is in breach: {reason}", party(side)));
        Ok(())
    }

    pub fn declare_default(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        side: Side,
        reason: &str,
    ) -> Result<(), Rejection> {
        require_text("a reason", reason)?;
        if matches!(self.open_deal_mut(trade)?.obligations, Obligations::Shares { .. }) {
            reject!(Unsupported, "trade {trade} is in shares, and has no penalty but its deposit: void it");
        }
        check_nothing_submitted(matcher, trade, Day(matcher.clock.today()))?;
        self.end_in_default(matcher, trade, side, reason);
        Ok(())
    }

    /// What was delivered stands. The rest is void, and `side` pays the other its penalty on that.
    pub(super) fn end_in_default(&mut self, matcher: &mut Matcher, trade: TradeId, side: Side, reason: &str) {
        self.pay_for_partial_shipments(matcher, trade);
        let (deal, record) = self.parts_mut(trade);
        let undelivered = deal.price.0 * outstanding(deal.sub_contracts());
        let amount = Number(
            record.round(undelivered * record.penalty_percent[side as usize].0 / Decimal::ONE_HUNDRED),
        );
        record.breaches.push(Breach { date: matcher.clock.today(), side, reason: reason.to_owned() });
        // What the buyer has blocked goes to its penalty before any debt of its wallet.
        let covered = if side == Side::Buy { amount.0.min(deal.blocked.0) } else { Decimal::ZERO };
        record.penalty = Some(Penalty { side, amount, owed: Number(amount.0 - covered) });
        let why = format!(
            "the {} has defaulted, with a penalty of {amount} {}: {reason}",
            party(side),
            deal.currency
        );
        let [buyer, seller] = [Side::Buy, Side::Sell].map(|side| wallet_of(matcher.market(), deal, side));
        self.pay_deposit(matcher, trade, covered, seller);
        self.fail_deal(matcher, trade, buyer, why);
        self.collect_penalty(matcher, trade);
    }

    /// Where the price is paid outside the venue, the prepayment of a part waits for its last shipment.
    fn pay_for_partial_shipments(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        if !record.is_paid() {
            let whole = unfinished(deal.sub_contracts());
            let share = (whole - outstanding(deal.sub_contracts())).checked_div(whole).unwrap_or_default();
            let earned = record.round(deal.blocked.0 * share).min(deal.blocked.0);
            let seller = wallet_of(matcher.market(), deal, Side::Sell);
            self.pay_deposit(matcher, trade, earned, seller);
        }
    }

    /// Pays as much of a penalty as the defaulter's wallet has. Nobody is paid money that does not exist.
    pub(super) fn collect_penalty(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        let Some(Penalty { side, owed, .. }) = record.penalty.as_mut().filter(|each| !each.owed.0.is_zero())
        else {
            return;
        };
        let payer = deal.brokers[*side as usize];
        let payee = wallet_of(matcher.market(), deal, side.opposite());
        let paid = Number(owed.0.min(matcher.clearing.spendable(payer, &deal.currency)));
        matcher.clearing.block_money(payer, &deal.currency, paid.0);
        matcher.clearing.pay_from_blocked(payer, payee, &deal.currency, paid.0);
        owed.0 -= paid.0;
        if !paid.0.is_zero() {
            tell_both(
                matcher,
                deal,
                "PENALTY_PAID",
                &format!("{paid} {} of its penalty is paid, and {owed} is owed", deal.currency),
            );
        }
        if owed.0.is_zero() {
            matcher.supervision.resolve(AlertKind::Shortfall, &alert_subject(trade));
        } else {
            let name = matcher.clearing.broker_name(payer);
            let text = format!("{name} owes {owed} {} of its penalty on trade {trade}", deal.currency);
            matcher.supervision.raise(matcher.clock, AlertKind::Shortfall, &alert_subject(trade), text);
        }
    }
}
