//! The persons behind client accounts. A customer's limits hold over all its accounts, at any broker.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use crate::limits::MAX_CUSTOMER_ACCOUNTS;
use crate::reject;
use crate::rulebook::check_name;
use crate::types::{AccountId, Code, Rejection};

/// Only the accounts that name a customer. Shared, because a snapshot would otherwise copy every name.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "StoredCustomers", into = "StoredCustomers")]
pub(crate) struct Customers(Arc<Register>);

#[derive(Clone, Default)]
struct Register {
    stored: StoredCustomers,
    accounts: BTreeMap<String, BTreeSet<AccountId>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct StoredCustomers {
    by_account: BTreeMap<AccountId, String>,
    /// As the latest policy gave them. The operator's changes stand until a policy changes these.
    listed: BTreeMap<String, String>,
}

impl From<StoredCustomers> for Customers {
    fn from(stored: StoredCustomers) -> Self {
        let mut accounts = BTreeMap::<_, BTreeSet<_>>::new();
        for (&account, customer) in &stored.by_account {
            accounts.entry(customer.clone()).or_default().insert(account);
        }
        Self(Arc::new(Register { stored, accounts }))
    }
}

impl From<Customers> for StoredCustomers {
    fn from(customers: Customers) -> Self {
        customers.0.stored.clone()
    }
}

impl Register {
    fn set(&mut self, account: AccountId, customer: Option<&str>) {
        if let Some(before) = self.stored.by_account.remove(&account)
            && let Some(accounts) = self.accounts.get_mut(&before)
        {
            accounts.remove(&account);
            if accounts.is_empty() {
                self.accounts.remove(&before);
            }
        }
        if let Some(customer) = customer {
            self.stored.by_account.insert(account, customer.to_owned());
            self.accounts.entry(customer.to_owned()).or_default().insert(account);
        }
    }
}

impl ClearingHouse {
    /// Whether two accounts can have one customer.
    #[inline]
    pub fn has_named_customers(&self) -> bool {
        !self.members.customers.0.accounts.is_empty()
    }

    /// The name of an account's customer, which by default is the account's own.
    pub fn customer_name(&self, account: AccountId) -> &str {
        let named = self.members.customers.0.stored.by_account.get(&account);
        named.map_or_else(|| self.account_name(account), String::as_str)
    }

    /// Every account of an account's customer, itself among them.
    #[inline]
    pub fn accounts_of_customer(&self, account: AccountId) -> impl Iterator<Item = AccountId> {
        let register = &self.members.customers.0;
        let (named, namesake) = if register.accounts.is_empty() {
            (None, Some(account))
        } else {
            let customer = self.customer_name(account);
            let namesake = self.members.accounts.find(customer);
            (
                register.accounts.get(customer),
                namesake.filter(|id| !register.stored.by_account.contains_key(id)),
            )
        };
        named.into_iter().flatten().copied().chain(namesake)
    }

    /// Refuses a bad name, and a customer that has no room for another account.
    pub fn check_customer(&self, customer: &str) -> Result<(), Rejection> {
        check_name(customer)
            .map_err(|cause| Code::InvalidValue.because(format_args!("customer: {cause}")))?;
        if self
            .members
            .customers
            .0
            .accounts
            .get(customer)
            .is_some_and(|all| all.len() >= MAX_CUSTOMER_ACCOUNTS)
        {
            reject!(Capacity, "a customer has at most {MAX_CUSTOMER_ACCOUNTS} accounts");
        }
        Ok(())
    }

    pub fn set_customer(&mut self, account: AccountId, customer: &str) {
        Arc::make_mut(&mut self.members.customers.0).set(account, Some(customer));
    }

    /// Takes on a policy's customers, by the names of their accounts. Returns whether any has changed.
    pub fn adopt_customers(&mut self, listed: BTreeMap<String, String>) -> bool {
        if listed == self.members.customers.0.stored.listed {
            return false;
        }
        let register = Arc::make_mut(&mut self.members.customers.0);
        let before = std::mem::take(&mut register.stored.listed);
        for name in before.keys().chain(listed.keys()) {
            if before.get(name) != listed.get(name)
                && let Some(account) = self.members.accounts.find(name)
            {
                register.set(account, listed.get(name).map(String::as_str));
            }
        }
        register.stored.listed = listed;
        true
    }
}
