//! The life of an order: placed, replaced, cancelled.

use super::Matcher;
use crate::limits::YEARS;
use crate::messages::{CancelCause, Event, NewOrder};
use crate::reject;
use crate::risk::{self, Admission, Admitted};
use crate::time::Day;
use crate::types::{
    AccountKey, Conditions, Expiry, InstrumentId, Order, OrderRow, OrderStatus, Qty, Rejection, Ticket,
};

impl Matcher<'_> {
    /// Derives the band, ticks and timetable anew, and cancels the orders that no longer fit.
    pub fn plan_day(&mut self, id: InstrumentId) {
        if !self.instruments.mark_dirty(id)
            && self.instruments[id].plan_day(self.clock.today(), self.clock.calendar())
        {
            for row in self.orders.rows_where([id], |_| true) {
                if let Some(cause) = self.instruments[id].misfit(&self.orders[row]) {
                    self.cancel_order(row, cause);
                }
            }
        }
    }

    /// Checks a new order for a continuous book, holds what it needs, and matches it.
    pub fn place(&mut self, new: &NewOrder) -> Result<(), Rejection> {
        let instrument = &self.instruments[new.instrument];
        risk::check_not_suspended(self.clearing, new.broker)?;
        let client = if instrument.contract.is_some() {
            Some(self.clearing.account_of(new.broker, new.account)?)
        } else {
            None
        };
        let admitted =
            Admission::new(self.instruments, self.orders, new.instrument).admit_new(new.side, &new.ticket)?;
        let mut order = risk::make_order(self.instruments, self.orders, new, &admitted);
        let conditions = admitted.conditions;
        order.account = client.map(AccountKey::of_client).or(order.account);
        risk::check_room(self.orders, self.clearing, &order)?;
        risk::check_room_for_iceberg(self.orders, conditions.peak.is_some())?;
        self.check_conditions(&order, &conditions)?;
        risk::check_broker_limits(self.instruments, self.orders, self.clearing, None, &order, &conditions)?;
        risk::reserve(self.instruments, self.clearing, None, &order)?;
        self.accept(order, conditions);
        Ok(())
    }

    /// Registers, reports and matches an order that has passed every check, and holds what it needs.
    #[inline]
    pub fn accept(&mut self, order: Order, conditions: Conditions) {
        self.instruments[order.instrument].day.has_orders = true;
        let row = self.orders.push(order, conditions);
        self.events.push(Event::Accepted(self.orders[row]));
        self.submit(row, conditions.minimum);
        if self.orders[row].status == OrderStatus::Live {
            self.orders.index_order(self.clock, row);
        }
    }

    /// Checks a replace in a continuous book. The order keeps its priority if it only shrinks.
    pub fn replace(&mut self, row: OrderRow, request: u32, ticket: &Ticket) -> Result<(), Rejection> {
        let old = self.orders[row];
        let before = self.orders.register().conditions(&old);
        let Admitted { price, quantity, mut conditions, .. } =
            Admission::new(self.instruments, self.orders, old.instrument)
                .admit_change(&old, before, ticket)?;
        let status = if quantity > old.filled { OrderStatus::Live } else { OrderStatus::Filled };
        let mut new = Order { price, quantity, status, ..old };
        new.origin.request = request;
        let becomes_iceberg = conditions.peak.is_some() && before.peak.is_none();
        let keeps_priority = status == OrderStatus::Live
            && (new.limit(), conditions.stop) == (old.limit(), before.stop)
            && new.quantity <= old.quantity
            && before.peak.is_none_or(|was| conditions.peak.is_some_and(|peak| peak <= was));
        if status == OrderStatus::Live {
            risk::check_room_for_iceberg(self.orders, becomes_iceberg)?;
            self.check_conditions(&new, &conditions)?;
            risk::check_broker_limits(
                self.instruments,
                self.orders,
                self.clearing,
                Some((&old, before)),
                &new,
                &conditions,
            )?;
        }
        risk::reserve(self.instruments, self.clearing, Some(&old), &new)?;

        if !keeps_priority {
            self.orders.remove_from_book(row);
        } else if becomes_iceberg {
            self.orders.count_new_iceberg();
        }
        self.orders[row] = Order { resting: self.orders[row].resting, ..new };
        conditions.shown = match (before.peak, conditions.peak) {
            (_, None) => Qty::ZERO,
            (None, Some(_)) => old.leaves(),
            (Some(_), Some(_)) => before.shown,
        };
        if conditions != before {
            self.orders.set_conditions(row, conditions);
            self.orders.watch_expiry(self.clock, row);
        }
        self.events.push(Event::Replaced { order: self.orders[row], previous_request: old.origin.request });
        if keeps_priority {
            self.orders.shrink(row, Qty::ZERO);
        } else if status == OrderStatus::Live {
            self.submit(row, None);
        }
        Ok(())
    }

    #[inline(always)]
    fn check_conditions(&self, order: &Order, conditions: &Conditions) -> Result<(), Rejection> {
        match conditions.expiry {
            Some(Expiry::Date(date)) if !YEARS.contains(&date.year()) => {
                reject!(
                    TimeInForce,
                    "the expiry {date} is outside the years {} to {}",
                    YEARS.start(),
                    YEARS.end()
                )
            }
            Some(Expiry::Date(date)) if date < self.clock.today() => {
                reject!(TimeInForce, "the expiry {} is before today, {}", Day(date), Day(self.clock.today()))
            }
            Some(Expiry::Time(time)) if time <= self.clock.now() => {
                reject!(TimeInForce, "the expiry {time} is not after the market's time, {}", self.clock.now())
            }
            _ if conditions.post_only => self.check_only_posts(order),
            _ => Ok(()),
        }
    }

    /// Ends a live order and frees what it still holds.
    pub fn cancel_order(&mut self, row: OrderRow, cause: CancelCause) {
        let order = self.orders[row];
        self.clearing.release(self.instruments, &order, order.leaves());
        self.retire(row, cause);
    }

    /// Ends a live order that holds nothing.
    pub fn retire(&mut self, row: OrderRow, cause: CancelCause) {
        self.orders.remove_from_book(row);
        let order = &mut self.orders[row];
        order.status =
            if cause == CancelCause::Expired { OrderStatus::Expired } else { OrderStatus::Cancelled };
        self.events.push(Event::Cancelled { order: *order, cause });
        let id = order.instrument;
        if self.instruments[id].has_mechanism() {
            self.instruments.mark_dirty(id);
        }
    }

    /// Ends the chosen live orders of some instruments, oldest first.
    pub fn cancel_all(
        &mut self,
        instruments: impl IntoIterator<Item = InstrumentId>,
        cause: CancelCause,
        chosen: impl Fn(&Order) -> bool,
    ) {
        for row in self.orders.rows_where(instruments, chosen) {
            self.cancel_order(row, cause);
        }
    }
}
