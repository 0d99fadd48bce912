//! What a trade in a future or an option, its bust and the daily close do to the two accounts.

use rust_decimal::Decimal;

use super::ClearingHouse;
use super::accounts::Memo;
use super::statement::EntryKind;
use crate::instruments::{Instruments, Mean};
use crate::messages::Event;
use crate::orders::OrderStore;
use crate::time::Clock;
use crate::types::{AccountId, InstrumentId, Order, Side, Trade, TradeStatus, WalletId};

impl ClearingHouse {
    /// Books one side of a trade, or takes it back if the trade is busted.
    pub(super) fn clear_for_account(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        order: &Order,
        trade: &Trade,
    ) {
        let account = order.client();
        let id = trade.instrument;
        let undo = if trade.status == TradeStatus::Busted { -1 } else { 1 };
        let rules = instruments[id].rules();
        let value = rules.grid.value(trade.price, trade.quantity);
        let cost = value * Decimal::from(undo * order.side.sign());
        let brokers_part = rules.fees.brokers_part(value);

        let (contract, _) = instruments.contract(id);
        let is_option = contract.strike.is_some();
        let contracts = undo * trade.quantity.0 as i64;
        let holding = self.holdings[id].shift(account, contracts * order.side.sign());
        let net = holding.exposure.net;
        holding.notice = holding.noticed() * net.signum();
        holding.exposure.short_at_close = holding.exposure.short_at_close.min((-net).max(0));
        *(if order.side == Side::Buy { &mut holding.today.bought } else { &mut holding.today.sold }) +=
            contracts;
        let memo = |kind| Memo { trade: Some(trade.id), ..Memo::of(kind, id) };
        if is_option {
            holding.today.premium.0 -= cost;
            self.post(clock, account, memo(EntryKind::Premium), &[(WalletId::CLEARING, -cost)]);
        } else {
            holding.basis += cost;
            let was_closing = (net - contracts * order.side.sign()) * order.side.sign() < 0;
            if net == 0 || (was_closing && undo > 0) {
                let worth = value / Decimal::from(contracts.abs()) * Decimal::from(net);
                holding.exposure.loss = (holding.basis - worth).max(Decimal::ZERO).normalize();
            } else if undo < 0 {
                holding.exposure.loss = Decimal::ZERO;
            }
        }
        let [fee, brokers_part] =
            [trade.fee(order.side), brokers_part].map(|amount| amount * Decimal::from(undo));
        self.charge_fee(clock, account, memo(EntryKind::TradingFee), fee, brokers_part);
        self.rehold(instruments, id, account);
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

    /// A trade that can no longer be busted takes its place in each side's queue for delivery.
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

    /// Ends the margin calls of a trade's accounts if they are met. It follows the report of the trade or bust.
    pub fn review_calls(&mut self, orders: [&Order; 2], events: &mut Vec<Event>) {
        for order in orders {
            self.end_call_if_met(order.client(), events);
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

    pub fn mark_to_market(&mut self, clock: &Clock, instruments: &mut Instruments, id: InstrumentId) {
        let price = instruments[id].closing.map(|closing| closing.price);
        let (contract, rules) = instruments.contract_mut(id);
        contract.settlement_price = price;
        contract.has_closed_today = true;
        let mut variations = Vec::new();
        let value = price.map(|price| price * rules.size);
        for (&account, holding) in &mut self.holdings[id].by_account {
            holding.exposure.short_at_close = (-holding.exposure.net).max(0);
            holding.exposure.loss = Decimal::ZERO;
            if let Some(value) = value
                && contract.strike.is_none()
            {
                let worth = Decimal::from(holding.exposure.net) * value;
                let variation = worth - std::mem::replace(&mut holding.basis, worth);
                holding.today.variation.0 += variation;
                variations.push((account, variation));
            }
        }
        if contract.strike.is_some() {
            contract.margin_price = contract.spot.map(Mean::from);
        }
        for (account, variation) in variations {
            self.post(clock, account, Memo::of(EntryKind::Variation, id), &[(WalletId::CLEARING, variation)]);
        }
        self.remargin(instruments, id);
    }
}
