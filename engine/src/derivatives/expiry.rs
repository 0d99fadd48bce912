//! From a contract's last close to its delivery: notices, assignment, receipts and payments.

use jiff::SignedDuration;
use rust_decimal::Decimal;

use super::delivery::deliver;
use crate::instruments::{Deadlines, Life};
use crate::limits::MAX_POSITION;
use crate::matching::Matcher;
use crate::messages::{CancelCause, DeliveryNotice, Event, Notice, NoticeAction};
use crate::reject;
use crate::rulebook::CASH;
use crate::time::Day;
use crate::types::{AccountId, Code, InstrumentId, Number, Rejection};

/// What an account puts up for a delivery.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cover {
    Receipt,
    Payment,
}

pub(crate) fn expire_contract(matcher: &mut Matcher, id: InstrumentId) {
    matcher.cancel_all([id], CancelCause::Expired, |_| true);
    let terms = &matcher.instruments[id].terms;
    let (contract, rules) = matcher.instruments.contract(id);
    let after = |minutes: u16| matcher.clock.now() + SignedDuration::from_mins(minutes.into());
    let notices = after(rules.expiry.notice_minutes);
    let writers = rules.expiry.writer_minutes.map(after);
    let usual_day = terms.working_day_after(
        matcher.clock.today(),
        rules.expiry.delivery_working_days,
        matcher.clock.calendar(),
    );
    // A last day that was put off may have caught up with the date that was given.
    let given_day = rules
        .expiry
        .delivery_day
        .filter(|&day| day > matcher.clock.today() || matcher.clock.today() == rules.last_day);
    let delivery =
        matcher.clock.calendar().instant(given_day.unwrap_or(usual_day), rules.expiry.delivery_time);
    let deadlines = Deadlines { notices, writers, delivery: delivery.max(writers.unwrap_or(notices)) };

    let local = |time| matcher.clock.calendar().zone.to_datetime(time);
    let notice = Notice::Expiry {
        final_price: contract.settlement_price.map(Number),
        notices: local(notices),
        writers: writers.map(local),
        delivery: local(deadlines.delivery),
    };
    matcher.instruments.contract_mut(id).0.life = Life::TakingNotices(deadlines);
    matcher.instruments[id].find_next_due(matcher.clock.now());
    matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
}

/// Does what is due between the last close and delivery.
pub(crate) fn follow_expiry(matcher: &mut Matcher, id: InstrumentId) {
    while let Some(life) = matcher.instruments[id].contract.as_ref().map(|contract| contract.life)
        && life.next_due().is_some_and(|due| due <= matcher.clock.now())
    {
        matcher.instruments.contract_mut(id).0.life = match life {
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
                deliver(matcher, id);
                Life::Over
            }
        };
    }
}

/// Takes a request to exercise an option, or a future's notice of readiness.
pub(crate) fn take_delivery_notice(matcher: &mut Matcher, notice: &DeliveryNotice) -> Result<(), Rejection> {
    let &DeliveryNotice { account, instrument: id, action, quantity } = notice;
    matcher.instruments.check_is_contract(id)?;
    let (contract, rules) = matcher.instruments.contract(id);
    let symbol = matcher.instruments.symbol(id);
    let name = matcher.clearing.members().accounts.name(account);
    if !matches!(contract.life, Life::Trading | Life::TakingNotices(_)) {
        let deadline = contract
            .life
            .deadlines()
            .map_or(String::new(), |each| format!(" at {}", matcher.clock.local(each.notices)));
        reject!(TooLate, "the time for notices in {symbol} ended{deadline}");
    }
    let is_last_day =
        matcher.clock.today() >= rules.last_day && matcher.instruments[id].timetable.has_session();
    if contract.strike.is_some() && contract.life == Life::Trading && !is_last_day {
        reject!(TooEarly, "{symbol} can be exercised only on its last trading day, {}", Day(rules.last_day));
    }
    let holding = matcher.clearing.holdings(id).by_account.get(&account);
    let (net, noted) = holding.map_or((0, 0), |each| (each.exposure.net, each.notice));
    let total = match action {
        NoticeAction::Withdraw if noted == 0 => {
            reject!(UnknownRequest, "{name} has given no notice in {symbol}")
        }
        NoticeAction::Withdraw => 0,
        NoticeAction::Add if noted.signum() == net.signum() => noted.abs() + whole_contracts(quantity)?,
        NoticeAction::Add | NoticeAction::Set => whole_contracts(quantity)?,
    };
    if contract.strike.is_some() && net < 0 {
        reject!(QuantityMax, "{name} has written {} of {symbol}, and only a holder can exercise", -net);
    }
    let held = net.abs();
    if total > held {
        reject!(QuantityMax, "{name}'s notices would be for {total} of {symbol}, and it holds {held}");
    }
    if let Some(covered) = holding.map(|each| each.exposure.covered).filter(|&covered| total < covered) {
        reject!(InUse, "{name} has covered {covered} of {symbol}, so its notices cannot be for fewer");
    }
    if let Some((strike, spot)) = contract.strike.zip(contract.spot)
        && total > noted
        && strike.gain(spot) < Decimal::ZERO
    {
        reject!(
            OutOfTheMoney,
            "the {} at {} is out of the money, with spot at {}",
            strike.right,
            Number(strike.price),
            Number(spot)
        );
    }
    matcher.clearing.holdings_mut(id).of_mut(account).notice = total * net.signum();
    Ok(())
}

