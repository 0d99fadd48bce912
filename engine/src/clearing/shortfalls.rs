//! Accounts whose cash has gone below zero, and who has paid for them: the broker first, and then the
//! guarantee fund. An account pays them back, the fund first, out of whatever it next receives.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use super::ClearingHouse;
use super::accounts::Memo;
use super::ledger::SubAccount::Available;
use super::statement::EntryKind;
use crate::rulebook::CASH;
use crate::time::Clock;
use crate::types::{AccountId, Rejection, WalletId};

/// Stored by field name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Shortfalls {
    fund: Option<WalletId>,
    debts: BTreeMap<AccountId, Debt>,
    /// While a shortfall is not covered, what each winner has gained on a day that had one.
    gains: BTreeMap<AccountId, Decimal>,
    /// The accounts to look at again. Empty between two commands.
    #[serde(skip)]
    changed: BTreeSet<AccountId>,
}

/// What one account owes.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Debt {
    pub to_broker: Decimal,
    pub to_fund: Decimal,
    /// What nobody has paid for it, by which its cash is below zero.
    pub uncovered: Decimal,
}

impl Shortfalls {
    #[inline]
    pub fn debt_of(&self, account: AccountId) -> Decimal {
        self.debts.get(&account).map_or(Decimal::ZERO, |debt| debt.to_broker + debt.to_fund)
    }

    #[inline]
    pub fn note_balance(&mut self, account: AccountId, cash: Decimal) {
        if cash.is_sign_negative() || self.debts.contains_key(&account) {
            self.changed.insert(account);
        }
    }

    /// After a broker or the fund has got money.
    pub fn review_uncovered(&mut self) {
        let uncovered = self.debts.iter().filter(|(_, debt)| !debt.uncovered.is_zero());
        self.changed.extend(uncovered.map(|(&account, _)| account));
    }

    fn total_uncovered(&self) -> Decimal {
        self.debts.values().map(|debt| debt.uncovered).sum()
    }
}

impl ClearingHouse {
    #[inline]
    pub fn has_shortfalls_to_review(&self) -> bool {
        !self.members.shortfalls.changed.is_empty()
    }

    /// Has every account looked at again, after the venue has changed who pays.
    pub fn review_all_accounts(&mut self) {
        for account in self.members.accounts.ids() {
            let cash = self.cash(account).iter().sum();
            self.members.shortfalls.note_balance(account, cash);
        }
    }

    /// Takes repayments, and if the venue `covers` shortfalls, pays for them. Returns each account whose
    /// debt has changed, with the old debt and the new.
    pub fn review_shortfalls(&mut self, clock: &Clock, covers: bool) -> Vec<(AccountId, Debt, Debt)> {
        let accounts = std::mem::take(&mut self.members.shortfalls.changed);
        let debt =
            |house: &Self, account| house.members.shortfalls.debts.get(&account).copied().unwrap_or_default();
        let mut before: BTreeMap<_, _> =
            accounts.iter().map(|&account| (account, debt(self, account))).collect();
        for &account in &accounts {
            self.take_repayment(clock, account);
        }
        // A repayment may give a broker or the fund the means to pay for another account.
        self.members.shortfalls.review_uncovered();
        for account in std::mem::take(&mut self.members.shortfalls.changed) {
            before.entry(account).or_insert(debt(self, account));
        }
        for &account in before.keys() {
            self.cover_shortfall(clock, account, covers);
        }
        self.members.shortfalls.changed.clear();
        self.note_gains(covers);
        let changes = before.into_iter().map(|(account, old)| (account, old, debt(self, account)));
        changes.filter(|(_, old, new)| old != new).collect()
    }

    fn take_repayment(&mut self, clock: &Clock, account: AccountId) {
        let Some(mut debt) = self.members.shortfalls.debts.get(&account).copied() else { return };
        let cash = self.cash(account).iter().sum::<Decimal>().max(Decimal::ZERO);
        let to_fund = debt.to_fund.min(cash);
        let to_broker = debt.to_broker.min(cash - to_fund);
        debt.to_fund -= to_fund;
        debt.to_broker -= to_broker;
        self.members.shortfalls.debts.insert(account, debt);
        self.post_with_guarantors(clock, account, EntryKind::Withdrawal, -to_broker, -to_fund);
    }

