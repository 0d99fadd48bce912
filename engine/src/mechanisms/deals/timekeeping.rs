//! What the calendar, the end of a day and the operator do to the deadlines of deals.

use jiff::civil::Date;

use super::deadline::{Deadline, WorkingDays};
use super::{Deals, alert_subject, tell_both, wallet_of};
use crate::matching::Matcher;
use crate::messages::{DealStatus, Duty, Event, Obligations};
use crate::reject;
use crate::rulebook::require_text;
use crate::supervision::AlertKind;
use crate::time::Day;
use crate::types::{Rejection, Side, TradeId, WalletId};

impl Deals {
    fn trades(&self) -> Vec<TradeId> {
        self.by_trade.keys().copied().collect()
    }

    /// Counts every deadline anew, after the calendar has changed.
    pub fn review_deadlines(&mut self, matcher: &mut Matcher) {
        for trade in self.trades() {
            self.review_settlement(matcher, trade);
            let (deal, record) = self.parts_mut(trade);
            let days = WorkingDays::of(matcher.market(), deal.instrument);
            let mut moved = Vec::new();
            for (duty, deadline) in record.deadlines_mut() {
                if deadline.review(days) {
                    moved.push(format!("its {duty} is now due by the end of {}", Day(deadline.due)));
                }
            }
            for text in &moved {
                tell_both(matcher, deal, text);
            }
            if !moved.is_empty() {
                self.resolve_if_in_time(matcher, trade);
            }
        }
    }

    fn review_settlement(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        if deal.status == DealStatus::Open
            && let Obligations::Shares { due, latest_due, working_days_left: left, extension_days, .. } =
                &mut deal.obligations
        {
            let before = (*due, *latest_due);
            days.give_back_holidays(left, &mut record.counted);
            *due = Day(days.last_of(deal.date, *left));
            *latest_due = extension_days.map(|more| Day(days.last_of(deal.date, left.saturating_add(more))));
            if (*due, *latest_due) != before {
                matcher.events.push(Event::DealChanged(Box::new(deal.clone())));
            }
        }
    }

    /// At the end of a day: voids late major trades, notes other missed deadlines, and collects penalties.
    pub fn void_late_deals(&mut self, matcher: &mut Matcher) {
        for trade in self.trades() {
            self.void_if_late(matcher, trade);
            self.note_missed_deadlines(matcher, trade);
            self.collect_penalty(matcher, trade);
        }
    }

    /// A seller never gains by its own broker's failure.
    fn void_if_late(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        let seller = wallet_of(matcher.market(), deal, Side::Sell);
        let (DealStatus::Open, Obligations::Shares { working_days_left: left, is_paid, .. }) =
            (deal.status, &mut deal.obligations)
        else {
            return;
        };
        WorkingDays::of(matcher.market(), deal.instrument).count_today(deal.date, left, &mut record.counted);
        let today = Day(matcher.clock.today());
        let (payee, reason) = match (*left, *is_paid) {
            (1.., _) => return,
            (0, true) => (WalletId::FEES, format!("its document was not filed by {today}")),
            (0, false) => (seller, format!("it was not paid for by {today}")),
        };
        self.fail_deal(matcher, trade, payee, reason);
    }

    /// No money moves by itself: the venue cannot tell whose fault it was, or whether it was out of service.
    fn note_missed_deadlines(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        let mut missed = Vec::new();
        for (duty, deadline) in record.deadlines_mut() {
            if deadline.end_day(days) {
                missed.push(format!("its {duty} was due by {}, and is late", Day(deadline.due)));
            }
        }
        for text in missed {
            tell_both(matcher, deal, &text);
            let text = format!("{} trade {trade}: {text}", matcher.instruments.symbol(deal.instrument));
            matcher.supervision.raise(matcher.clock, AlertKind::Deadline, &alert_subject(trade), text);
        }
    }

    pub(super) fn resolve_if_in_time(&mut self, matcher: &mut Matcher, trade: TradeId) {
        if !self.parts_mut(trade).1.deadlines_mut().any(|(_, deadline)| deadline.is_overdue()) {
            matcher.supervision.resolve(AlertKind::Deadline, &alert_subject(trade));
        }
    }

    /// Puts off a deadline, which excuses having missed it.
    pub fn extend_deadline(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        duty: Duty,
        date: Date,
        reason: &str,
    ) -> Result<(), Rejection> {
        require_text("a reason", reason)?;
        self.deal(trade)?;
        let (deal, record) = self.parts_mut(trade);
        let mut deadlines = record.deadlines_mut();
        let Some((_, deadline)) = deadlines.find(|(each, deadline)| *each == duty && deadline.done.is_none())
        else {
            reject!(Unsupported, "trade {trade} has no {duty} deadline running");
        };
        drop(deadlines);
        if date <= deadline.due {
            reject!(InvalidValue, "date: {} is not after the deadline, {}", Day(date), Day(deadline.due));
        }
        if date < matcher.clock.today() {
            reject!(TooLate, "{} is before today, {}", Day(date), Day(matcher.clock.today()));
        }
        *deadline = Deadline::on(WorkingDays::of(matcher.market(), deal.instrument), date);
        tell_both(
            matcher,
            deal,
            &format!("its {duty} is now due by the end of {}: {reason}", Day(deadline.due)),
        );
        self.resolve_if_in_time(matcher, trade);
        Ok(())
    }
}
