//! The best levels of one side of a book, as subscribers last saw them.
//!
//! Keeping up costs in proportion to what changed, however deep the window is.

use std::collections::BTreeMap;

use engine::view::{BookChange, PublicLevel};
use engine::{Exchange, Grid, InstrumentId, Price, Qty, Side};

use super::entries::{Action, Entry, kind};
use super::request::View;
use crate::limits::MAX_BOOK_ORDERS;

/// A side by order holds more than [`MAX_BOOK_ORDERS`].
pub(super) struct TooManyOrders;

pub(super) struct Window {
    side: Side,
    depth: usize,
    by_order: bool,
    /// By [`Side::rank`].
    rungs: BTreeMap<i64, Rung>,
    orders: usize,
    /// False while the window is new or the book is hidden: then no list of changes is complete.
    in_step: bool,
}

struct Rung {
    level: PublicLevel,
    /// By entry number. Empty unless the window is by order.
    queue: BTreeMap<u64, Qty>,
}

/// Makes the entries of one side.
struct Pen<'a> {
    kind: u8,
    grid: &'a Grid,
}

impl Pen<'_> {
    fn level(&self, level: PublicLevel) -> Entry {
        Entry { orders: Some(level.orders), ..self.entry(level.price, None, Some(level.quantity)) }
    }

    fn entry(&self, price: Price, id: Option<u64>, size: Option<Qty>) -> Entry {
        let (price, size) = (Some(self.grid.price(price)), size.map(|size| self.grid.quantity(size)));
        Entry { kind: self.kind, price, size, id, ..Entry::default() }
    }

    fn rung(&self, Rung { level, queue }: &Rung) -> impl Iterator<Item = Entry> {
        let orders = queue.iter().map(|(&id, &shown)| self.entry(level.price, Some(id), Some(shown)));
        queue.is_empty().then(|| self.level(*level)).into_iter().chain(orders)
    }
}

impl Window {
    /// Empty until its first update. None for an entry type that is no side of the book.
    pub fn new(entry_type: u8, view: &View) -> Option<Self> {
        let side = Side::BOTH.into_iter().find(|&side| kind_of(side) == entry_type)?;
        Some(Self {
            side,
            depth: view.depth,
            by_order: view.by_order,
            rungs: BTreeMap::new(),
            orders: 0,
            in_step: false,
        })
    }

    pub fn kind(&self) -> u8 {
        kind_of(self.side)
    }

    /// Best first.
    pub fn list(&self, grid: &Grid, entries: &mut Vec<Entry>) {
        let pen = Pen { kind: self.kind(), grid };
        let all = (1..).zip(self.rungs.values().flat_map(|rung| pen.rung(rung)));
        entries.extend(all.map(|(position, entry)| Entry { position: Some(position), ..entry }));
    }

    /// Catches up with the book. `changes` are as [`coalesce`] leaves them. Levels leave before
    /// others come, so a subscriber's copy never exceeds its depth.
    pub fn update(
        &mut self,
        id: InstrumentId,
        exchange: &Exchange,
        changes: &[BookChange],
        updates: &mut Vec<(Action, Entry)>,
    ) -> Result<(), TooManyOrders> {
        let (side, pen) = (self.side, Pen { kind: self.kind(), grid: exchange.grid(id) });
        let was_in_step = std::mem::replace(&mut self.in_step, exchange.is_book_public(id));
        if !self.in_step {
            while let Some(&rank) = self.rungs.keys().next() {
                self.remove(rank, &pen, updates);
            }
            return Ok(());
        }

        // Of a full window's worst price. Nothing is known of the levels beyond it.
        let edge = self
            .rungs
            .values()
            .next_back()
            .filter(|_| self.rungs.len() == self.depth)
            .map(|rung| rung.level.price);
        let (mut changed, mut arriving) = (Vec::new(), Vec::new());
        let by_level = changes.chunk_by(|one, next| (one.side, one.price) == (next.side, next.price));
        for changes in by_level.filter(|changes| was_in_step && changes[0].side == side) {
            let (price, rank) = (changes[0].price, side.rank(changes[0].price));
            if edge.is_some_and(|edge| rank > side.rank(edge)) {
                break;
            }
            match exchange.public_level(id, side, price) {
                Some(level) if self.rungs.contains_key(&rank) => changed.push((level, changes)),
                Some(level) => arriving.push(level),
                None => self.remove(rank, &pen, updates),
            }
        }
        if edge.is_some() || !was_in_step {
            let room = self.depth.saturating_sub(self.rungs.len() + arriving.len());
            arriving.extend(exchange.public_levels_after(id, side, edge).take(room));
        }
        while self.rungs.len() + arriving.len() > self.depth {
            let worst_held = self.rungs.keys().next_back().copied();
            if arriving.pop_if(|level| Some(side.rank(level.price)) > worst_held).is_none() {
                worst_held.into_iter().for_each(|rank| self.remove(rank, &pen, updates));
            }
        }

        changed.into_iter().for_each(|(level, changes)| self.change(level, changes, &pen, updates));
        self.orders += arriving.iter().map(|level| level.orders as usize).sum::<usize>();
        if self.by_order && self.orders > MAX_BOOK_ORDERS {
            return Err(TooManyOrders);
        }
        for level in arriving {
            let queue = exchange.public_queue(id, side, level.price).take_while(|_| self.by_order);
            let rung = Rung { level, queue: queue.collect() };
            updates.extend(pen.rung(&rung).map(|entry| (Action::New, entry)));
            self.rungs.insert(side.rank(level.price), rung);
        }
        Ok(())
    }

    fn remove(&mut self, rank: i64, pen: &Pen, updates: &mut Vec<(Action, Entry)>) {
        if let Some(rung) = self.rungs.remove(&rank) {
            self.orders -= rung.level.orders as usize;
            updates.extend(
                pen.rung(&rung).map(|entry| (Action::Delete, Entry { size: None, orders: None, ..entry })),
            );
        }
    }

    fn change(
        &mut self,
        level: PublicLevel,
        changes: &[BookChange],
        pen: &Pen,
        updates: &mut Vec<(Action, Entry)>,
    ) {
        let Some(rung) = self.rungs.get_mut(&self.side.rank(level.price)) else { return };
        let before = std::mem::replace(&mut rung.level, level);
        self.orders = self.orders - before.orders as usize + level.orders as usize;
        if !self.by_order {
            return updates.extend((before != level).then(|| (Action::Change, pen.level(level))));
        }
        for &BookChange { entry, shown, .. } in changes {
            let now = Some(shown).filter(|&shown| shown > Qty::ZERO);
            let was = match now {
                Some(shown) => rung.queue.insert(entry, shown),
                None => rung.queue.remove(&entry),
            };
            let action = match (was, now) {
                _ if was == now => continue,
                (None, _) => Action::New,
                (_, None) => Action::Delete,
                _ => Action::Change,
            };
            updates.push((action, pen.entry(level.price, Some(entry), now)));
        }
    }
}

fn kind_of(side: Side) -> u8 {
    if side == Side::Buy { kind::BID } else { kind::OFFER }
}

/// Keeps the latest change of each entry, by side, then best price first, then in queue order.
pub(super) fn coalesce(changes: &mut Vec<BookChange>) {
    let place = |change: &BookChange| (change.side, change.side.rank(change.price), change.entry);
    changes.reverse();
    changes.sort_by_key(place);
    changes.dedup_by_key(|change| place(change));
}
