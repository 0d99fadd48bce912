//! From a contract's last close to its delivery: notices, assignment, receipts and payments.

use jiff::SignedDuration;
use rust_decimal::Decimal;

use crate::derivatives::{Deadlines, Life};
use crate::exchange::Exchange;
use crate::ids::{AssetId, WalletId};
use crate::money::Pocket::{Available, Blocked};
use crate::rulebook::Number;
use crate::{
    AccountId, CASH, CancelCause, Code, DeliveryNotice, Event, InstrumentId, Notice, NoticeAction, Refusal,
    refuse,
};

/// What an account puts up for a delivery.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::exchange) enum Cover {
    Receipt,
    Payment,
}

impl Exchange {
    pub(super) fn expire_contract(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        self.withdraw_all([id], CancelCause::Expired, events, |_| true);
        let (terms, (contract, rules)) = (&self.instruments[id.index()].terms, self.contract(id));
        let after = |minutes: u16| self.now + SignedDuration::from_mins(minutes.into());
        let (notices, writers) = (after(rules.expiry.notice_minutes), rules.expiry.writer_minutes.map(after));
        let usual_day =
            terms.working_day_after(self.today, rules.expiry.delivery_working_days, &self.calendar);
        // A last day that was put off may have caught up with the date that was given.
        let given_day =
            rules.expiry.delivery_day.filter(|&day| day > self.today || self.today == rules.last_day);
        let delivery = self.calendar.instant(given_day.unwrap_or(usual_day), rules.expiry.delivery_time);
        let deadlines = Deadlines { notices, writers, delivery: delivery.max(writers.unwrap_or(notices)) };

        let local = |time| self.calendar.zone.to_datetime(time);
        let notice = Notice::Expiry {
            final_price: contract.settlement_price.map(Number),
            notices: local(notices),
            writers: writers.map(local),
            delivery: local(deadlines.delivery),
        };
        self.contract_mut(id).0.life = Life::TakingNotices(deadlines);
        self.instruments[id.index()].find_next_due(self.now);
        self.announce(id, notice, events);
    }

    /// Does what is due between the last close and delivery.
    pub(in crate::exchange) fn follow_expiry(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        while let Some(life) = self.instruments[id.index()].contract.as_ref().map(|contract| contract.life)
            && life.next_due().is_some_and(|due| due <= self.now)
        {
            self.contract_mut(id).0.life = match life {
                Life::TakingNotices(deadlines) if deadlines.writers.is_some() => {
                    self.assign(id, events);
                    Life::Assigned(deadlines)
                }
                Life::Assigned(deadlines) => {
                    self.review_cover(id, events);
                    Life::AwaitingDelivery(deadlines)
                }
                Life::TakingNotices(deadlines) => Life::AwaitingDelivery(deadlines),
                _ => {
                    self.deliver(id, events);
                    Life::Over
                }
            };
        }
    }

    /// Takes a request to exercise an option, or a future's notice of readiness.
    pub(in crate::exchange) fn take_notice(&mut self, notice: &DeliveryNotice) -> Result<(), Refusal> {
        let &DeliveryNotice { account, instrument: id, action, quantity } = notice;
        self.check_is_contract(id)?;
        let ((contract, rules), symbol, name) =
            (self.contract(id), self.symbol(id), self.members.accounts.name(account));
        if !matches!(contract.life, Life::Trading | Life::TakingNotices(_)) {
            let deadline = contract
                .life
                .deadlines()
                .map_or(String::new(), |each| format!(" at {}", self.local(each.notices)));
            refuse!(TooLate, "the time for notices in {symbol} ended{deadline}");
        }
        let is_last_day =
            self.today >= rules.last_day && self.instruments[id.index()].timetable.has_session();
        if contract.strike.is_some() && contract.life == Life::Trading && !is_last_day {
            refuse!(
                TooEarly,
                "{symbol} can be exercised only on its last trading day, {}",
                crate::time::Day(rules.last_day)
            );
        }
        let holding = contract.holdings.get(&account);
        let (net, noted) = holding.map_or((0, 0), |each| (each.exposure.net, each.notice));
        let total = match action {
            NoticeAction::Withdraw if noted == 0 => {
                refuse!(UnknownRequest, "{name} has given no notice in {symbol}")
            }
            NoticeAction::Withdraw => 0,
            NoticeAction::Add if noted.signum() == net.signum() => noted.abs() + whole_contracts(quantity)?,
            NoticeAction::Add | NoticeAction::Set => whole_contracts(quantity)?,
        };
        if contract.strike.is_some() && net < 0 {
            refuse!(QuantityMax, "{name} has written {} of {symbol}, and only a holder can exercise", -net);
        }
        let held = net.abs();
        if total > held {
            refuse!(QuantityMax, "{name}'s notices would be for {total} of {symbol}, and it holds {held}");
        }
        if let Some(covered) = holding.map(|each| each.exposure.covered).filter(|&covered| total < covered) {
            refuse!(InUse, "{name} has covered {covered} of {symbol}, so its notices cannot be for fewer");
        }
        if let Some((strike, spot)) = contract.strike.zip(contract.spot).filter(|_| total > noted)
            && strike.gain(spot) < Decimal::ZERO
        {
            refuse!(
                OutOfTheMoney,
                "the {} at {} is out of the money, with spot at {}",
                strike.right,
                Number(strike.price),
                Number(spot)
            );
        }
        self.contract_mut(id).0.shift(account, 0).notice = total * net.signum();
        Ok(())
    }

