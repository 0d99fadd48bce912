//! The warehouse receipts and payments that accounts put up for a delivery.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use super::holding::{Exposure, Holding};
use super::ledger::SubAccount::{Available, Blocked};
use crate::instruments::Instruments;
use crate::types::{AccountId, AssetId, InstrumentId, Rejection, WalletId};

/// What an account puts up for a delivery.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cover {
    Receipt,
    Payment,
}

impl Holding {
    /// How it has covered, and for how many contracts.
    pub(super) fn cover(&self) -> Option<(Cover, i64)> {
        match (self.receipts, self.exposure.covered) {
            (0, 0) => None,
            (0, paid) => Some((Cover::Payment, paid)),
            (receipts, _) => Some((Cover::Receipt, receipts)),
        }
    }
}

impl ClearingHouse {
    /// Takes in receipts or a payment for `more` contracts, and blocks their goods or their price.
    pub fn take_cover(
        &mut self,
        instruments: &Instruments,
        id: InstrumentId,
        account: AccountId,
        cover: Cover,
        more: i64,
    ) -> Result<(), Rejection> {
        if cover == Cover::Receipt {
            let (_, rules) = instruments.contract(id);
            let units = Decimal::from(more) * rules.size;
            self.members.check_supply(&rules.underlying, units)?;
            let wallet = self.members.accounts[account].wallet;
            let goods = self.goods(instruments, id);
            self.members.ledger.transfer((WalletId::OUTSIDE, Available), (wallet, Available), goods, units);
        }
        let holding = self.holdings[id].of_mut(account);
        let covered = holding.exposure.covered + more;
        holding.history(&instruments[id]).most_covered = Some((cover, covered));
        self.set_cover(instruments, id, account, cover, covered);
        Ok(())
    }

    /// After a position has changed: frees the cover that it no longer owes, and blocks again what it
    /// had put up today and owes anew, as far as the account still has that.
    pub fn fit_cover(&mut self, instruments: &Instruments, id: InstrumentId, account: AccountId) {
        let (contract, _) = instruments.contract(id);
        let holding = self.holdings[id].of_mut(account);
        let most = holding.history.as_ref().and_then(|history| history.most_covered);
        let Some((cover, most)) = most.or(holding.cover()) else {
            return self.rehold(instruments, id, account);
        };
        let is_its_part = contract.pays(holding.exposure.net) == (cover == Cover::Payment);
        let wanted = if is_its_part { most.min(holding.owed(contract)) } else { 0 };
        let kept = holding.exposure.covered.min(wanted);
        self.set_cover(instruments, id, account, cover, kept);
        if wanted > kept && self.can_cover(instruments, id, account, cover, wanted - kept) {
            self.set_cover(instruments, id, account, cover, wanted);
        }
    }

    /// The cash that paying for `more` contracts would block, beyond the margin that it frees.
    pub fn cost_of_payment(
        &self,
        instruments: &Instruments,
        id: InstrumentId,
        holding: &Holding,
        more: i64,
    ) -> Decimal {
        let (contract, rules) = instruments.contract(id);
        let paid = Exposure { covered: holding.exposure.covered + more, ..holding.exposure };
        paid.needs(contract, rules).blocked - holding.held.blocked
    }

    fn can_cover(
        &mut self,
        instruments: &Instruments,
        id: InstrumentId,
        account: AccountId,
        cover: Cover,
        more: i64,
    ) -> bool {
        if cover == Cover::Payment {
            let [available, _] = self.cash(account);
            let holding = &self.holdings[id].by_account[&account];
            return self.cost_of_payment(instruments, id, holding, more) <= available;
        }
        let goods = self.goods(instruments, id);
        let available =
            self.members.ledger.balance((self.members.accounts[account].wallet, Available), goods);
        Decimal::from(more) * instruments.contract(id).1.size <= available
    }

    /// Blocks goods or cash for exactly `contracts`.
    pub(super) fn set_cover(
        &mut self,
        instruments: &Instruments,
        id: InstrumentId,
        account: AccountId,
        cover: Cover,
        contracts: i64,
    ) {
        let holding = self.holdings[id].of_mut(account);
        holding.exposure.covered = contracts;
        if cover == Cover::Receipt {
            let more = contracts - std::mem::replace(&mut holding.receipts, contracts);
            let units = Decimal::from(more) * instruments.contract(id).1.size;
            let wallet = self.members.accounts[account].wallet;
            let goods = self.goods(instruments, id);
            self.members.ledger.transfer((wallet, Available), (wallet, Blocked), goods, units);
        }
        self.rehold(instruments, id, account);
    }

    pub(super) fn goods(&mut self, instruments: &Instruments, id: InstrumentId) -> AssetId {
        self.intern_asset(&instruments.contract(id).1.underlying)
    }
}
