//! The sale that ends a competition.

use rust_decimal::Decimal;

use super::{Competition, competition_rules};
use crate::matching::{Market, Matcher};
use crate::mechanisms::deals::Deals;
use crate::mechanisms::orders::queue_order;
use crate::mechanisms::stakes::check_stake_is_unsold;
use crate::messages::{CancelCause, Notice, Obligations};
use crate::rulebook::{DealPolicy, Instalment};
use crate::time::Day;
use crate::types::{InstrumentId, Number, Order, Rejection, TradeKind};

impl Competition {
    pub(super) fn sell_to_best_bid(
        &mut self,
        matcher: &mut Matcher,
        deals: &mut Deals,
        order: Order,
    ) -> Result<(), Rejection> {
        let id = order.instrument;
        let Some((bid, _)) = matcher.orders.bids(id).next() else { return Ok(()) };
        check_stake_is_unsold(matcher.market(), deals, matcher.instruments[id].rules())?;
        let sell = queue_order(matcher, order)?;
        matcher.execute_at([bid, sell], order.price, order.quantity, TradeKind::Major);
        self.leader = None;
        self.is_over = true;
        matcher.cancel_all([id], CancelCause::Outbid, |_| true);

        let grid = *matcher.instruments.grid(id);
        let rules = competition_rules(matcher.market(), id);
        let due = |days| {
            Day(matcher.instruments.lead(id).terms.working_day_after(
                matcher.clock.today(),
                days,
                matcher.clock.calendar(),
            ))
        };
        let fees = &matcher.instruments[id].rules().fees;
        let cash_due =
            fees.round(grid.value(order.price, order.quantity) * rules.cash_percent / Decimal::ONE_HUNDRED);
        let obligations = Obligations::Shares {
            cash_due: Number(cash_due),
            is_paid: cash_due.is_zero(),
            needs_document: rules.is_conditional(),
            document: None,
            due: due(rules.working_days_to_settle),
            latest_due: rules.extended_working_days.map(due),
            working_days_left: rules.working_days_to_settle,
            extension_days: rules.extended_working_days.map(|days| days - rules.working_days_to_settle),
        };
        let sold = Notice::Sold {
            quantity: Number(grid.quantity(order.quantity)),
            price: Number(grid.price(order.price)),
        };
        matcher.instruments.announce(matcher.clock, id, sold, matcher.events);
        let policy = matcher.policy;
        deals.open_deal(matcher, obligations, self.schedule(&policy.deals));
        Ok(())
    }

    pub(super) fn schedule<'a>(&'a self, policy: &'a DealPolicy) -> &'a [Instalment] {
        if self.instalments.is_empty() { &policy.instalments } else { &self.instalments }
    }

    /// What the winner of a conditional trade will owe, and when.
    pub fn schedule_in_words(
        &self,
        market: Market<'_>,
        policy: &DealPolicy,
        id: InstrumentId,
    ) -> Option<String> {
        let words = |each: &Instalment| format!("{}% after {} months", each.percent, each.months);
        let words: Vec<String> = self.schedule(policy).iter().map(words).collect();
        (competition_rules(market, id).is_conditional() && !words.is_empty()).then(|| words.join(", "))
    }
}
