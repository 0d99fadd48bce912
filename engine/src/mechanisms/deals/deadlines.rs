//! The deadline of a major trade, which counts working days on its share's calendar as that changes.

use super::{Deals, wallet_of};
use crate::matching::Matcher;
use crate::messages::{DealStatus, Event, Obligations};
use crate::time::Day;
use crate::types::{Side, TradeId, WalletId};

impl Deals {
    fn deals_with_deadlines(&self) -> Vec<TradeId> {
        let open = self.by_trade.values().filter(|deal| deal.status == DealStatus::Open);
        open.filter(|deal| matches!(deal.obligations, Obligations::Shares { .. }))
            .map(|deal| deal.trade)
            .collect()
    }

    /// Counts every deadline anew, after the calendar has changed.
    pub fn review_deadlines(&mut self, matcher: &mut Matcher) {
        for trade in self.deals_with_deadlines() {
            let mut deal = self.by_trade[&trade].clone();
            let start =
                matcher.clock.today().yesterday().map_or(deal.date, |yesterday| yesterday.max(deal.date));
            let terms = &matcher.instruments.lead(deal.instrument).terms;
            let after = |days| Day(terms.working_day_after(start, days, matcher.clock.calendar()));
            if let Obligations::Shares { due, latest_due, working_days_left: left, extension_days, .. } =
                &mut deal.obligations
            {
                *due = after(*left);
                *latest_due = extension_days.map(|more| after(*left + more));
            }
            if deal != self.by_trade[&trade] {
                matcher.events.push(Event::DealChanged(Box::new(deal.clone())));
                self.by_trade.insert(trade, deal);
            }
        }
    }

    /// Voids the deals whose last day has just ended. A seller never gains by its own broker's failure.
    pub fn void_late_deals(&mut self, matcher: &mut Matcher) {
        for trade in self.deals_with_deadlines() {
            let deal = &self.by_trade[&trade];
            let today = Day(matcher.clock.today());
            let counts = deal.date < matcher.clock.today()
                && matcher
                    .instruments
                    .lead(deal.instrument)
                    .terms
                    .hours_on(matcher.clock.today(), matcher.clock.calendar())
                    .is_some();
            let seller = wallet_of(matcher.market(), deal, Side::Sell);
            let Some(Obligations::Shares { working_days_left: left, is_paid, .. }) =
                self.by_trade.get_mut(&trade).map(|deal| &mut deal.obligations)
            else {
                continue;
            };
            *left = left.saturating_sub(counts.into());
            match (*left, *is_paid) {
                (1.., _) => {}
                (0, true) => self.fail_deal(
                    matcher,
                    trade,
                    WalletId::FEES,
                    format!("its document was not filed by {today}"),
                ),
                (0, false) => {
                    self.fail_deal(matcher, trade, seller, format!("it was not paid for by {today}"))
                }
            }
        }
    }
}
