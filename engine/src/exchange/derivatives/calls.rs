//! Margin calls: made, met, overdue, and enforced.

use jiff::SignedDuration;
use rust_decimal::Decimal;

use crate::admission::Admitted;
use crate::exchange::Exchange;
use crate::order::AccountKey;
use crate::rulebook::Number;
use crate::{
    AccountId, CancelCause, Event, InstrumentId, Liquidation, MarginCall, NewOrder, Order, OrderType, Phase,
    Refusal, Side, Ticket, TimeInForce, refuse,
};

impl Exchange {
    /// Looks at each of a contract's holders, and at all their positions.
    pub(super) fn make_margin_calls(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (terms, (contract, rules)) = (&self.instruments[id.index()].terms, self.contract(id));
        let date = terms.working_day_after(self.today, 1, &self.calendar);
        let Some(hours) = terms.hours_on(date, &self.calendar) else { return };
        let due = self.calendar.instant(date, hours.open)
            + SignedDuration::from_mins(rules.margin.call_minutes.into());

        for account in contract.holdings.keys().copied().collect::<Vec<_>>() {
            self.end_call_if_met(account, events);
            let (cash, client) =
                (self.cash(account).iter().sum::<Decimal>(), &mut self.members.accounts[account]);
            let amount = Number(client.required - cash);
            let call = match client.call {
                Some(call) if call.amount != amount => MarginCall { amount, ..call },
                None if cash < client.maintenance => MarginCall { amount, due, overdue: false },
                _ => continue,
            };
            if client.call.replace(call).is_none() {
                self.calls_due.insert((due, account));
            }
            events.push(Event::MarginCall { account, call: Some(call) });
        }
    }

    /// A call stands until the account has its whole required margin again.
    #[inline]
    pub(in crate::exchange) fn end_call_if_met(&mut self, account: AccountId, events: &mut Vec<Event>) {
        let client = &self.members.accounts[account];
        if let Some(call) =
            client.call.filter(|_| self.cash(account).iter().sum::<Decimal>() >= client.required)
        {
            self.members.accounts[account].call = None;
            self.calls_due.remove(&(call.due, account));
            events.push(Event::MarginCall { account, call: None });
        }
    }

    /// No order needs cancelling: a midnight has passed, and carried none that could add to a position.
    pub(in crate::exchange) fn mark_calls_overdue(&mut self, events: &mut Vec<Event>) {
        while let Some(&(_, account)) = self.calls_due.first().filter(|(due, _)| *due <= self.now) {
            self.calls_due.pop_first();
            let call = &mut self.members.accounts[account].call;
            *call = call.map(|call| MarginCall { overdue: true, ..call });
            events.push(Event::MarginCall { account, call: *call });
        }
    }

    /// The contracts in which an overdue account has a position that needs margin, and that trade now.
    pub fn to_liquidate(&self, account: AccountId) -> Result<Vec<InstrumentId>, Refusal> {
        let name = self.members.accounts.name(account);
        match self.members.accounts[account].call {
            Some(call) if call.overdue => {}
            Some(call) => refuse!(TooEarly, "{name}'s margin call is not due before {}", call.due),
            None => refuse!(TooEarly, "{name} has no margin call"),
        }
        let margined = self.contracts().filter(|(_, contract, _)| {
            contract.holdings.get(&account).is_some_and(|holding| !holding.held.required.is_zero())
        });
        let open: Vec<_> =
            margined.map(|(id, ..)| id).filter(|&id| self.phase(id) == Phase::Continuous).collect();
        if open.is_empty() {
            refuse!(
                MarketClosed,
                "{name} has no position that needs margin in a contract that is trading now"
            );
        }
        Ok(open)
    }

    /// Closes one position with an IOC order that no limit on orders applies to.
    pub(in crate::exchange) fn liquidate(
        &mut self,
        asked: &Liquidation,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let &Liquidation { account, instrument: id, price, origin } = asked;
        if !self.to_liquidate(account)?.contains(&id) {
            let (name, symbol) = (self.members.accounts.name(account), self.symbol(id));
            refuse!(
                MarketClosed,
                "{name} has no position that needs margin in {symbol}, or {symbol} is not trading now"
            );
        }
        let net = self.contract(id).0.holdings[&account].exposure.net;
        let (side, quantity) = (if net > 0 { Side::Sell } else { Side::Buy }, Decimal::from(net.abs()));
        let order_type = price.map_or(OrderType::Market, |_| OrderType::Limit);
        let ticket =
            Ticket { order_type, price, quantity, time_in_force: TimeInForce::Ioc, ..Ticket::default() };
        let admitted: Admitted = self.instruments[id.index()].admit_forced(side, &ticket)?;
        let new = NewOrder {
            broker: self.members.accounts[account].broker,
            instrument: id,
            origin,
            side,
            account: &[],
            ticket,
        };
        let order =
            Order { account: Some(AccountKey::of_client(account)), ..self.make_order(&new, &admitted) };

        self.withdraw_all([id], CancelCause::MarginCall, events, |order| order.client() == account);
        self.move_working(&order, order.quantity, 1);
        self.accept(order, admitted.conditions, events);
        Ok(())
    }
}
