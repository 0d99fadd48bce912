//! What a venue decides for itself, beside its [`Setup`](super::Setup). It is stored, so names never change.

mod alerts;
mod clearing;
mod deals;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::rules::RuleError;
use super::setup::check_name;
use crate::limits::MAX_CUSTOMER_ACCOUNTS;
pub use alerts::AlertPolicy;
pub use clearing::ClearingPolicy;
pub use deals::{DealPolicy, Instalment};

/// A venue's own choices. The default refuses nothing that the rulebooks allow, and moves no money.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Policy {
    /// The person behind each client account. An account that is left out is a customer of its own name.
    pub customers: BTreeMap<String, String>,
    /// Whether the operator is held to the rulebooks' own bounds on changing hours and bands.
    pub strict_amendments: bool,
    /// Who pays for an account that cannot.
    pub clearing: ClearingPolicy,
    /// The deadlines and penalties of deals.
    pub deals: DealPolicy,
    /// What raises an alert.
    pub alerts: AlertPolicy,
}

impl Policy {
    /// Whether it makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        self.customers.values().try_for_each(|name| check_name(name)).map_err(RuleError::at("customer"))?;
        let mut counts = BTreeMap::<&str, usize>::new();
        for customer in self.customers.values() {
            *counts.entry(customer).or_default() += 1;
        }
        if let Some((customer, _)) = counts.iter().find(|&(_, &count)| count > MAX_CUSTOMER_ACCOUNTS) {
            let cause =
                format!("{customer} has more than the {MAX_CUSTOMER_ACCOUNTS} accounts that a customer may");
            return Err(RuleError::at("customer")(cause));
        }
        self.deals.check()?;
        self.alerts.check()
    }

    /// Whether the venue has chosen nothing.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}
