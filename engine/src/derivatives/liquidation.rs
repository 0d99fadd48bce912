//! Closing the positions of an account whose margin call is overdue.

use rust_decimal::Decimal;

use crate::matching::{Market, Matcher};
use crate::messages::{CancelCause, NewOrder};
use crate::reject;
use crate::risk::{self, Admission, Admitted};
use crate::types::{
    AccountId, AccountKey, InstrumentId, Number, Order, OrderType, Origin, Phase, Rejection, Side, Ticket,
    TimeInForce,
};

/// One contract after another, until the call is met. It is rejected only if none can be tried.
pub(crate) fn liquidate(
    matcher: &mut Matcher,
    name: &str,
    symbol: Option<&str>,
    price: Option<Number>,
) -> Result<(), Rejection> {
    let account = matcher.clearing.account_id(name)?;
    match matcher.clearing.members().accounts[account].call {
        Some(call) if call.overdue => {}
        Some(call) => {
            reject!(TooEarly, "{name}'s margin call is not due before {}", matcher.clock.local(call.due))
        }
        None => reject!(TooEarly, "{name} has no margin call"),
    }
    if price.is_some() && symbol.is_none() {
        reject!(MissingField, "a price needs a symbol");
    }
    let only = symbol.map(|symbol| matcher.instruments.contract_id(symbol)).transpose()?;
    let mut planned = Vec::new();
    for id in matcher.instruments.ids() {
        let Some(holding) = matcher.clearing.holdings(id).by_account.get(&account) else { continue };
        let needs_margin = holding.exposure.net != 0 && !holding.held.required.is_zero();
        if needs_margin
            && only.is_none_or(|only| only == id)
            && matcher.instruments.phase(id) == Phase::Continuous
        {
            planned.push(closing_order(matcher.market(), account, id, holding.exposure.net, price));
        }
    }
    match planned.iter().find(|plan| plan.is_ok()).or(planned.first()) {
        Some(Ok(_)) => {}
        Some(Err(rejection)) => return Err(rejection.clone()),
        None => reject!(MarketClosed, "{name} has no such position that needs margin and is trading now"),
    }
    for (new, admitted) in planned.into_iter().flatten() {
        if matcher.clearing.members().accounts[account].call.is_some() {
            matcher.cancel_all([new.instrument], CancelCause::MarginCall, |order| order.client() == account);
            let order = Order {
                account: Some(AccountKey::of_client(account)),
                ..risk::make_order(matcher.instruments, matcher.orders, &new, &admitted)
            };
            matcher.clearing.move_working(matcher.instruments, &order, order.quantity, 1);
            matcher.accept(order, admitted.conditions);
        }
    }
    Ok(())
}

/// An IOC order that no limit on orders applies to.
fn closing_order(
    market: Market<'_>,
    account: AccountId,
    id: InstrumentId,
    net: i64,
    price: Option<Number>,
) -> Result<(NewOrder<'static>, Admitted), Rejection> {
    let instrument = &market.instruments[id];
    if price.is_none() && instrument.band.is_none() {
        reject!(MissingField, "{} has no band, so give its symbol and a limit price", instrument.symbol);
    }
    let ticket = Ticket {
        order_type: price.map_or(OrderType::Market, |_| OrderType::Limit),
        price: price.map(|price| price.0),
        quantity: Decimal::from(net.abs()),
        time_in_force: TimeInForce::Ioc,
        ..Ticket::default()
    };
    let broker = market.clearing.broker_of(account);
    let side = if net > 0 { Side::Sell } else { Side::Buy };
    let new = NewOrder { broker, instrument: id, origin: Origin::VENUE, side, account: &[], ticket };
    Admission::new(market.instruments, market.orders, id)
        .admit_forced(side, &ticket)
        .map(|admitted| (new, admitted))
}
