//! Daily price limits.

use rust_decimal::Decimal;

use crate::limits::{MAX_DECIMALS, MAX_PERCENT_DECIMALS};
use crate::units::scaled;
use crate::{Grid, Price};

/// How far from the reference price a band reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BandWidth {
    pub down_percent: Decimal,
    pub up_percent: Decimal,
}

/// The lowest and highest tradable price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub lower: Price,
    pub upper: Price,
}

impl Band {
    /// Both limits round inward to the tick.
    pub fn around(reference: Decimal, width: BandWidth, grid: &Grid) -> Self {
        let percent = |percent| scaled(percent, MAX_PERCENT_DECIMALS);
        let whole = percent(Decimal::ONE_HUNDRED);
        let (reference, divisor) = (scaled(reference, MAX_DECIMALS), whole * scaled(grid.tick, MAX_DECIMALS));
        let lower = (reference * (whole - percent(width.down_percent)) + divisor - 1) / divisor;
        let upper = reference * (whole + percent(width.up_percent)) / divisor;
        let ticks = |ticks: i128| Price(i64::try_from(ticks.max(1)).unwrap_or(i64::MAX));
        Self { lower: ticks(lower), upper: ticks(upper) }
    }

    pub fn contains(&self, price: Price) -> bool {
        (self.lower..=self.upper).contains(&price)
    }
}
