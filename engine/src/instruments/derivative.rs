//! What an instrument's being a future or an option does to its hours and its closing price.

use jiff::civil::Date;
use rust_decimal::Decimal;

use super::contract::{Contract, Life};
use super::day_stats::Turnover;
use super::instrument::Instrument;
use super::timetable::Stage;
use crate::rulebook::ContractRules;
use crate::time::{Calendar, DayHours};
use crate::types::Price;

impl Instrument {
    #[inline]
    pub fn derivative(&self) -> Option<(&Contract, &ContractRules)> {
        self.contract.as_deref().zip(self.terms.rules.contract.as_ref())
    }

    #[inline]
    pub fn derivative_mut(&mut self) -> Option<(&mut Contract, &ContractRules)> {
        self.contract.as_deref_mut().zip(self.terms.rules.contract.as_ref())
    }

    pub fn awaits_price(&self) -> bool {
        self.contract.as_ref().is_some_and(|contract| contract.awaits_price)
    }

    /// Whether it is a future or an option that has closed today, and has not opened again.
    pub fn is_cleared_today(&self) -> bool {
        self.stage == Stage::Closed
            && self.contract.as_ref().is_some_and(|contract| contract.has_closed_today)
    }

    /// A contract trades from its first day to its first close on or after its last.
    pub fn hours_today(&self, today: Date, calendar: &Calendar) -> Option<DayHours> {
        let has_expired = self.contract.as_ref().is_some_and(|contract| contract.life != Life::Trading);
        if has_expired { None } else { self.hours_unless_expired(today, calendar) }
    }

    pub fn hours_unless_expired(&self, today: Date, calendar: &Calendar) -> Option<DayHours> {
        if !self.listed {
            return None;
        }
        let mut hours = self.terms.hours_on(today, calendar)?;
        let Some((contract, rules)) = self.derivative() else { return Some(hours) };
        if today < rules.first_day {
            return None;
        }
        let is_usual_day = !self.terms.layers().special_days.contains_key(&today);
        if let Some(close) = rules
            .last_day_close
            .filter(|&close| today >= rules.last_day && is_usual_day && close > hours.open)
        {
            hours.close = close;
        }
        if contract.awaits_price
            && let Some(minutes) = rules.first_day_call_minutes
            && hours.open.after(minutes) < hours.close
        {
            let open = hours.open.after(minutes);
            hours = DayHours { pre_opening: hours.pre_opening.or(Some(hours.open)), open, ..hours };
        }
        Some(hours)
    }

    /// The weighted average of the last part of the day's volume; the trade at its edge counts in part.
    pub fn live_settlement_price(&self) -> Option<Decimal> {
        let (_, rules) = self.derivative()?;
        let running = &self.day.running;
        let total = running.last()?;
        let window =
            (Decimal::from(total.volume.0) * rules.settlement_window_percent / Decimal::ONE_HUNDRED).ceil();
        let start = total.volume.0 - u64::try_from(window).ok()?;
        let edge = running.partition_point(|each| each.volume.0 <= start);
        let before = edge.checked_sub(1).map_or(Turnover::default(), |index| running[index]);
        let through = running[edge];
        let edge_price = (through.value - before.value) / i128::from(through.volume.0 - before.volume.0);
        let ticks = total.value - through.value + edge_price * i128::from(through.volume.0 - start);
        Some(rules.round_price(Decimal::from(ticks) * self.rules().grid.tick / window))
    }

    /// A future with no trade settles between its closing quotes, if it has both.
    pub fn note_closing_quotes(&mut self, [bid, offer]: [Option<Price>; 2]) {
        let middle = bid.zip(offer).filter(|(bid, offer)| bid < offer).map(|(bid, offer)| {
            (self.rules().grid.price(bid) + self.rules().grid.price(offer)) / Decimal::TWO
        });
        if let Some((contract, rules)) =
            self.derivative_mut().filter(|(contract, _)| contract.strike.is_none())
        {
            contract.fallback_price =
                middle.map(|middle| rules.round_price(middle)).or(contract.fallback_price);
        }
    }
}