    fn cover_shortfall(&mut self, clock: &Clock, account: AccountId, covers: bool) {
        let mut debt = self.members.shortfalls.debts.remove(&account).unwrap_or_default();
        debt.uncovered = (-self.cash(account).iter().sum::<Decimal>()).max(Decimal::ZERO);
        if covers {
            let broker = self.members.brokers[self.broker_of(account).index()].wallet;
            let from_broker = debt.uncovered.min(self.available_cash(broker).max(Decimal::ZERO));
            let from_fund = (debt.uncovered - from_broker).min(self.guarantee_fund());
            debt.to_broker += from_broker;
            debt.to_fund += from_fund;
            debt.uncovered -= from_broker + from_fund;
            self.post_with_guarantors(clock, account, EntryKind::Deposit, from_broker, from_fund);
        }
        if debt != Debt::default() {
            self.members.shortfalls.debts.insert(account, debt);
        }
    }

    fn post_with_guarantors(
        &mut self,
        clock: &Clock,
        account: AccountId,
        kind: EntryKind,
        from_broker: Decimal,
        from_fund: Decimal,
    ) {
        let memo = Memo { kind, instrument: None, trade: None };
        let broker = self.members.brokers[self.broker_of(account).index()].wallet;
        self.post(clock, account, memo, &[(broker, from_broker)]);
        if let Some(fund) = self.members.shortfalls.fund {
            self.post(clock, account, memo, &[(fund, from_fund)]);
        }
    }

    /// Keeps up the list of winners for as long as a shortfall is not covered.
    fn note_gains(&mut self, covers: bool) {
        if !covers || self.members.shortfalls.total_uncovered().is_zero() {
            return self.members.shortfalls.gains.clear();
        }
        let mut today = BTreeMap::<AccountId, Decimal>::new();
        for entry in self.entries.iter_from(0) {
            use EntryKind::{Penalty, Premium, PriceGap, Variation};
            if matches!(entry.kind, Variation | Premium | PriceGap | Penalty) {
                *today.entry(entry.account).or_default() += entry.amount;
            }
        }
        for (account, gain) in today.into_iter().filter(|&(_, gain)| gain > Decimal::ZERO) {
            let most = self.members.shortfalls.gains.entry(account).or_default();
            *most = gain.max(*most);
        }
    }

    /// A winner's share of the shortfalls that nobody has covered. It must stay in the account.
    pub fn withheld(&self, account: AccountId) -> Decimal {
        let shortfalls = &self.members.shortfalls;
        let Some(&gain) = shortfalls.gains.get(&account) else { return Decimal::ZERO };
        let share = gain / shortfalls.gains.values().sum::<Decimal>() * shortfalls.total_uncovered();
        share.round_dp_with_strategy(0, RoundingStrategy::AwayFromZero).min(gain)
    }

    /// An account's available cash, less what is withheld.
    #[inline]
    pub fn usable_cash(&self, account: AccountId) -> Decimal {
        let [available, _] = self.cash(account);
        if self.members.shortfalls.gains.is_empty() { available } else { available - self.withheld(account) }
    }

    pub fn debts(&self) -> impl Iterator<Item = (AccountId, Debt)> {
        self.members.shortfalls.debts.iter().map(|(&account, &debt)| (account, debt))
    }

    pub fn guarantee_fund(&self) -> Decimal {
        self.members.shortfalls.fund.map_or(Decimal::ZERO, |fund| self.available_cash(fund))
    }

    /// Pays into the guarantee fund, or out of it if `change` is negative.
    pub fn fund_guarantee(&mut self, change: Decimal) -> Result<(), Rejection> {
        let cash = self.members.asset_id(CASH)?;
        self.members.check_can_fund("the guarantee fund", self.guarantee_fund(), CASH, change)?;
        let ledger = &mut self.members.ledger;
        let fund = *self.members.shortfalls.fund.get_or_insert_with(|| ledger.open_wallet());
        ledger.transfer((WalletId::OUTSIDE, Available), (fund, Available), cash, change);
        self.members.shortfalls.review_uncovered();
        Ok(())
    }

    fn available_cash(&self, wallet: WalletId) -> Decimal {
        self.members.ledger.balance((wallet, Available), self.cash_asset())
    }
}
