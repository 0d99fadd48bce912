//! Closing the positions of an account whose margin call is overdue.

use rust_decimal::Decimal;

use crate::admission::Admitted;
use crate::exchange::Exchange;
use crate::order::AccountKey;
use crate::rulebook::Number;
use crate::{
    AccountId, CancelCause, Event, InstrumentId, NewOrder, Order, OrderType, Origin, Phase, Refusal, Side,
    Ticket, TimeInForce, refuse,
};

impl Exchange {
    /// One contract after another, until the call is met. It is refused only if none can be tried.
    pub(in crate::exchange) fn liquidate(
        &mut self,
        name: &str,
        symbol: Option<&str>,
        price: Option<Number>,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let account = self.account_id(name)?;
        match self.members.accounts[account].call {
            Some(call) if call.overdue => {}
            Some(call) => {
                refuse!(TooEarly, "{name}'s margin call is not due before {}", self.local(call.due))
            }
            None => refuse!(TooEarly, "{name} has no margin call"),
        }
        if price.is_some() && symbol.is_none() {
            refuse!(MissingField, "a price needs a symbol");
        }
        let only = symbol.map(|symbol| self.contract_id(symbol)).transpose()?;
        let margined =
            self.holdings(account).filter(|(_, holding)| holding.net != 0 && !holding.margin.0.is_zero());
        let open = margined
            .filter(|&(id, _)| only.is_none_or(|only| only == id) && self.phase(id) == Phase::Continuous);
        let planned: Vec<_> =
            open.map(|(id, holding)| self.closing_order(account, id, holding.net, price)).collect();
        match planned.iter().find(|plan| plan.is_ok()).or(planned.first()) {
            Some(Ok(_)) => {}
            Some(Err(refusal)) => return Err(refusal.clone()),
            None => refuse!(MarketClosed, "{name} has no such position that needs margin and is trading now"),
        }
        for (new, admitted) in planned.into_iter().flatten() {
            if self.members.accounts[account].call.is_some() {
                self.withdraw_all([new.instrument], CancelCause::MarginCall, events, |order| {
                    order.client() == account
                });
                let order = Order {
                    account: Some(AccountKey::of_client(account)),
                    ..self.make_order(&new, &admitted)
                };
                self.move_working(&order, order.quantity, 1);
                self.accept(order, admitted.conditions, events);
            }
        }
        Ok(())
    }

    /// An IOC order that no limit on orders applies to.
    fn closing_order(
        &self,
        account: AccountId,
        id: InstrumentId,
        net: i64,
        price: Option<Number>,
    ) -> Result<(NewOrder<'static>, Admitted), Refusal> {
        let instrument = &self.instruments[id.index()];
        if price.is_none() && instrument.band.is_none() {
            refuse!(MissingField, "{} has no band, so give its symbol and a limit price", instrument.symbol);
        }
        let ticket = Ticket {
            order_type: price.map_or(OrderType::Market, |_| OrderType::Limit),
            price: price.map(|price| price.0),
            quantity: Decimal::from(net.abs()),
            time_in_force: TimeInForce::Ioc,
            ..Ticket::default()
        };
        let (broker, side) = (self.broker_of(account), if net > 0 { Side::Sell } else { Side::Buy });
        let new = NewOrder { broker, instrument: id, origin: Origin::VENUE, side, account: &[], ticket };
        instrument.admit_forced(side, &ticket).map(|admitted| (new, admitted))
    }
}
