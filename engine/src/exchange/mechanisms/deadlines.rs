//! The deadline of a major trade, which counts working days on its share's calendar as that changes.

use crate::exchange::Exchange;
use crate::ids::WalletId;
use crate::negotiated::{DealStatus, Obligations};
use crate::time::Day;
use crate::{Event, Side, TradeId};

impl Exchange {
    fn deals_with_deadlines(&self) -> Vec<TradeId> {
        let open = self.deals.values().filter(|deal| deal.status == DealStatus::Open);
        open.filter(|deal| matches!(deal.obligations, Obligations::Shares { .. }))
            .map(|deal| deal.trade)
            .collect()
    }

    /// After the calendar has changed.
    pub(in crate::exchange) fn review_deadlines(&mut self, events: &mut Vec<Event>) {
        for trade in self.deals_with_deadlines() {
            let mut deal = self.deals[&trade].clone();
            let start = self.today.yesterday().map_or(deal.date, |yesterday| yesterday.max(deal.date));
            let terms = &self.lead(deal.instrument).terms;
            let after = |days| Day(terms.working_day_after(start, days, &self.calendar));
            if let Obligations::Shares { due, latest_due, working_days_left: left, extension_days, .. } =
                &mut deal.obligations
            {
                (*due, *latest_due) = (after(*left), extension_days.map(|more| after(*left + more)));
            }
            if deal != self.deals[&trade] {
                events.push(Event::DealChanged(Box::new(deal.clone())));
                self.deals.insert(trade, deal);
            }
        }
    }

    /// At the end of a day. A seller never gains by its own broker's failure.
    pub(in crate::exchange) fn void_late_deals(&mut self, events: &mut Vec<Event>) {
        for trade in self.deals_with_deadlines() {
            let (deal, today) = (&self.deals[&trade], Day(self.today));
            let counts = deal.date < self.today
                && self.lead(deal.instrument).terms.hours_on(self.today, &self.calendar).is_some();
            let seller = self.wallet_of(deal, Side::Sell);
            let Some(Obligations::Shares { working_days_left: left, is_paid, .. }) =
                self.deals.get_mut(&trade).map(|deal| &mut deal.obligations)
            else {
                continue;
            };
            *left = left.saturating_sub(counts.into());
            match (*left, *is_paid) {
                (1.., _) => {}
                (0, true) => self.fail_deal(
                    trade,
                    WalletId::FEES,
                    format!("its document was not filed by {today}"),
                    events,
                ),
                (0, false) => {
                    self.fail_deal(trade, seller, format!("it was not paid for by {today}"), events)
                }
            }
        }
    }
}
