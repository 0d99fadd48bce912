//! The best levels of one side of a book, as subscribers last saw them.
//!
//! Keeping up costs in proportion to what changed, however deep the window is.

use std::collections::BTreeMap;

use engine::view::{BookChange, PublicLevel};
use engine::{Grid, InstrumentId, Price, Qty, Side};

use super::channel::View;
use super::entries::{Action, Entry, EntryType};
use super::public_view::PublicView;
use crate::limits::MAX_BOOK_ORDERS;

/// A side by order holds more than [`MAX_BOOK_ORDERS`].
pub struct TooManyOrders;

pub struct Window {
    side: Side,
    depth: usize,
    by_order: bool,
    /// By [`Side::rank`].
    levels: BTreeMap<i64, WindowLevel>,
    orders: usize,
    /// False while the window is new or the book is hidden: then no list of changes is complete.
    in_step: bool,
}

struct WindowLevel {
    level: PublicLevel,
    /// By entry number. Empty unless the window is by order.
    queue: BTreeMap<u64, Qty>,
}

/// Makes the entries of one side.
struct EntryMaker<'a> {
    kind: EntryType,
    grid: &'a Grid,
}

impl EntryMaker<'_> {
    fn level(&self, level: PublicLevel) -> Entry {
        Entry { orders: Some(level.orders), ..self.entry(level.price, None, Some(level.quantity)) }
    }

    fn entry(&self, price: Price, id: Option<u64>, size: Option<Qty>) -> Entry {
        let (price, size) = (Some(self.grid.price(price)), size.map(|size| self.grid.quantity(size)));
        Entry { kind: self.kind, price, size, id, ..Entry::default() }
    }

    fn entries(&self, WindowLevel { level, queue }: &WindowLevel) -> impl Iterator<Item = Entry> {
        let orders = queue.iter().map(|(&id, &shown)| self.entry(level.price, Some(id), Some(shown)));
        queue.is_empty().then(|| self.level(*level)).into_iter().chain(orders)
    }
}

impl Window {
    /// Empty until its first update. None for an entry type that is no side of the book.
    pub fn new(entry_type: EntryType, view: &View) -> Option<Self> {
        let side = Side::BOTH.into_iter().find(|&side| kind_of(side) == entry_type)?;
        Some(Self {
            side,
            depth: view.depth,
            by_order: view.by_order,
            levels: BTreeMap::new(),
            orders: 0,
            in_step: false,
        })
    }

    pub fn kind(&self) -> EntryType {
        kind_of(self.side)
    }

    /// Best first.
    pub fn list(&self, grid: &Grid, entries: &mut Vec<Entry>) {
        let maker = EntryMaker { kind: self.kind(), grid };
        let all = (1..).zip(self.levels.values().flat_map(|held| maker.entries(held)));
        entries.extend(all.map(|(position, entry)| Entry { position: Some(position), ..entry }));
    }

    /// Catches up with the book. `changes` are as [`coalesce`] leaves them. Levels leave before
    /// others come, so a subscriber's copy never exceeds its depth.
    pub fn update(
        &mut self,
        id: InstrumentId,
        public: &PublicView,
        changes: &[BookChange],
        updates: &mut Vec<(Action, Entry)>,
    ) -> Result<(), TooManyOrders> {
        let (side, maker) = (self.side, EntryMaker { kind: self.kind(), grid: public.grid(id) });
        let was_in_step = std::mem::replace(&mut self.in_step, public.is_book_public(id));
        if !self.in_step {
            while let Some(&rank) = self.levels.keys().next() {
                self.remove(rank, &maker, updates);
            }
            return Ok(());
        }

        // Of a full window's worst price. Nothing is known of the levels beyond it.
        let is_full = self.levels.len() == self.depth;
        let edge = if is_full { self.levels.values().next_back().map(|held| held.level.price) } else { None };
        let (mut changed, mut arriving) = (Vec::new(), Vec::new());
        let by_level = changes.chunk_by(|one, next| (one.side, one.price) == (next.side, next.price));
        for changes in by_level.filter(|changes| was_in_step && changes[0].side == side) {
            let (price, rank) = (changes[0].price, side.rank(changes[0].price));
            if edge.is_some_and(|edge| rank > side.rank(edge)) {
                break;
            }
            match public.level(id, side, price) {
                Some(level) if self.levels.contains_key(&rank) => changed.push((level, changes)),
                Some(level) => arriving.push(level),
                None => self.remove(rank, &maker, updates),
            }
        }
        if edge.is_some() || !was_in_step {
            let room = self.depth.saturating_sub(self.levels.len() + arriving.len());
            arriving.extend(public.levels_after(id, side, edge).take(room));
        }
        while self.levels.len() + arriving.len() > self.depth {
            let worst_held = self.levels.keys().next_back().copied();
            if arriving.pop_if(|level| Some(side.rank(level.price)) > worst_held).is_none()
                && let Some(rank) = worst_held
            {
                self.remove(rank, &maker, updates);
            }
        }

        for (level, changes) in changed {
            self.change(level, changes, &maker, updates);
        }
        self.orders += arriving.iter().map(|level| level.orders as usize).sum::<usize>();
        if self.by_order && self.orders > MAX_BOOK_ORDERS {
            return Err(TooManyOrders);
        }
        for level in arriving {
            let queue =
                if self.by_order { public.queue(id, side, level.price).collect() } else { BTreeMap::new() };
            let held = WindowLevel { level, queue };
            updates.extend(maker.entries(&held).map(|entry| (Action::New, entry)));
            self.levels.insert(side.rank(level.price), held);
        }
        Ok(())
    }

    fn remove(&mut self, rank: i64, maker: &EntryMaker, updates: &mut Vec<(Action, Entry)>) {
        if let Some(held) = self.levels.remove(&rank) {
            self.orders -= held.level.orders as usize;
            updates.extend(
                maker
                    .entries(&held)
                    .map(|entry| (Action::Delete, Entry { size: None, orders: None, ..entry })),
            );
        }
    }

    fn change(
        &mut self,
        level: PublicLevel,
        changes: &[BookChange],
        maker: &EntryMaker,
        updates: &mut Vec<(Action, Entry)>,
    ) {
        let Some(held) = self.levels.get_mut(&self.side.rank(level.price)) else { return };
        let before = std::mem::replace(&mut held.level, level);
        self.orders = self.orders - before.orders as usize + level.orders as usize;
        if !self.by_order {
            if before != level {
                updates.push((Action::Change, maker.level(level)));
            }
            return;
        }
        for &BookChange { entry, shown, .. } in changes {
            let now = if shown > Qty::ZERO { Some(shown) } else { None };
            let was = match now {
                Some(shown) => held.queue.insert(entry, shown),
                None => held.queue.remove(&entry),
            };
            let action = match (was, now) {
                _ if was == now => continue,
                (None, _) => Action::New,
                (_, None) => Action::Delete,
                _ => Action::Change,
            };
            updates.push((action, maker.entry(level.price, Some(entry), now)));
        }
    }
}

fn kind_of(side: Side) -> EntryType {
    if side == Side::Buy { EntryType::Bid } else { EntryType::Offer }
}

/// Keeps the latest change of each entry, by side, then best price first, then in queue order.
pub fn coalesce(changes: &mut Vec<BookChange>) {
    let place = |change: &BookChange| (change.side, change.side.rank(change.price), change.entry);
    changes.reverse();
    changes.sort_by_key(place);
    changes.dedup_by_key(|change| place(change));
}
