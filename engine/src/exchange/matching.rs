//! The third room: continuous matching and the call auction.

use super::Exchange;
use crate::auction::{self, Interest};
use crate::book::Resting;
use crate::ids::OrderRow;
use crate::{CancelCause, Event, InstrumentId, Order, OrderStatus, Phase, Price, Qty, Side, TimeInForce};

/// A buy and a sell that have met.
pub(super) struct Match {
    pub buy: OrderRow,
    pub sell: OrderRow,
    pub price: Price,
    pub quantity: Qty,
    pub aggressor: Option<Side>,
}

impl Exchange {
    /// Trades a live order that is not in the book as far as it can, then rests or cancels the rest.
    pub(super) fn enter(&mut self, row: OrderRow, events: &mut Vec<Event>) {
        let order = self.orders[row.index()];
        let instrument = &self.instruments[order.instrument.index()];
        let killed = order.time_in_force == TimeInForce::Fok
            && !instrument.book.can_fill(order.side, order.price, order.leaves());
        let leaves = if instrument.phase == Phase::Continuous && !killed {
            self.take(row, &order, events)
        } else {
            order.leaves()
        };

        if leaves == Qty::ZERO {
            return;
        }
        if order.time_in_force == TimeInForce::Day {
            self.orders[row.index()].priority = self.next_priority;
            self.next_priority += 1;
            self.rest(row);
        } else {
            self.withdraw(row, CancelCause::Unfilled, events);
        }
    }

    /// Trades against the other side at the resting orders' prices. Returns what is left.
    fn take(&mut self, row: OrderRow, order: &Order, events: &mut Vec<Event>) -> Qty {
        let mut leaves = order.leaves();
        while leaves > Qty::ZERO
            && let Some(maker) = self.instruments[order.instrument.index()].book.front(order.side.opposite())
            && order.side.accepts(order.price, maker.price)
        {
            let quantity = leaves.min(maker.quantity);
            let (buy, sell) = if order.side == Side::Buy { (row, maker.order) } else { (maker.order, row) };
            self.execute(
                Match { buy, sell, price: maker.price, quantity, aggressor: Some(order.side) },
                events,
            );
            leaves -= quantity;
        }
        leaves
    }

    /// Trades all that crosses at one price, in price-time order.
    pub(super) fn uncross(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let instrument = &self.instruments[id.index()];
        let interests = [Side::Buy, Side::Sell].into_iter().flat_map(|side| {
            instrument.book.levels(side).map(move |level| Interest {
                side,
                limit: Some(level.price),
                quantity: level.quantity,
            })
        });
        let reference = instrument.reference().map(|price| price / instrument.rules().grid.tick);
        let Some(clearing) = auction::clear(interests, reference, instrument.rules().auction_market_pressure)
        else {
            return;
        };

        let front = |exchange: &Self, side: Side| {
            exchange.instruments[id.index()]
                .book
                .front(side)
                .filter(|front| side.accepts(front.price, clearing.price))
        };
        while let Some((buy, sell)) = front(self, Side::Buy).zip(front(self, Side::Sell)) {
            let quantity = buy.quantity.min(sell.quantity);
            self.execute(
                Match { buy: buy.order, sell: sell.order, price: clearing.price, quantity, aggressor: None },
                events,
            );
        }
    }

    fn execute(&mut self, matched: Match, events: &mut Vec<Event>) {
        for row in [matched.buy, matched.sell] {
            let order = &mut self.orders[row.index()];
            order.fill(matched.price, matched.quantity);
            match order.resting {
                Some(handle) if order.status == OrderStatus::Live => {
                    self.instruments[order.instrument.index()].book.reduce(handle, matched.quantity);
                }
                _ => self.lift(row),
            }
        }
        self.clear(&matched, events);
    }

    /// Puts an order at the back of its price's queue.
    pub(super) fn rest(&mut self, row: OrderRow) {
        let order = &mut self.orders[row.index()];
        let resting = Resting { order: row, price: order.price, quantity: order.leaves() };
        order.resting = Some(self.instruments[order.instrument.index()].book.insert(order.side, resting));
        self.resting_orders += 1;
    }

    /// Takes an order out of the book, if it is there.
    pub(super) fn lift(&mut self, row: OrderRow) {
        let order = &mut self.orders[row.index()];
        if let Some(handle) = order.resting.take() {
            self.instruments[order.instrument.index()].book.remove(handle);
            self.resting_orders -= 1;
        }
    }
}
