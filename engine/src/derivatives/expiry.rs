//! From a contract's last close to its delivery: what happens at each deadline, and when one must wait.

use super::assignment::assign;
use super::deadlines::{announce_deadlines, first_deadlines};
use super::delivery::deliver;
use super::pairing::{Performance, excuse_counterparts, parts_of};
use crate::instruments::{Life, Wait};
use crate::matching::{Market, Matcher};
use crate::messages::{CancelCause, Event, Notice};
use crate::reject;
use crate::supervision::AlertKind;
use crate::types::{InstrumentId, Rejection};

pub(crate) fn expire_contract(matcher: &mut Matcher, id: InstrumentId) {
    matcher.cancel_all([id], CancelCause::Expired, |_| true);
    let deadlines = first_deadlines(matcher.market(), id);
    matcher.instruments.contract_mut(id).0.life = Life::TakingNotices(deadlines);
    matcher.instruments[id].find_next_due(matcher.clock.now());
    announce_deadlines(matcher, id);
}

/// Does what is due between the last close and delivery.
pub(crate) fn follow_expiry(matcher: &mut Matcher, id: InstrumentId) {
    while let Some(due) = matcher.instruments[id].contract.as_ref().and_then(|contract| contract.next_due())
        && due <= matcher.clock.now()
    {
        // One that is late ran out while an earlier one was waiting.
        let was_out_of_reach = matcher.clock.is_in_outage() || due < matcher.clock.now();
        let is_for_cover = !matches!(matcher.instruments.contract(id).0.life, Life::TakingNotices(_));
        let cause = if was_out_of_reach {
            Some("ran out while nobody could meet it")
        } else if is_for_cover && matcher.supervision.has_open_cover(id) {
            Some("ran out while a receipt or a payment awaited the supervisor")
        } else {
            None
        };
        match cause {
            Some(cause) if is_anything_at_stake(matcher.market(), id) => {
                wait_for_operator(matcher, id, cause)
            }
            _ => pass_deadline(matcher, id),
        }
    }
}

/// The operator lets a deadline that has been waiting take effect now.
pub(crate) fn enforce_deadline(matcher: &mut Matcher, symbol: &str) -> Result<(), Rejection> {
    let id = matcher.instruments.contract_id(symbol)?;
    match matcher.instruments.contract(id).0.expiry.wait {
        Some(Wait::Operator) => {}
        Some(Wait::SpotPrice) => reject!(TooEarly, "{symbol} is waiting for a spot price"),
        None => reject!(TooEarly, "no deadline of {symbol} is waiting for the operator"),
    }
    pass_waiting_deadline(matcher, id);
    Ok(())
}

/// A deadline that everyone has now met leaves the operator nothing to decide.
pub(super) fn pass_deadline_if_met(matcher: &mut Matcher, id: InstrumentId) {
    let is_waiting = matcher.instruments.contract(id).0.expiry.wait == Some(Wait::Operator);
    if is_waiting && !is_anything_at_stake(matcher.market(), id) {
        pass_waiting_deadline(matcher, id);
    }
}

fn pass_waiting_deadline(matcher: &mut Matcher, id: InstrumentId) {
    end_wait(matcher, id);
    pass_deadline(matcher, id);
    follow_expiry(matcher, id);
    matcher.instruments[id].find_next_due(matcher.clock.now());
}

/// Settles the defaults that were waiting for a spot price, once there is one.
pub(super) fn resume_with_spot(matcher: &mut Matcher, id: InstrumentId) {
    if matcher.instruments.contract(id).0.expiry.wait == Some(Wait::SpotPrice) {
        end_wait(matcher, id);
        pass_deadline(matcher, id);
    }
}

pub(super) fn end_wait(matcher: &mut Matcher, id: InstrumentId) {
    matcher.instruments.contract_mut(id).0.expiry.wait = None;
    matcher.supervision.resolve(AlertKind::Deadline, matcher.instruments.symbol(id));
}

fn pass_deadline(matcher: &mut Matcher, id: InstrumentId) {
    let life = match matcher.instruments.contract(id).0.life {
        Life::TakingNotices(deadlines) if deadlines.writers.is_some() => {
            assign(matcher, id);
            Life::Assigned(deadlines)
        }
        Life::Assigned(deadlines) => {
            review_cover(matcher, id);
            Life::AwaitingDelivery(deadlines)
        }
        Life::TakingNotices(deadlines) => Life::AwaitingDelivery(deadlines),
        _ => {
            if !deliver(matcher, id) {
                return wait_for_spot(matcher, id);
            }
            Life::Over
        }
    };
    matcher.instruments.contract_mut(id).0.life = life;
    if matches!(life, Life::AwaitingDelivery(_)) {
        excuse_counterparts(matcher, id);
    }
}

/// Whether anything would lapse or default at the deadline that is next.
fn is_anything_at_stake(market: Market<'_>, id: InstrumentId) -> bool {
    let (contract, _) = market.instruments.contract(id);
    let is_option = contract.strike.is_some();
    market.clearing.holdings(id).by_account.values().any(|holding| {
        let net = holding.exposure.net;
        match contract.life {
            Life::TakingNotices(_) => holding.noticed() < net.abs() && (net > 0 || !is_option),
            Life::Assigned(_) => holding.exposure.covered < -net,
            _ => {
                parts_of(holding, is_option).iter().any(|&(part, size)| part == Performance::Due && size > 0)
            }
        }
    })
}

pub(super) fn wait_for_operator(matcher: &mut Matcher, id: InstrumentId, cause: &str) {
    let (contract, _) = matcher.instruments.contract(id);
    let what = match contract.life {
        Life::TakingNotices(_) => "notices",
        Life::Assigned(_) => "writers' cover",
        _ => "delivery",
    };
    let text = format!("the deadline for {what} {cause}, and stays open until the operator has decided");
    begin_wait(matcher, id, Wait::Operator, text);
}

fn wait_for_spot(matcher: &mut Matcher, id: InstrumentId) {
    let underlying = &matcher.instruments.contract(id).1.underlying;
    let text =
        format!("its defaults will be settled once the operator has given a spot price for {underlying}");
    begin_wait(matcher, id, Wait::SpotPrice, text);
}

fn begin_wait(matcher: &mut Matcher, id: InstrumentId, wait: Wait, text: String) {
    matcher.instruments.contract_mut(id).0.expiry.wait = Some(wait);
    let symbol = matcher.instruments.symbol(id);
    matcher.supervision.raise(matcher.clock, AlertKind::Deadline, symbol, format!("{symbol}: {text}"));
    matcher.instruments.announce(matcher.clock, id, Notice::Message { text }, matcher.events);
}

/// Reminds each holder of what it exercised, and tells the public how much the writers have covered.
fn review_cover(matcher: &mut Matcher, id: InstrumentId) {
    let mut covered = 0;
    for (&account, holding) in &matcher.clearing.holdings(id).by_account {
        covered += holding.exposure.covered.min(-holding.exposure.net).max(0);
        if holding.exposure.net > 0 {
            matcher.events.push(Event::PositionReviewed { account, instrument: id });
        }
    }
    if matcher.clearing.holdings(id).open_interest > 0 {
        matcher.instruments.announce(
            matcher.clock,
            id,
            Notice::Covered { covered, assigned: matcher.clearing.holdings(id).open_interest },
            matcher.events,
        );
    }
}
