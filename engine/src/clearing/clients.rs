//! Brokers' clients.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::margin_calls::CallOrigin;
use crate::messages::MarginCall;
use crate::rulebook::AccountClass;
use crate::types::{AccountId, BrokerId, Names, WalletId};

/// A client account. It is stored by field name.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Client {
    pub broker: BrokerId,
    pub class: AccountClass,
    /// False once a setup leaves it out. Its cash stays on the books.
    pub listed: bool,
    pub wallet: WalletId,
    /// What setups have deposited so far.
    pub opening: Decimal,
    #[serde(default)]
    pub raised_limits: bool,
    #[serde(default)]
    pub is_group_code: bool,
    /// Its class and whether its limits are raised, as the latest setup gave them. None if no setup has it.
    #[serde(default = "in_a_setup")]
    pub listed_terms: Option<(AccountClass, bool)>,
    /// Running sums over its holdings, so that no check has to visit them.
    #[serde(default)]
    pub required: Decimal,
    #[serde(default)]
    pub maintenance: Decimal,
    #[serde(default)]
    pub call: Option<MarginCall>,
    /// None for a call that release 0.1.0 made.
    #[serde(default)]
    pub call_origin: Option<CallOrigin>,
    /// The row of its latest statement entry today.
    #[serde(default)]
    pub last_entry: Option<u32>,
}

fn in_a_setup() -> Option<(AccountClass, bool)> {
    Some((AccountClass::Natural, false))
}

/// An account's id follows from the order of their wallets, and so is not stored.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "BTreeMap<String, Client>", into = "BTreeMap<String, Client>")]
pub(crate) struct Accounts {
    /// Shared, because a snapshot would otherwise copy every name.
    names: Arc<Names>,
    clients: Vec<Client>,
}

impl Accounts {
    pub fn find(&self, name: &str) -> Option<AccountId> {
        self.names.find(name).map(AccountId::at)
    }

    pub fn name(&self, id: AccountId) -> &str {
        self.names.name(id.index())
    }

    pub fn len(&self) -> usize {
        self.clients.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = AccountId> + use<> {
        (0..self.clients.len()).map(AccountId::at)
    }

    /// The name must be new, and the wallet the newest.
    pub fn open(&mut self, name: &str, broker: BrokerId, wallet: WalletId) -> AccountId {
        self.clients.push(Client {
            broker,
            class: AccountClass::Natural,
            listed: true,
            wallet,
            opening: Decimal::ZERO,
            raised_limits: false,
            is_group_code: false,
            listed_terms: None,
            required: Decimal::ZERO,
            maintenance: Decimal::ZERO,
            call: None,
            call_origin: None,
            last_entry: None,
        });
        AccountId::at(Arc::make_mut(&mut self.names).intern(name))
    }
}

impl Index<AccountId> for Accounts {
    type Output = Client;

    fn index(&self, id: AccountId) -> &Client {
        &self.clients[id.index()]
    }
}

impl IndexMut<AccountId> for Accounts {
    fn index_mut(&mut self, id: AccountId) -> &mut Client {
        &mut self.clients[id.index()]
    }
}

impl From<BTreeMap<String, Client>> for Accounts {
    fn from(stored: BTreeMap<String, Client>) -> Self {
        let mut stored = Vec::from_iter(stored);
        stored.sort_unstable_by_key(|(_, client)| client.wallet);
        let (names, clients): (Vec<String>, _) = stored.into_iter().unzip();
        Self { names: Arc::new(names.into()), clients }
    }
}

impl From<Accounts> for BTreeMap<String, Client> {
    fn from(accounts: Accounts) -> Self {
        accounts.ids().map(|id| (accounts.name(id).to_owned(), accounts[id])).collect()
    }
}
