//! Compares the venue with the file, and explains each difference in the top of book.
//!
//! It follows every order's remaining size twice: as the file tells it, and as the venue reports
//! it. Where the tops differ, the cause is an order at that price whose two sizes have parted.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use fix_spec::{Message, tag, value};

use super::lobster::{Level, Top};
use super::plan::{Action, Plan, Step};
use crate::client;

const RUNS_SHOWN: usize = 20;

pub struct Score<'a> {
    plan: &'a Plan,
    tops: Option<Vec<Top>>,
    /// Rows and steps that the venue has finished.
    row: usize,
    step: usize,
    file_leaves: Vec<u64>,
    venue_leaves: Vec<u64>,
    /// The orders that this row has touched, and those of them that the venue filled.
    touched: BTreeSet<usize>,
    filled: Vec<usize>,
    /// The orders whose sizes differ, and the row at which they parted.
    parted: BTreeMap<usize, usize>,
    executions: usize,
    other_fills: usize,
    refusals: BTreeMap<String, usize>,
    runs: Vec<Run>,
}

/// Consecutive rows on which the tops differ for one cause.
struct Run {
    first: usize,
    last: usize,
    /// The order, and the row at which its sizes parted.
    cause: Option<(usize, usize)>,
}

impl<'a> Score<'a> {
    pub fn new(plan: &'a Plan, tops: Option<Vec<Top>>) -> Self {
        Self {
            plan,
            tops,
            row: 0,
            step: 0,
            file_leaves: vec![0; plan.orders.len()],
            venue_leaves: vec![0; plan.orders.len()],
            touched: BTreeSet::new(),
            filled: Vec::new(),
            parted: BTreeMap::new(),
            executions: 0,
            other_fills: 0,
            refusals: BTreeMap::new(),
            runs: Vec::new(),
        }
    }

    pub fn on_report(&mut self, step: usize, report: &Message) {
        match (report.get(tag::EXEC_TYPE), self.plan.steps.get(step)) {
            (None | Some(b"8"), _) => {
                let text = client::text(report);
                *self.refusals.entry(text.split(':').next().unwrap_or_default().to_owned()).or_default() += 1;
            }
            (_, None | Some(Step::EndOfRow | Step::Act { action: Action::Execute { .. }, .. })) => {}
            (Some(exec_type), Some(&Step::Act { order, .. })) => {
                self.venue_leaves[order] = report.unsigned(tag::LEAVES_QTY).unwrap_or(0);
                self.touched.insert(order);
                self.filled.extend((exec_type == b"F").then_some(order));
            }
        }
    }

    /// `None` if there is no row left for this snapshot to end.
    pub fn on_end_of_row(&mut self, snapshot: &Message) -> Option<()> {
        while let Step::Act { order, action } = *self.plan.steps.get(self.step)? {
            self.file_leaves[order] = action.leaves(self.file_leaves[order]);
            self.touched.insert(order);
            if matches!(action, Action::Execute { .. }) {
                self.executions += 1;
                self.other_fills += usize::from(self.filled != [order]);
            }
            self.step += 1;
        }
        (self.step, self.row) = (self.step + 1, self.row + 1);
        self.filled.clear();
        for order in std::mem::take(&mut self.touched) {
            if self.file_leaves[order] == self.venue_leaves[order] {
                self.parted.remove(&order);
            } else {
                self.parted.entry(order).or_insert(self.row);
            }
        }
        if let Some(expected) = self.tops.as_ref().map(|tops| tops[self.row - 1]) {
            self.compare(expected, top(snapshot));
        }
        Some(())
    }

    fn compare(&mut self, expected: Top, found: Top) {
        if expected == found {
            return;
        }
        let differing: Vec<Level> = expected
            .into_iter()
            .zip(found)
            .filter(|(one, other)| one != other)
            .flat_map(<[_; 2]>::from)
            .flatten()
            .collect();
        let is_there = |order: usize| {
            differing.iter().any(|level| {
                (level.buy, level.price) == (self.plan.orders[order].buy, self.plan.orders[order].price)
            })
        };
        let cause = self
            .parted
            .iter()
            .map(|(&order, &row)| (order, row))
            .filter(|&(order, _)| is_there(order))
            .min_by_key(|&(_, row)| row);
        match self.runs.last_mut().filter(|run| run.last + 1 == self.row && run.cause == cause) {
            Some(run) => run.last = self.row,
            None => self.runs.push(Run { first: self.row, last: self.row, cause }),
        }
    }
}

fn top(snapshot: &Message) -> Top {
    [false, true].map(|buy| {
        let entry_type: &[u8] = if buy { b"0" } else { b"1" };
        let entry = snapshot
            .group(tag::NO_MD_ENTRIES)
            .find(|entry| entry.get(tag::MD_ENTRY_TYPE) == Some(entry_type))?;
        Some(Level {
            buy,
            price: value::decimal(entry.get(tag::MD_ENTRY_PX)?)?,
            size: value::unsigned(entry.get(tag::MD_ENTRY_SIZE)?)?,
        })
    })
}

impl fmt::Display for Score<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Added {} orders that the file removes but never adds.", self.plan.inferred)?;
        writeln!(
            f,
            "On {} of {} executions, price-time priority did not fill just the order that the file names.",
            self.other_fills, self.executions
        )?;
        self.refusals
            .iter()
            .try_for_each(|(code, count)| writeln!(f, "The venue refused {count} with {code}."))?;
        if self.tops.is_none() {
            return Ok(());
        }
        let rows = |explained| {
            self.runs
                .iter()
                .filter(|run| run.cause.is_some() == explained)
                .map(|run| run.last - run.first + 1)
                .sum::<usize>()
        };
        let (explained, unexplained) = (rows(true), rows(false));
        writeln!(
            f,
            "The top of book agrees on {} of {} rows.",
            self.row - explained - unexplained,
            self.row
        )?;
        if self.runs.is_empty() {
            return Ok(());
        }
        writeln!(
            f,
            "Of the rest, {explained} follow from those executions, and {unexplained} from size that no event shows:"
        )?;
        for Run { first, last, cause } in self.runs.iter().take(RUNS_SHOWN) {
            write!(f, "  rows {first} to {last}: ")?;
            match cause.map(|(order, row)| (&self.plan.orders[order], row)) {
                Some((order, row)) => {
                    let name = order.id.map_or("an opening order".to_owned(), |id| format!("order {id}"));
                    writeln!(
                        f,
                        "{name} at {} was filled differently from row {row} on",
                        order.price.normalize()
                    )?;
                }
                None => writeln!(f, "every order known at that price has the file's size")?,
            }
        }
        match self.runs.len().saturating_sub(RUNS_SHOWN) {
            0 => Ok(()),
            more => writeln!(f, "  and {more} more runs"),
        }
    }
}
