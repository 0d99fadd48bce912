//! A price-time order book: one queue of resting orders at each price.
//!
//! It keeps order and nothing else. Who may trade, and what a trade means, is decided outside.

mod ladder;

pub use crate::types::Handle;
use crate::types::{Price, Qty, Side, Slab};
use ladder::Ladder;

/// A price-time order book. `K` names an order to the caller.
pub struct Book<K> {
    /// For each side, its levels by [`key`].
    ladders: [Ladder<Queue>; 2],
    nodes: Slab<Node<K>>,
}

/// The orders at one price, summed up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    /// The price.
    pub price: Price,
    /// What the orders show.
    pub quantity: Qty,
    /// What icebergs hold in reserve.
    pub hidden: Qty,
    /// How many orders there are.
    pub orders: u32,
}

/// An order's place in the book.
#[derive(Clone, Copy, Debug)]
pub struct Resting<K> {
    /// The caller's name for the order.
    pub order: K,
    /// The price.
    pub price: Price,
    /// What the order shows.
    pub shown: Qty,
    /// What it holds in reserve, if it is an iceberg.
    pub hidden: Qty,
}

struct Queue {
    level: Level,
    first: Option<Handle>,
    last: Option<Handle>,
}

struct Node<K> {
    order: K,
    shown: Qty,
    hidden: Qty,
    queue: Handle,
    previous: Option<Handle>,
    next: Option<Handle>,
}

/// Lowest for the best price. No price is negative.
#[inline]
fn key(side: Side, price: Price) -> u64 {
    price.0 as u64 ^ if side == Side::Buy { u64::MAX } else { 0 }
}

impl<K> Default for Book<K> {
    fn default() -> Self {
        Self { ladders: Default::default(), nodes: Slab::default() }
    }
}

impl<K: Copy> Book<K> {
    /// Puts an order at the back of its price's queue.
    #[inline]
    pub fn insert(&mut self, side: Side, Resting { order, price, shown, hidden }: Resting<K>) -> Handle {
        let ladder = &mut self.ladders[side as usize];
        let queue = ladder.find_or_insert(key(side, price), || {
            let level = Level { price, quantity: Qty::ZERO, hidden: Qty::ZERO, orders: 0 };
            Queue { level, first: None, last: None }
        });
        let Queue { level, first, last } = &mut ladder[queue];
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
    #[inline]
    pub fn resize(&mut self, side: Side, handle: Handle, shown: Qty, hidden: Qty) {
        let node = &mut self.nodes[handle];
        let level = &mut self.ladders[side as usize][node.queue].level;
        level.quantity = level.quantity - std::mem::replace(&mut node.shown, shown) + shown;
        level.hidden = level.hidden - std::mem::replace(&mut node.hidden, hidden) + hidden;
    }

    /// Takes an order out of the book.
    #[inline]
    pub fn remove(&mut self, side: Side, handle: Handle) {
        let Node { shown, hidden, queue, previous, next, .. } = self.nodes[handle];
        self.nodes.release(handle);
        let ladder = &mut self.ladders[side as usize];
        if previous.or(next).is_none() {
            return ladder.remove(queue);
        }
        let Queue { level, first, last } = &mut ladder[queue];
        match previous {
            Some(previous) => self.nodes[previous].next = next,
            None => *first = next,
        }
        match next {
            Some(next) => self.nodes[next].previous = previous,
            None => *last = previous,
        }
        level.quantity -= shown;
        level.hidden -= hidden;
        level.orders -= 1;
    }

    /// The order that trades next on `side`.
    #[inline]
    pub fn front(&self, side: Side) -> Option<Resting<K>> {
        let ladder = &self.ladders[side as usize];
        let queue = &ladder[ladder.first()?];
        queue.first.map(|first| self.resting(queue, first))
    }

    /// The levels of one side, best price first.
    pub fn levels(&self, side: Side) -> impl Iterator<Item = Level> {
        self.ladders[side as usize].above(None).map(|queue| queue.level)
    }

    /// The levels of limit orders that are worse than `after`, best first.
    pub fn priced_levels(&self, side: Side, after: Option<Price>) -> impl Iterator<Item = Level> {
        let after = key(side, after.unwrap_or(side.any_price()));
        self.ladders[side as usize].above(Some(after)).map(|queue| queue.level)
    }

    /// The orders at one price, summed up.
    pub fn level(&self, side: Side, price: Price) -> Option<Level> {
        self.queue_at(side, price).map(|queue| queue.level)
    }

    /// The orders of one side, in priority order.
    pub fn orders(&self, side: Side) -> impl Iterator<Item = Resting<K>> {
        self.ladders[side as usize].above(None).flat_map(|queue| self.members(queue))
    }

    /// The orders at one price, in priority order.
    pub fn orders_at(&self, side: Side, price: Price) -> impl Iterator<Item = Resting<K>> {
        self.queue_at(side, price).into_iter().flat_map(|queue| self.members(queue))
    }

    /// Whether neither side has an order.
    pub fn is_empty(&self) -> bool {
        self.ladders.iter().all(|ladder| ladder.first().is_none())
    }

    fn queue_at(&self, side: Side, price: Price) -> Option<&Queue> {
        let ladder = &self.ladders[side as usize];
        ladder.find(key(side, price)).map(|queue| &ladder[queue])
    }

    fn members(&self, queue: &Queue) -> impl Iterator<Item = Resting<K>> {
        std::iter::successors(queue.first, |&handle| self.nodes[handle].next)
            .map(|handle| self.resting(queue, handle))
    }

    #[inline]
    fn resting(&self, queue: &Queue, handle: Handle) -> Resting<K> {
        let node = &self.nodes[handle];
        Resting { order: node.order, price: queue.level.price, shown: node.shown, hidden: node.hidden }
    }
}
