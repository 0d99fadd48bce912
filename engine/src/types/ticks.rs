//! Tick tables: wider steps at higher prices. Every step is a whole number of the grid's ticks.

use serde::{Deserialize, Serialize};

use super::number::Number;
use super::units::{Grid, Price};
use super::words::words;
use crate::limits::MAX_TICK_TABLE_ROWS;

/// One line of a rulebook's tick table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TickRow {
    /// The lowest price that the line applies to.
    pub from: Number,
    /// The step of prices.
    pub tick: Number,
}

words! {
    /// Which price picks the line of a tick table.
    #[derive(Default)]
    pub enum TickBasis {
        #[default]
        Price = "price",
        /// One step for the whole day, as on the Tehran exchanges.
        Reference = "reference",
    }
}

/// Where each step starts, ascending. Below the first, the step is one tick.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ticks(Vec<(Price, i64)>);

impl Ticks {
    pub fn new(table: &[TickRow], grid: &Grid) -> Result<Self, String> {
        if table.len() > MAX_TICK_TABLE_ROWS {
            return Err(format!("it has {} lines, and may have {MAX_TICK_TABLE_ROWS}", table.len()));
        }
        let on_grid = |number: Number| {
            grid.ticks(number.0)
                .map_err(|_| format!("{number} is not a price that is a multiple of the tick {}", grid.tick))
        };
        let mut steps = Vec::new();
        for row in table {
            let from = if row.from.0.is_zero() { Price(0) } else { on_grid(row.from)? };
            let Price(step) = on_grid(row.tick)?;
            let (below, step_below) = steps.last().copied().unwrap_or((Price(-1), 1));
            if from <= below {
                return Err(format!("from = {} is not above the line before it", row.from));
            }
            // Then rounding to a step never lands off the steps of the next line.
            if from.0 % step != 0 || from.0 % step_below != 0 {
                return Err(format!(
                    "from = {} is not a multiple of the ticks on both sides of it",
                    row.from
                ));
            }
            steps.push((from, step));
        }
        Ok(Self(steps))
    }

    /// The step at `price`, for every price.
    pub fn fixed_at(&self, price: Price) -> Self {
        Self(vec![(Price(0), self.step(price))])
    }

    pub fn rows(&self, grid: &Grid) -> impl Iterator<Item = TickRow> {
        let number = |ticks| Number(grid.price(ticks));
        self.0.iter().map(move |&(from, step)| TickRow { from: number(from), tick: number(Price(step)) })
    }

    #[inline]
    pub fn step(&self, price: Price) -> i64 {
        self.0.iter().rfind(|(from, _)| *from <= price).map_or(1, |&(_, step)| step)
    }

    #[inline]
    pub fn allows(&self, price: Price) -> bool {
        self.0.is_empty() || price.0 % self.step(price) == 0
    }

    pub fn floor(&self, price: Price) -> Price {
        Price(price.0 - price.0 % self.step(price))
    }

    pub fn ceiling(&self, price: Price) -> Price {
        if self.allows(price) { price } else { Price(self.floor(price).0.saturating_add(self.step(price))) }
    }

    /// The price nearest to `value / count` ticks, half up, and never zero.
    pub fn nearest(&self, value: i128, count: i128) -> Price {
        let price = |ticks| Price(i64::try_from(ticks).unwrap_or(i64::MAX - 1));
        let step = i128::from(self.step(price(value / count)));
        let whole = value / count / step;
        let rest = value - value / count / step * step * count;
        // Divided, since `step * count` can be beyond range.
        price((whole + i128::from(2 * rest / count >= step)).max(1) * step)
    }
}
