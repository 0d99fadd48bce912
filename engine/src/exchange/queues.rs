//! Where a live order is kept: in its book, or waiting outside it. Every move goes through here.

use super::Exchange;
use crate::book::{Book, Resting};
use crate::ids::{OrderRow, slot};
use crate::instrument::Instrument;
use crate::view::BookChange;
use crate::waiting::Waiting;
use crate::{Conditions, Expiry, InstrumentId, Order, OrderStatus, Origin, Qty, Side};

impl Exchange {
    /// Puts an order behind all others. An iceberg shows a whole peak.
    #[inline]
    pub(super) fn enqueue(&mut self, row: OrderRow) {
        let (order, conditions) = self.orders.parts_mut(row);
        // Public entries are numbered apart, so that no gap among them tells of any other order.
        let counter = match order.has_limit && !order.waiting {
            true => &mut self.instruments[order.instrument.index()].next_entry,
            false => &mut self.next_priority,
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
        let (order, conditions) = self.orders.parts_mut(row);
        let instrument = &mut self.instruments[order.instrument.index()];
        let iceberg = conditions.as_deref().filter(|conditions| conditions.peak.is_some());
        self.queued_orders += 1;
        self.queued_icebergs += usize::from(iceberg.is_some());
        if order.waiting {
            return instrument.waiting.insert(row, order, conditions.and_then(|conditions| conditions.stop));
        }
        let shown = iceberg.map_or(order.leaves(), |conditions| conditions.shown);
        let resting =
            Resting { order: row, price: order.book_price(), shown, hidden: order.leaves() - shown };
        note_change(instrument, order, shown);
        order.resting = Some(instrument.book.insert(order.side, resting));
    }

    /// Takes an order out of its queue, if it is in one.
    #[inline]
    pub(super) fn lift(&mut self, row: OrderRow) {
        let (order, conditions) = self.orders.parts_mut(row);
        let instrument = &mut self.instruments[order.instrument.index()];
        let (stop, peak) = conditions.map_or((None, None), |conditions| (conditions.stop, conditions.peak));
        if let Some(handle) = order.resting.take() {
            note_change(instrument, order, Qty::ZERO);
            instrument.book.remove(order.side, handle);
        } else if !(order.waiting && instrument.waiting.remove(order, stop)) {
            return;
        }
        self.queued_orders -= 1;
        self.queued_icebergs -= usize::from(peak.is_some());
    }

    /// Brings the book in line with an order that has shrunk, or has had `filled` of it traded.
    /// It keeps its place, even if that used up an iceberg's peak.
    #[inline]
    pub(super) fn shrink(&mut self, row: OrderRow, filled: Qty) {
        let (order, conditions) = self.orders.parts_mut(row);
        let Some(handle) = order.resting else { return };
        let mut shown = order.leaves();
        if let Some(Conditions { peak: Some(peak), shown: left, .. }) = conditions {
            *left = left.saturating_sub(filled).min(*peak).min(shown);
            shown = *left;
        }
        let instrument = &mut self.instruments[order.instrument.index()];
        instrument.book.resize(order.side, handle, shown, order.leaves() - shown);
        note_change(instrument, order, shown);
    }

    /// Sends an iceberg whose peak is used up to the back with a new one. Only the front can be such.
    #[inline]
    pub(super) fn refill(&mut self, instrument: InstrumentId, side: Side) {
        let front = self.instruments[instrument.index()].book.front(side);
        if let Some(spent) = front.filter(|front| front.shown == Qty::ZERO) {
            self.lift(spent.order);
            self.enqueue(spent.order);
        }
    }

    /// Makes a live order findable by its channel and its expiry. Entries outlast their orders.
    #[inline]
    pub(super) fn index(&mut self, row: OrderRow) {
        let Order { origin: Origin { channel, .. }, conditions, .. } = self.orders[row];
        if channel != Origin::VENUE.channel {
            slot(&mut self.by_channel, channel as usize).push(row);
        }
        if conditions.is_some() {
            self.watch_expiry(row);
        }
    }

    #[inline]
    pub(super) fn watch_expiry(&mut self, row: OrderRow) {
        if let Some(Expiry::Time(time)) = self.orders.conditions(&self.orders[row]).expiry {
            self.expiries.insert((time, row));
            self.next_due = self.next_due.min(time);
        }
    }

    /// A channel's live orders, oldest first. It drops ended ones, so no call pays for them twice.
    pub(super) fn rows_of_channel(&mut self, channel: u32) -> Vec<OrderRow> {
        let Some(rows) = self.by_channel.get_mut(channel as usize) else { return Vec::new() };
        rows.retain(|&row| self.orders[row].status == OrderStatus::Live);
        // An adopted order may have joined after younger ones.
        rows.sort();
        rows.clone()
    }

    /// The live orders of some instruments that `chosen` picks, oldest first.
    pub(super) fn rows_where(
        &self,
        instruments: impl IntoIterator<Item = InstrumentId>,
        chosen: impl Fn(&Order) -> bool,
    ) -> Vec<OrderRow> {
        let rows = instruments.into_iter().flat_map(|id| self.instruments[id.index()].live_rows());
        let mut rows: Vec<OrderRow> = rows.filter(|&row| chosen(&self.orders[row])).collect();
        rows.sort_unstable();
        rows
    }

    /// Derives every queue and index from the register of orders.
    pub(super) fn rebuild_queues(&mut self) {
        for instrument in &mut self.instruments {
            (instrument.book, instrument.waiting) = (Book::default(), Waiting::default());
        }
        self.by_channel.clear();
        self.expiries.clear();
        (self.queued_orders, self.queued_icebergs) = (0, 0);

        let rows = self.orders.rows.iter_from(0).enumerate();
        let live = rows.filter(|(_, order)| order.status == OrderStatus::Live);
        let mut live: Vec<_> = live.map(|(index, order)| (order.priority, OrderRow::at(index))).collect();
        live.iter().for_each(|&(_, row)| self.index(row));
        live.sort_unstable();
        live.into_iter().for_each(|(_, row)| self.insert(row));
    }
}

#[inline(always)]
fn note_change(instrument: &mut Instrument, order: &Order, shown: Qty) {
    if let Some(changes) = &mut instrument.changes
        && let Some(price) = order.limit()
    {
        changes.push(BookChange { side: order.side, price, entry: order.priority, shown });
    }
}
