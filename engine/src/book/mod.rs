//! A price-time order book: one queue of resting orders at each price.
//!
//! It keeps order and nothing else. Who may trade, and what a trade means, is decided outside.

mod slab;

use std::collections::BTreeMap;

pub(crate) use slab::Handle;
use slab::Slab;

use crate::ids::OrderRow;
use crate::{Price, Qty, Side};

#[derive(Default)]
pub(crate) struct Book {
    /// For each side, its levels by `rank`.
    ladders: [BTreeMap<i64, Handle>; 2],
    queues: Slab<Queue>,
    nodes: Slab<Node>,
}

/// The orders at one price, summed up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    pub price: Price,
    pub quantity: Qty,
    pub orders: u32,
}

/// An order's place in the book.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resting {
    pub order: OrderRow,
    pub price: Price,
    pub quantity: Qty,
}

struct Queue {
    side: Side,
    level: Level,
    first: Option<Handle>,
    last: Option<Handle>,
}

struct Node {
    order: OrderRow,
    quantity: Qty,
    queue: Handle,
    previous: Option<Handle>,
    next: Option<Handle>,
}

/// Sorts the best price first on both sides.
fn rank(side: Side, price: Price) -> i64 {
    match side {
        Side::Buy => -price.0,
        Side::Sell => price.0,
    }
}

impl Book {
    /// Puts an order at the back of its price's queue.
    pub fn insert(&mut self, side: Side, Resting { order, price, quantity }: Resting) -> Handle {
        let queue = *self.ladders[side as usize].entry(rank(side, price)).or_insert_with(|| {
            let level = Level { price, quantity: Qty::ZERO, orders: 0 };
            self.queues.insert(Queue { side, level, first: None, last: None })
        });
        let Queue { level, first, last, .. } = &mut self.queues[queue];
        let handle = self.nodes.insert(Node { order, quantity, queue, previous: *last, next: None });
        match last.replace(handle) {
            Some(previous) => self.nodes[previous].next = Some(handle),
            None => *first = Some(handle),
        }
        level.quantity += quantity;
        level.orders += 1;
        handle
    }

    /// Shrinks an order in place, keeping its priority. Some of it must remain.
    pub fn reduce(&mut self, handle: Handle, by: Qty) {
        let node = &mut self.nodes[handle];
        node.quantity -= by;
        self.queues[node.queue].level.quantity -= by;
    }

    pub fn remove(&mut self, handle: Handle) {
        let Node { quantity, queue: queue_handle, previous, next, .. } = self.nodes[handle];
        self.nodes.release(handle);
        let queue = &mut self.queues[queue_handle];
        match previous {
            Some(previous) => self.nodes[previous].next = next,
            None => queue.first = next,
        }
        match next {
            Some(next) => self.nodes[next].previous = previous,
            None => queue.last = previous,
        }
        queue.level.quantity -= quantity;
        queue.level.orders -= 1;
        if queue.first.is_none() {
            self.ladders[queue.side as usize].remove(&rank(queue.side, queue.level.price));
            self.queues.release(queue_handle);
        }
    }

    /// The order that trades next on `side`.
    pub fn front(&self, side: Side) -> Option<Resting> {
        let queue = &self.queues[*self.ladders[side as usize].first_key_value()?.1];
        queue.first.map(|first| self.resting(queue, first))
    }

    /// Best price first.
    pub fn levels(&self, side: Side) -> impl Iterator<Item = Level> {
        self.ladder(side).map(|queue| queue.level)
    }

    /// In priority order.
    pub fn orders(&self, side: Side) -> impl Iterator<Item = Resting> {
        self.ladder(side).flat_map(move |queue| {
            std::iter::successors(queue.first, |&handle| self.nodes[handle].next)
                .map(|handle| self.resting(queue, handle))
        })
    }

    /// Whether an incoming order would trade in full at once.
    pub fn can_fill(&self, side: Side, limit: Price, quantity: Qty) -> bool {
        let mut available = Qty::ZERO;
        self.levels(side.opposite()).take_while(|level| side.accepts(limit, level.price)).any(|level| {
            available += level.quantity;
            available >= quantity
        })
    }

    fn ladder(&self, side: Side) -> impl Iterator<Item = &Queue> {
        self.ladders[side as usize].values().map(|&queue| &self.queues[queue])
    }

    fn resting(&self, queue: &Queue, handle: Handle) -> Resting {
        let node = &self.nodes[handle];
        Resting { order: node.order, price: queue.level.price, quantity: node.quantity }
    }
}
