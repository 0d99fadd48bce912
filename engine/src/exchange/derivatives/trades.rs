//! What a trade, or its bust, does to the two accounts.

use rust_decimal::Decimal;

use crate::exchange::Exchange;
use crate::exchange::accounts::Memo;
use crate::ids::WalletId;
use crate::{AccountId, EntryKind, Event, Order, Side, Trade, TradeStatus};

impl Exchange {
    /// Books one side of a trade, or takes it back if the trade is busted.
    pub(in crate::exchange) fn clear_for_account(&mut self, order: &Order, trade: &Trade) {
        let (account, id) = (order.client(), trade.instrument);
        let undo = if trade.status == TradeStatus::Busted { -1 } else { 1 };
        let rules = self.instruments[id.index()].rules();
        let value = rules.grid.value(trade.price, trade.quantity);
        let (cost, brokers_part) =
            (value * Decimal::from(undo * order.side.sign()), rules.fees.brokers_part(value));

        let (contract, _) = self.contract_mut(id);
        let (is_option, contracts) = (contract.strike.is_some(), undo * trade.quantity.0 as i64);
        let holding = contract.shift(account, contracts * order.side.sign());
        let net = holding.exposure.net;
        holding.notice = holding.noticed() * net.signum();
        holding.exposure.short_at_close = holding.exposure.short_at_close.min((-net).max(0));
        *(if order.side == Side::Buy { &mut holding.today.bought } else { &mut holding.today.sold }) +=
            contracts;
        let memo = |kind| Memo { trade: Some(trade.id), ..Memo::of(kind, id) };
        if is_option {
            holding.today.premium.0 -= cost;
            self.post(account, memo(EntryKind::Premium), &[(WalletId::CLEARING, -cost)]);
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
        self.charge_fee(account, memo(EntryKind::TradingFee), fee, brokers_part);
        self.rehold(id, account);
    }

    /// `brokers_part` of the fee goes to the account's broker, and the rest to the venue.
    pub(super) fn charge_fee(&mut self, account: AccountId, memo: Memo, fee: Decimal, brokers_part: Decimal) {
        let broker = self.members.brokers[self.members.accounts[account].broker.index()].wallet;
        self.post(account, memo, &[(broker, -brokers_part), (WalletId::FEES, brokers_part - fee)]);
    }

    /// A trade that can no longer be busted takes its place in each side's queue for delivery.
    pub(in crate::exchange) fn book_lots(&mut self, trade: Trade) {
        let sides = self.orders.sides_of(&trade).map(|row| self.orders[row]);
        // Or an account could go to the back by trading with itself.
        for order in sides.iter().filter(|_| sides[0].client() != sides[1].client()) {
            let holding = self.contract_mut(trade.instrument).0.shift(order.client(), 0);
            holding.book_lot(trade.id, order.side.sign() * trade.quantity.0 as i64);
        }
    }

    /// After a trade or a bust has been reported.
    pub(in crate::exchange) fn review_calls(&mut self, orders: [&Order; 2], events: &mut Vec<Event>) {
        orders.into_iter().for_each(|order| self.end_call_if_met(order.client(), events));
    }

    /// What marking to market would take from an account if every future closed now, beyond what is
    /// blocked for that. Gains do not count.
    pub(in crate::exchange) fn unposted_losses(&self, account: AccountId) -> Decimal {
        let futures = self.contracts().filter(|(_, contract, _)| contract.strike.is_none());
        let losses = futures.filter_map(|(id, contract, rules)| {
            let (holding, price) =
                (contract.holdings.get(&account)?, self.instruments[id.index()].closing_price()?);
            let loss = holding.basis - Decimal::from(holding.exposure.net) * price * rules.size;
            Some((loss - holding.exposure.loss).max(Decimal::ZERO))
        });
        losses.sum()
    }
}
