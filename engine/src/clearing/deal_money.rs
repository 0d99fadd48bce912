//! The brokers' money behind deals, which outlive their instruments' terms and so name their currency.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::ledger::SubAccount::{Available, Blocked};
use crate::types::{AssetId, BrokerId};

impl ClearingHouse {
    /// What a broker has available of a currency, and never less than nothing.
    pub fn spendable(&self, broker: BrokerId, currency: &str) -> Decimal {
        let wallet = self.members.brokers[broker.index()].wallet;
        let balance = |index| self.members.ledger.balance((wallet, Available), AssetId::at(index));
        self.members.assets.find(currency).map_or(Decimal::ZERO, balance).max(Decimal::ZERO)
    }

    /// Blocks money in a broker's wallet. A negative amount is released.
    pub fn block_money(&mut self, broker: BrokerId, currency: &str, amount: Decimal) {
        if let Some(index) = self.members.assets.find(currency) {
            let wallet = self.members.brokers[broker.index()].wallet;
            self.members.ledger.transfer((wallet, Available), (wallet, Blocked), AssetId::at(index), amount);
        }
    }
}
