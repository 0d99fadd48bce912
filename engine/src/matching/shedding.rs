//! Cancelling the working orders that a limit no longer has room for. The newest go first.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::Matcher;
use crate::clearing::SubAccount::Available;
use crate::messages::CancelCause;
use crate::risk;
use crate::supervision::AlertKind;
use crate::types::{AccountId, AssetId, BrokerId, Code, InstrumentId, Number, Order, Side};

impl Matcher<'_> {
    /// After a bust in `id`: the open-position limit, the holding period and the wallets of its two brokers.
    pub(super) fn shed_orders_of_brokers(&mut self, id: InstrumentId, [buyer, seller]: [BrokerId; 2]) {
        let instrument = &self.instruments[id];
        let funding = instrument.funding;
        if instrument.position_rules().is_some() {
            self.shed_buys_over_limit(seller);
            if let Err(why) =
                risk::check_position_limit(self.clearing, seller, &self.instruments[id], Decimal::ZERO)
            {
                self.report_open_position(seller, "after a bust", &why.detail);
            }
        }
        if let Some(funding) = funding {
            self.shed_unfunded_orders(buyer, funding.asset);
            self.shed_unfunded_orders(seller, funding.currency);
        }
    }

    fn shed_buys_over_limit(&mut self, broker: BrokerId) {
        let ruled = self.instruments.ids().filter(|&id| self.instruments[id].position_rules().is_some());
        let buys = self.orders.rows_where(ruled, |order| order.broker == broker && order.side == Side::Buy);
        for row in buys.into_iter().rev() {
            let instrument = &self.instruments[self.orders[row].instrument];
            let position = self.clearing.positions().get(broker, instrument.asset);
            let is_long = position.is_some_and(|position| position.open() > Decimal::ZERO);
            if is_long
                && risk::check_position_limit(self.clearing, broker, instrument, Decimal::ZERO).is_err()
            {
                self.cancel_order(row, CancelCause::OverPositionLimit);
            } else if risk::check_holding_period(self.clearing, broker, instrument).is_err() {
                self.cancel_order(row, CancelCause::NotCarried(Code::HoldingPeriod));
            }
        }
    }

    /// A broker may have spent or withdrawn what a settled trade brought it.
    fn shed_unfunded_orders(&mut self, broker: BrokerId, asset: AssetId) {
        let available = |matcher: &Self| {
            let members = matcher.clearing.members();
            members.ledger.balance((members.brokers[broker.index()].wallet, Available), asset)
        };
        if available(self) >= Decimal::ZERO {
            return;
        }
        let blocks_it = |order: &Order| {
            let funding = self.instruments[order.instrument].funding;
            funding.is_some_and(|funding| {
                asset == if order.side == Side::Buy { funding.currency } else { funding.asset }
            })
        };
        let rows = self
            .orders
            .rows_where(self.instruments.ids(), |order| order.broker == broker && blocks_it(order));
        for row in rows.into_iter().rev() {
            if available(self) < Decimal::ZERO {
                self.cancel_order(row, CancelCause::NotCarried(Code::InsufficientFunds));
            }
        }
        if available(self) < Decimal::ZERO {
            let name = self.clearing.broker_name(broker);
            let asset = self.clearing.members().assets.name(asset.index());
            let text =
                format!("after a bust, {name}'s wallet is short of {} {asset}", Number(-available(self)));
            self.supervision.raise(self.clock, AlertKind::Shortfall, name, text.clone());
            self.supervision.advise(broker, None, text);
        }
    }

    /// Cancels the orders that would add to a position which these accounts cannot margin, and those that
    /// could take them or their customers past a position limit.
    pub fn shed_orders_of_accounts(&mut self, accounts: &[AccountId]) {
        let is_short = |account| self.clearing.cash(account)[0] < Decimal::ZERO;
        let short: BTreeSet<AccountId> =
            accounts.iter().copied().filter(|&account| is_short(account)).collect();
        self.shed_contract_orders(accounts, &short);
    }

    /// Cancels only the orders that could take these accounts or their customers past a position limit.
    pub fn shed_orders_over_position_limits(&mut self, accounts: &[AccountId]) {
        self.shed_contract_orders(accounts, &BTreeSet::new());
    }

    fn shed_contract_orders(&mut self, accounts: &[AccountId], short: &BTreeSet<AccountId>) {
        let related: BTreeSet<AccountId> =
            accounts.iter().flat_map(|&account| self.clearing.accounts_of_customer(account)).collect();
        let has_orders = |&id: &InstrumentId| {
            let holdings = &self.clearing.holdings(id).by_account;
            related
                .iter()
                .filter_map(|account| holdings.get(account))
                .any(|each| each.exposure.working != [0, 0])
        };
        let contracts = self.instruments.contracts().map(|(id, ..)| id).filter(has_orders);
        let rows = self.orders.rows_where(contracts, |order| related.contains(&order.client()));
        for row in rows.into_iter().rev() {
            let order = self.orders[row];
            let account = order.client();
            let exposure = self.clearing.holdings(order.instrument).by_account[&account].exposure;
            let is_unfunded = short.contains(&account) && self.clearing.cash(account)[0] < Decimal::ZERO;
            if risk::is_over_position_limit(self.instruments, self.clearing, &order) {
                self.cancel_order(row, CancelCause::NotCarried(Code::PositionLimit));
            } else if is_unfunded && !exposure.only_closes(order.side) {
                self.cancel_order(row, CancelCause::NotCarried(Code::InsufficientFunds));
            }
        }
    }
}
