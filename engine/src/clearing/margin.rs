//! The margin that each holding needs. Every figure is a running sum, so a change costs the same
//! however many orders and positions its account has.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::holding::{Exposure, Needs};
use super::ledger::SubAccount::{Available, Blocked};
use crate::instruments::Instruments;
use crate::limits::MAX_POSITION;
use crate::types::{AccountId, InstrumentId, Order, Qty, Side};

impl ClearingHouse {
    pub fn position_limit(&self, instruments: &Instruments, account: AccountId, id: InstrumentId) -> i64 {
        let client = &self.members.accounts[account];
        let (_, rules) = instruments.contract(id);
        let usual = rules
            .position_limits
            .get(&client.class)
            .map_or(MAX_POSITION, |&limit| limit.try_into().unwrap_or(i64::MAX));
        let share = if client.raised_limits { rules.raised_limit_percent.get(&client.class) } else { None };
        let raised = share.and_then(|share| {
            i64::try_from(share * Decimal::from(self.holdings[id].open_interest) / Decimal::ONE_HUNDRED).ok()
        });
        usual.max(raised.unwrap_or(0)).min(MAX_POSITION)
    }

    /// How far an account's customer would go toward one side of a contract with all its working orders,
    /// and the limit on that: the highest of its accounts'. None for a customer with one account.
    #[inline]
    pub fn customer_reach(
        &self,
        instruments: &Instruments,
        account: AccountId,
        id: InstrumentId,
        side: Side,
    ) -> Option<(i64, i64)> {
        self.accounts_of_customer(account).nth(1)?;
        let accounts = || self.accounts_of_customer(account);
        let holdings = accounts().filter_map(|each| self.holdings[id].by_account.get(&each));
        let reach = holdings.map(|holding| holding.exposure.at_most(side).max(0)).sum();
        Some((reach, accounts().map(|each| self.position_limit(instruments, each, id)).max()?))
    }

    /// Adds `quantity` of an order to its holding's working orders, or with a `sign` of -1 takes it
    /// out, and blocks cash to match.
    pub fn move_working(&mut self, instruments: &Instruments, order: &Order, quantity: Qty, sign: i64) {
        let account = order.client();
        let id = order.instrument;
        count_order(instruments, &mut self.holdings[id].of_mut(account).exposure, order, quantity, sign);
        self.rehold(instruments, id, account);
    }

    /// Blocks what a holding needs now, whether or not its account has it.
    pub fn rehold(&mut self, instruments: &Instruments, id: InstrumentId, account: AccountId) {
        let (contract, rules) = instruments.contract(id);
        let Some(holding) = self.holdings[id].by_account.get_mut(&account) else { return };
        let needs = holding.exposure.needs(contract, rules);
        let held = std::mem::replace(&mut holding.held, needs);
        self.change_block(account, held, needs);
    }

    /// Works out a contract's margins anew, and with them what each of its holders must have blocked.
    pub fn remargin(&mut self, instruments: &mut Instruments, id: InstrumentId) {
        let Some((contract, rules)) = instruments[id].derivative_mut() else { return };
        contract.margins = contract.margins_at(contract.margin_price, rules);
        let mut holdings = std::mem::take(&mut self.holdings[id].by_account);
        for (&account, holding) in &mut holdings {
            let needs = holding.exposure.needs(contract, rules);
            self.change_block(account, std::mem::replace(&mut holding.held, needs), needs);
        }
        self.holdings[id].by_account = holdings;
    }

    fn change_block(&mut self, account: AccountId, from: Needs, to: Needs) {
        let asset = self.cash_asset();
        let client = &mut self.members.accounts[account];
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

/// Adds `quantity` of an order to what is working, or with a `sign` of -1 takes it out.
pub(crate) fn count_order(
    instruments: &Instruments,
    exposure: &mut Exposure,
    order: &Order,
    quantity: Qty,
    sign: i64,
) {
    let contracts = sign * quantity.0 as i64;
    exposure.working[order.side as usize] += contracts;
    if order.side == Side::Buy && instruments.contract(order.instrument).0.strike.is_some() {
        let rules = instruments[order.instrument].rules();
        let premium = rules.grid.value(order.price, Qty(1));
        exposure.premium += (premium + rules.fees.ceiling(premium)) * Decimal::from(contracts);
    }
}
