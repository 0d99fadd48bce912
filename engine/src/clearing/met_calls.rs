//! The margin calls that were met today. A bust or a corrected price can show that one was not.

use std::collections::BTreeMap;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use super::margin_calls::CallOrigin;
use super::statement::EntryKind;
use crate::instruments::Instruments;
use crate::messages::{Event, MarginCall};
use crate::time::Clock;
use crate::types::{AccountId, InstrumentId, Number, TradeId};

/// Each account's, oldest first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct MetCalls(BTreeMap<AccountId, Vec<MetCall>>);

/// Stored by field name.
#[derive(Clone, Serialize, Deserialize)]
struct MetCall {
    call: MarginCall,
    origin: Option<CallOrigin>,
    /// The most that the account has had beyond its required margin, before each of these trades.
    surpluses: Vec<(TradeId, Decimal)>,
}

impl MetCalls {
    pub fn add(&mut self, account: AccountId, call: MarginCall, origin: Option<CallOrigin>) {
        self.0.entry(account).or_default().push(MetCall { call, origin, surpluses: Vec::new() });
    }

    fn of(&mut self, account: AccountId) -> impl Iterator<Item = &mut MetCall> {
        self.0.get_mut(&account).into_iter().flatten()
    }
}

impl ClearingHouse {
    /// Notes how well an account that has met a call today stands now.
    #[inline]
    pub(super) fn note_surplus(&mut self, account: AccountId) {
        if !self.members.met_calls.0.contains_key(&account) {
            return;
        }
        let next_trade = self.trades.next_id();
        let surplus = self.surplus(account);
        for met in self.members.met_calls.of(account) {
            match met.surpluses.last_mut() {
                Some((trade, most)) if *trade == next_trade => *most = surplus.max(*most),
                _ => met.surpluses.push((next_trade, surplus)),
            }
        }
    }

    /// Notes money that has come into an account from outside, or left it, since its calls were made.
    pub(super) fn note_funded(&mut self, account: AccountId, change: Decimal) {
        let standing = self.members.accounts[account].call_origin.as_mut();
        let met = self.members.met_calls.of(account).filter_map(|met| met.origin.as_mut());
        for origin in met.chain(standing) {
            origin.funded += change;
        }
    }

    /// Takes back the `relief` that a busted trade has given an account ever since it was made.
    pub fn withdraw_relief(&mut self, account: AccountId, trade: TradeId, relief: Decimal) {
        for met in self.members.met_calls.of(account) {
            for (_, surplus) in met.surpluses.iter_mut().filter(|(next, _)| *next > trade) {
                *surplus -= relief;
            }
        }
    }

    /// Gives an account the call that it would have, had today gone as it has been restated. `closed`
    /// is the contract whose close has been restated, if one has.
    pub fn restate_call(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        account: AccountId,
        closed: Option<InstrumentId>,
        events: &mut Vec<Event>,
    ) {
        let surplus = self.surplus(account);
        if surplus >= Decimal::ZERO {
            return self.end_call_met_by_prices(account, events);
        }
        let equity = self.equity(account);
        let client = self.members.accounts[account];
        let stands = |met: &MetCall| match met.origin {
            Some(origin) if origin.date == clock.today() && closed.is_some() => {
                equity - origin.funded < client.maintenance
            }
            _ => met.surpluses.iter().all(|&(_, surplus)| surplus < Decimal::ZERO),
        };
        let mut calls = self.members.met_calls.0.remove(&account).unwrap_or_default();
        calls.extend(client.call.map(|call| MetCall {
            call,
            origin: client.call_origin,
            surpluses: Vec::new(),
        }));
        let standing = calls.iter().position(stands).map(|index| calls.remove(index));
        if !calls.is_empty() {
            self.members.met_calls.0.insert(account, calls);
        }

        let new = closed.and_then(|id| self.call_missed_at_close(clock, instruments, account, id));
        let restated = standing.map(|met| (met.call, met.origin)).or(new).map(|(call, origin)| {
            (MarginCall { amount: Number(-surplus), due: call.due, overdue: call.due <= clock.now() }, origin)
        });
        let terms = |call: Option<MarginCall>| call.map(|call| (call.due, closed.and(Some(call.amount))));
        if terms(restated.map(|(call, _)| call)) != terms(client.call) {
            self.set_call(account, restated);
            events.push(Event::MarginCall { account, call: self.call_now(account) });
        }
    }

    /// The call that a contract's restated close makes. A deposit since then counts toward it, as toward any
    /// other: it does not keep the call from being made.
    fn call_missed_at_close(
        &self,
        clock: &Clock,
        instruments: &Instruments,
        account: AccountId,
        id: InstrumentId,
    ) -> Option<(MarginCall, Option<CallOrigin>)> {
        let funded = self.funded_since(account, instruments.contract(id).0.closed_at?);
        if self.equity(account) - funded.max(Decimal::ZERO) >= self.members.accounts[account].maintenance {
            return None;
        }
        let (call, origin) = self.new_call(clock, instruments, id)?;
        Some((call, origin.map(|origin| CallOrigin { funded, ..origin })))
    }

    fn funded_since(&self, account: AccountId, time: Timestamp) -> Decimal {
        let entry = |row: Option<u32>| self.entries.get(row? as usize);
        let latest = entry(self.members.accounts[account].last_entry);
        std::iter::successors(latest, |later| entry(later.previous))
            .take_while(|entry| entry.time >= time)
            .filter(|entry| matches!(entry.kind, EntryKind::Deposit | EntryKind::Withdrawal))
            .map(|entry| entry.amount)
            .sum()
    }
}
