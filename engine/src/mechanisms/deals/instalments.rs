//! The deferred part of a conditional major trade's price. It is paid outside the venue, which keeps the schedule.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::deadline::{Deadline, WorkingDays};
use super::record::Record;
use super::{Deals, tell_both};
use crate::matching::Matcher;
use crate::messages::{Deal, DealStatus, Obligations};
use crate::reject;
use crate::rulebook::Instalment;
use crate::supervision::AlertKind;
use crate::time::Day;
use crate::types::{Code, Number, Rejection, TradeId};

/// What a conditional trade leaves to pay later.
pub(crate) fn deferred_part(deal: &Deal) -> Option<Decimal> {
    match deal.obligations {
        Obligations::Shares { needs_document: true, cash_due, .. } => {
            Some((deal.price.0 * deal.quantity.0 - cash_due.0).max(Decimal::ZERO))
        }
        _ => None,
    }
}

/// The same day of a later Solar Hijri month, or that month's last.
fn months_after(date: Date, months: u16) -> Date {
    let (year, month, day) = Day(date).solar_hijri_parts();
    let index = year * 12 + i32::from(month) - 1 + i32::from(months);
    let found =
        (1..=day).rev().find_map(|day| format!("{}/{}/{day}", index / 12, index % 12 + 1).parse().ok());
    // Beyond the years that the clock can reach, it is never due.
    found.map_or(Date::MAX, |day: Day| day.0)
}

fn schedule_subject(trade: TradeId) -> String {
    format!("schedule of trade {trade}")
}

pub(super) fn resolve_missing_schedule(matcher: &mut Matcher, trade: TradeId) {
    matcher.supervision.resolve(AlertKind::Deadline, &schedule_subject(trade));
}

fn tell_of_next_instalment(matcher: &mut Matcher, deal: &Deal, record: &Record) {
    let next = record.instalments.iter().zip(1..).find(|((_, deadline), _)| deadline.done.is_none());
    if let Some(((amount, deadline), number)) = next {
        let text = format!(
            "instalment {number} of {}, {amount} {}, is due by the end of {}",
            record.instalments.len(),
            deal.currency,
            Day(deadline.due)
        );
        tell_both(matcher, deal, "INSTALMENT_DUE", &text);
    }
}

impl Deals {
    pub fn schedule_instalments(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        schedule: &[Instalment],
    ) -> Result<(), Rejection> {
        let deal = self.deal(trade)?;
        if deferred_part(deal).is_none() {
            reject!(Unsupported, "trade {trade} is not conditional, so it has no instalments");
        }
        if deal.status == DealStatus::Void {
            reject!(TooLate, "trade {trade} is already void");
        }
        if self.record(trade).instalments.iter().any(|(_, deadline)| deadline.done.is_some()) {
            reject!(TooLate, "an instalment of trade {trade} has been paid, so its schedule stands");
        }
        Instalment::check_all(schedule).map_err(|error| Code::InvalidValue.because(error))?;
        self.set_instalments(matcher, trade, schedule);
        self.resolve_if_in_time(matcher, trade);
        Ok(())
    }

    /// Running totals are rounded, so that the instalments add up to the deferred part.
    pub(super) fn set_instalments(&mut self, matcher: &mut Matcher, trade: TradeId, schedule: &[Instalment]) {
        let (deal, record) = self.parts_mut(trade);
        let Some(deferred) = deferred_part(deal) else { return };
        if schedule.is_empty() {
            let symbol = matcher.instruments.symbol(deal.instrument);
            let text = format!("{symbol} trade {trade} is conditional, and has no schedule of instalments");
            return matcher.supervision.raise(
                matcher.clock,
                AlertKind::Deadline,
                &schedule_subject(trade),
                text,
            );
        }
        resolve_missing_schedule(matcher, trade);
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        let (mut percent, mut scheduled) = (Decimal::ZERO, Decimal::ZERO);
        record.instalments.clear();
        for instalment in schedule {
            percent += instalment.percent.0;
            let share = record.round(deferred * percent / Decimal::ONE_HUNDRED).min(deferred);
            let total = if percent == Decimal::ONE_HUNDRED { deferred } else { share };
            let amount = Number(total - std::mem::replace(&mut scheduled, total));
            let deadline = Deadline::on(days, months_after(deal.date, instalment.months));
            record.instalments.push((amount, deadline));
        }
        tell_of_next_instalment(matcher, deal, record);
    }

    /// They are paid in order, and the number keeps a repeated request from paying the next.
    pub fn record_instalment(
        &mut self,
        matcher: &mut Matcher,
        trade: TradeId,
        number: usize,
    ) -> Result<(), Rejection> {
        self.deal(trade)?;
        let (deal, record) = self.parts_mut(trade);
        let count = record.instalments.len();
        let paid = record.instalments.iter().take_while(|(_, deadline)| deadline.done.is_some()).count();
        if !(1..=count).contains(&number) {
            reject!(InvalidValue, "number: trade {trade} has no instalment {number}: the last is {count}");
        }
        if number <= paid {
            reject!(DuplicateId, "instalment {number} of trade {trade} is paid already");
        }
        if number > paid + 1 {
            reject!(TooEarly, "instalment {} of trade {trade} is not paid yet", paid + 1);
        }
        let (amount, deadline) = &mut record.instalments[paid];
        deadline.done = Some(matcher.clock.today());
        tell_both(
            matcher,
            deal,
            "INSTALMENT_PAID",
            &format!("instalment {number} of {count}, {amount} {}, is paid", deal.currency),
        );
        tell_of_next_instalment(matcher, deal, record);
        self.resolve_if_in_time(matcher, trade);
        Ok(())
    }
}
