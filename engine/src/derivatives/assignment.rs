//! Assigning an option's exercises to its writers, and taking that back.

use crate::instruments::Life;
use crate::matching::Matcher;
use crate::messages::{Event, Notice};
use crate::types::{AccountId, InstrumentId};

/// Assigns what has been exercised, and tells the accounts and the public.
pub(super) fn assign(matcher: &mut Matcher, id: InstrumentId) {
    let holdings = &matcher.clearing.holdings(id).by_account;
    let open = holdings.iter().filter(|(_, holding)| holding.exposure.net != 0);
    let holders: Vec<AccountId> = open.map(|(&account, _)| account).collect();
    assign_positions(matcher, id);
    for account in holders {
        let net = matcher.clearing.holdings(id).by_account[&account].exposure.net;
        if net < 0 {
            matcher.events.push(Event::Assigned { account, instrument: id });
        }
        if net == 0 {
            matcher.events.push(Event::PositionReviewed { account, instrument: id });
        }
        matcher.clearing.end_call_met_by_prices(account, matcher.events);
    }
    announce_exercises(matcher, id);
}

pub(super) fn announce_exercises(matcher: &mut Matcher, id: InstrumentId) {
    let notice = Notice::Exercised { contracts: matcher.clearing.holdings(id).open_interest };
    matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
}

/// What was not exercised lapses. The rest goes to the oldest short positions.
pub(super) fn assign_positions(matcher: &mut Matcher, id: InstrumentId) {
    matcher.clearing.remember_holdings(&matcher.instruments[id], id);
    matcher.instruments.contract_mut(id).0.expiry.is_assigned_today = true;
    let holdings = matcher.clearing.holdings_mut(id);
    let mut shorts = Vec::new();
    let mut exercised = 0;
    for (&account, holding) in &mut holdings.by_account {
        let written = holding.lots().filter(|(_, size)| *size < 0);
        shorts.extend(written.map(|(trade, size)| (trade, account, -size)));
        holding.notice = holding.notice.min(holding.exposure.net).max(0);
        holding.exposure.net = holding.notice;
        exercised += holding.notice;
    }
    holdings.open_interest = exercised;
    shorts.sort_unstable();
    for (_, account, size) in shorts {
        let assigned = size.min(exercised);
        exercised -= assigned;
        holdings.shift(account, -assigned).notice -= assigned;
    }
    for account in matcher.clearing.holders(id) {
        matcher.clearing.fit_cover(matcher.instruments, id, account);
    }
}

pub(super) fn is_assigned(matcher: &Matcher, id: InstrumentId) -> bool {
    let (contract, _) = matcher.instruments.contract(id);
    contract.strike.is_some() && matches!(contract.life, Life::Assigned(_) | Life::AwaitingDelivery(_))
}

/// Gives every account the position that it had before today's assignment.
pub(super) fn undo_assignment(matcher: &mut Matcher, id: InstrumentId) {
    let holders = matcher.clearing.holders(id);
    matcher.clearing.replay_holdings(matcher.instruments, matcher.orders, id, &holders);
}
