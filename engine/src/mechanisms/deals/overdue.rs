//! What becomes of a deal when one of its deadlines runs out, and what holds that back.

use serde::{Deserialize, Serialize};

use super::deadline::WorkingDays;
use super::record::Record;
use super::{Deals, alert_subject, tell_both, wallet_of};
use crate::matching::Matcher;
use crate::messages::{Deal, DealStatus, Obligations};
use crate::reject;
use crate::supervision::{AlertKind, SubmissionStatus};
use crate::time::Day;
use crate::types::{Rejection, Side, TradeId, WalletId};

/// Why a deadline that has run out has not taken effect. It is stored by name.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Hold {
    /// The venue was down, so it waits for the operator.
    Outage,
    /// The supervisor has yet to decide on what a broker submitted in time.
    Submission,
}

/// The last day of the earliest deadline that has run out, and has not taken effect.
fn run_out_on(deal: &Deal, record: &mut Record) -> Option<Day> {
    let settlement = match (deal.status, &deal.obligations) {
        (DealStatus::Open, Obligations::Shares { working_days_left: 0, due, .. }) => Some(due.0),
        _ => None,
    };
    let others = record.deadlines_mut().filter(|(_, deadline)| deadline.is_held());
    others.map(|(_, deadline)| deadline.due).chain(settlement).min().map(Day)
}

/// The number of an open submission about the deal that came by the end of `day`. A later one holds nothing,
/// or a broker could put a deadline off for ever.
fn submitted_by(matcher: &Matcher, trade: TradeId, day: Day) -> Option<u64> {
    let open = matcher.supervision.submissions().filter(|each| each.status == SubmissionStatus::Open);
    open.filter(|each| each.trade == Some(trade) && matcher.clock.calendar().date_of(each.time) <= day.0)
        .map(|each| each.id)
        .min()
}

impl Deals {
    /// At the end of a day: counts it, acts on the deadlines that have run out, and collects penalties.
    pub fn end_day(&mut self, matcher: &mut Matcher) {
        for trade in self.trades() {
            self.count_today(matcher, trade);
            self.hold_or_enforce(matcher, trade);
            self.collect_penalty(matcher, trade);
        }
    }

    fn count_today(&mut self, matcher: &Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        let days = WorkingDays::of(matcher.market(), deal.instrument);
        if deal.status == DealStatus::Open
            && let Obligations::Shares { working_days_left: left, .. } = &mut deal.obligations
        {
            days.count_today(record.counts_from.unwrap_or(deal.date), left, &mut record.counted);
        }
        for (_, deadline) in record.deadlines_mut() {
            deadline.end_day(days);
        }
    }

    fn hold_or_enforce(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        let Some(due) = run_out_on(deal, record) else { return };
        let (hold, why) = match (record.hold, submitted_by(matcher, trade, due)) {
            (Some(Hold::Outage), _) | (Some(Hold::Submission), Some(_)) => return,
            (None, _) if matcher.clock.is_in_outage() => {
                (Hold::Outage, "ran out while nobody could meet it, and waits for the operator".to_owned())
            }
            (None, Some(id)) => (Hold::Submission, format!("waits for the decision on submission {id}")),
            (_, None) => return self.take_effect(matcher, trade),
        };
        record.hold = Some(hold);
        report(matcher, deal, "DEADLINE_HELD", &format!("its deadline of {due} {why}"));
    }

    /// The operator lets a deadline that has been held take effect now.
    pub fn enforce_deadline(&mut self, matcher: &mut Matcher, trade: TradeId) -> Result<(), Rejection> {
        self.deal(trade)?;
        let (deal, record) = self.parts_mut(trade);
        let Some(due) = run_out_on(deal, record).filter(|_| record.hold.is_some()) else {
            reject!(TooEarly, "no deadline of trade {trade} is waiting for the operator");
        };
        check_nothing_submitted(matcher, trade, due)?;
        self.take_effect(matcher, trade);
        Ok(())
    }

    fn take_effect(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        record.hold = None;
        if let (DealStatus::Open, Obligations::Shares { working_days_left: 0, is_paid, due, .. }) =
            (deal.status, &deal.obligations)
        {
            // A seller never gains by its own broker's failure.
            let (payee, reason) = if *is_paid {
                (WalletId::FEES, format!("its document was not filed by {due}"))
            } else {
                (wallet_of(matcher.market(), deal, Side::Sell), format!("it was not paid for by {due}"))
            };
            return self.fail_deal(matcher, trade, payee, reason);
        }
        if let Some(payment) = record.payment.as_ref().filter(|payment| payment.is_held()) {
            let reason = format!("it was not paid for by {}", Day(payment.due));
            return self.end_in_default(matcher, trade, Side::Buy, &reason);
        }
        // No money moves: goods may be late by either side's fault, and instalments are paid outside the venue.
        let mut missed = Vec::new();
        for (duty, deadline) in record.deadlines_mut().filter(|(_, deadline)| deadline.is_held()) {
            deadline.is_missed = true;
            missed.push(format!("its {duty} was due by {}, and is late", Day(deadline.due)));
        }
        for text in missed {
            report(matcher, deal, "DEADLINE_MISSED", &text);
        }
    }

    /// Ends a deal's hold and its alert, if their cause has gone.
    pub(super) fn resolve_if_in_time(&mut self, matcher: &mut Matcher, trade: TradeId) {
        let (deal, record) = self.parts_mut(trade);
        if run_out_on(deal, record).is_none() {
            record.hold = None;
        }
        if record.hold.is_none() && !record.deadlines_mut().any(|(_, deadline)| deadline.is_overdue()) {
            matcher.supervision.resolve(AlertKind::Deadline, &alert_subject(trade));
        }
    }
}

/// Nobody is found at fault while the supervisor has yet to hear its broker.
pub(super) fn check_nothing_submitted(matcher: &Matcher, trade: TradeId, by: Day) -> Result<(), Rejection> {
    match submitted_by(matcher, trade, by) {
        Some(id) => reject!(TooEarly, "submission {id} is about trade {trade}: decide on it first"),
        None => Ok(()),
    }
}

/// Tells both brokers and the supervisor.
fn report(matcher: &mut Matcher, deal: &Deal, code: &str, text: &str) {
    tell_both(matcher, deal, code, text);
    let text = format!("{} trade {}: {text}", matcher.instruments.symbol(deal.instrument), deal.trade);
    matcher.supervision.raise(matcher.clock, AlertKind::Deadline, &alert_subject(deal.trade), text);
}
