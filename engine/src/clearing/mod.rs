//! The clearing house: members and their money, trades, holds, positions, margin and margin calls.
//!
//! No balance changes anywhere else.

mod accounts;
mod clients;
mod contracts;
mod cover;
mod currencies;
mod customers;
mod deal_money;
mod delivery;
mod funding;
mod history;
mod holding;
mod holds;
mod ledger;
mod margin;
mod margin_calls;
mod members;
mod met_calls;
mod positions;
mod queries;
mod shortfalls;
mod statement;
mod trade_register;
mod trades;
mod wallets;

use std::collections::BTreeSet;

use jiff::Timestamp;
use rust_decimal::Decimal;

use crate::types::{AccountId, AssetId, BrokerId, InstrumentId, PerInstrument, Table, TradeId, WalletId};
pub(crate) use clients::Accounts;
pub(crate) use cover::Cover;
pub use delivery::{Delivery, Outcome};
pub(crate) use funding::Hold;
pub use holding::Activity;
pub(crate) use holding::{Holding, Holdings};
pub(crate) use ledger::SubAccount;
pub(crate) use margin::count_order;
pub(crate) use members::{Funded, Members};
pub(crate) use positions::Positions;
pub(crate) use shortfalls::Debt;
pub use statement::{Entry, EntryKind};
pub(crate) use trade_register::Trades;
pub(crate) use trades::Match;
pub(crate) use wallets::amount;

/// Who owns and owes what.
pub(crate) struct ClearingHouse {
    members: Members,
    positions: Positions,
    /// Empty for an instrument that is no future or option.
    holdings: PerInstrument<Holdings>,
    trades: Trades,
    /// Today's lines of all accounts' statements.
    entries: Table<Entry>,
    // Derived from the above.
    trades_by_broker: Vec<Vec<TradeId>>,
    calls_due: BTreeSet<(Timestamp, AccountId)>,
}

impl Default for ClearingHouse {
    fn default() -> Self {
        Self::restore(
            Members::default(),
            Positions::default(),
            Vec::new(),
            Trades::starting_at(TradeId(1)),
            Table::default(),
        )
    }
}

impl ClearingHouse {
    /// A clearing house from its stored parts. Its trades must then be indexed.
    pub fn restore(
        members: Members,
        positions: Positions,
        holdings: Vec<Holdings>,
        trades: Trades,
        entries: Table<Entry>,
    ) -> Self {
        let mut calls_due = BTreeSet::new();
        for id in members.accounts.ids() {
            if let Some(call) = members.accounts[id].call
                && !call.overdue
            {
                calls_due.insert((call.due, id));
            }
        }
        Self {
            members,
            positions,
            holdings: holdings.into(),
            trades,
            entries,
            trades_by_broker: Vec::new(),
            calls_due,
        }
    }

    #[inline(always)]
    pub fn members(&self) -> &Members {
        &self.members
    }

    /// Takes on the members that [`Members::configured`] made for a new setup.
    pub fn set_members(&mut self, members: Members) {
        self.members = members;
    }

    pub fn mark_suspended(&mut self, broker: BrokerId, suspended: bool) {
        self.members.brokers[broker.index()].suspended = suspended;
    }

    pub fn intern_asset(&mut self, name: &str) -> AssetId {
        AssetId::at(self.members.assets.intern(name))
    }

    #[inline(always)]
    pub fn positions(&self) -> &Positions {
        &self.positions
    }

    #[inline(always)]
    pub fn trades(&self) -> &Trades {
        &self.trades
    }

    pub fn entries(&self) -> &Table<Entry> {
        &self.entries
    }

    #[inline]
    pub fn holdings(&self, id: InstrumentId) -> &Holdings {
        &self.holdings[id]
    }

    /// Each account that has a position or an order in a contract, or has had one today.
    pub fn holders(&self, id: InstrumentId) -> Vec<AccountId> {
        self.holdings[id].by_account.keys().copied().collect()
    }

    /// For assignment and delivery. Whoever changes an exposure must then call [`rehold`](Self::rehold).
    pub fn holdings_mut(&mut self, id: InstrumentId) -> &mut Holdings {
        &mut self.holdings[id]
    }

    /// Starts an instrument with no holdings.
    pub fn reset_holdings(&mut self, id: InstrumentId) {
        self.holdings.set(id, Holdings::default());
    }

    /// Blocks an amount in a broker's wallet.
    #[inline]
    pub fn block(&mut self, broker: BrokerId, hold: Hold) {
        hold.block(self.members.brokers[broker.index()].wallet, &mut self.members.ledger);
    }

    #[inline]
    pub fn add_open_buys(&mut self, broker: BrokerId, asset: AssetId, change: Decimal) {
        self.positions.add_open_buys(broker, asset, change);
    }

    /// Pays out of what a broker has blocked.
    pub fn pay_from_blocked(&mut self, payer: BrokerId, payee: WalletId, asset: &str, amount: Decimal) {
        if let Some(index) = self.members.assets.find(asset) {
            let from = (self.members.brokers[payer.index()].wallet, SubAccount::Blocked);
            self.members.ledger.transfer(from, (payee, SubAccount::Available), AssetId::at(index), amount);
        }
    }

    pub fn next_call_due(&self) -> Option<Timestamp> {
        self.calls_due.first().map(|&(time, _)| time)
    }

    /// Frozen copies of today's statement entries and trades, which share their pages.
    pub fn share_day(&mut self) -> (Table<Entry>, Trades) {
        (self.entries.share(), self.trades.share())
    }

    /// Forgets yesterday's trades, statement entries and empty holdings.
    pub fn begin_day(&mut self) {
        self.trades = Trades::starting_at(self.trades.next_id());
        self.trades_by_broker.clear();
        self.members.met_calls = Default::default();
        for entry in std::mem::take(&mut self.entries).iter_from(0) {
            self.members.accounts[entry.account].last_entry = None;
        }
        for holdings in self.holdings.iter_mut() {
            holdings.begin_day();
        }
    }
}
