//! The double-entry ledger. `transfer` is the only way that a balance changes, so every asset
//! always sums to zero.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::ids::{AssetId, WalletId, slot};

/// The parts of a wallet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pocket {
    Available,
    /// Held for resting orders and unsettled trades.
    Blocked,
    /// Owed by unsettled trades, and not usable yet.
    Receivable,
}

impl Pocket {
    pub const ALL: [Self; 3] = [Self::Available, Self::Blocked, Self::Receivable];
}

impl WalletId {
    /// The world beyond the venue. Its balance is minus all that was deposited.
    pub const OUTSIDE: Self = Self::at(0);
    /// Stands between buyer and seller from trade to settlement.
    pub const CLEARING: Self = Self::at(1);
    pub const FEES: Self = Self::at(2);
    const HOUSE_WALLETS: usize = 3;
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ledger {
    /// By wallet, asset and pocket.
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

    pub fn balance(&self, (wallet, pocket): (WalletId, Pocket), asset: AssetId) -> Decimal {
        self.balances[wallet.index()]
            .get(asset.index())
            .map_or(Decimal::ZERO, |pockets| pockets[pocket as usize])
    }

    /// Each asset of which a wallet has anything in any pocket, or owes anything, with the sum of its pockets.
    pub fn balances(&self, wallet: WalletId) -> impl Iterator<Item = (AssetId, Decimal)> {
        let assets = self.balances[wallet.index()].iter().enumerate();
        let held = assets.filter(|(_, pockets)| pockets.iter().any(|pocket| !pocket.is_zero()));
        held.map(|(index, pockets)| (AssetId::at(index), pockets.iter().sum()))
    }

    /// One pocket of one asset, summed over the wallets of all brokers and clients.
    pub fn members_total(&self, pocket: Pocket, asset: AssetId) -> Decimal {
        let members = (WalletId::HOUSE_WALLETS..self.balances.len()).map(WalletId::at);
        members.map(|wallet| self.balance((wallet, pocket), asset)).sum()
    }

    pub fn transfer(
        &mut self,
        from: (WalletId, Pocket),
        to: (WalletId, Pocket),
        asset: AssetId,
        amount: Decimal,
    ) {
        // Moving nothing could leave a negative zero, which a snapshot would not give back.
        if !amount.is_zero() {
            *self.entry(from, asset) -= amount;
            *self.entry(to, asset) += amount;
        }
    }

    fn entry(&mut self, (wallet, pocket): (WalletId, Pocket), asset: AssetId) -> &mut Decimal {
        &mut slot(&mut self.balances[wallet.index()], asset.index())[pocket as usize]
    }
}
