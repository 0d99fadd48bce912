//! Looking up members and trades.

use jiff::Timestamp;

use super::ClearingHouse;
use crate::instruments::Instruments;
use crate::types::{AccountId, BrokerId, Code, InstrumentId, Rejection, Trade, TradeId};

impl ClearingHouse {
    pub fn broker_id(&self, name: &str) -> Result<BrokerId, Rejection> {
        let id = self.members.broker_names.find(name).map(BrokerId::at);
        id.ok_or_else(|| Code::UnknownBroker.because(format_args!("there is no broker {name}")))
    }

    /// The broker of a client account that is open.
    #[inline]
    pub fn account_broker(&self, account: &str) -> Option<BrokerId> {
        let id = self.members.accounts.find(account)?;
        Some(&self.members.accounts[id]).filter(|client| client.listed).map(|client| client.broker)
    }

    /// What a buyer of the instrument receives.
    #[inline]
    pub fn asset_of<'a>(&'a self, instruments: &'a Instruments, id: InstrumentId) -> &'a str {
        self.members.assets.name(instruments[id].asset.index())
    }

    #[inline]
    pub fn broker_name(&self, id: BrokerId) -> &str {
        self.members.broker_names.name(id.index())
    }

    #[inline]
    pub fn brokers(&self) -> impl Iterator<Item = BrokerId> {
        (0..self.members.brokers.len()).map(BrokerId::at)
    }

    /// Today's trades with a higher id, in order.
    #[inline]
    pub fn trades_after(&self, id: TradeId) -> impl Iterator<Item = &Trade> {
        self.trades.rows.iter_from(self.trades.rows.partition_point(|trade| trade.id <= id))
    }

    /// Today's trades, in one instrument or in all, the latest first.
    pub fn latest_trades<'a>(
        &'a self,
        instruments: &'a Instruments,
        of: Option<InstrumentId>,
    ) -> impl Iterator<Item = &'a Trade> {
        let own =
            of.into_iter().flat_map(|id| instruments[id].day.trades.iter().rev()).map(|&id| &self.trades[id]);
        own.chain(of.is_none().then(|| self.trades.rows.last_first()).into_iter().flatten())
    }

    /// A broker's trades of today from `since` on, in order.
    pub fn trades_of(&self, broker: BrokerId, since: Timestamp) -> impl Iterator<Item = &Trade> {
        let ids = self.trades_by_broker.get(broker.index()).map_or(&[][..], Vec::as_slice);
        ids[ids.partition_point(|&id| self.trades[id].time < since)..].iter().map(|&id| &self.trades[id])
    }

    #[inline]
    pub fn accounts(&self) -> impl Iterator<Item = AccountId> {
        self.members.accounts.ids().filter(|&id| self.members.accounts[id].listed)
    }

    #[inline]
    pub fn account_name(&self, account: AccountId) -> &str {
        self.members.accounts.name(account)
    }

    #[inline]
    pub fn broker_of(&self, account: AccountId) -> BrokerId {
        self.members.accounts[account].broker
    }
}
