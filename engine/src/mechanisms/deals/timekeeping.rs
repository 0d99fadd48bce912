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
            *due = Day(days.last_of(deal.date, *left));
            *latest_due = extension_days.map(|more| Day(days.last_of(deal.date, left.saturating_add(more))));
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
            "DEADLINE_MOVED",
            &format!("its {duty} is now due by the end of {}: {reason}", Day(deadline.due)),
        );
        self.resolve_if_in_time(matcher, trade);
        Ok(())
    }
}
