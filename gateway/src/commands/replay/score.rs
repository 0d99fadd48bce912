//! Compares what the venue did with what the file says, and explains the differences.

use std::collections::BTreeMap;
use std::fmt;

use fix_spec::codes::{exec_type, md_entry_type};
use fix_spec::{Message, tag, value};
use server::client;

use super::lobster::{Level, Top};
use super::plan::{Action, Plan, Step};

const LEVELS_SHOWN: usize = 20;

pub struct Score<'a> {
    plan: &'a Plan,
    tops: Option<Vec<Top>>,
    /// The rows and steps that the venue has finished.
    row: usize,
    step: usize,
    /// The resting orders that this row has filled.
    filled: Vec<usize>,
    /// Executions on which the venue filled just the order that the file names.
    same_fills: usize,
    refusals: BTreeMap<String, usize>,
    differences: Vec<Difference>,
}

/// The rows on which the tops differ at one price.
struct Difference {
    /// The size that one book has there and the other lacks.
    excess: Level,
    is_ours: bool,
    first_row: usize,
    last_row: usize,
    rows: usize,
}

impl<'a> Score<'a> {
    pub fn new(plan: &'a Plan, tops: Option<Vec<Top>>) -> Self {
        Self {
            plan,
            tops,
            row: 0,
            step: 0,
            filled: Vec::new(),
            same_fills: 0,
            refusals: BTreeMap::new(),
            differences: Vec::new(),
        }
    }

    pub fn on_report(&mut self, step: usize, report: &Message) {
        match (report.get(tag::EXEC_TYPE), self.plan.steps.get(step)) {
            (None | Some([exec_type::REJECTED]), _) => {
                let text = client::text(report);
                *self.refusals.entry(text.split(':').next().unwrap_or_default().to_owned()).or_default() += 1;
            }
            (
                Some([exec_type::TRADE]),
                Some(&Step::Act { order, action: Action::Add { .. } | Action::Reduce { .. } }),
            ) => self.filled.push(order),
            _ => {}
        }
    }

    /// `None` if there is no row left for this snapshot to end.
    pub fn on_end_of_row(&mut self, snapshot: &Message) -> Option<()> {
        while let Step::Act { order, action } = *self.plan.steps.get(self.step)? {
            self.same_fills +=
                usize::from(matches!(action, Action::Execute { .. }) && self.filled == [order]);
            self.step += 1;
        }
        self.step += 1;
        self.row += 1;
        self.filled.clear();
        let expected = self.tops.iter().flat_map(|tops| tops[self.row - 1]);
        if let Some((excess, is_ours)) =
            expected.zip(top(snapshot)).find_map(|(theirs, ours)| excess(theirs, ours))
        {
            self.note(excess, is_ours);
        }
        Some(())
    }

    fn note(&mut self, excess: Level, is_ours: bool) {
        match self.differences.last_mut().filter(|last| (last.excess, last.is_ours) == (excess, is_ours)) {
            Some(last) => (last.last_row, last.rows) = (self.row, last.rows + 1),
            None => self.differences.push(Difference {
                excess,
                is_ours,
                first_row: self.row,
                last_row: self.row,
                rows: 1,
            }),
        }
    }

    fn explain(&self, difference: &Difference) -> String {
        let Level { buy, price, size } = difference.excess;
        let stale = self.plan.orders.iter().find(|order| {
            (order.buy, order.price, order.leaves) == (buy, price, size) && order.row <= difference.first_row
        });
        let cause = match stale.map(|order| (order.id, order.row)) {
            _ if !difference.is_ours => "the file's book has, and no event adds".to_owned(),
            Some((Some(id), row)) => {
                format!("we still hold: order {id} of row {row}, which no event removes")
            }
            Some((None, _)) => "we still hold: part of the opening book, which no event removes".to_owned(),
            None => "we hold, and the file's book does not".to_owned(),
        };
        format!("{size} {} at {} that {cause}", if buy { "bid" } else { "offered" }, price.normalize())
    }
}

/// What one side's best level has beyond the other book's, and whether the venue is the one that has it.
fn excess(theirs: Option<Level>, ours: Option<Level>) -> Option<(Level, bool)> {
    match (theirs, ours) {
        _ if theirs == ours => None,
        (Some(theirs), Some(ours)) if theirs.price == ours.price => {
            Some((Level { size: ours.size.abs_diff(theirs.size), ..ours }, ours.size > theirs.size))
        }
        (Some(theirs), Some(ours)) if (theirs.price > ours.price) == ours.buy => Some((theirs, false)),
        (_, Some(ours)) => Some((ours, true)),
        (theirs, None) => theirs.map(|theirs| (theirs, false)),
    }
}

fn top(snapshot: &Message) -> Top {
    [false, true].map(|buy| {
        let entry_type = if buy { md_entry_type::BID } else { md_entry_type::OFFER };
        let entry = snapshot
            .group(tag::NO_MD_ENTRIES)
            .find(|entry| entry.get(tag::MD_ENTRY_TYPE) == Some(&[entry_type]))?;
        Some(Level {
            buy,
            price: value::decimal(entry.get(tag::MD_ENTRY_PX)?)?,
            size: value::unsigned(entry.get(tag::MD_ENTRY_SIZE)?)?,
        })
    })
}

impl fmt::Display for Score<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Plan { inferred, in_turn, out_of_turn, .. } = self.plan;
        writeln!(f, "Orders that the file removes but never adds, added first: {inferred}.")?;
        writeln!(
            f,
            "Executions sent as IOC orders: {in_turn}. The venue filled the file's own order on {}.",
            self.same_fills
        )?;
        writeln!(f, "Executions out of price-time order, sent as reductions: {out_of_turn}.")?;
        self.refusals.iter().try_for_each(|(code, count)| writeln!(f, "Refused with {code}: {count}."))?;
        if self.tops.is_none() {
            return Ok(());
        }
        let differing: usize = self.differences.iter().map(|difference| difference.rows).sum();
        writeln!(f, "The top of book agrees on {} of {} rows.", self.row - differing, self.row)?;
        for difference in self.differences.iter().take(LEVELS_SHOWN) {
            let Difference { rows, first_row, last_row, .. } = difference;
            writeln!(
                f,
                "  {rows} of the rows {first_row} to {last_row} differ by {}.",
                self.explain(difference)
            )?;
        }
        match self.differences.len().saturating_sub(LEVELS_SHOWN) {
            0 => Ok(()),
            more => writeln!(f, "  And {more} more differences."),
        }
    }
}
