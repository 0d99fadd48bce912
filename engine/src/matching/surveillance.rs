//! The alerts that a trade raises. An ordinary trade costs a few comparisons, and a repeat writes no text.

use rust_decimal::Decimal;

use super::Matcher;
use crate::clearing::Match;
use crate::supervision::AlertKind;
use crate::types::{AccountId, InstrumentId, Number, Order, TradeId, TradeKind};

/// Who is on both sides of a trade.
enum Party {
    Customer(AccountId),
    /// An account that the venue does not know.
    Client,
    Broker,
}

impl Matcher<'_> {
    /// Before a match is cleared: if it is late, the closing price as it stood before the first such.
    /// A move is measured from there, or small trades could make a large one unseen.
    #[inline]
    pub(super) fn price_before_late_trades(&mut self, matched: &Match) -> Option<Decimal> {
        let id = self.orders[matched.buy].instrument;
        let close = self.instruments[id].timetable.session()?.close;
        let seconds_left = close.as_second() - self.clock.now().as_second();
        if seconds_left > i64::from(self.policy.alerts.late_trade_minutes) * 60
            || !matches!(matched.kind, TradeKind::Continuous | TradeKind::Auction)
        {
            return None;
        }
        let prices = &mut self.supervision.watch().before_late_trades;
        match prices.get(&id) {
            Some(&(noted_close, price)) if noted_close == close => Some(price),
            _ => self.instruments[id].closing_price().inspect(|&price| _ = prices.insert(id, (close, price))),
        }
    }

    /// After a match is cleared.
    #[inline]
    pub(super) fn watch_trade(&mut self, matched: &Match, price_before: Option<Decimal>) {
        let (buy, sell) = (&self.orders[matched.buy], &self.orders[matched.sell]);
        let id = buy.instrument;
        // In a market with open-position limits, brokers trade for themselves.
        if buy.broker == sell.broker && self.instruments[id].position_rules().is_some() {
            self.note_self_trade(matched, Party::Broker);
        } else if buy.account.is_some()
            && sell.account.is_some()
            && (buy.has_the_account_of(sell) || self.clearing.has_named_customers())
        {
            self.compare_customers(matched);
        }
        if let Some(before) = price_before {
            self.measure_late_move(id, before);
        }
    }

    /// Does now what the first trade would otherwise wait for.
    pub fn prepare_surveillance(&mut self) {
        if self.clearing.has_named_customers() {
            self.index_accounts();
        }
    }

    fn index_accounts(&mut self) {
        let accounts = &self.clearing.members().accounts;
        self.supervision.watch().index_accounts(accounts.len(), |id| accounts.name(id));
    }

    fn registered_account(&mut self, order: &Order) -> Option<AccountId> {
        self.instruments.client_of(order).or_else(|| {
            self.index_accounts();
            let found = self.supervision.watch().account(order.account?);
            found.filter(|&account| self.clearing.broker_of(account) == order.broker)
        })
    }

    fn compare_customers(&mut self, matched: &Match) {
        let [buy, sell] = [matched.buy, matched.sell].map(|row| self.orders[row]);
        let party = match [&buy, &sell].map(|order| self.registered_account(order)) {
            [Some(buyer), Some(seller)] => (self.clearing.customer_name(buyer)
                == self.clearing.customer_name(seller))
            .then_some(Party::Customer(buyer)),
            _ => buy.has_the_account_of(&sell).then_some(Party::Client),
        };
        if let Some(party) = party {
            self.note_self_trade(matched, party);
        }
    }

    fn note_self_trade(&mut self, matched: &Match, party: Party) {
        let buy = &self.orders[matched.buy];
        let (who, subject) = match party {
            Party::Customer(account) => ("customer", self.clearing.customer_name(account)),
            Party::Client => ("one account of broker", self.clearing.broker_name(buy.broker)),
            Party::Broker => ("broker", self.clearing.broker_name(buy.broker)),
        };
        if !self.supervision.repeat(self.clock, AlertKind::SelfTrade, subject) {
            let grid = self.instruments.grid(buy.instrument);
            let text = format!(
                "{who} {subject} traded with itself in trade {}: {} {} at {}",
                self.latest_trade(),
                Number(grid.quantity(matched.quantity)),
                self.instruments.symbol(buy.instrument),
                Number(grid.price(matched.price)),
            );
            self.supervision.raise(self.clock, AlertKind::SelfTrade, subject, text);
        }
    }

    fn measure_late_move(&mut self, id: InstrumentId, before: Decimal) {
        let instrument = &self.instruments[id];
        let Some(after) = instrument.closing_price() else { return };
        let (symbol, policy) = (&instrument.symbol, &self.policy.alerts);
        let moved = (after - before).abs().saturating_mul(Decimal::ONE_HUNDRED);
        if moved > before.saturating_mul(policy.late_trade_percent.0)
            && !self.supervision.repeat(self.clock, AlertKind::LateTrade, symbol)
        {
            let text = format!(
                "by trade {}, the last {} minutes have moved the {} price of {symbol} from {} to {}",
                self.latest_trade(),
                policy.late_trade_minutes,
                if instrument.contract.is_some() { "settlement" } else { "closing" },
                Number(before),
                Number(after),
            );
            self.supervision.raise(self.clock, AlertKind::LateTrade, symbol, text);
        }
    }

    fn latest_trade(&self) -> TradeId {
        TradeId(self.clearing.trades().next_id().0 - 1)
    }
}
