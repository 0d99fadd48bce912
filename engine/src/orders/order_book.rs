//! One instrument's live orders.

use super::book::Book;
use super::waiting::Waiting;
use crate::types::{Order, OrderRow, Price, Qty, Side};

/// The orders that rest in an instrument's book, and those that wait outside it.
pub(super) struct OrderBook {
    pub resting: Book<OrderRow>,
    pub waiting: Waiting,
    /// The priority of the next limit order to enter the book.
    pub next_entry: u64,
    /// Noted only while a feed watches the book.
    pub changes: Option<Vec<BookChange>>,
}

impl OrderBook {
    pub fn new(next_entry: u64) -> Self {
        Self { resting: Book::default(), waiting: Waiting::default(), next_entry, changes: None }
    }

    pub fn clear(&mut self) {
        self.resting = Book::default();
        self.waiting = Waiting::default();
    }

    pub fn live_rows(&self) -> impl Iterator<Item = OrderRow> {
        let resting = Side::BOTH.into_iter().flat_map(|side| self.resting.orders(side));
        resting.map(|resting| resting.order).chain(self.waiting.rows())
    }

    #[inline(always)]
    pub fn note_change(&mut self, order: &Order, shown: Qty) {
        if let Some(changes) = &mut self.changes
            && let Some(price) = order.limit()
        {
            changes.push(BookChange { side: order.side, price, entry: order.priority, shown });
        }
    }
}

/// A queue entry now shows this much. With nothing, it has left the book.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BookChange {
    /// The side of the book.
    pub side: Side,
    /// The price.
    pub price: Price,
    /// The entry's number in its book.
    pub entry: u64,
    /// What the entry shows now.
    pub shown: Qty,
}
