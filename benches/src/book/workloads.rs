//! The order flows. Each is written against a book, so that it knows which orders rest.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use engine::Side;
use fastrand::Rng;

use super::Step;
use super::matchers::{BookAlone, Matcher};

const MESSAGES: usize = 2_000_000;
const RESTING: usize = 1_000;
const PRICES_A_SIDE: u32 = 375;
const MID: u32 = 10_000;

pub struct Workload {
    pub name: &'static str,
    pub steps: Vec<Step>,
    pub messages: usize,
    /// The quantity traded, and the orders left, which every matcher must agree on.
    pub outcome: (u64, usize),
}

#[derive(Clone, Copy)]
enum Kind {
    Add,
    Cancel,
    Move,
    /// An IOC for all of the best order.
    Take,
    /// An IOC for less.
    Nibble,
}

pub fn all() -> impl Iterator<Item = Workload> {
    use Kind::*;
    let flash1 = std::env::var_os("TALAR_REFERENCE_DATA").map(|folder| PathBuf::from(folder).join("flash1"));
    if flash1.is_none() {
        eprintln!("The flash1 workloads are left out: TALAR_REFERENCE_DATA names no folder with them.");
    }
    let files = [("`flash1` normal", "normal.bin.xz"), ("`flash1` flash crash", "flash-crash.bin.xz")];
    [
        generated("move-heavy", &[(Add, 9), (Take, 3), (Cancel, 6), (Move, 82)]),
        generated("churn", &[(Add, 42), (Cancel, 36), (Move, 12), (Take, 6), (Nibble, 4)]),
    ]
    .into_iter()
    .chain(
        flash1
            .into_iter()
            .flat_map(move |folder| files.map(|(name, file)| recorded(name, &folder.join(file)))),
    )
}

#[derive(Default)]
struct Writer {
    matcher: BookAlone,
    steps: Vec<Step>,
    traded: u64,
}

impl Writer {
    fn push(&mut self, step: Step) {
        self.traded += self.matcher.take(step);
        self.steps.push(step);
    }

    /// Returns the order's number.
    fn add(&mut self, side: Side, price: u32, quantity: u32, is_ioc: bool) -> u32 {
        self.push(Step::Add { side, price, quantity, is_ioc });
        self.matcher.places.len() as u32 - 1
    }

    fn finish(self, name: &'static str, messages: usize) -> Workload {
        Workload { name, messages, outcome: (self.traded, self.matcher.resting()), steps: self.steps }
    }
}

/// Every hundred messages have the given mix, which keeps the book at its size.
fn generated(name: &'static str, percents: &[(Kind, usize)]) -> Workload {
    let mut deck: Vec<Kind> =
        percents.iter().flat_map(|&(kind, percent)| std::iter::repeat_n(kind, percent)).collect();
    let (mut writer, mut random, mut kinds) =
        (Writer::default(), Rng::with_seed(1), vec![Kind::Add; RESTING]);
    while kinds.len() < MESSAGES {
        random.shuffle(&mut deck);
        kinds.extend(&deck);
    }
    // Each live order, with its side, its distance from the middle, and what it has traded.
    let mut live: Vec<(u32, Side, u32, u32)> = Vec::new();
    let price = |side, away| if side == Side::Buy { MID - 1 - away } else { MID + away };
    for &kind in &kinds {
        let (side, quantity, pick) =
            (Side::BOTH[random.usize(..2)], random.u32(100..1_000), random.usize(..live.len().max(1)));
        match kind {
            Kind::Add => {
                let away = random.u32(..PRICES_A_SIDE);
                live.push((writer.add(side, price(side, away), quantity, false), side, away, 0));
            }
            Kind::Cancel => writer.push(Step::Cancel { order: live.swap_remove(pick).0 }),
            Kind::Move => {
                let (order, side, ref mut away, filled) = live[pick];
                *away = (*away + random.u32(1..PRICES_A_SIDE)) % PRICES_A_SIDE;
                writer.push(Step::Move { order, price: price(side, *away), quantity, filled });
            }
            Kind::Take | Kind::Nibble => {
                let best = writer.matcher.book.front(side).unwrap();
                let quantity = if matches!(kind, Kind::Take) { best.shown.0 as u32 } else { 1 };
                writer.add(side.opposite(), best.price.0 as u32, quantity, true);
                let at = live.iter().position(|order| order.0 == best.order).unwrap();
                live[at].3 += quantity;
                if u64::from(quantity) == best.shown.0 {
                    live.swap_remove(at);
                }
            }
        }
    }
    writer.finish(name, kinds.len())
}

/// A modify there always loses priority, so it is a cancel and an add. An order that can trade only in part
/// is sent as two, because `matchcore` would trade the rest through its limit.
fn recorded(name: &'static str, path: &Path) -> Workload {
    let unpacked = Command::new("xz").arg("-dc").arg(path).output().unwrap();
    assert!(unpacked.status.success(), "cannot unpack {}", path.display());
    let (mut writer, mut orders, records) =
        (Writer::default(), HashMap::new(), unpacked.stdout[16..].chunks_exact(40));
    for record in records.clone() {
        let number = |at: usize| u32::from_le_bytes(*record[at..].first_chunk().unwrap());
        let (kind, side, is_ioc) =
            (record[0], Side::BOTH[usize::from(record[1])], record[0] == 0 && record[2] == 1);
        let (quantity, id, price) = (number(4), number(16), number(24));
        if kind != 0 {
            let was_live = writer.matcher.places[orders[&id] as usize].is_some();
            writer.push(Step::Cancel { order: orders[&id] });
            if kind == 1 || !was_live {
                continue;
            }
        }
        let levels = writer.matcher.book.levels(side.opposite());
        let in_reach =
            levels.take_while(|level| side.rank(engine::Price(price.into())) <= side.rank(level.price));
        let fillable = in_reach.map(|level| level.quantity.0 as u32).sum::<u32>();
        let first_part = if (1..quantity).contains(&fillable) { fillable } else { 0 };
        if first_part > 0 {
            writer.add(side, price, first_part, true);
        }
        orders.insert(id, writer.add(side, price, quantity - first_part, is_ioc));
    }
    writer.finish(name, records.len())
}
