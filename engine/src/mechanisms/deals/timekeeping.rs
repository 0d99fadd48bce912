//! How the calendar and the operator move the deadlines of deals.

use jiff::civil::Date;

use super::deadline::{Deadline, WorkingDays};
use super::{Deals, tell_both};
use crate::matching::Matcher;
use crate::messages::{DealStatus, Duty, Event, Obligations};
use crate::reject;
use crate::rulebook::require_text;
use crate::time::Day;
use crate::types::{Rejection, TradeId};

impl Deals {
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
                tell_both(matcher, deal, "DEADLINE_MOVED", text);
            }
            self.resolve_if_in_time(matcher, trade);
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
            if *left == 0 && record.hold.is_some() {
                return;
            }
            let from = record.counts_from.unwrap_or(deal.date);
            *due = Day(days.last_of(from, *left));
            *latest_due = extension_days.map(|more| Day(days.last_of(from, left.saturating_add(more))));
            if (*due, *latest_due) != before {
                matcher.events.push(Event::DealChanged(Box::new(deal.clone())));
            }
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
        if date < matcher.clock.today() {
            reject!(TooLate, "{} is before today, {}", Day(date), Day(matcher.clock.today()));
        }
        let due = match duty {
            Duty::Settlement => self.put_off_settlement(matcher, trade, date)?,
            _ => self.put_off(matcher, trade, duty, date)?,
        };
        let text = format!("its {duty} is now due by the end of {}: {reason}", Day(due));
        tell_both(matcher, &self.by_trade[&trade], "DEADLINE_MOVED", &text);
        self.resolve_if_in_time(matcher, trade);
        Ok(())
    }

    /// Returns the new last day.
    fn put_off(
        &mut self,
        matcher: &Matcher,
        trade: TradeId,
        duty: Duty,
        date: Date,
    ) -> Result<Date, Rejection> {
        let (deal, record) = self.parts_mut(trade);
        let mut deadlines = record.deadlines_mut();
        let Some((_, deadline)) = deadlines.find(|(each, deadline)| *each == duty && deadline.done.is_none())
        else {
            reject!(Unsupported, "trade {trade} has no {duty} deadline running");
        };
        if date <= deadline.due {
            reject!(InvalidValue, "date: {} is not after the deadline, {}", Day(date), Day(deadline.due));
        }
        *deadline = Deadline::on(WorkingDays::of(matcher.market(), deal.instrument), date);
        Ok(deadline.due)
    }

    /// The regulation fixes a major trade's days, so only a deadline that is held gets more. Returns the
    /// new last day.
    fn put_off_settlement(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        date: Date,
    ) -> Result<Date, Rejection> {
        self.open_deal_mut(trade)?;
        let (deal, record) = self.parts_mut(trade);
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        let Obligations::Shares { latest_due, working_days_left: left, extension_days, .. } =
            &mut deal.obligations
        else {
            reject!(Unsupported, "trade {trade} has no settlement deadline running");
        };
        if *left > 0 || record.hold.is_none() {
            reject!(
                TooEarly,
                "the settlement of trade {trade} can be put off only while its deadline is held"
            );
        }
        let from = date.yesterday().unwrap_or(date);
        let due = days.last_of(from, 1);
        *left = 1;
        // These days are part of those to which the minister can consent.
        *extension_days = latest_due.map(|latest| days.count_to(latest.0).saturating_sub(days.count_to(due)));
        record.counts_from = Some(from);
        record.counted.clear();
        self.review_settlement(matcher, trade);
        Ok(due)
    }
}