/// What was not exercised lapses. The rest goes to the oldest short positions.
fn assign(matcher: &mut Matcher, id: InstrumentId) {
    let mut shorts = Vec::new();
    let mut exercised = 0;
    let open =
        matcher.clearing.holdings(id).by_account.iter().filter(|(_, holding)| holding.exposure.net != 0);
    let holders: Vec<AccountId> = open.map(|(&account, _)| account).collect();
    for (&account, holding) in &mut matcher.clearing.holdings_mut(id).by_account {
        shorts.extend(
            holding.lots().filter(|(_, size)| *size < 0).map(|(trade, size)| (trade, account, -size)),
        );
        holding.notice = holding.notice.min(holding.exposure.net).max(0);
        holding.exposure.net = holding.notice;
        exercised += holding.notice;
    }
    matcher.clearing.holdings_mut(id).open_interest = exercised;
    shorts.sort_unstable();
    for (_, account, size) in shorts {
        let assigned = size.min(exercised);
        exercised -= assigned;
        matcher.clearing.holdings_mut(id).shift(account, -assigned).notice -= assigned;
    }
    matcher.clearing.remargin(matcher.instruments, id);

    for account in holders {
        let net = matcher.clearing.holdings(id).by_account[&account].exposure.net;
        matcher.clearing.return_receipts(matcher.instruments, id, account, net.abs());
        if net < 0 {
            matcher.events.push(Event::Assigned { account, instrument: id });
        }
        if net == 0 {
            matcher.events.push(Event::PositionReviewed { account, instrument: id });
        }
        matcher.clearing.end_call_if_met(account, matcher.events);
    }
    matcher.instruments.announce(
        matcher.clock,
        id,
        Notice::Exercised { contracts: matcher.clearing.holdings(id).open_interest },
        matcher.events,
    );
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

/// Takes a warehouse receipt, or a payment out of the account's cash, for some contracts.
pub(crate) fn take_cover(
    matcher: &mut Matcher,
    cover: Cover,
    name: &str,
    symbol: &str,
    quantity: Number,
) -> Result<(), Rejection> {
    let account = matcher.clearing.account_id(name)?;
    let id = matcher.instruments.contract_id(symbol)?;
    let more = whole_contracts(quantity.0)?;
    let (contract, rules) = matcher.instruments.contract(id);
    if contract.life == Life::Over {
        reject!(TooLate, "the time for delivery in {symbol} has ended");
    }
    let Some(holding) =
        matcher.clearing.holdings(id).by_account.get(&account).filter(|holding| holding.exposure.net != 0)
    else {
        reject!(QuantityMax, "{name} has nothing to deliver or take in {symbol}");
    };
    let mut exposure = holding.exposure;
    let is_writer = contract.strike.is_some() && holding.exposure.net < 0;
    match contract.life {
        Life::Trading => reject!(TooEarly, "{symbol} has not had its last session"),
        Life::AwaitingDelivery(Deadlines { writers: Some(deadline), .. }) if is_writer => {
            reject!(TooLate, "the time for writers of {symbol} ended at {}", matcher.clock.local(deadline))
        }
        _ if contract.pays(exposure.net) && cover == Cover::Receipt => {
            reject!(InvalidValue, "{name} takes delivery in {symbol}, so it owes a payment and no receipt")
        }
        _ if !contract.pays(exposure.net) && cover == Cover::Payment => {
            reject!(InvalidValue, "{name} makes delivery in {symbol}, so it owes a receipt and no payment")
        }
        _ => {}
    }
    let owed = if is_writer { -exposure.net } else { holding.noticed() };
    exposure.covered += more;
    if exposure.covered > owed {
        reject!(
            QuantityMax,
            "{name} would have covered {} of {symbol}, and its notices or assignment are for {owed}",
            exposure.covered
        );
    }
    let needed = exposure.needs(contract, rules).blocked - holding.held.blocked;
    let [available, _] = matcher.clearing.cash(account);
    if cover == Cover::Payment && needed > available {
        let [needed, available] = [needed, available].map(Number);
        reject!(
            InsufficientFunds,
            "beyond the margin that it frees the payment needs {needed} {CASH}, and {name} has {available} available"
        );
    }
    if cover == Cover::Receipt {
        matcher.clearing.take_receipts(matcher.instruments, id, account, more)?;
    }
    let holding = matcher.clearing.holdings_mut(id).of_mut(account);
    holding.exposure = exposure;
    holding.receipts = if cover == Cover::Receipt { exposure.covered } else { 0 };
    matcher.clearing.rehold(matcher.instruments, id, account);
    matcher.clearing.end_call_if_met(account, matcher.events);
    Ok(())
}

fn whole_contracts(quantity: Decimal) -> Result<i64, Rejection> {
    let whole = Number(quantity).within(1, MAX_POSITION, 0).map(i64::try_from);
    let code = if quantity < Decimal::ONE {
        Code::QuantityMin
    } else if quantity.is_integer() {
        Code::QuantityMax
    } else {
        Code::QuantityLot
    };
    whole
        .map(Result::unwrap_or_default)
        .map_err(|cause| code.because(format_args!("the number of contracts: {cause}")))
}
