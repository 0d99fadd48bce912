//! Who buys or sells, as far as the venue can tell.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use crate::matching::Market;
use crate::types::BrokerId;

/// The one whom a limit belongs to.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Party {
    /// The person behind registered accounts, at any broker.
    Customer(String),
    /// A name that only its broker knows, or with none the broker itself.
    AtBroker(BrokerId, Option<String>),
}

impl Party {
    pub fn of(market: Market<'_>, broker: BrokerId, account: Option<&str>) -> Self {
        let known = account.and_then(|name| market.clearing.members().accounts.find(name));
        match known.filter(|&account| market.clearing.broker_of(account) == broker) {
            Some(account) => Self::Customer(market.clearing.customer_name(account).to_owned()),
            None => Self::AtBroker(broker, account.map(str::to_owned)),
        }
    }
}

/// How much of one offer each party has bought, or bids for.
#[derive(Default)]
pub(crate) struct Tally(BTreeMap<Party, Decimal>);

impl Tally {
    /// Returns the party's new total.
    pub fn add(&mut self, party: Party, quantity: Decimal) -> Decimal {
        let total = self.0.entry(party).or_default();
        *total += quantity;
        *total
    }
}
