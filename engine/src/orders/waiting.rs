//! An instrument's live orders that are not in its book yet. Nothing here is ever public.

use std::collections::BTreeMap;

use crate::types::{Order, OrderRow, Price, Side};

#[derive(Default)]
pub(crate) struct Waiting {
    /// For each side, the nearest trigger first, then by priority.
    stops: [BTreeMap<(i64, u64), OrderRow>; 2],
    /// By priority: at-the-close orders, or in the block market proposals and acceptances.
    at_close: BTreeMap<u64, OrderRow>,
}

/// Buy stops are reached from below, like offers, and sell stops from above.
fn nearness(side: Side, price: Price) -> i64 {
    side.opposite().rank(price)
}

impl Waiting {
    pub fn insert(&mut self, row: OrderRow, order: &Order, stop: Option<Price>) {
        match stop {
            Some(stop) => {
                self.stops[order.side as usize].insert((nearness(order.side, stop), order.priority), row)
            }
            None => self.at_close.insert(order.priority, row),
        };
    }

    /// Returns whether it was there.
    pub fn remove(&mut self, order: &Order, stop: Option<Price>) -> bool {
        let removed = match stop {
            Some(stop) => {
                self.stops[order.side as usize].remove(&(nearness(order.side, stop), order.priority))
            }
            None => self.at_close.remove(&order.priority),
        };
        removed.is_some()
    }

    #[inline]
    pub fn has_stops(&self) -> bool {
        self.stops.iter().any(|stops| !stops.is_empty())
    }

    /// The stops that a trade at `price` reaches, oldest first.
    pub fn reached_by(&self, price: Price) -> Vec<OrderRow> {
        let reached = |side: Side| self.stops[side as usize].range(..=(nearness(side, price), u64::MAX));
        let mut stops: Vec<_> = Side::BOTH.into_iter().flat_map(reached).collect();
        stops.sort_unstable_by_key(|((_, priority), _)| priority);
        stops.into_iter().map(|(_, &row)| row).collect()
    }

    /// Oldest first.
    pub fn at_close(&self) -> Vec<OrderRow> {
        self.at_close.values().copied().collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = OrderRow> {
        self.stops.iter().flat_map(BTreeMap::values).chain(self.at_close.values()).copied()
    }
}
