//! Who delivers to whom, and who is at fault where nothing is delivered.

use std::cmp::Ordering;

use rust_decimal::Decimal;

use crate::clearing::{Delivery, Holding, Outcome};
use crate::matching::{Market, Matcher};
use crate::types::{AccountId, InstrumentId};

/// How far the holder of some contracts has got, in the order in which they are paired.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Performance {
    Covered,
    /// It has until the delivery deadline.
    Due,
    /// It need not cover, because the other side has defaulted.
    Excused,
    /// It missed the deadline for a future's notice, or for a writer's cover.
    Defaulted,
}

/// A holding's contracts by how far they have got, once only the delivery deadline is left.
pub(super) fn parts_of(holding: &Holding, is_option: bool) -> [(Performance, i64); 4] {
    let covered = holding.exposure.covered.min(holding.noticed());
    let in_time = if is_option && holding.exposure.net < 0 { covered } else { holding.noticed() };
    let excused = holding.excused.min(in_time - covered);
    [
        (Performance::Covered, covered),
        (Performance::Due, in_time - covered - excused),
        (Performance::Excused, excused),
        (Performance::Defaulted, holding.exposure.net.abs() - in_time),
    ]
}

#[derive(Clone, Copy)]
struct Part {
    account: AccountId,
    performance: Performance,
    contracts: i64,
}

/// The long side and the short. Those who have got furthest come first, and among them the oldest positions.
fn queues(market: Market<'_>, id: InstrumentId) -> [Vec<Part>; 2] {
    let is_option = market.instruments.contract(id).0.strike.is_some();
    let mut holders = Vec::from_iter(&market.clearing.holdings(id).by_account);
    holders.sort_by_key(|(_, holding)| holding.lots().next());
    [1, -1].map(|sign| {
        let mut queue = Vec::new();
        for (account, holding) in holders.iter().filter(|(_, holding)| holding.exposure.net.signum() == sign)
        {
            let parts = parts_of(holding, is_option).into_iter().filter(|&(_, contracts)| contracts > 0);
            queue.extend(parts.map(|(performance, contracts)| Part {
                account: **account,
                performance,
                contracts,
            }));
        }
        queue.sort_by_key(|part| part.performance);
        queue
    })
}

/// Pairs the two queues in order, so that as much as possible is delivered.
fn pairs(market: Market<'_>, id: InstrumentId) -> Vec<([Part; 2], i64)> {
    let [mut longs, mut shorts] = queues(market, id);
    longs.reverse();
    shorts.reverse();
    let mut pairs = Vec::new();
    while let Some((long, short)) = longs.last_mut().zip(shorts.last_mut()) {
        let contracts = long.contracts.min(short.contracts);
        pairs.push(([*long, *short], contracts));
        long.contracts -= contracts;
        short.contracts -= contracts;
        longs.pop_if(|long| long.contracts == 0);
        shorts.pop_if(|short| short.contracts == 0);
    }
    pairs
}

/// What becomes of every open contract at the delivery deadline. The amounts are left at zero.
pub(super) fn pair(market: Market<'_>, id: InstrumentId) -> Vec<Delivery> {
    let delivery = |([long, short], quantity): ([Part; 2], i64)| {
        // The side that failed first is at fault. An excused one is always paired with one that has.
        let outcome = match short.performance.cmp(&long.performance) {
            Ordering::Equal if long.performance == Performance::Covered => Outcome::Delivered,
            Ordering::Equal => Outcome::BothDefaulted,
            Ordering::Less => Outcome::LongDefaulted,
            Ordering::Greater => Outcome::ShortDefaulted,
        };
        let [payment, price_gap, penalty, long_fee, short_fee] = [Decimal::ZERO; 5];
        Delivery {
            long: long.account,
            short: short.account,
            quantity,
            outcome,
            payment,
            price_gap,
            penalty,
            long_fee,
            short_fee,
        }
    };
    pairs(market, id).into_iter().map(delivery).collect()
}

/// Excuses the contracts that are paired with ones that have defaulted already, and tells their brokers.
pub(super) fn excuse_counterparts(matcher: &mut Matcher, id: InstrumentId) {
    let before = take_excuses(matcher, id);
    for (parts, contracts) in pairs(matcher.market(), id) {
        for (own, other) in [(parts[0], parts[1]), (parts[1], parts[0])] {
            if own.performance == Performance::Due && other.performance == Performance::Defaulted {
                matcher.clearing.holdings_mut(id).of_mut(own.account).excused += contracts;
            }
        }
    }
    report_excuses(matcher, id, &before);
}

/// Nobody is excused any more, because those who had defaulted have been given more time.
pub(super) fn withdraw_excuses(matcher: &mut Matcher, id: InstrumentId) {
    let before = take_excuses(matcher, id);
    report_excuses(matcher, id, &before);
}

fn take_excuses(matcher: &mut Matcher, id: InstrumentId) -> Vec<(AccountId, i64)> {
    let holdings = matcher.clearing.holdings_mut(id).by_account.iter_mut();
    holdings.map(|(&account, holding)| (account, std::mem::take(&mut holding.excused))).collect()
}

fn report_excuses(matcher: &mut Matcher, id: InstrumentId, before: &[(AccountId, i64)]) {
    for &(account, was) in before {
        let name = matcher.clearing.account_name(account);
        let symbol = matcher.instruments.symbol(id);
        let text = match matcher.clearing.holdings(id).by_account[&account].excused {
            excused if excused == was => continue,
            0 => format!(
                "{name} must cover its contracts in {symbol} after all: the other side is no longer in default"
            ),
            excused => {
                format!(
                    "{name} need not cover {excused} of its contracts in {symbol}: the other side has defaulted"
                )
            }
        };
        matcher.supervision.advise(matcher.clearing.broker_of(account), Some(id), text);
    }
}
