//! What a trade in a future or an option, its bust and the daily close do to the two accounts.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::accounts::Memo;
use super::history::change_and_cost;
use super::statement::EntryKind;
use crate::instruments::{Instruments, Mean};
use crate::orders::OrderStore;
use crate::time::Clock;
use crate::types::{AccountId, InstrumentId, Order, Side, Trade, TradeStatus, WalletId};

impl ClearingHouse {
    /// Books one side of a trade, or takes its money back if it is busted. The position must then be replayed.
    pub(super) fn clear_for_account(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        order: &Order,
        trade: &Trade,
        is_with_itself: bool,
    ) {
        let account = order.client();
        let id = trade.instrument;
        let instrument = &instruments[id];
        let (change, cost) = change_and_cost(instrument, trade, order.side);
        let is_busted = trade.status == TradeStatus::Busted;
        // An account's trade with itself moves no position, or it could shed its notices and its margin.
        if is_busted && !is_with_itself {
            self.forget_trade(instrument, account, trade, order.side);
            self.holdings[id].of_mut(account).basis -= cost.unwrap_or_default();
        } else if !is_with_itself {
            self.holdings[id].of_mut(account).note_trade(instrument);
            self.holdings[id].take_trade(account, change, cost);
        }

        let sign = if is_busted { -1 } else { 1 };
        let today = &mut self.holdings[id].of_mut(account).today;
        match order.side {
            Side::Buy => today.bought += sign * change,
            Side::Sell => today.sold -= sign * change,
        }
        let rules = instrument.rules();
        let value = rules.grid.value(trade.price, trade.quantity);
        let memo = |kind| Memo { trade: Some(trade.id), ..Memo::of(kind, id) };
        if cost.is_none() {
            let premium = -value * Decimal::from(sign * order.side.sign());
            today.premium.0 += premium;
            self.post(clock, account, memo(EntryKind::Premium), &[(WalletId::CLEARING, premium)]);
        }
        let [fee, brokers_part] = [trade.fee(order.side), rules.fees.brokers_part(value)]
            .map(|amount| amount * Decimal::from(sign));
        self.charge_fee(clock, account, memo(EntryKind::TradingFee), fee, brokers_part);
        self.fit_cover(instruments, id, account);
    }

    /// `brokers_part` of the fee goes to the account's broker, and the rest to the venue.
    pub(super) fn charge_fee(
        &mut self,
        clock: &Clock,
        account: AccountId,
        memo: Memo,
        fee: Decimal,
        brokers_part: Decimal,
    ) {
        let broker = self.members.brokers[self.members.accounts[account].broker.index()].wallet;
        self.post(clock, account, memo, &[(broker, -brokers_part), (WalletId::FEES, brokers_part - fee)]);
    }

    /// A settled trade takes its place in each side's queue for delivery.
    pub(super) fn book_lots(&mut self, orders: &OrderStore, trade: Trade) {
        let sides = orders.register().sides_of(&trade).map(|row| orders[row]);
        // Or an account could go to the back by trading with itself.
        if sides[0].client() == sides[1].client() {
            return;
        }
        for order in &sides {
            let holding = self.holdings[trade.instrument].of_mut(order.client());
            holding.book_lot(trade.id, order.side.sign() * trade.quantity.0 as i64);
        }
    }

    /// What marking to market would take from an account if every future closed now, beyond what is
    /// blocked for that. Gains do not count.
    pub(super) fn unposted_losses(&self, instruments: &Instruments, account: AccountId) -> Decimal {
        let futures = instruments.contracts().filter(|(_, contract, _)| contract.strike.is_none());
        let losses = futures.filter_map(|(id, _, rules)| {
            let holding = self.holdings[id].by_account.get(&account)?;
            let price = instruments[id].closing_price()?;
            let loss = holding.basis - Decimal::from(holding.exposure.net) * price * rules.size;
            Some((loss - holding.exposure.loss).max(Decimal::ZERO))
        });
        losses.sum()
    }

    /// Clears a contract that has just closed.
    pub fn close_contract(&mut self, clock: &Clock, instruments: &mut Instruments, id: InstrumentId) {
        let (contract, _) = instruments.contract_mut(id);
        contract.has_closed_today = true;
        contract.closed_at = Some(clock.now());
        if contract.strike.is_some() {
            contract.margin_price = contract.spot.map(Mean::from);
        }
        self.mark_to_market(clock, instruments, id);
    }

    /// Brings variation and margins in line with the closing price. Done again, it posts the difference.
    pub fn mark_to_market(&mut self, clock: &Clock, instruments: &mut Instruments, id: InstrumentId) {
        let price = instruments[id].closing.map(|closing| closing.price);
        let (contract, rules) = instruments.contract_mut(id);
        contract.settlement_price = price;
        let value = contract.marked_value(rules);
        let mut variations = Vec::new();
        for (&account, holding) in &mut self.holdings[id].by_account {
            let variation = holding.mark(value);
            holding.today.variation.0 += variation;
            variations.push((account, variation));
        }
        for (account, variation) in variations {
            self.post(clock, account, Memo::of(EntryKind::Variation, id), &[(WalletId::CLEARING, variation)]);
        }
        self.remargin(instruments, id);
    }
}
