//! The life of an order: placed, replaced, cancelled.

use super::Exchange;
use crate::admission::Admitted;
use crate::ids::OrderRow;
use crate::limits::{MAX_ORDERS_A_DAY, MAX_RESTING_ICEBERGS, MAX_RESTING_ORDERS, YEARS};
use crate::order::AccountKey;
use crate::time::Day;
use crate::{
    BrokerId, CancelCause, Code, Conditions, Event, Expiry, InstrumentId, NewOrder, Order, OrderId,
    OrderStatus, Origin, Phase, Qty, Refusal, Selection, Ticket, TimeInForce, refuse,
};

impl Exchange {
    pub(super) fn place(&mut self, new: &NewOrder, events: &mut Vec<Event>) -> Result<(), Refusal> {
        let instrument = &self.instruments[new.instrument.index()];
        self.check_not_suspended(new.broker)?;
        let client =
            instrument.contract.as_ref().map(|_| self.account_of(new.broker, new.account)).transpose()?;
        let admitted = instrument.admit_new(new.side, &new.ticket)?;
        let (mut order, conditions) = (self.make_order(new, &admitted), admitted.conditions);
        order.account = client.map(AccountKey::of_client).or(order.account);
        self.check_room(&order)?;
        self.check_room_for_iceberg(conditions.peak.is_some())?;
        self.check_conditions(&order, &conditions)?;
        self.check_broker_limits(None, &order, &conditions)?;
        self.reserve(None, &order)?;
        self.accept(order, conditions, events);
        Ok(())
    }

    #[inline]
    pub(super) fn make_order(&self, new: &NewOrder, admitted: &Admitted) -> Order {
        let is_early = new.ticket.time_in_force == TimeInForce::AtClose
            && !matches!(self.phase(new.instrument), Phase::PreClosing | Phase::AtClosingPrice);
        Order {
            id: self.orders.next_id(),
            instrument: new.instrument,
            broker: new.broker,
            origin: new.origin,
            side: new.side,
            order_type: new.ticket.order_type,
            time_in_force: new.ticket.time_in_force,
            status: OrderStatus::Live,
            waiting: new.ticket.order_type.is_stop() || is_early,
            quantity: admitted.quantity,
            filled: Qty::ZERO,
            price: admitted.price,
            has_limit: admitted.has_limit,
            filled_value: 0,
            account: AccountKey::of(new.account),
            conditions: None,
            priority: 0,
            resting: None,
        }
    }

    /// For an order that has passed every check, and has set aside what it needs.
    #[inline]
    pub(super) fn accept(&mut self, order: Order, conditions: Conditions, events: &mut Vec<Event>) {
        self.instruments[order.instrument.index()].day.has_orders = true;
        let row = self.orders.push(order, conditions);
        events.push(Event::Accepted(self.orders[row]));
        self.submit(row, conditions.minimum, events);
        if self.orders[row].status == OrderStatus::Live {
            self.index(row);
        }
    }

    /// Gives the caller's own labels to an order from [`Origin::VENUE`], also in the `events` on it.
    pub fn adopt(&mut self, id: OrderId, origin: Origin, events: &mut [Event]) {
        if let Some(row) = self.orders.row(id).filter(|&row| self.orders[row].origin == Origin::VENUE) {
            self.orders[row].origin = origin;
            self.index(row);
            events
                .iter_mut()
                .flat_map(Event::orders_mut)
                .filter(|order| order.id == id)
                .for_each(|order| order.origin = origin);
        }
    }

