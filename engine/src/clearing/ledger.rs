//! The double-entry ledger. `transfer` is the only way that a balance changes, so every asset
//! always sums to zero.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::types::{AssetId, WalletId, slot};

/// The parts of a wallet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SubAccount {
    Available,
    /// Held for resting orders and unsettled trades.
    Blocked,
    /// Owed by unsettled trades, and not usable yet.
    Receivable,
}

impl SubAccount {
    pub const ALL: [Self; 3] = [Self::Available, Self::Blocked, Self::Receivable];
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ledger {
    /// By wallet, asset and sub-account.
    balances: Vec<Vec<[Decimal; 3]>>,
}

impl Default for Ledger {
    fn default() -> Self {
        Self { balances: vec![Vec::new(); WalletId::HOUSE_WALLETS] }
    }
}

impl Ledger {
    pub fn open_wallet(&mut self) -> WalletId {
        self.balances.push(Vec::new());
        WalletId::at(self.balances.len() - 1)
    }

    pub fn balance(&self, (wallet, sub_account): (WalletId, SubAccount), asset: AssetId) -> Decimal {
        self.balances[wallet.index()]
            .get(asset.index())
            .map_or(Decimal::ZERO, |sub_accounts| sub_accounts[sub_account as usize])
    }

    /// Each asset of which a wallet has anything in any sub-account, or owes anything, with the sum of
    /// its sub-accounts.
    pub fn balances(&self, wallet: WalletId) -> impl Iterator<Item = (AssetId, Decimal)> {
        let assets = self.balances[wallet.index()].iter().enumerate();
        let held =
            assets.filter(|(_, sub_accounts)| sub_accounts.iter().any(|sub_account| !sub_account.is_zero()));
        held.map(|(index, sub_accounts)| (AssetId::at(index), sub_accounts.iter().sum()))
    }

    /// One sub-account of one asset, summed over the wallets of all brokers and clients.
    pub fn members_total(&self, sub_account: SubAccount, asset: AssetId) -> Decimal {
        let members = (WalletId::HOUSE_WALLETS..self.balances.len()).map(WalletId::at);
        members.map(|wallet| self.balance((wallet, sub_account), asset)).sum()
    }

    pub fn transfer(
        &mut self,
        from: (WalletId, SubAccount),
        to: (WalletId, SubAccount),
        asset: AssetId,
        amount: Decimal,
    ) {
        // Moving nothing could leave a negative zero, which a snapshot would not give back.
        if !amount.is_zero() {
            *self.entry(from, asset) -= amount;
            *self.entry(to, asset) += amount;
        }
    }

    fn entry(&mut self, (wallet, sub_account): (WalletId, SubAccount), asset: AssetId) -> &mut Decimal {
        &mut slot(&mut self.balances[wallet.index()], asset.index())[sub_account as usize]
    }
}
