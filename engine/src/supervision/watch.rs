//! What the checks that raise alerts must remember.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{AlertKind, Supervision};
use crate::time::Clock;
use crate::types::{AccountId, AccountKey, InstrumentId};

/// It is stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Watch {
    /// Each closing price as it stood before today's first late trade, with the close that made it late.
    pub before_late_trades: BTreeMap<InstrumentId, (Timestamp, Decimal)>,
    /// When each underlying's spot price was last given.
    pub spot_dates: BTreeMap<String, Date>,
    /// Outside futures and options, an order keeps only a key of its account's name.
    /// Shared, because a snapshot would otherwise copy it.
    #[serde(skip)]
    accounts: Arc<HashMap<AccountKey, AccountId>>,
    #[serde(skip)]
    accounts_indexed: usize,
}

impl Supervision {
    /// The operator has given a spot price, so it is neither missing nor old.
    pub fn note_spot_price(&mut self, clock: &Clock, underlying: &str) {
        self.watch.spot_dates.insert(underlying.to_owned(), clock.today());
        self.resolve(AlertKind::SpotPrice, underlying);
    }
}

impl Watch {
    pub fn begin_day(&mut self) {
        self.before_late_trades.clear();
    }

    /// Catches up with the `count` accounts that there are. None is ever removed or renamed.
    #[inline]
    pub fn index_accounts<'a>(&mut self, count: usize, name_of: impl Fn(AccountId) -> &'a str) {
        if self.accounts_indexed < count {
            let new = (self.accounts_indexed..count).map(AccountId::at);
            Arc::make_mut(&mut self.accounts)
                .extend(new.filter_map(|id| Some((AccountKey::of(name_of(id).as_bytes())?, id))));
            self.accounts_indexed = count;
        }
    }

    pub fn account(&self, key: AccountKey) -> Option<AccountId> {
        self.accounts.get(&key).copied()
    }
}
