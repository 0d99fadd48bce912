//! What every mechanism does with an order: admit it, queue it, change it, and trade it.

use super::mechanism::Change;
use crate::matching::{Market, Matcher};
use crate::messages::{Event, NewOrder, Restatement};
use crate::risk::{self, Admission, Admitted};
use crate::rulebook::{MechanismKind, Sale};
use crate::types::{
    Conditions, InstrumentId, Order, OrderRow, OrderStatus, Origin, Price, Qty, Rejection, Side, Ticket,
    TimeInForce,
};

/// Validates a new order against the phase, the tick and lot, the band, and the broker's limits.
pub(super) fn admit_order(
    market: Market<'_>,
    new: &NewOrder,
    binding_price: Option<Price>,
) -> Result<Order, Rejection> {
    risk::check_not_suspended(market.clearing, new.broker)?;
    let admission =
        Admission::new(market.instruments, market.orders, new.instrument).with_binding_price(binding_price);
    let order = risk::make_order(
        market.instruments,
        market.orders,
        new,
        &admission.admit_new(new.side, &new.ticket)?,
    );
    risk::check_room(market.orders, market.clearing, &order)?;
    risk::check_broker_limits(
        market.instruments,
        market.orders,
        market.clearing,
        None,
        &order,
        &Conditions::default(),
    )
    .map(|()| order)
}

/// Validates a replace, and returns the old and the new order.
pub(super) fn admit_replace(
    market: Market<'_>,
    &Change { row, request, ticket }: &Change,
    binding_price: Option<Price>,
) -> Result<[Order; 2], Rejection> {
    let old = market.orders[row];
    let none = Conditions::default();
    let instrument = &market.instruments[old.instrument];
    // A bid lasts as long as its offer, whichever of the two it says.
    let is_taken = instrument.rules().time_in_force.contains(&ticket.time_in_force);
    let ticket =
        Ticket { time_in_force: if is_taken { old.time_in_force } else { ticket.time_in_force }, ..*ticket };
    let admission =
        Admission::new(market.instruments, market.orders, old.instrument).with_binding_price(binding_price);
    let admitted = admission.admit_change(&old, none, &ticket)?;
    let status = if admitted.quantity > old.filled { OrderStatus::Live } else { OrderStatus::Filled };
    let origin = Origin { request, ..old.origin };
    let new = Order { price: admitted.price, quantity: admitted.quantity, status, origin, ..old };
    // The operator has approved what a notice sells.
    if old.side == Side::Buy
        || market.instruments.mechanism_of(old.instrument) != Some(MechanismKind::StagedOffer)
    {
        risk::check_broker_limits(
            market.instruments,
            market.orders,
            market.clearing,
            Some((&old, none)),
            &new,
            &none,
        )?;
    }
    Ok([old, new])
}

/// Takes an order that its mechanism allows, if its broker can afford it. Nothing trades.
pub(super) fn queue_order(matcher: &mut Matcher, order: Order) -> Result<OrderRow, Rejection> {
    risk::reserve(matcher.instruments, matcher.clearing, None, &order)?;
    matcher.instruments[order.instrument].day.has_orders = true;
    let row = matcher.orders.push(order, Conditions::default());
    matcher.events.push(Event::Accepted(matcher.orders[row]));
    matcher.orders.enqueue(row);
    matcher.orders.index_order(matcher.clock, row);
    matcher.instruments.mark_dirty(order.instrument);
    Ok(row)
}

/// Takes a replace that its mechanism allows, if its broker can afford it. A smaller quantity keeps its place.
pub(super) fn change_order(matcher: &mut Matcher, row: OrderRow, new: Order) -> Result<(), Rejection> {
    let old = matcher.orders[row];
    risk::reserve(matcher.instruments, matcher.clearing, Some(&old), &new)?;
    requeue(matcher, row, new);
    matcher.events.push(Event::Replaced { order: matcher.orders[row], previous_request: old.origin.request });
    matcher.instruments.mark_dirty(old.instrument);
    Ok(())
}

pub(super) fn requeue(matcher: &mut Matcher, row: OrderRow, new: Order) {
    let old = matcher.orders[row];
    if new.status == OrderStatus::Live && new.price == old.price && new.quantity <= old.quantity {
        matcher.orders[row] = new;
        return matcher.orders.shrink(row, Qty::ZERO);
    }
    matcher.orders.remove_from_book(row);
    matcher.orders[row] = Order { resting: None, ..new };
    if new.status == OrderStatus::Live {
        matcher.orders.enqueue(row);
    }
}

/// The order that a notice stands for.
pub(super) fn sell_order(
    market: Market<'_>,
    id: InstrumentId,
    sale: &Sale,
    price: Price,
) -> Result<Order, Rejection> {
    let grid = market.instruments.grid(id);
    let broker = market.clearing.broker_id(&sale.seller)?;
    risk::check_not_suspended(market.clearing, broker)?;
    let ticket = Ticket::limit(grid.price(price), grid.quantity(sale.quantity), TimeInForce::Day);
    let account = sale.seller_account.as_deref().unwrap_or_default().as_bytes();
    let new = NewOrder { broker, instrument: id, origin: Origin::VENUE, side: Side::Sell, account, ticket };
    Ok(risk::make_order(
        market.instruments,
        market.orders,
        &new,
        &Admitted { price, has_limit: true, quantity: sale.quantity, conditions: Conditions::default() },
    ))
}

/// Tells the owners of Day orders that those will outlast the day.
pub(super) fn carry_bids(matcher: &mut Matcher, id: InstrumentId) {
    for row in matcher.orders.rows_where([id], |order| order.time_in_force == TimeInForce::Day) {
        matcher.orders[row].time_in_force = TimeInForce::Gtc;
        matcher.events.push(Event::Restated { order: matcher.orders[row], cause: Restatement::Carried });
    }
}
