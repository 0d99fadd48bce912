//! The life of an order: placed, replaced, cancelled.

use rust_decimal::Decimal;

use super::Exchange;
use crate::ids::OrderRow;
use crate::limits::{MAX_ORDERS_A_DAY, MAX_RESTING_ORDERS};
use crate::{
    BrokerId, CancelCause, Event, InstrumentId, NewOrder, Order, OrderId, OrderStatus, Qty, Refusal, Side,
    TimeInForce, refuse,
};

impl Exchange {
    pub(super) fn place(&mut self, new: NewOrder, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let instrument = &self.instruments[new.instrument.index()];
        instrument.admit_phase(new.time_in_force)?;
        let (price, quantity) = instrument.admit_terms(new.price, new.quantity)?;
        instrument.admit_size(new.side, quantity, Qty::ZERO)?;
        if self.orders.len() >= MAX_ORDERS_A_DAY {
            refuse!(Capacity, "the venue has taken its limit of {MAX_ORDERS_A_DAY} orders today");
        }
        if self.resting_orders >= MAX_RESTING_ORDERS && new.time_in_force == TimeInForce::Day {
            refuse!(Capacity, "the venue holds its limit of {MAX_RESTING_ORDERS} resting orders");
        }

        let order = Order {
            id: OrderId(self.first_order.0 + self.orders.len() as u64),
            instrument: new.instrument,
            broker: new.broker,
            origin: new.origin,
            side: new.side,
            time_in_force: new.time_in_force,
            status: OrderStatus::Live,
            price,
            quantity,
            filled: Qty::ZERO,
            filled_value: 0,
            priority: 0,
            resting: None,
        };
        self.reserve(None, &order)?;

        self.instruments[new.instrument.index()].day.has_orders = true;
        let row = OrderRow::at(self.orders.push(order));
        events.push(Event::Accepted(order));
        self.enter(row, events);
        Ok(())
    }

    pub(super) fn replace(
        &mut self,
        row: OrderRow,
        request: u32,
        price: Decimal,
        quantity: Decimal,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let old = self.orders[row.index()];
        let instrument = &self.instruments[old.instrument.index()];
        instrument.admit_phase(old.time_in_force)?;
        let (price, quantity) = instrument.admit_terms(price, quantity)?;
        let mut new = Order { price, quantity, ..old };
        new.origin.request = request;
        if new.quantity <= old.filled {
            new.status = OrderStatus::Filled;
        } else {
            instrument.admit_size(new.side, new.quantity, old.quantity)?;
        }
        self.reserve(Some(&old), &new)?;

        self.orders[row.index()] = new;
        let keeps_priority =
            new.status == OrderStatus::Live && new.price == old.price && new.quantity <= old.quantity;
        match old.resting {
            Some(handle) if keeps_priority => {
                self.instruments[old.instrument.index()].book.reduce(handle, old.quantity - new.quantity);
            }
            _ => self.lift(row),
        }
        events
            .push(Event::Replaced { order: self.orders[row.index()], previous_request: old.origin.request });
        if new.status == OrderStatus::Live && !keeps_priority {
            self.enter(row, events);
        }
        Ok(())
    }

    pub(super) fn cancel(
        &mut self,
        broker: BrokerId,
        id: OrderId,
        request: u32,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let row = self.live_order_of(broker, id)?;
        let previous_request = std::mem::replace(&mut self.orders[row.index()].origin.request, request);
        self.withdraw(row, CancelCause::Requested { previous_request }, events);
        Ok(())
    }

    pub(super) fn cancel_channel(&mut self, channel: u32, events: &mut Vec<Event>) {
        for instrument in self.instrument_ids() {
            self.withdraw_all(instrument, CancelCause::ChannelClosed, events, |order| {
                order.origin.channel == channel
            });
        }
    }

    /// Another broker's order is as unknown as one that does not exist.
    pub(super) fn live_order_of(&self, broker: BrokerId, id: OrderId) -> Result<OrderRow, Refusal> {
        if self.order(id).is_some_and(|order| order.broker != broker) {
            refuse!(UnknownOrder, "there is no order {id} today");
        }
        self.live_order(id)
    }

    pub(super) fn live_order(&self, id: OrderId) -> Result<OrderRow, Refusal> {
        let row = self.order_row(id)?;
        match self.orders[row.index()].status {
            OrderStatus::Live => Ok(row),
            status => refuse!(TooLate, "order {id} is already {status}"),
        }
    }

    /// Ends a live order and frees what it still holds.
    pub(super) fn withdraw(&mut self, row: OrderRow, cause: CancelCause, events: &mut Vec<Event>) {
        self.lift(row);
        let order = self.orders[row.index()];
        self.release(&order, order.leaves());
        let order = &mut self.orders[row.index()];
        order.status =
            if cause == CancelCause::Expired { OrderStatus::Expired } else { OrderStatus::Cancelled };
        events.push(Event::Cancelled { order: *order, cause });
    }

    /// Ends the chosen resting orders of one instrument, oldest first.
    pub(super) fn withdraw_all(
        &mut self,
        instrument: InstrumentId,
        cause: CancelCause,
        events: &mut Vec<Event>,
        chosen: impl Fn(&Order) -> bool,
    ) {
        let book = &self.instruments[instrument.index()].book;
        let resting = book.orders(Side::Buy).chain(book.orders(Side::Sell)).map(|resting| resting.order);
        let mut rows: Vec<OrderRow> = resting.filter(|row| chosen(&self.orders[row.index()])).collect();
        rows.sort_unstable();
        for row in rows {
            self.withdraw(row, cause, events);
        }
    }
}
