//! Brokers and accounts that a setup leaves out, and what they would take with them.

use std::collections::{BTreeMap, BTreeSet};

use crate::exchange::Exchange;
use crate::{AccountId, BrokerId, Refusal, Setup, refuse};

/// How many members, and how many possessions of each, one message names.
const MAX_NAMED: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Member {
    Broker(BrokerId),
    Account(AccountId),
}

impl Exchange {
    /// Refuses a change from the setup `current` to `next` that would put cash, goods or a position out of sight.
    ///
    /// Ask before [`Command::Configure`](crate::Command::Configure), which does not: stored history has
    /// such changes, and must replay.
    pub fn check_departures(&self, current: &Setup, next: &Setup) -> Result<(), Refusal> {
        let gone: BTreeSet<Member> = self.left_out(current).into_iter().collect();
        let mut leaving = self.left_out(next);
        leaving.retain(|member| !gone.contains(member));

        let renamed = self.lost_zeros(&leaving, next);
        if let Some(holders) = self.describe_holders(&leaving) {
            let advice = match renamed {
                Some((old, new)) => {
                    format!("{new} looks like {old} without its leading zeros: save the ids as text")
                }
                None => "Put back what is missing, or withdraw everything first".to_owned(),
            };
            refuse!(InUse, "{holders}, and would vanish from the venue. {advice}");
        }
        let is_funded =
            |name: &str| next.accounts.iter().any(|each| each.id == name && !each.cash.0.is_zero());
        if let Some((old, new)) = renamed
            && is_funded(new)
        {
            refuse!(
                InUse,
                "{new} looks like account {old} without its leading zeros, and would get its opening cash a \
                 second time: save the ids as text"
            );
        }
        Ok(())
    }

    /// In words, the brokers and accounts that `setup` leaves out although they hold something.
    pub fn holders_left_out(&self, setup: &Setup) -> Option<String> {
        self.describe_holders(&self.left_out(setup))
    }

    /// An account that the operator opened needs no row of its own, but does need its broker's.
    fn left_out(&self, setup: &Setup) -> Vec<Member> {
        let brokers: BTreeSet<&str> = setup.brokers.iter().map(|broker| broker.id.as_str()).collect();
        let accounts: BTreeSet<&str> = setup.accounts.iter().map(|account| account.id.as_str()).collect();
        let has_broker = |id| brokers.contains(self.broker_name(id));
        let has_account = |id| {
            let client = &self.members.accounts[id];
            accounts.contains(self.account_name(id))
                || client.listed_terms.is_none() && has_broker(client.broker)
        };
        let brokers = self.brokers().filter(|&id| !has_broker(id)).map(Member::Broker);
        brokers
            .chain(self.members.accounts.ids().filter(|&id| !has_account(id)).map(Member::Account))
            .collect()
    }

    /// An account that leaves, and the new one that a spreadsheet has made of it by reading its id as a number.
    fn lost_zeros<'a>(&'a self, leaving: &[Member], next: &Setup) -> Option<(&'a str, &'a str)> {
        let names = next.accounts.iter().map(|account| account.id.as_str());
        let new: BTreeSet<&str> = names.filter(|name| self.members.accounts.find(name).is_none()).collect();
        leaving.iter().find_map(|&member| {
            let Member::Account(id) = member else { return None };
            let old = self.account_name(id);
            let stripped = old.trim_start_matches('0');
            new.contains(stripped).then_some((old, stripped))
        })
    }

    fn describe_holders(&self, members: &[Member]) -> Option<String> {
        let stakes = if members.is_empty() { BTreeMap::new() } else { self.stakes() };
        let holders = members.iter().filter_map(|member| {
            let (kind, name, wallet) = match *member {
                Member::Broker(id) => {
                    ("broker", self.broker_name(id), self.members.brokers[id.index()].wallet)
                }
                Member::Account(id) => ("account", self.account_name(id), self.members.accounts[id].wallet),
            };
            let balances = self.members.ledger.balances(wallet).map(|(asset, total)| {
                format!("{} {}", total.normalize(), self.members.assets.name(asset.index()))
            });
            let possessions =
                shortlist(balances.chain(stakes.get(member).into_iter().flatten().cloned()), ", ")?;
            Some(format!("{kind} {name} has {possessions}"))
        });
        shortlist(holders, "; ")
    }

    /// In words, what each account has at stake in futures and options.
    fn stakes(&self) -> BTreeMap<Member, Vec<String>> {
        let mut stakes = BTreeMap::<_, Vec<_>>::new();
        for id in self.instrument_ids() {
            for (account, holding) in self.holders(id) {
                let stake = if holding.net != 0 {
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
                    .push(format!("{stake} in {}", self.symbol(id)));
            }
        }
        stakes
    }
}

/// The first few items, and a count of the rest.
fn shortlist(mut items: impl Iterator<Item = String>, separator: &str) -> Option<String> {
    let mut named: Vec<String> = items.by_ref().take(MAX_NAMED).collect();
    if let more @ 1.. = items.count() {
        named.push(format!("and {more} more"));
    }
    (!named.is_empty()).then(|| named.join(separator))
}
