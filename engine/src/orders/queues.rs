//! Where a live order is kept: in its book, or waiting outside it. Every move goes through here.

use super::OrderStore;
use super::book::Resting;
use super::order_book::BookChange;
use crate::instruments::Instruments;
use crate::messages::Event;
use crate::time::Clock;
use crate::types::{
    Conditions, Expiry, InstrumentId, Order, OrderId, OrderRow, OrderStatus, Origin, Qty, Side, slot,
};

impl OrderStore {
    /// Puts an order behind all others. An iceberg shows a whole peak.
    #[inline]
    pub fn enqueue(&mut self, row: OrderRow) {
        let (order, conditions) = self.register.parts_mut(row);
        // Public entries are numbered apart, so that no gap among them tells of any other order.
        let counter = if order.has_limit && !order.waiting {
            &mut self.books[order.instrument].next_entry
        } else {
            &mut self.next_priority
        };
        order.priority = *counter;
        *counter += 1;
        if let Some(Conditions { peak: Some(peak), shown, .. }) = conditions {
            *shown = order.leaves().min(*peak);
        }
        self.insert(row);
    }

    #[inline(always)]
    fn insert(&mut self, row: OrderRow) {
        let (order, conditions) = self.register.parts_mut(row);
        let book = &mut self.books[order.instrument];
        let iceberg = conditions.as_deref().filter(|conditions| conditions.peak.is_some());
        self.queued_orders += 1;
        self.queued_icebergs += usize::from(iceberg.is_some());
        if order.waiting {
            return book.waiting.insert(row, order, conditions.and_then(|conditions| conditions.stop));
        }
        let shown = iceberg.map_or(order.leaves(), |conditions| conditions.shown);
        let resting =
            Resting { order: row, price: order.book_price(), shown, hidden: order.leaves() - shown };
        book.note_change(order, shown);
        order.resting = Some(book.resting.insert(order.side, resting));
    }

    /// Takes an order out of its queue, if it is in one.
    #[inline]
    pub fn remove_from_book(&mut self, row: OrderRow) {
        let (order, conditions) = self.register.parts_mut(row);
        let book = &mut self.books[order.instrument];
        let (stop, peak) = conditions.map_or((None, None), |conditions| (conditions.stop, conditions.peak));
        if let Some(handle) = order.resting.take() {
            book.note_change(order, Qty::ZERO);
            book.resting.remove(order.side, handle);
        } else if !(order.waiting && book.waiting.remove(order, stop)) {
            return;
        }
        self.queued_orders -= 1;
        self.queued_icebergs -= usize::from(peak.is_some());
    }

    /// Brings the book in line with an order that has shrunk, or has had `filled` of it traded.
    /// It keeps its place, even if that used up an iceberg's peak.
    #[inline]
    pub fn shrink(&mut self, row: OrderRow, filled: Qty) {
        let (order, conditions) = self.register.parts_mut(row);
        let Some(handle) = order.resting else { return };
        let mut shown = order.leaves();
        if let Some(Conditions { peak: Some(peak), shown: left, .. }) = conditions {
            *left = left.saturating_sub(filled).min(*peak).min(shown);
            shown = *left;
        }
        let book = &mut self.books[order.instrument];
        book.resting.resize(order.side, handle, shown, order.leaves() - shown);
        book.note_change(order, shown);
    }

    /// Sends an iceberg whose peak is used up to the back with a new one. Only the front can be such.
    #[inline]
    pub fn refill(&mut self, instrument: InstrumentId, side: Side) {
        let front = self.book(instrument).front(side);
        if let Some(spent) = front.filter(|front| front.shown == Qty::ZERO) {
            self.remove_from_book(spent.order);
            self.enqueue(spent.order);
        }
    }

    /// Makes a live order findable by its channel and its expiry. Entries outlast their orders.
    #[inline]
    pub fn index_order(&mut self, clock: &mut Clock, row: OrderRow) {
        let Order { origin: Origin { channel, .. }, conditions, .. } = self[row];
        if channel != Origin::VENUE.channel {
            slot(&mut self.by_channel, channel as usize).push(row);
        }
        if conditions.is_some() {
            self.watch_expiry(clock, row);
        }
    }

    #[inline]
    pub fn watch_expiry(&mut self, clock: &mut Clock, row: OrderRow) {
        if let Some(Expiry::Time(time)) = self.register.conditions(&self[row]).expiry {
            self.expiries.insert((time, row));
            clock.wake_by(time);
        }
    }

    /// Derives every queue and index from the register of orders.
    pub fn rebuild_queues(&mut self, clock: &mut Clock) {
        for book in self.books.iter_mut() {
            book.clear();
        }
        self.by_channel.clear();
        self.expiries.clear();
        self.queued_orders = 0;
        self.queued_icebergs = 0;

        let rows = self.register.rows.iter_from(0).enumerate();
        let live = rows.filter(|(_, order)| order.status == OrderStatus::Live);
        let mut live: Vec<_> = live.map(|(index, order)| (order.priority, OrderRow::at(index))).collect();
        for &(_, row) in &live {
            self.index_order(clock, row);
        }
        live.sort_unstable();
        for (_, row) in live {
            self.insert(row);
        }
    }

    /// Gives every live order a new [`Origin::request`](crate::Origin::request), oldest first.
    #[inline]
    pub fn relabel(&mut self, instruments: &Instruments, mut request_of: impl FnMut(&Order) -> u32) {
        for row in self.rows_where(instruments.ids(), |_| true) {
            self[row].origin.request = request_of(&self[row]);
        }
    }

    /// Starts or stops noting changes to a book. It is no part of the exchange's state.
    #[inline]
    pub fn watch_book(&mut self, id: InstrumentId, watched: bool) {
        self.books[id].changes = watched.then(Vec::new);
    }

    /// Replaces `changes` with those of a watched book since the last call, oldest first.
    pub fn take_book_changes(
        &mut self,
        instruments: &Instruments,
        id: InstrumentId,
        changes: &mut Vec<BookChange>,
    ) {
        changes.clear();
        let is_public = !instruments[id].is_book_hidden();
        if let Some(noted) = &mut self.books[id].changes {
            if is_public { std::mem::swap(noted, changes) } else { noted.clear() }
        }
    }

    /// Gives the caller's own labels to an order from [`Origin::VENUE`], in the `reported` events too.
    pub fn adopt(&mut self, clock: &mut Clock, id: OrderId, origin: Origin, reported: &mut [Event]) {
        if let Some(row) = self.register.row(id).filter(|&row| self[row].origin == Origin::VENUE) {
            self[row].origin = origin;
            self.index_order(clock, row);
            for order in reported.iter_mut().flat_map(Event::orders_mut).filter(|order| order.id == id) {
                order.origin = origin;
            }
        }
    }
}
