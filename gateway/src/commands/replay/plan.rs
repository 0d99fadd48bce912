//! From a file's events to the requests that reproduce them.
//!
//! An execution becomes an IOC order from the other side, so the venue picks the resting order by
//! its own priority. Where the file's exchange passed over an older order, no incoming order could
//! do the same; the size is taken off the named order instead, or the two books would drift apart.
//!
//! A file also removes orders that it never added, because they came before it starts or from
//! beyond its depth. Ids rise with time, so each of those is added just before the first add with
//! a larger id, sized as the sum of its removals.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use rust_decimal::Decimal;

use super::lobster::{Event, Kind, Level};

pub struct Order {
    /// The file's id; `None` for what only the opening book shows.
    pub id: Option<u64>,
    pub buy: bool,
    pub price: Decimal,
    /// The row that added it, from one.
    pub row: usize,
    /// What is left of it, in the end when the file ends.
    pub leaves: u64,
    /// Its FIX quantity, which counts fills.
    total: u64,
    /// The step that gave it its current ClOrdID.
    last_step: usize,
}

/// `previous` is the step whose ClOrdID the order has.
#[derive(Clone, Copy)]
pub enum Action {
    Add { quantity: u64 },
    Reduce { previous: usize, total: u64 },
    Cancel { previous: usize },
    Execute { quantity: u64 },
}

#[derive(Clone, Copy)]
pub enum Step {
    /// `order` is an index into [`Plan::orders`].
    Act {
        order: usize,
        action: Action,
    },
    EndOfRow,
}

#[derive(Default)]
pub struct Plan {
    pub orders: Vec<Order>,
    pub steps: Vec<Step>,
    pub rows: usize,
    /// Orders that the file removes without adding.
    pub inferred: usize,
    /// Executions of the order that was first in line, and of one that was not.
    pub in_turn: usize,
    pub out_of_turn: usize,
    by_id: HashMap<u64, usize>,
    /// Each side's live orders, best price and then oldest first.
    lines: [BTreeSet<(Decimal, usize)>; 2],
}

impl Plan {
    pub fn new(events: &[Event], opening_book: &[Level]) -> Self {
        let mut unadded = unadded(events);
        let mut plan = Self { inferred: unadded.len(), ..Self::default() };
        let first_add =
            events.iter().find(|event| event.kind == Kind::Add).map_or(u64::MAX, |event| event.id);
        for event in events {
            plan.rows += 1;
            let added_below = if event.kind == Kind::Add { event.id } else { first_add };
            while let Some(earlier) = unadded.first_entry().filter(|earlier| *earlier.key() < added_below) {
                plan.follow(&earlier.remove());
            }
            if let Some(needed_now) = unadded.remove(&event.id) {
                plan.follow(&needed_now);
            }
            plan.follow(event);
            if plan.rows == 1 {
                plan.top_up(opening_book);
            }
            plan.steps.push(Step::EndOfRow);
        }
        plan
    }

    pub fn actions(&self) -> usize {
        self.steps.len() - self.rows
    }

    fn follow(&mut self, event: &Event) {
        match (event.kind, self.by_id.get(&event.id).copied()) {
            (Kind::Add, _) => {
                self.add(Some(event.id), Level { buy: event.buy, price: event.price, size: event.size })
            }
            (Kind::Other, _) | (_, None) => {}
            (_, Some(index)) => self.remove(index, event),
        }
    }

    fn add(&mut self, id: Option<u64>, Level { buy, price, size }: Level) {
        let (index, last_step) = (self.orders.len(), self.steps.len());
        self.by_id.extend(id.map(|id| (id, index)));
        self.lines[usize::from(buy)].insert(place_in_line(buy, price, index));
        self.orders.push(Order { id, buy, price, row: self.rows, leaves: size, total: size, last_step });
        self.steps.push(Step::Act { order: index, action: Action::Add { quantity: size } });
    }

    fn remove(&mut self, index: usize, event: &Event) {
        let order = &mut self.orders[index];
        let (line, place) =
            (&mut self.lines[usize::from(order.buy)], place_in_line(order.buy, order.price, index));
        let size = if event.kind == Kind::Delete { order.leaves } else { event.size.min(order.leaves) };
        order.leaves -= size;

        let action = if event.kind == Kind::Execute && line.first() == Some(&place) {
            self.in_turn += 1;
            Action::Execute { quantity: size }
        } else {
            self.out_of_turn += usize::from(event.kind == Kind::Execute);
            order.total -= size;
            let previous = std::mem::replace(&mut order.last_step, self.steps.len());
            if order.leaves == 0 {
                Action::Cancel { previous }
            } else {
                Action::Reduce { previous, total: order.total }
            }
        };
        if order.leaves == 0 {
            line.remove(&place);
        }
        self.steps.push(Step::Act { order: index, action });
    }

    /// Adds what the opening book holds beyond the orders planned so far.
    fn top_up(&mut self, opening_book: &[Level]) {
        for &level in opening_book {
            let here =
                self.orders.iter().filter(|order| (order.buy, order.price) == (level.buy, level.price));
            if let size @ 1.. = level.size.saturating_sub(here.map(|order| order.leaves).sum()) {
                self.add(None, Level { size, ..level });
            }
        }
    }
}

fn place_in_line(buy: bool, price: Decimal, index: usize) -> (Decimal, usize) {
    (if buy { -price } else { price }, index)
}

/// An add for each order that is removed without one.
fn unadded(events: &[Event]) -> BTreeMap<u64, Event> {
    let (mut added, mut unadded) = (HashSet::new(), BTreeMap::new());
    for event in events.iter().filter(|event| event.kind != Kind::Other) {
        if event.kind == Kind::Add {
            added.insert(event.id);
        } else if !added.contains(&event.id) {
            unadded.entry(event.id).or_insert(Event { kind: Kind::Add, size: 0, ..*event }).size +=
                event.size;
        }
    }
    unadded
}
