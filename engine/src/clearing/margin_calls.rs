//! Margin calls: made, met and overdue.

use jiff::SignedDuration;
use rust_decimal::Decimal;

use super::ClearingHouse;
use crate::instruments::Instruments;
use crate::messages::{Event, MarginCall};
use crate::time::Clock;
use crate::types::{AccountId, InstrumentId, Number};

impl ClearingHouse {
    /// Looks at each of a contract's holders, and at all their positions.
    pub fn make_margin_calls(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        id: InstrumentId,
        events: &mut Vec<Event>,
    ) {
        let terms = &instruments[id].terms;
        let (_, rules) = instruments.contract(id);
        let date = terms.working_day_after(clock.today(), 1, clock.calendar());
        let Some(hours) = terms.hours_on(date, clock.calendar()) else { return };
        let due = clock.calendar().instant(date, hours.open)
            + SignedDuration::from_mins(rules.margin.call_minutes.into());

        for account in self.holdings[id].by_account.keys().copied().collect::<Vec<_>>() {
            self.end_call_if_met(account, events);
            let cash = self.cash(account).iter().sum::<Decimal>();
            let client = &mut self.members.accounts[account];
            let amount = Number(client.required - cash);
            let call = match client.call {
                Some(call) if call.amount != amount => MarginCall { amount, ..call },
                None if cash < client.maintenance => MarginCall { amount, due, overdue: false },
                _ => continue,
            };
            if client.call.replace(call).is_none() {
                self.calls_due.insert((due, account));
            }
            events.push(Event::MarginCall { account, call: Some(call) });
        }
    }

    /// An account's margin call, with the amount that is missing now.
    pub fn call_now(&self, account: AccountId) -> Option<MarginCall> {
        let client = &self.members.accounts[account];
        let missing = || Number(client.required - self.cash(account).iter().sum::<Decimal>());
        client.call.map(|call| MarginCall { amount: missing(), ..call })
    }

    /// Ends the margin calls that are met, after a contract's margin has changed outside a close.
    pub fn review_holders(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        for account in self.holdings[id].by_account.keys().copied().collect::<Vec<_>>() {
            self.end_call_if_met(account, events);
        }
    }

    /// A call stands until the account has its whole required margin again.
    #[inline]
    pub fn end_call_if_met(&mut self, account: AccountId, events: &mut Vec<Event>) {
        let client = &self.members.accounts[account];
        if let Some(call) = client.call
            && self.cash(account).iter().sum::<Decimal>() >= client.required
        {
            self.members.accounts[account].call = None;
            self.calls_due.remove(&(call.due, account));
            events.push(Event::MarginCall { account, call: None });
        }
    }

    /// No order needs cancelling: a midnight has passed, and carried none that could add to a position.
    pub fn mark_calls_overdue(&mut self, clock: &Clock, events: &mut Vec<Event>) {
        while let Some(&(_, account)) = self.calls_due.first().filter(|(due, _)| *due <= clock.now()) {
            self.calls_due.pop_first();
            let call = &mut self.members.accounts[account].call;
            *call = call.map(|call| MarginCall { overdue: true, ..call });
            events.push(Event::MarginCall { account, call: self.call_now(account) });
        }
    }
}
