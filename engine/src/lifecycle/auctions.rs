//! The end of a call: the auction, and what it leaves.

use crate::instruments::Rebase;
use crate::matching::{Matcher, auction_price};
use crate::messages::{CancelCause, Event};
use crate::risk::Admission;
use crate::types::{InstrumentId, Order, OrderType, TradeKind};

/// Ends a call: trades all that crosses at one price, and clears up after it.
pub(super) fn hold_auction(matcher: &mut Matcher, id: InstrumentId) {
    let first_trade = matcher.clearing.trades().next_id();
    let mut price = auction_price(&matcher.instruments[id], matcher.orders.book(id));
    while price.is_some_and(|price| matcher.drop_unaffordable(id, price)) {
        price = auction_price(&matcher.instruments[id], matcher.orders.book(id));
    }
    if let Some(price) = price {
        matcher.cross(id, price, TradeKind::Auction);
    }

    let was_for_it = |order: &Order| !order.has_limit || order.time_in_force.is_for_one_auction();
    for row in matcher.orders.rows_where([id], |order| !order.waiting && was_for_it(order)) {
        match (matcher.orders[row], price) {
            (order, _) if order.time_in_force.is_for_one_auction() => {
                matcher.cancel_order(row, CancelCause::Expired)
            }
            (order @ Order { order_type: OrderType::MarketToLimit, .. }, Some(price))
                if Admission::new(matcher.instruments, matcher.orders, id)
                    .admit_value(price, order.quantity)
                    .is_ok() =>
            {
                matcher.orders.remove_from_book(row);
                matcher.clearing.release(matcher.instruments, &order, order.leaves());
                matcher.orders[row].price = price;
                matcher.orders[row].has_limit = true;
                matcher.clearing.hold_again(matcher.instruments, matcher.orders, row);
                matcher.orders.enqueue(row);
                matcher.events.push(Event::Repriced(matcher.orders[row]));
            }
            _ => matcher.cancel_order(row, CancelCause::Unfilled),
        }
    }

    let instrument = &mut matcher.instruments[id];
    instrument.end_call();
    let was_widened = instrument.reopening.take().is_some_and(|reopening| reopening.band.is_some());
    let was_first = instrument.awaits_price();
    if let Some(contract) = &mut instrument.contract
        && price.is_some()
    {
        contract.awaits_price = false;
    }
    if was_widened || was_first {
        if let Some(price) = price {
            let before = instrument.own_reference.replace(instrument.rules().grid.price(price));
            instrument.day.rebases.push(Rebase {
                before,
                first_trade,
                next_trade: matcher.clearing.trades().next_id(),
            });
        }
        matcher.plan_day(id);
    }
    if was_first && price.is_none() {
        matcher.stall(id);
    }
}
