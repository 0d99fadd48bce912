//! Identifiers. Names are resolved to these once, at the edge.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// An id that is never reused, on any day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct OrderId(pub u64);

/// An id that is never reused, on any day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TradeId(pub u64);

impl fmt::Display for OrderId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for TradeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

macro_rules! index_ids {
    ($($(#[$doc:meta])* $visibility:vis $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        $visibility struct $name(u32);

        impl $name {
            pub(crate) const fn at(index: usize) -> Self {
                Self(index as u32)
            }

            pub(crate) const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index_ids! {
    /// Stays with its symbol while that is listed, and until the next midnight.
    pub InstrumentId;
    /// Stays with its name for the life of the exchange.
    pub BrokerId;
    /// Stays with its name for the life of the exchange.
    pub AccountId;
    pub(crate) AssetId;
    pub(crate) WalletId;
    /// An order's place in today's table.
    pub(crate) OrderRow;
}

/// Names, numbered in order of first appearance.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub(crate) struct Names {
    list: Vec<String>,
    index: BTreeMap<String, usize>,
}

impl Names {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    pub fn intern(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|| {
            self.index.insert(name.to_owned(), self.list.len());
            self.list.push(name.to_owned());
            self.list.len() - 1
        })
    }

    /// `name` must be new.
    pub fn rename(&mut self, index: usize, name: &str) {
        self.index.remove(&std::mem::replace(&mut self.list[index], name.to_owned()));
        self.index.insert(name.to_owned(), index);
    }

    pub fn name(&self, index: usize) -> &str {
        &self.list[index]
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }
}

impl From<Vec<String>> for Names {
    fn from(list: Vec<String>) -> Self {
        Self { index: list.iter().cloned().zip(0..).collect(), list }
    }
}

impl From<Names> for Vec<String> {
    fn from(names: Names) -> Self {
        names.list
    }
}

/// The element at `index`, growing the list with defaults to reach it.
pub(crate) fn slot<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    if index >= list.len() {
        list.resize_with(index + 1, T::default);
    }
    &mut list[index]
}

impl WalletId {
    /// The world beyond the venue. Its balance is minus all that was deposited.
    pub const OUTSIDE: Self = Self::at(0);
    /// Stands between buyer and seller from trade to settlement.
    pub const CLEARING: Self = Self::at(1);
    pub const FEES: Self = Self::at(2);
    pub const HOUSE_WALLETS: usize = 3;
}