    /// What was not exercised lapses. The rest goes to the oldest short positions.
    fn assign(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (contract, _) = self.contract_mut(id);
        let (mut shorts, mut exercised) = (Vec::new(), 0);
        let open = contract.holdings.iter().filter(|(_, holding)| holding.exposure.net != 0);
        let holders: Vec<AccountId> = open.map(|(&account, _)| account).collect();
        for (&account, holding) in &mut contract.holdings {
            shorts.extend(
                holding.lots().filter(|(_, size)| *size < 0).map(|(trade, size)| (trade, account, -size)),
            );
            holding.notice = holding.notice.min(holding.exposure.net).max(0);
            holding.exposure.net = holding.notice;
            exercised += holding.notice;
        }
        contract.open_interest = exercised;
        shorts.sort_unstable();
        for (_, account, size) in shorts {
            let assigned = size.min(exercised);
            exercised -= assigned;
            contract.shift(account, -assigned).notice -= assigned;
        }
        self.remargin(id);

        for account in holders {
            let net = self.contract(id).0.holdings[&account].exposure.net;
            self.return_receipts(id, account, net.abs());
            events.extend((net < 0).then_some(Event::Assigned { account, instrument: id }));
            events.extend((net == 0).then_some(Event::PositionReviewed { account, instrument: id }));
            self.end_call_if_met(account, events);
        }
        self.announce(id, Notice::Exercised { contracts: self.contract(id).0.open_interest }, events);
    }

    /// Reminds each holder of what it exercised, and tells the public how much the writers have covered.
    fn review_cover(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (contract, mut covered) = (self.contract(id).0, 0);
        for (&account, holding) in &contract.holdings {
            covered += holding.exposure.covered.min(-holding.exposure.net).max(0);
            events.extend(
                (holding.exposure.net > 0).then_some(Event::PositionReviewed { account, instrument: id }),
            );
        }
        if contract.open_interest > 0 {
            self.announce(id, Notice::Covered { covered, assigned: contract.open_interest }, events);
        }
    }

    /// Takes a warehouse receipt, or a payment out of the account's cash, for some contracts.
    pub(in crate::exchange) fn take_cover(
        &mut self,
        cover: Cover,
        name: &str,
        symbol: &str,
        quantity: Number,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let (account, id, more) =
            (self.account_id(name)?, self.contract_id(symbol)?, whole_contracts(quantity.0)?);
        let (contract, rules) = self.contract(id);
        if contract.life == Life::Over {
            refuse!(TooLate, "the time for delivery in {symbol} has ended");
        }
        let Some(holding) = contract.holdings.get(&account).filter(|holding| holding.exposure.net != 0)
        else {
            refuse!(QuantityMax, "{name} has nothing to deliver or take in {symbol}");
        };
        let (mut exposure, is_writer) =
            (holding.exposure, contract.strike.is_some() && holding.exposure.net < 0);
        match contract.life {
            Life::Trading => refuse!(TooEarly, "{symbol} has not had its last session"),
            Life::AwaitingDelivery(Deadlines { writers: Some(deadline), .. }) if is_writer => {
                refuse!(TooLate, "the time for writers of {symbol} ended at {}", self.local(deadline))
            }
            _ if contract.pays(exposure.net) && cover == Cover::Receipt => {
                refuse!(
                    InvalidValue,
                    "{name} takes delivery in {symbol}, so it owes a payment and no receipt"
                )
            }
            _ if !contract.pays(exposure.net) && cover == Cover::Payment => {
                refuse!(
                    InvalidValue,
                    "{name} makes delivery in {symbol}, so it owes a receipt and no payment"
                )
            }
            _ => {}
        }
        let owed = if is_writer { -exposure.net } else { holding.noticed() };
        exposure.covered += more;
        if exposure.covered > owed {
            refuse!(
                QuantityMax,
                "{name} would have covered {} of {symbol}, and its notices or assignment are for {owed}",
                exposure.covered
            );
        }
        let (needed, [available, _]) =
            (contract.needs(&exposure, rules).blocked - holding.held.blocked, self.cash(account));
        if cover == Cover::Payment && needed > available {
            let [needed, available] = [needed, available].map(Number);
            refuse!(
                InsufficientFunds,
                "beyond the margin that it frees the payment needs {needed} {CASH}, and {name} has {available} available"
            );
        }
        if cover == Cover::Receipt {
            let (units, goods) = (Decimal::from(more) * rules.size, rules.underlying.clone());
            self.members.check_supply(&goods, units)?;
            let (wallet, goods) =
                (self.members.accounts[account].wallet, AssetId::at(self.members.assets.intern(&goods)));
            self.members.ledger.transfer((WalletId::OUTSIDE, Available), (wallet, Blocked), goods, units);
        }
        let holding = self.contract_mut(id).0.shift(account, 0);
        (holding.exposure, holding.receipts) =
            (exposure, if cover == Cover::Receipt { exposure.covered } else { 0 });
        self.rehold(id, account);
        self.end_call_if_met(account, events);
        Ok(())
    }
}

fn whole_contracts(quantity: Decimal) -> Result<i64, Refusal> {
    let whole = Number(quantity).within(1, crate::limits::MAX_POSITION, 0).map(i64::try_from);
    let code = if quantity < Decimal::ONE {
        Code::QuantityMin
    } else if quantity.is_integer() {
        Code::QuantityMax
    } else {
        Code::QuantityLot
    };
    whole
        .map(Result::unwrap_or_default)
        .map_err(|cause| code.because(format_args!("the number of contracts: {cause}")))
}
