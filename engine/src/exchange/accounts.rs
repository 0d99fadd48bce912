//! Client accounts: opening them, and every change of their cash.

use rust_decimal::Decimal;

use super::Exchange;
use super::wallets::amount;
use crate::accounts::Entry;
use crate::ids::{AssetId, WalletId};
use crate::limits::MAX_ACCOUNTS;
use crate::money::Pocket::{Available, Blocked};
use crate::rulebook::Number;
use crate::{
    Account, AccountClass, AccountId, CASH, Code, EntryKind, Event, InstrumentId, Refusal, TradeId, refuse,
};

/// What a statement says of an entry.
#[derive(Clone, Copy)]
pub(super) struct Memo {
    pub kind: EntryKind,
    pub instrument: Option<InstrumentId>,
    pub trade: Option<TradeId>,
}

impl Memo {
    pub fn of(kind: EntryKind, instrument: InstrumentId) -> Self {
        Self { kind, instrument: Some(instrument), trade: None }
    }
}

impl Exchange {
    pub fn account_id(&self, name: &str) -> Result<AccountId, Refusal> {
        let id = self.members.accounts.find(name).filter(|&id| self.members.accounts[id].listed);
        id.ok_or_else(|| Code::UnknownAccount.because(format_args!("there is no account {name}")))
    }

    /// Only for use once there is an account.
    pub(super) fn cash_asset(&self) -> AssetId {
        AssetId::at(self.members.assets.find(CASH).expect("opening an account names the asset"))
    }

    /// Available and blocked.
    pub(super) fn cash(&self, account: AccountId) -> [Decimal; 2] {
        let (wallet, asset) = (self.members.accounts[account].wallet, self.cash_asset());
        [Available, Blocked].map(|pocket| self.members.ledger.balance((wallet, pocket), asset))
    }

    /// Pays an account from each of some wallets, or charges it, as one line of its statement.
    pub(super) fn post(&mut self, account: AccountId, memo: Memo, from: &[(WalletId, Decimal)]) {
        let (wallet, asset) = (self.members.accounts[account].wallet, self.cash_asset());
        for &(other, amount) in from {
            self.members.ledger.transfer((other, Available), (wallet, Available), asset, amount);
        }
        self.write_entry(account, memo, from.iter().map(|(_, amount)| amount).sum());
    }

    /// For money that has just come from outside, or left.
    pub(super) fn note_funding(&mut self, account: AccountId, change: Decimal, events: &mut Vec<Event>) {
        let kind = if change > Decimal::ZERO { EntryKind::Deposit } else { EntryKind::Withdrawal };
        self.write_entry(account, Memo { kind, instrument: None, trade: None }, change);
        self.end_call_if_met(account, events);
    }

    fn write_entry(&mut self, account: AccountId, Memo { kind, instrument, trade }: Memo, amount: Decimal) {
        if !amount.is_zero() {
            let balance = self.cash(account).iter().sum();
            let previous = self.members.accounts[account].last_entry.replace(self.entries.len() as u32);
            self.entries.push(Entry {
                time: self.now,
                account,
                kind,
                instrument,
                trade,
                amount,
                balance,
                previous,
            });
        }
    }

    pub(super) fn open_account(&mut self, account: &Account, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let broker = self.broker_id(&account.broker)?;
        account.check().map_err(|error| Code::InvalidValue.because(error))?;
        if self.members.accounts.find(&account.id).is_some() {
            refuse!(DuplicateId, "account {} exists already", account.id);
        }
        if self.members.accounts.len() >= MAX_ACCOUNTS {
            refuse!(Capacity, "a venue has at most {MAX_ACCOUNTS} accounts");
        }
        self.members.check_supply(CASH, account.cash.0)?;
        let id = self.members.open_account(&account.id, broker);
        // Should a setup come to name it, this much is deposited already.
        self.members.accounts[id].opening = account.cash.0;
        self.members.accounts[id].is_group_code = account.group_code;
        self.set_account(&account.id, Some(account.class), Some(account.raised_limits))?;
        self.move_cash(id, account.cash.0, events)
    }

    pub(super) fn set_account(
        &mut self,
        name: &str,
        class: Option<AccountClass>,
        raised: Option<bool>,
    ) -> Result<(), Refusal> {
        let id = self.account_id(name)?;
        if class.is_none() && raised.is_none() {
            refuse!(MissingField, "give class, raised_limits or both");
        }
        let client = &mut self.members.accounts[id];
        (client.class, client.raised_limits) =
            (class.unwrap_or(client.class), raised.unwrap_or(client.raised_limits));
        Ok(())
    }

    pub(super) fn credit(
        &mut self,
        name: &str,
        number: Number,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        self.move_cash(self.account_id(name)?, amount("amount", number)?, events)
    }

    /// Cash, or goods that the account was delivered.
    pub(super) fn debit(
        &mut self,
        name: &str,
        asset: Option<&str>,
        number: Number,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let (id, wanted) = (self.account_id(name)?, amount("amount", number)?);
        if let Some(goods) = asset.filter(|&asset| asset != CASH) {
            return self.members.fund(
                name,
                self.members.accounts[id].wallet,
                self.members.asset_id(goods)?,
                -wanted,
            );
        }
        self.check_can_spare(id, wanted)?;
        self.move_cash(id, -wanted, events)
    }

    /// Today's losses are not posted before the close, and must not be taken out ahead of it.
    pub(super) fn check_can_spare(&self, account: AccountId, wanted: Decimal) -> Result<(), Refusal> {
        let ([available, _], losses) = (self.cash(account), self.unposted_losses(account));
        if !losses.is_zero() && wanted > available - losses {
            let [available, losses, wanted] = [available, losses, wanted].map(Number);
            let name = self.members.accounts.name(account);
            refuse!(
                InsufficientFunds,
                "{name} has {available} {CASH} available and has lost {losses} today, so {wanted} cannot be withdrawn"
            );
        }
        Ok(())
    }

    fn move_cash(
        &mut self,
        account: AccountId,
        change: Decimal,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let name = self.members.accounts.name(account).to_owned();
        self.members.fund(&name, self.members.accounts[account].wallet, self.cash_asset(), change)?;
        self.note_funding(account, change, events);
        Ok(())
    }
}
