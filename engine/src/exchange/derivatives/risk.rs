//! Before the trade: margin, premium and position limits. Every figure is a running sum, so a check
//! costs the same however many orders and positions its account has.

use rust_decimal::Decimal;

use crate::derivatives::{Exposure, Needs};
use crate::exchange::Exchange;
use crate::limits::MAX_POSITION;
use crate::money::Pocket::{Available, Blocked};
use crate::rulebook::Number;
use crate::{AccountId, BrokerId, CASH, InstrumentId, Order, Qty, Refusal, Side, refuse};

impl Exchange {
    /// Another broker's account is as unknown as one that does not exist.
    pub fn account_of(&self, broker: BrokerId, name: &[u8]) -> Result<AccountId, Refusal> {
        if name.is_empty() {
            refuse!(UnknownAccount, "futures and options need an account");
        }
        match str::from_utf8(name).ok().and_then(|name| self.account_id(name).ok()) {
            Some(id) if self.members.accounts[id].broker == broker => Ok(id),
            _ => refuse!(
                UnknownAccount,
                "{} has no account {}",
                self.broker_name(broker),
                String::from_utf8_lossy(name)
            ),
        }
    }

    /// Refuses `new`, or the change from `old` to it, if its account cannot carry it.
    pub(in crate::exchange) fn check_account_risk(
        &self,
        old: Option<&Order>,
        new: &Order,
    ) -> Result<(), Refusal> {
        let (account, (contract, rules)) = (new.client(), self.contract(new.instrument));
        let (before, held) =
            contract.holdings.get(&account).map_or_else(Default::default, |each| (each.exposure, each.held));
        let mut after = before;
        old.into_iter().for_each(|old| self.count_order(&mut after, old, old.leaves(), -1));
        self.count_order(&mut after, new, new.leaves(), 1);

        let name = self.members.accounts.name(account);
        let (grows, closes) =
            (after.at_most(new.side) > before.at_most(new.side), after.only_closes(new.side));
        let opens = grows && !closes;
        if let Some(call) = self.call_now(account).filter(|call| call.overdue && opens) {
            refuse!(
                MarginCall,
                "{name}'s margin call of {} is overdue, so it may only reduce its positions",
                call.amount
            );
        }
        if opens {
            self.check_account_limit(account, new.instrument, new.side, after.at_most(new.side))?;
        }

        let (needed, [available, _]) =
            (contract.needs(&after, rules).blocked - held.blocked, self.cash(account));
        // Buying an option back frees its own margin, which can therefore pay for it.
        let available = if closes && after.premium > before.premium {
            let freed =
                held.required * Decimal::from(after.working[Side::Buy as usize]) / Decimal::from(-after.net);
            (available + before.premium).max(Decimal::ZERO) + freed.floor() - before.premium
        } else {
            available
        };
        if needed > available && (opens || needed > Decimal::ZERO) {
            let [needed, available] = [needed, available].map(Number);
            match after.premium > before.premium {
                true => refuse!(
                    InsufficientFunds,
                    "the premium and fees are {needed} {CASH}, and {name} has {available} available"
                ),
                false => refuse!(
                    InsufficientFunds,
                    "{needed} {CASH} of margin must be blocked, and {name} has {available} available"
                ),
            }
        }
        Ok(())
    }

    fn check_account_limit(
        &self,
        account: AccountId,
        id: InstrumentId,
        side: Side,
        reached: i64,
    ) -> Result<(), Refusal> {
        let limit = self.position_limit(account, id);
        if reached > limit {
            let (name, position) =
                (self.members.accounts.name(account), if side == Side::Buy { "long" } else { "short" });
            refuse!(
                PositionLimit,
                "with its working orders {name} would be {position} {reached}, above its limit of {limit}"
            );
        }
        Ok(())
    }

    pub(super) fn position_limit(&self, account: AccountId, id: InstrumentId) -> i64 {
        let (client, (contract, rules)) = (&self.members.accounts[account], self.contract(id));
        let usual = rules
            .position_limits
            .get(&client.class)
            .map_or(MAX_POSITION, |&limit| limit.try_into().unwrap_or(i64::MAX));
        let share = rules.raised_limit_percent.get(&client.class).filter(|_| client.raised_limits);
        let raised = share.and_then(|share| {
            i64::try_from(share * Decimal::from(contract.open_interest) / Decimal::ONE_HUNDRED).ok()
        });
        usual.max(raised.unwrap_or(0)).min(MAX_POSITION)
    }

    /// Adds `quantity` of an order to what is working, or with a `sign` of -1 takes it out.
    fn count_order(&self, exposure: &mut Exposure, order: &Order, quantity: Qty, sign: i64) {
        let contracts = sign * quantity.0 as i64;
        exposure.working[order.side as usize] += contracts;
        if order.side == Side::Buy && self.contract(order.instrument).0.strike.is_some() {
            let rules = self.instruments[order.instrument.index()].rules();
            let premium = rules.grid.value(order.price, Qty(1));
            exposure.premium += (premium + rules.fees.ceiling(premium)) * Decimal::from(contracts);
        }
    }

    /// [`count_order`](Self::count_order) on the order's own holding, with its account's block.
    pub(in crate::exchange) fn move_working(&mut self, order: &Order, quantity: Qty, sign: i64) {
        let (account, id) = (order.client(), order.instrument);
        let mut exposure = self.contract_mut(id).0.holdings.entry(account).or_default().exposure;
        self.count_order(&mut exposure, order, quantity, sign);
        self.contract_mut(id).0.shift(account, 0).exposure = exposure;
        self.rehold(id, account);
    }

    /// Blocks what a holding needs now, whether or not its account has it.
    pub(super) fn rehold(&mut self, id: InstrumentId, account: AccountId) {
        let (contract, rules) = self.contract_mut(id);
        let Some(needs) =
            contract.holdings.get(&account).map(|holding| contract.needs(&holding.exposure, rules))
        else {
            return;
        };
        let held = std::mem::replace(&mut contract.shift(account, 0).held, needs);
        self.change_block(account, held, needs);
    }

    /// Works out a contract's margins anew, and with them what each of its holders must have blocked.
    pub(in crate::exchange) fn remargin(&mut self, id: InstrumentId) {
        let Some((contract, rules)) = self.instruments[id.index()].derivative_mut() else { return };
        contract.margins = contract.margins_at(contract.margin_price, rules);
        let mut holdings = std::mem::take(&mut contract.holdings);
        for (&account, holding) in &mut holdings {
            let (contract, rules) = self.contract(id);
            let needs = contract.needs(&holding.exposure, rules);
            self.change_block(account, std::mem::replace(&mut holding.held, needs), needs);
        }
        self.contract_mut(id).0.holdings = holdings;
    }

    fn change_block(&mut self, account: AccountId, from: Needs, to: Needs) {
        let (asset, client) = (self.cash_asset(), &mut self.members.accounts[account]);
        client.required += to.required - from.required;
        client.maintenance += to.maintenance - from.maintenance;
        self.members.ledger.transfer(
            (client.wallet, Available),
            (client.wallet, Blocked),
            asset,
            to.blocked - from.blocked,
        );
    }
}
