//! Margin calls: made, met and overdue.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use crate::instruments::Instruments;
use crate::messages::{Event, MarginCall};
use crate::time::Clock;
use crate::types::{AccountId, InstrumentId, Number};

/// When a call was made, and under which contract's calendar it is due. Stored by field name.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct CallOrigin {
    pub(super) date: Date,
    pub(super) instrument: InstrumentId,
    /// What has been paid in since, less what has been taken out.
    pub(super) funded: Decimal,
}

/// When a call that is made on `date` is due: some minutes after the next opening that is still of use.
fn due_time(clock: &Clock, instruments: &Instruments, id: InstrumentId, date: Date) -> Option<Timestamp> {
    let terms = &instruments[id].terms;
    let (_, rules) = instruments[id].derivative()?;
    let due_on = |date| {
        let hours = terms.hours_on(date, clock.calendar())?;
        let opening = clock.calendar().instant(date, hours.open);
        Some(opening + SignedDuration::from_mins(rules.margin.call_minutes.into()))
    };
    let today = due_on(clock.today()).filter(|&due| date < clock.today() && due > clock.now());
    today.or_else(|| due_on(terms.working_day_after(clock.today(), 1, clock.calendar())))
}

impl ClearingHouse {
    /// An account's cash, less what it owes to those who have paid for it.
    pub fn equity(&self, account: AccountId) -> Decimal {
        self.cash(account).iter().sum::<Decimal>() - self.members.shortfalls.debt_of(account)
    }

    /// What an account has beyond its required margin.
    pub fn surplus(&self, account: AccountId) -> Decimal {
        self.equity(account) - self.members.accounts[account].required
    }

    /// Looks at each of a contract's holders, and at all their positions.
    pub fn make_margin_calls(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        id: InstrumentId,
        events: &mut Vec<Event>,
    ) {
        let Some(new) = self.new_call(clock, instruments, id) else { return };
        for account in self.holders(id) {
            self.end_call_met_by_prices(account, events);
            let amount = Number(-self.surplus(account));
            let client = &self.members.accounts[account];
            let (call, origin) = match client.call {
                Some(call) if call.amount != amount => (call, client.call_origin),
                None if self.equity(account) < client.maintenance => new,
                _ => continue,
            };
            let call = MarginCall { amount, ..call };
            self.set_call(account, Some((call, origin)));
            events.push(Event::MarginCall { account, call: Some(call) });
        }
    }

    /// A call as a contract's close would make it now, with no amount yet.
    pub(super) fn new_call(
        &self,
        clock: &Clock,
        instruments: &Instruments,
        id: InstrumentId,
    ) -> Option<(MarginCall, Option<CallOrigin>)> {
        let due = due_time(clock, instruments, id, clock.today())?;
        let origin = CallOrigin { date: clock.today(), instrument: id, funded: Decimal::ZERO };
        Some((MarginCall { amount: Number::default(), due, overdue: false }, Some(origin)))
    }

    pub(super) fn set_call(&mut self, account: AccountId, call: Option<(MarginCall, Option<CallOrigin>)>) {
        let client = &mut self.members.accounts[account];
        if let Some(old) = client.call {
            self.calls_due.remove(&(old.due, account));
        }
        client.call = call.map(|(call, _)| call);
        client.call_origin = call.and_then(|(_, origin)| origin);
        if let Some(new) = client.call.filter(|call| !call.overdue) {
            self.calls_due.insert((new.due, account));
        }
    }

    /// An account's margin call, with the amount that is missing now.
    pub fn call_now(&self, account: AccountId) -> Option<MarginCall> {
        let call = self.members.accounts[account].call?;
        Some(MarginCall { amount: Number(-self.surplus(account)), ..call })
    }

    /// Ends the margin calls that are met, after a contract's margin has changed outside a close.
    pub fn review_holders(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        for account in self.holders(id) {
            self.end_call_if_met(account, events);
        }
    }

    /// A call stands until the account has its whole required margin again.
    #[inline]
    pub fn end_call_if_met(&mut self, account: AccountId, events: &mut Vec<Event>) {
        self.end_call_met_by_prices(account, events);
        self.note_surplus(account);
    }

    /// Ends a call that a close or an assignment has met. If those are restated, so is this.
    #[inline]
    pub fn end_call_met_by_prices(&mut self, account: AccountId, events: &mut Vec<Event>) {
        let client = &self.members.accounts[account];
        if let Some(call) = client.call
            && self.surplus(account) >= Decimal::ZERO
        {
            self.members.met_calls.add(account, call, client.call_origin);
            self.set_call(account, None);
            events.push(Event::MarginCall { account, call: None });
        }
    }

    /// No order needs cancelling: an account that has a call has none that could add to a position.
    pub fn mark_calls_overdue(&mut self, clock: &Clock, events: &mut Vec<Event>) {
        while let Some(&(_, account)) = self.calls_due.first().filter(|(due, _)| *due <= clock.now()) {
            self.calls_due.pop_first();
            let call = &mut self.members.accounts[account].call;
            *call = call.map(|call| MarginCall { overdue: true, ..call });
            events.push(Event::MarginCall { account, call: self.call_now(account) });
        }
    }

    /// Moves the calls that are not due yet to where the calendar and the hours now put them.
    pub fn reschedule_calls(&mut self, clock: &Clock, instruments: &Instruments, events: &mut Vec<Event>) {
        for (_, account) in self.calls_due.clone() {
            let client = &self.members.accounts[account];
            let Some(call) = client.call else { continue };
            let origin = client.call_origin.or_else(|| self.guess_origin(clock, instruments, account));
            let due = origin.and_then(|origin| due_time(clock, instruments, origin.instrument, origin.date));
            // One whose opening was yesterday is just running out.
            let has_opened = origin
                .and_then(|origin| instruments[origin.instrument].derivative())
                .is_some_and(|(_, rules)| {
                    let opening = call.due - SignedDuration::from_mins(rules.margin.call_minutes.into());
                    clock.calendar().date_of(opening) < clock.today()
                });
            if let Some(due) = due.filter(|&due| due != call.due && !has_opened) {
                self.set_call(account, Some((MarginCall { due, ..call }, origin)));
                events.push(Event::MarginCall { account, call: self.call_now(account) });
            }
        }
    }

    fn guess_origin(
        &self,
        clock: &Clock,
        instruments: &Instruments,
        account: AccountId,
    ) -> Option<CallOrigin> {
        let mut held =
            instruments.contracts().filter(|&(id, ..)| self.holdings[id].by_account.contains_key(&account));
        let (instrument, contract, _) = held.next()?;
        let date = if contract.has_closed_today { clock.today() } else { clock.today().yesterday().ok()? };
        Some(CallOrigin { date, instrument, funded: Decimal::ZERO })
    }
}
