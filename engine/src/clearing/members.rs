//! Who holds money, and the money.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::clients::Accounts;
use super::customers::Customers;
use super::ledger::Ledger;
use super::met_calls::MetCalls;
use super::shortfalls::Shortfalls;
use crate::limits::{MAX_ACCOUNTS, MAX_BROKERS};
use crate::reject;
use crate::rulebook::{Account, Broker, CASH, OrderLimits, Setup, invalid, unique};
use crate::types::{AccountId, AssetId, BrokerId, Names, Number, Rejection, WalletId};

/// Cloned to try a new setup before it replaces the old.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Members {
    pub broker_names: Names,
    pub brokers: Vec<Member>,
    pub accounts: Accounts,
    pub assets: Names,
    pub ledger: Ledger,
    #[serde(default)]
    pub customers: Customers,
    #[serde(default)]
    pub(super) met_calls: MetCalls,
    #[serde(default)]
    pub(super) shortfalls: Shortfalls,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Member {
    pub wallet: WalletId,
    /// What setups have deposited so far, by asset.
    opening: BTreeMap<String, Decimal>,
    /// The part of the list fees that it pays: one, less its discount.
    pub fee_share: Decimal,
    #[serde(default)]
    pub limits: OrderLimits,
    /// As the latest setup gave them. The operator's stand until a setup changes these.
    #[serde(default)]
    listed_limits: OrderLimits,
    #[serde(default)]
    pub suspended: bool,
}

/// What a setup has deposited into an account, or withdrawn.
pub(crate) type Funded = (AccountId, Decimal);

impl Members {
    /// Those that a setup leaves out keep their wallets: money never vanishes with a line of a file.
    pub fn configured(&self, setup: &Setup) -> Result<(Self, Vec<Funded>), Rejection> {
        unique("broker", setup.brokers.iter().map(|broker| &broker.id), MAX_BROKERS)?;
        unique("account", setup.accounts.iter().map(|account| &account.id), MAX_ACCOUNTS)?;
        let mut members = self.clone();
        for id in members.accounts.ids() {
            members.accounts[id].listed &= members.accounts[id].listed_terms.is_none();
        }
        setup.brokers.iter().try_for_each(|broker| members.admit_broker(broker))?;
        let funded =
            setup.accounts.iter().map(|account| members.admit_account(account)).collect::<Result<_, _>>()?;
        Ok((members, funded))
    }

    fn admit_broker(&mut self, broker: &Broker) -> Result<(), Rejection> {
        broker.check().map_err(invalid(&broker.id))?;
        let index = self.broker_names.intern(&broker.id);
        if index == self.brokers.len() {
            self.brokers.push(Member {
                wallet: self.ledger.open_wallet(),
                opening: BTreeMap::new(),
                fee_share: Decimal::ONE,
                limits: OrderLimits::default(),
                listed_limits: OrderLimits::default(),
                suspended: false,
            });
        }
        let member = &mut self.brokers[index];
        if std::mem::replace(&mut member.listed_limits, broker.limits()) != broker.limits() {
            member.limits = broker.limits();
        }
        let mut changes: BTreeMap<String, Decimal> = std::mem::take(&mut self.brokers[index].opening)
            .into_iter()
            .map(|(asset, before)| (asset, -before))
            .collect();
        for (asset, &Number(opening)) in &broker.wallet {
            self.brokers[index].opening.insert(asset.clone(), opening);
            *changes.entry(asset.clone()).or_default() += opening;
        }
        changes.into_iter().try_for_each(|(asset, change)| {
            let asset = AssetId::at(self.assets.intern(&asset));
            self.fund(&broker.id, self.brokers[index].wallet, asset, change)
        })
    }

    fn admit_account(&mut self, account: &Account) -> Result<Funded, Rejection> {
        let name = &account.id;
        let Some(broker) = self.broker_names.find(&account.broker).map(BrokerId::at) else {
            reject!(UnknownBroker, "account {name} belongs to {:?}, which is not a broker", account.broker);
        };
        account.check().map_err(invalid(name))?;
        let id = self.accounts.find(name).unwrap_or_else(|| self.open_account(name, broker));
        let client = &mut self.accounts[id];
        let terms = (account.class, account.raised_limits);
        if client.broker != broker {
            reject!(InUse, "account {name} cannot move to another broker");
        }
        // The operator's changes stand until the setup makes its own.
        if client.listed_terms.replace(terms) != Some(terms) {
            (client.class, client.raised_limits) = terms;
        }
        client.listed = true;
        client.is_group_code = account.group_code;
        let wallet = client.wallet;
        let change = account.cash.0 - std::mem::replace(&mut client.opening, account.cash.0);
        let cash = AssetId::at(self.assets.intern(CASH));
        self.fund(name, wallet, cash, change).map(|()| (id, change))
    }

    pub fn open_account(&mut self, name: &str, broker: BrokerId) -> AccountId {
        self.assets.intern(CASH);
        self.accounts.open(name, broker, self.ledger.open_wallet())
    }
}
