//! Daily price limits.

use rust_decimal::Decimal;

use super::ticks::Ticks;
use super::units::{Grid, Price, scaled};
use crate::limits::{MAX_DECIMALS, MAX_PERCENT_DECIMALS};

/// How far from the reference price a band reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BandWidth {
    pub down_percent: Decimal,
    pub up_percent: Decimal,
}

impl BandWidth {
    pub fn even(percent: Decimal) -> Self {
        Self { down_percent: percent.min(Decimal::ONE_HUNDRED), up_percent: percent }
    }
}

/// The lowest and highest tradable price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    pub lower: Price,
    pub upper: Price,
}

impl Band {
    /// Both limits round inward to the tick.
    pub fn around(reference: Decimal, width: BandWidth, grid: &Grid, ticks: &Ticks) -> Self {
        let percent = |percent| scaled(percent, MAX_PERCENT_DECIMALS);
        let whole = percent(Decimal::ONE_HUNDRED);
        let reference = scaled(reference, MAX_DECIMALS);
        let divisor = whole * scaled(grid.tick, MAX_DECIMALS);
        let lower = (reference * (whole - percent(width.down_percent)) + divisor - 1) / divisor;
        let upper = reference * (whole + percent(width.up_percent)) / divisor;
        let price = |count: i128| Price(i64::try_from(count.max(1)).unwrap_or(i64::MAX));
        Self { lower: ticks.ceiling(price(lower)), upper: ticks.floor(price(upper)).max(Price(1)) }
    }

    pub fn contains(&self, price: Price) -> bool {
        (self.lower..=self.upper).contains(&price)
    }
}
