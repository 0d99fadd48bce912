//! Client accounts: opening them, and every change of their cash.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::ledger::SubAccount::{Available, Blocked};
use super::statement::{Entry, EntryKind};
use super::wallets::amount;
use crate::instruments::Instruments;
use crate::limits::MAX_ACCOUNTS;
use crate::messages::Event;
use crate::reject;
use crate::rulebook::{Account, AccountClass, CASH};
use crate::time::Clock;
use crate::types::{AccountId, AssetId, BrokerId, Code, InstrumentId, Number, Rejection, TradeId, WalletId};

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

impl ClearingHouse {
    pub fn account_id(&self, name: &str) -> Result<AccountId, Rejection> {
        let id = self.members.accounts.find(name).filter(|&id| self.members.accounts[id].listed);
        id.ok_or_else(|| Code::UnknownAccount.because(format_args!("there is no account {name}")))
    }

    /// The asset of client accounts' cash. It exists only once there is an account.
    pub fn cash_asset(&self) -> AssetId {
        AssetId::at(self.members.assets.find(CASH).expect("opening an account names the asset"))
    }

    /// An account's cash: available, then blocked.
    pub fn cash(&self, account: AccountId) -> [Decimal; 2] {
        let wallet = self.members.accounts[account].wallet;
        let asset = self.cash_asset();
        [Available, Blocked].map(|sub_account| self.members.ledger.balance((wallet, sub_account), asset))
    }

    /// Pays an account from each of some wallets, or charges it, as one line of its statement.
    pub(super) fn post(
        &mut self,
        clock: &Clock,
        account: AccountId,
        memo: Memo,
        from: &[(WalletId, Decimal)],
    ) {
        let wallet = self.members.accounts[account].wallet;
        let asset = self.cash_asset();
        for &(other, amount) in from {
            self.members.ledger.transfer((other, Available), (wallet, Available), asset, amount);
        }
        self.write_entry(clock, account, memo, from.iter().map(|(_, amount)| amount).sum());
    }

    /// Writes the statement entry for money that has just come from outside, or left.
    pub fn note_funding(
        &mut self,
        clock: &Clock,
        account: AccountId,
        change: Decimal,
        events: &mut Vec<Event>,
    ) {
        let kind = if change > Decimal::ZERO { EntryKind::Deposit } else { EntryKind::Withdrawal };
        self.write_entry(clock, account, Memo { kind, instrument: None, trade: None }, change);
        self.note_funded(account, change);
        self.end_call_if_met(account, events);
    }

    fn write_entry(
        &mut self,
        clock: &Clock,
        account: AccountId,
        Memo { kind, instrument, trade }: Memo,
        amount: Decimal,
    ) {
        if !amount.is_zero() {
            let balance = self.cash(account).iter().sum();
            self.members.shortfalls.note_balance(account, balance);
            let previous = self.members.accounts[account].last_entry.replace(self.entries.len() as u32);
            self.entries.push(Entry {
                time: clock.now(),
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

    pub fn open_account(
        &mut self,
        clock: &Clock,
        account: &Account,
        events: &mut Vec<Event>,
    ) -> Result<(), Rejection> {
        let broker = self.broker_id(&account.broker)?;
        account.check().map_err(|error| Code::InvalidValue.because(error))?;
        if self.members.accounts.find(&account.id).is_some() {
            reject!(DuplicateId, "account {} exists already", account.id);
        }
        if self.members.accounts.len() >= MAX_ACCOUNTS {
            reject!(Capacity, "a venue has at most {MAX_ACCOUNTS} accounts");
        }
        self.members.check_supply(CASH, account.cash.0)?;
        let id = self.members.open_account(&account.id, broker);
        // Should a setup come to name it, this much is deposited already.
        self.members.accounts[id].opening = account.cash.0;
        self.members.accounts[id].is_group_code = account.group_code;
        self.set_account(&account.id, Some(account.class), Some(account.raised_limits))?;
        self.move_cash(clock, id, account.cash.0, events)
    }

    pub fn set_account(
        &mut self,
        name: &str,
        class: Option<AccountClass>,
        raised: Option<bool>,
    ) -> Result<(), Rejection> {
        let id = self.account_id(name)?;
        if class.is_none() && raised.is_none() {
            reject!(MissingField, "give class, raised_limits or both");
        }
        let client = &mut self.members.accounts[id];
        client.class = class.unwrap_or(client.class);
        client.raised_limits = raised.unwrap_or(client.raised_limits);
        Ok(())
    }

    pub fn credit(
        &mut self,
        clock: &Clock,
        name: &str,
        number: Number,
        events: &mut Vec<Event>,
    ) -> Result<(), Rejection> {
        self.move_cash(clock, self.account_id(name)?, amount("amount", number)?, events)
    }

    /// Pays out of an account: cash, or goods that it was delivered.
    pub fn debit(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        name: &str,
        asset: Option<&str>,
        number: Number,
        events: &mut Vec<Event>,
    ) -> Result<(), Rejection> {
        let id = self.account_id(name)?;
        let wanted = amount("amount", number)?;
        if let Some(goods) = asset.filter(|&asset| asset != CASH) {
            return self.members.fund(
                name,
                self.members.accounts[id].wallet,
                self.members.asset_id(goods)?,
                -wanted,
            );
        }
        self.check_can_spare(instruments, id, wanted)?;
        self.move_cash(clock, id, -wanted, events)
    }

    /// Today's losses are not posted before the close, and must not be taken out ahead of it.
    pub fn check_can_spare(
        &self,
        instruments: &Instruments,
        account: AccountId,
        wanted: Decimal,
    ) -> Result<(), Rejection> {
        let [available, _] = self.cash(account);
        let losses = self.unposted_losses(instruments, account);
        if !losses.is_zero() && wanted > available - losses {
            let [available, losses, wanted] = [available, losses, wanted].map(Number);
            let name = self.members.accounts.name(account);
            reject!(
                InsufficientFunds,
                "{name} has {available} {CASH} available and has lost {losses} today, so {wanted} cannot be withdrawn"
            );
        }
        let withheld = self.withheld(account);
        if !withheld.is_zero() && wanted > available - losses - withheld {
            let [withheld, wanted] = [withheld, wanted].map(Number);
            let name = self.members.accounts.name(account);
            reject!(
                InsufficientFunds,
                "{withheld} {CASH} of {name}'s gains is not paid for yet by those who lost, so {wanted} cannot be withdrawn"
            );
        }
        Ok(())
    }

    fn move_cash(
        &mut self,
        clock: &Clock,
        account: AccountId,
        change: Decimal,
        events: &mut Vec<Event>,
    ) -> Result<(), Rejection> {
        let name = self.members.accounts.name(account).to_owned();
        self.members.fund(&name, self.members.accounts[account].wallet, self.cash_asset(), change)?;
        self.note_funding(clock, account, change, events);
        Ok(())
    }

    /// Finds a broker's client account. Another broker's is as unknown as one that does not exist.
    pub fn account_of(&self, broker: BrokerId, name: &[u8]) -> Result<AccountId, Rejection> {
        if name.is_empty() {
            reject!(UnknownAccount, "futures and options need an account");
        }
        match str::from_utf8(name).ok().and_then(|name| self.account_id(name).ok()) {
            Some(id) if self.members.accounts[id].broker == broker => Ok(id),
            _ => reject!(
                UnknownAccount,
                "{} has no account {}",
                self.broker_name(broker),
                String::from_utf8_lossy(name)
            ),
        }
    }
}
