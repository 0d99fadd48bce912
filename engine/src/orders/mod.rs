//! Where orders are kept: the day's rows, each instrument's book, waiting stops, and expiries.
//!
//! It keeps order and nothing else. Who may trade, and what a trade means, is decided above.

pub mod book;
mod order_book;
mod queries;
mod queues;
mod register;
mod waiting;

use std::collections::{BTreeSet, VecDeque};
use std::ops::{Index, IndexMut};

use jiff::Timestamp;

use crate::types::{Conditions, Expiry, InstrumentId, Order, OrderRow, OrderStatus, PerInstrument};
use book::Book;
pub use order_book::BookChange;
use order_book::OrderBook;
pub(crate) use register::OrderRegister;
use waiting::Waiting;

/// Today's orders, and every queue and index of the live ones. All but the rows and the counters can be
/// derived.
pub(crate) struct OrderStore {
    register: OrderRegister,
    books: PerInstrument<OrderBook>,
    /// For market orders and waiting ones. Each book numbers its own limit orders.
    next_priority: u64,
    queued_orders: usize,
    queued_icebergs: usize,
    by_channel: Vec<Vec<OrderRow>>,
    expiries: BTreeSet<(Timestamp, OrderRow)>,
    /// Stops on their way into the book. Empty between two commands.
    triggered: VecDeque<OrderRow>,
}

impl OrderStore {
    /// A store with empty queues. `next_entries` has the next priority of each instrument's book.
    pub fn new(register: OrderRegister, next_priority: u64, next_entries: &[u64]) -> Self {
        let books: Vec<OrderBook> =
            next_entries.iter().map(|&next_entry| OrderBook::new(next_entry)).collect();
        Self {
            register,
            books: books.into(),
            next_priority,
            queued_orders: 0,
            queued_icebergs: 0,
            by_channel: Vec::new(),
            expiries: BTreeSet::new(),
            triggered: VecDeque::new(),
        }
    }

    #[inline(always)]
    pub fn register(&self) -> &OrderRegister {
        &self.register
    }

    /// A frozen copy of the rows, which shares their pages.
    pub fn share(&mut self) -> OrderRegister {
        self.register.share()
    }

    /// Registers an order, without putting it in any queue.
    #[inline]
    pub fn push(&mut self, order: Order, conditions: Conditions) -> OrderRow {
        self.register.push(order, conditions)
    }

    pub fn set_conditions(&mut self, row: OrderRow, conditions: Conditions) {
        *self.register.conditions_mut(row) = conditions;
    }

    #[inline(always)]
    pub fn book(&self, id: InstrumentId) -> &Book<OrderRow> {
        &self.books[id].resting
    }

    #[inline(always)]
    pub fn waiting(&self, id: InstrumentId) -> &Waiting {
        &self.books[id].waiting
    }

    /// Gives a new listing an empty book. A feed that watched the id goes on watching.
    pub fn reset_book(&mut self, id: InstrumentId) {
        let changes = self.books.get_mut(id).and_then(|book| book.changes.take());
        self.books.set(id, OrderBook { changes, ..OrderBook::new(1) });
    }

    pub fn next_priority(&self) -> u64 {
        self.next_priority
    }

    pub fn next_entry(&self, id: InstrumentId) -> u64 {
        self.books[id].next_entry
    }

    #[inline]
    pub fn queued_orders(&self) -> usize {
        self.queued_orders
    }

    #[inline]
    pub fn queued_icebergs(&self) -> usize {
        self.queued_icebergs
    }

    /// Counts a queued order that has become an iceberg without leaving its place.
    pub fn count_new_iceberg(&mut self) {
        self.queued_icebergs += 1;
    }

    /// Moves a stop out of waiting, to the back of those that are on their way into the book.
    #[inline]
    pub fn trigger(&mut self, row: OrderRow) {
        self.remove_from_book(row);
        self.triggered.push_back(row);
    }

    #[inline]
    pub fn next_triggered(&mut self) -> Option<OrderRow> {
        self.triggered.pop_front()
    }

    pub fn next_expiry(&self) -> Option<Timestamp> {
        self.expiries.first().map(|&(time, _)| time)
    }

    /// Takes the next live order whose expiry time has come.
    pub fn next_expired(&mut self, now: Timestamp) -> Option<OrderRow> {
        while self.next_expiry()? <= now {
            let (time, row) = self.expiries.pop_first()?;
            let order = &self[row];
            if order.status == OrderStatus::Live
                && self.register.conditions(order).expiry == Some(Expiry::Time(time))
            {
                return Some(row);
            }
        }
        None
    }

    /// Forgets all orders but those in `carried`, which get new rows. The queues must then be rebuilt.
    pub fn begin_day(&mut self, carried: &[OrderRow]) {
        self.register = self.register.carrying(carried);
    }
}

impl Index<OrderRow> for OrderStore {
    type Output = Order;

    #[inline(always)]
    fn index(&self, row: OrderRow) -> &Order {
        &self.register[row]
    }
}

impl IndexMut<OrderRow> for OrderStore {
    #[inline(always)]
    fn index_mut(&mut self, row: OrderRow) -> &mut Order {
        &mut self.register[row]
    }
}