    pub(super) fn replace(
        &mut self,
        row: OrderRow,
        request: u32,
        ticket: &Ticket,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let old = self.orders[row];
        let before = self.orders.conditions(&old);
        let Admitted { price, quantity, mut conditions, .. } =
            self.instruments[old.instrument.index()].admit_change(&old, before, ticket)?;
        let status = if quantity > old.filled { OrderStatus::Live } else { OrderStatus::Filled };
        let mut new = Order { price, quantity, status, ..old };
        new.origin.request = request;
        let becomes_iceberg = conditions.peak.is_some() && before.peak.is_none();
        let keeps_priority = status == OrderStatus::Live
            && (new.limit(), conditions.stop) == (old.limit(), before.stop)
            && new.quantity <= old.quantity
            && before.peak.is_none_or(|was| conditions.peak.is_some_and(|peak| peak <= was));
        if status == OrderStatus::Live {
            self.check_room_for_iceberg(becomes_iceberg)?;
            self.check_conditions(&new, &conditions)?;
            self.check_broker_limits(Some((&old, before)), &new, &conditions)?;
        }
        self.reserve(Some(&old), &new)?;

        if keeps_priority {
            self.queued_icebergs += usize::from(becomes_iceberg);
        } else {
            self.lift(row);
        }
        self.orders[row] = Order { resting: self.orders[row].resting, ..new };
        conditions.shown =
            conditions.peak.map_or(Qty::ZERO, |_| before.peak.map_or(old.leaves(), |_| before.shown));
        if conditions != before {
            *self.orders.conditions_mut(row) = conditions;
            self.watch_expiry(row);
        }
        events.push(Event::Replaced { order: self.orders[row], previous_request: old.origin.request });
        if keeps_priority {
            self.shrink(row, Qty::ZERO);
        } else if status == OrderStatus::Live {
            self.submit(row, None, events);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn check_room(&self, order: &Order) -> Result<(), Refusal> {
        if self.orders.rows.len().max(self.trades.rows.len()) >= MAX_ORDERS_A_DAY {
            refuse!(Capacity, "the venue has reached its limit of {MAX_ORDERS_A_DAY} orders or trades today");
        }
        if self.queued_orders >= MAX_RESTING_ORDERS && (order.waiting || !order.time_in_force.is_immediate())
        {
            refuse!(Capacity, "the venue holds its limit of {MAX_RESTING_ORDERS} resting orders");
        }
        Ok(())
    }

    /// Each peak is a possible trade, so this bounds what one arriving order can cause.
    #[inline(always)]
    fn check_room_for_iceberg(&self, is_one: bool) -> Result<(), Refusal> {
        if is_one && self.queued_icebergs >= MAX_RESTING_ICEBERGS {
            refuse!(Capacity, "the venue holds its limit of {MAX_RESTING_ICEBERGS} icebergs");
        }
        Ok(())
    }

    #[inline(always)]
    fn check_conditions(&self, order: &Order, conditions: &Conditions) -> Result<(), Refusal> {
        match conditions.expiry {
            Some(Expiry::Date(date)) if !YEARS.contains(&date.year()) => {
                refuse!(
                    TimeInForce,
                    "the expiry {date} is outside the years {} to {}",
                    YEARS.start(),
                    YEARS.end()
                )
            }
            Some(Expiry::Date(date)) if date < self.today => {
                refuse!(TimeInForce, "the expiry {} is before today, {}", Day(date), Day(self.today))
            }
            Some(Expiry::Time(time)) if time <= self.now => {
                refuse!(TimeInForce, "the expiry {time} is not after the market's time, {}", self.now)
            }
            _ if conditions.post_only => self.check_only_posts(order),
            _ => Ok(()),
        }
    }

    pub(super) fn cancel(
        &mut self,
        broker: BrokerId,
        id: OrderId,
        request: u32,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let row = self.live_order_of(broker, id)?;
        self.check_can_cancel(row)?;
        let previous_request = std::mem::replace(&mut self.orders[row].origin.request, request);
        self.withdraw(row, CancelCause::Requested { previous_request }, events);
        Ok(())
    }

    #[inline(always)]
    fn check_can_cancel(&self, row: OrderRow) -> Result<(), Refusal> {
        let order = &self.orders[row];
        self.mechanism(order.instrument).map_or(Ok(()), |mechanism| mechanism.check_cancel(self, order))
    }

    pub(super) fn cancel_selected(&mut self, selection: &Selection, events: &mut Vec<Event>) {
        let mut rows = self.selected_rows(selection);
        rows.retain(|&row| self.check_can_cancel(row).is_ok());
        rows.into_iter().for_each(|row| self.withdraw(row, CancelCause::MassCancel, events));
    }

    pub(super) fn cancel_channel(&mut self, channel: u32, events: &mut Vec<Event>) {
        let mut rows = self.rows_of_channel(channel);
        rows.retain(|&row| self.check_can_cancel(row).is_ok());
        rows.sort_by_key(|&row| self.orders[row].instrument);
        rows.into_iter().for_each(|row| self.withdraw(row, CancelCause::ChannelClosed, events));
    }

    pub(super) fn selected_rows(&mut self, selection: &Selection) -> Vec<OrderRow> {
        let mut rows = self.rows_of_channel(selection.channel);
        rows.retain(|&row| selection.includes(&self.orders[row]));
        rows
    }

    /// Another broker's order is as unknown as one that does not exist.
    #[inline]
    pub(super) fn live_order_of(&self, broker: BrokerId, id: OrderId) -> Result<OrderRow, Refusal> {
        self.live_order(id, |order| order.broker == broker)
    }

    #[inline]
    pub(super) fn live_order(
        &self,
        id: OrderId,
        is_known: impl Fn(&Order) -> bool,
    ) -> Result<OrderRow, Refusal> {
        let row = self.orders.row(id).filter(|&row| is_known(&self.orders[row]));
        let row =
            row.ok_or_else(|| Code::UnknownOrder.because(format_args!("there is no order {id} today")))?;
        match self.orders[row].status {
            OrderStatus::Live => Ok(row),
            status => refuse!(TooLate, "order {id} is already {status}"),
        }
    }

    /// Ends a live order and frees what it still holds.
    pub(super) fn withdraw(&mut self, row: OrderRow, cause: CancelCause, events: &mut Vec<Event>) {
        let order = self.orders[row];
        self.release(&order, order.leaves());
        self.retire(row, cause, events);
    }

    /// Ends a live order that holds nothing.
    pub(super) fn retire(&mut self, row: OrderRow, cause: CancelCause, events: &mut Vec<Event>) {
        self.lift(row);
        let order = &mut self.orders[row];
        order.status =
            if cause == CancelCause::Expired { OrderStatus::Expired } else { OrderStatus::Cancelled };
        events.push(Event::Cancelled { order: *order, cause });
        let id = order.instrument;
        if self.mechanism(id).is_some() {
            self.disturb(id);
        }
    }

    /// Ends the chosen live orders of some instruments, oldest first.
    pub(super) fn withdraw_all(
        &mut self,
        instruments: impl IntoIterator<Item = InstrumentId>,
        cause: CancelCause,
        events: &mut Vec<Event>,
        chosen: impl Fn(&Order) -> bool,
    ) {
        for row in self.rows_where(instruments, chosen) {
            self.withdraw(row, cause, events);
        }
    }
}
