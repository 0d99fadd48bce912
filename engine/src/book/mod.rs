//! A price-time order book: one queue of resting orders at each price.
//!
//! It keeps order and nothing else. Who may trade, and what a trade means, is decided outside.

mod slab;

use std::collections::BTreeMap;
use std::ops::Bound;

pub(crate) use slab::Handle;
use slab::Slab;

use crate::ids::OrderRow;
use crate::{Price, Qty, Side};

#[derive(Default)]
pub(crate) struct Book {
    /// For each side, its levels by [`Side::rank`].
    ladders: [BTreeMap<i64, Handle>; 2],
    queues: Slab<Queue>,
    nodes: Slab<Node>,
}

/// The orders at one price, summed up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    pub price: Price,
    /// What the orders show.
    pub quantity: Qty,
    pub hidden: Qty,
    pub orders: u32,
}

/// An order's place in the book.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resting {
    pub order: OrderRow,
    pub price: Price,
    pub shown: Qty,
    pub hidden: Qty,
}

struct Queue {
    side: Side,
    level: Level,
    first: Option<Handle>,
    last: Option<Handle>,
}

struct Node {
    order: OrderRow,
    shown: Qty,
    hidden: Qty,
    queue: Handle,
    previous: Option<Handle>,
    next: Option<Handle>,
}

impl Book {
    /// Puts an order at the back of its price's queue.
    pub fn insert(&mut self, side: Side, Resting { order, price, shown, hidden }: Resting) -> Handle {
        let queue = *self.ladders[side as usize].entry(side.rank(price)).or_insert_with(|| {
            let level = Level { price, quantity: Qty::ZERO, hidden: Qty::ZERO, orders: 0 };
            self.queues.insert(Queue { side, level, first: None, last: None })
        });
        let Queue { level, first, last, .. } = &mut self.queues[queue];
        let handle = self.nodes.insert(Node { order, shown, hidden, queue, previous: *last, next: None });
        match last.replace(handle) {
            Some(previous) => self.nodes[previous].next = Some(handle),
            None => *first = Some(handle),
        }
        level.quantity += shown;
        level.hidden += hidden;
        level.orders += 1;
        handle
    }

    /// Changes an order's size in place, keeping its priority.
    pub fn resize(&mut self, handle: Handle, shown: Qty, hidden: Qty) {
        let node = &mut self.nodes[handle];
        let level = &mut self.queues[node.queue].level;
        level.quantity = level.quantity - std::mem::replace(&mut node.shown, shown) + shown;
        level.hidden = level.hidden - std::mem::replace(&mut node.hidden, hidden) + hidden;
    }

    pub fn remove(&mut self, handle: Handle) {
        let Node { shown, hidden, queue: queue_handle, previous, next, .. } = self.nodes[handle];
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
        queue.level.quantity -= shown;
        queue.level.hidden -= hidden;
        queue.level.orders -= 1;
        if queue.first.is_none() {
            self.ladders[queue.side as usize].remove(&queue.side.rank(queue.level.price));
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

    /// The levels of limit orders that are worse than `after`, best first.
    pub fn priced_levels(&self, side: Side, after: Option<Price>) -> impl Iterator<Item = Level> {
        let start = Bound::Excluded(side.rank(after.unwrap_or(side.any_price())));
        self.ladders[side as usize]
            .range((start, Bound::Unbounded))
            .map(|(_, &queue)| self.queues[queue].level)
    }

    pub fn level(&self, side: Side, price: Price) -> Option<Level> {
        self.queue_at(side, price).map(|queue| queue.level)
    }

    /// In priority order.
    pub fn orders(&self, side: Side) -> impl Iterator<Item = Resting> {
        self.ladder(side).flat_map(|queue| self.members(queue))
    }

    pub fn orders_at(&self, side: Side, price: Price) -> impl Iterator<Item = Resting> {
        self.queue_at(side, price).into_iter().flat_map(|queue| self.members(queue))
    }

    pub fn is_empty(&self) -> bool {
        self.ladders.iter().all(BTreeMap::is_empty)
    }

    fn queue_at(&self, side: Side, price: Price) -> Option<&Queue> {
        self.ladders[side as usize].get(&side.rank(price)).map(|&queue| &self.queues[queue])
    }

    fn members(&self, queue: &Queue) -> impl Iterator<Item = Resting> {
        std::iter::successors(queue.first, |&handle| self.nodes[handle].next)
            .map(|handle| self.resting(queue, handle))
    }

    fn ladder(&self, side: Side) -> impl Iterator<Item = &Queue> {
        self.ladders[side as usize].values().map(|&queue| &self.queues[queue])
    }

    fn resting(&self, queue: &Queue, handle: Handle) -> Resting {
        let node = &self.nodes[handle];
        Resting { order: node.order, price: queue.level.price, shown: node.shown, hidden: node.hidden }
    }
}
