//! Brokers and accounts that a setup leaves out, and what they would take with them.

use std::collections::{BTreeMap, BTreeSet};

use crate::matching::Market;
use crate::reject;
use crate::rulebook::Setup;
use crate::types::{AccountId, BrokerId, Rejection};

/// How many members, and how many possessions of each, one message names.
const MAX_NAMED: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Member {
    Broker(BrokerId),
    Account(AccountId),
}

/// Rejects a change from the setup `current` to `next` that would put cash, goods or a position out of sight.
///
/// Ask before [`Command::Configure`](crate::Command::Configure), which does not: stored history has
/// such changes, and must replay.
pub(crate) fn check_departures(market: Market<'_>, current: &Setup, next: &Setup) -> Result<(), Rejection> {
    let gone: BTreeSet<Member> = left_out(market, current).into_iter().collect();
    let mut leaving = left_out(market, next);
    leaving.retain(|member| !gone.contains(member));

    let renamed = lost_zeros(market, &leaving, next);
    if let Some(holders) = describe_holders(market, &leaving) {
        let advice = match renamed {
            Some((old, new)) => {
                format!("{new} looks like {old} without its leading zeros: save the ids as text")
            }
            None => "Put back what is missing, or withdraw everything first".to_owned(),
        };
        reject!(InUse, "{holders}, and would vanish from the venue. {advice}");
    }
    let is_funded = |name: &str| next.accounts.iter().any(|each| each.id == name && !each.cash.0.is_zero());
    if let Some((old, new)) = renamed
        && is_funded(new)
    {
        reject!(
            InUse,
            "{new} looks like account {old} without its leading zeros, and would get its opening cash a \
                 second time: save the ids as text"
        );
    }
    Ok(())
}

/// In words, the brokers and accounts that `setup` leaves out although they hold something.
#[inline]
pub(crate) fn holders_left_out(market: Market<'_>, setup: &Setup) -> Option<String> {
    describe_holders(market, &left_out(market, setup))
}

/// An account that the operator opened needs no row of its own, but does need its broker's.
fn left_out(market: Market<'_>, setup: &Setup) -> Vec<Member> {
    let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
    let accounts: BTreeSet<&str> = setup.accounts.iter().map(|account| account.id.as_str()).collect();
    let has_broker = |id| brokers.contains(market.clearing.broker_name(id));
    let has_account = |id| {
        let client = &market.clearing.members().accounts[id];
        accounts.contains(market.clearing.account_name(id))
            || client.listed_terms.is_none() && has_broker(client.broker)
    };
    let brokers = market.clearing.brokers().filter(|&id| !has_broker(id)).map(Member::Broker);
    brokers
        .chain(market.clearing.members().accounts.ids().filter(|&id| !has_account(id)).map(Member::Account))
        .collect()
}

/// An account that leaves, and the new one that a spreadsheet has made of it by reading its id as a number.
fn lost_zeros<'a>(market: Market<'a>, leaving: &[Member], next: &Setup) -> Option<(&'a str, &'a str)> {
    let names = next.accounts.iter().map(|account| account.id.as_str());
    let new: BTreeSet<&str> =
        names.filter(|name| market.clearing.members().accounts.find(name).is_none()).collect();
    leaving.iter().find_map(|&member| {
        let Member::Account(id) = member else { return None };
        let old = market.clearing.account_name(id);
        let stripped = old.trim_start_matches('0');
        new.contains(stripped).then_some((old, stripped))
    })
}

fn describe_holders(market: Market<'_>, members: &[Member]) -> Option<String> {
    let stakes = if members.is_empty() { BTreeMap::new() } else { stakes(market) };
    let holders = members.iter().filter_map(|member| {
        let (kind, name, wallet) = match *member {
            Member::Broker(id) => (
                "broker",
                market.clearing.broker_name(id),
                market.clearing.members().brokers[id.index()].wallet,
            ),
            Member::Account(id) => {
                ("account", market.clearing.account_name(id), market.clearing.members().accounts[id].wallet)
            }
        };
        let balances = market.clearing.members().ledger.balances(wallet).map(|(asset, total)| {
            format!("{} {}", total.normalize(), market.clearing.members().assets.name(asset.index()))
        });
        let possessions = shortlist(balances.chain(stakes.get(member).into_iter().flatten().cloned()), ", ")?;
        Some(format!("{kind} {name} has {possessions}"))
    });
    shortlist(holders, "; ")
}

/// In words, what each account has at stake in futures and options.
fn stakes(market: Market<'_>) -> BTreeMap<Member, Vec<String>> {
    let mut stakes = BTreeMap::<_, Vec<_>>::new();
    for id in market.instruments.ids() {
        for (&account, holding) in &market.clearing.holdings(id).by_account {
            let stake = if holding.exposure.net != 0 {
                "a position"
            } else if holding.today.bought + holding.today.sold > 0 {
                // A bust would give it a position again.
                "trades of today"
            } else {
                continue;
            };
            stakes
                .entry(Member::Account(account))
                .or_default()
                .push(format!("{stake} in {}", market.instruments.symbol(id)));
        }
    }
    stakes
}

/// The first few items, and a count of the rest.
fn shortlist(mut items: impl Iterator<Item = String>, separator: &str) -> Option<String> {
    let mut named: Vec<String> = items.by_ref().take(MAX_NAMED).collect();
    if let more @ 1.. = items.count() {
        named.push(format!("and {more} more"));
    }
    (!named.is_empty()).then(|| named.join(separator))
}
