//! The rules of a competition for a major stake.

use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;

use super::sizes::{NoticePeriod, Sizes};
use super::{Sale, amount, length};
use crate::reject;
use crate::rulebook::Terms;
use crate::rulebook::parameters::Parameters;
use crate::rulebook::rules::{RuleError, Rules, minutes, optional, percent, required};
use crate::time::{Clock, Day, Moment};
use crate::types::Rejection;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CompetitionRules {
    pub parent: String,
    pub sale: Sale,
    pub notice_period: Option<NoticePeriod>,
    pub opens_before_close: Option<u16>,
    pub opens_after_open: Option<u16>,
    pub standing_minutes: u16,
    pub automatic_sale_minutes: Option<u16>,
    pub deposit: Decimal,
    /// Below 100 the trade is conditional.
    pub cash_percent: Decimal,
    pub working_days_to_settle: u8,
    /// For the Privatisation Organisation.
    pub extended_working_days: Option<u8>,
}

impl CompetitionRules {
    pub(super) fn resolve(given: &Parameters, rules: &Rules, parent: String) -> Result<Self, RuleError> {
        let sale = Sale::resolve(given, rules)?;
        let sizes = Sizes::resolve(given, rules)?;
        let quantity = rules.grid.quantity(sale.quantity);
        sizes.check_major(quantity).map_err(RuleError::at("quantity"))?;
        let standing_minutes = length("standing_minutes", given.standing_minutes)?;
        let automatic_sale_minutes =
            optional("automatic_sale_minutes", given.automatic_sale_minutes, minutes)?;
        if let Some(early) = automatic_sale_minutes.filter(|&minutes| minutes < standing_minutes) {
            let cause = format!("{early} is below the {standing_minutes} minutes that a best bid must stand");
            return Err(RuleError::at("automatic_sale_minutes")(cause));
        }
        let cash_percent = given
            .cash_percent
            .map_or(Ok(Decimal::ONE_HUNDRED), percent(100))
            .map_err(RuleError::at("cash_percent"))?;
        let is_conditional = cash_percent < Decimal::ONE_HUNDRED;
        if is_conditional && rules.funding.is_some() {
            return Err(RuleError::at("cash_percent")("must be 100 in a prefunded market".to_owned()));
        }
        let working_days_to_settle = if is_conditional {
            required("document_working_days", given.document_working_days)?
        } else {
            required("settlement_working_days", given.settlement_working_days)?
        };
        let extended_working_days = (is_conditional && given.privatisation == Some(true))
            .then(|| required("extended_working_days", given.extended_working_days))
            .transpose()?;
        if let Some(days) = extended_working_days.filter(|&days| days <= working_days_to_settle) {
            let cause = format!("{days} is not more than the {working_days_to_settle} days that it extends");
            return Err(RuleError::at("extended_working_days")(cause));
        }
        Ok(Self {
            parent,
            notice_period: sizes
                .notice_period(given.major_notice.as_deref().unwrap_or_default(), quantity)
                .map_err(RuleError::at("major_notice"))?,
            sale,
            opens_before_close: optional(
                "major_opens_minutes_before_close",
                given.major_opens_minutes_before_close,
                minutes,
            )?,
            opens_after_open: optional(
                "major_opens_minutes_after_open",
                given.major_opens_minutes_after_open,
                minutes,
            )?,
            standing_minutes,
            automatic_sale_minutes,
            deposit: amount("deposit", given.deposit)?,
            cash_percent,
            working_days_to_settle,
            extended_working_days,
        })
    }

    pub fn is_conditional(&self) -> bool {
        self.cash_percent < Decimal::ONE_HUNDRED
    }

    /// The earliest of the limits on its opening.
    pub fn latest_opening(&self, open: Timestamp, close: Timestamp) -> (Timestamp, String) {
        let minutes = |count: u16| SignedDuration::from_mins(count.into());
        let mut latest = (close - SignedDuration::from_secs(1), "within the session".to_owned());
        if let Some(count) = self.opens_before_close {
            let rule = format!("at least {count} minutes before the session ends");
            latest = latest.min((close - minutes(count), rule));
        }
        if let Some(count) = self.opens_after_open {
            let rule = format!("within {count} minutes of the session's start");
            latest = latest.min((open + minutes(count), rule));
        }
        latest
    }

    /// Rejects a notice with a notice period after the working day of its filing.
    pub fn check_filed_today(&self, clock: &Clock, parent: &Terms, filed: Moment) -> Result<(), Rejection> {
        let calendar = clock.calendar();
        let filed = calendar.date_of(filed.instant(calendar));
        let day = parent.working_day_after(filed.yesterday().unwrap_or(filed), 1, calendar);
        if self.notice_period.is_some() && day < clock.today() {
            reject!(
                NoticePeriod,
                "a notice is published on the working day of its filing, which was {}",
                Day(day)
            );
        }
        Ok(())
    }

    pub(super) fn check_notice_period(
        &self,
        clock: &Clock,
        parent: &Terms,
        filed: Option<Moment>,
    ) -> Result<(), Rejection> {
        let calendar = clock.calendar();
        let filed = filed.map_or(clock.now(), |filed| filed.instant(calendar));
        if filed > clock.now() {
            reject!(InvalidValue, "filed: {} is still to come", clock.local(filed));
        }
        let Some(period) = self.notice_period else { return Ok(()) };
        let NoticePeriod { from_percent, working_days, filed_by, published_by } = period;
        let opens = calendar.date_of(self.sale.opens.instant(calendar));
        let day = parent.working_day_before(opens, working_days, calendar);
        for (act, done, by) in [("filed", filed, filed_by), ("published", clock.now(), published_by)] {
            if done > calendar.instant(day, by) {
                reject!(
                    NoticePeriod,
                    "from {from_percent}% of the shares, a notice is {act} {working_days} working day(s) ahead: \
                     by {by} on {}, and not at {}",
                    Day(day),
                    clock.local(done)
                );
            }
        }
        Ok(())
    }
}
