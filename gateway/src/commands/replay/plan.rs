//! From a file's events to the requests that reproduce them.
//!
//! An execution becomes an IOC order from the other side, so the venue picks the resting order by
//! its own priority rules. A file also removes orders that it never added, because they came
//! before it starts or from beyond its depth. Ids rise with time, so each of those is added just
//! before the first add with a larger id, sized as the sum of its removals.

use std::collections::{BTreeMap, HashMap, HashSet};

use rust_decimal::Decimal;

use super::lobster::{Event, Kind, Level};

pub struct Order {
    /// The file's id; `None` for what only the opening book shows.
    pub id: Option<u64>,
    pub buy: bool,
    pub price: Decimal,
}

/// `previous` is the step that gave the order its current ClOrdID.
#[derive(Clone, Copy)]
pub enum Action {
    Add { quantity: u64 },
    Reduce { previous: usize, by: u64, total: u64 },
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
}

/// A planned order that the file may still refer to.
struct Known {
    order: usize,
    last_step: usize,
    total: u64,
}

impl Plan {
    pub fn new(events: &[Event], opening_book: &[Level]) -> Self {
        let mut unadded = unadded(events);
        let mut plan = Self { rows: events.len(), inferred: unadded.len(), ..Self::default() };
        let mut known = HashMap::new();
        let first_add =
            events.iter().find(|event| event.kind == Kind::Add).map_or(u64::MAX, |event| event.id);
        for (row, event) in events.iter().enumerate() {
            let added_below = match event.kind {
                Kind::Add => event.id,
                _ => first_add,
            };
            while let Some(earlier) = unadded.first_entry().filter(|earlier| *earlier.key() < added_below) {
                plan.follow(&earlier.remove(), &mut known);
            }
            if let Some(needed_now) = unadded.remove(&event.id) {
                plan.follow(&needed_now, &mut known);
            }
            plan.follow(event, &mut known);
            if row == 0 {
                plan.top_up(opening_book);
            }
            plan.steps.push(Step::EndOfRow);
        }
        plan
    }

    pub fn actions(&self) -> usize {
        self.steps.len() - self.rows
    }

    fn follow(&mut self, event: &Event, known: &mut HashMap<u64, Known>) {
        let step = self.steps.len();
        if event.kind == Kind::Add {
            known.insert(event.id, Known { order: self.orders.len(), last_step: step, total: event.size });
            return self.add(Order { id: Some(event.id), buy: event.buy, price: event.price }, event.size);
        }
        let Some(known) = known.get_mut(&event.id) else { return };
        let action = match event.kind {
            Kind::Reduce => {
                known.total = known.total.saturating_sub(event.size);
                Action::Reduce {
                    previous: std::mem::replace(&mut known.last_step, step),
                    by: event.size,
                    total: known.total,
                }
            }
            Kind::Delete => Action::Cancel { previous: known.last_step },
            Kind::Execute => Action::Execute { quantity: event.size },
            Kind::Add | Kind::Other => return,
        };
        self.steps.push(Step::Act { order: known.order, action });
    }

    fn add(&mut self, order: Order, quantity: u64) {
        self.steps.push(Step::Act { order: self.orders.len(), action: Action::Add { quantity } });
        self.orders.push(order);
    }

    /// Adds what the opening book holds beyond the orders planned so far.
    fn top_up(&mut self, opening_book: &[Level]) {
        let mut leaves = vec![0; self.orders.len()];
        for step in &self.steps {
            if let Step::Act { order, action } = *step {
                leaves[order] = action.leaves(leaves[order]);
            }
        }
        for level in opening_book {
            let here = self
                .orders
                .iter()
                .zip(&leaves)
                .filter(|(order, _)| (order.buy, order.price) == (level.buy, level.price));
            if let missing @ 1.. = level.size.saturating_sub(here.map(|(_, leaves)| leaves).sum()) {
                self.add(Order { id: None, buy: level.buy, price: level.price }, missing);
            }
        }
    }
}

impl Action {
    /// What the file says is left of an order after this.
    pub fn leaves(self, before: u64) -> u64 {
        match self {
            Self::Add { quantity } => before + quantity,
            Self::Reduce { by: removed, .. } | Self::Execute { quantity: removed } => {
                before.saturating_sub(removed)
            }
            Self::Cancel { .. } => 0,
        }
    }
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
