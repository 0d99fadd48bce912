//! The day's trading figures and the closing price that follows from them.

use rust_decimal::Decimal;

use crate::limits::MAX_DECIMALS;
use crate::types::{Grid, Price, Qty, Ticks, Trade, TradeKind, scaled};

/// Today's trades in one instrument, summed up.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DayStats {
    pub all: Turnover,
    /// Without the trades at the closing price, which would otherwise move it.
    before_close: Turnover,
    pub prices: Option<DayPrices>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Turnover {
    pub volume: Qty,
    /// In ticks times lots.
    pub value: i128,
}

impl Turnover {
    fn add(&mut self, price: Price, quantity: Qty) {
        self.volume += quantity;
        self.value += quantity.at(price);
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DayPrices {
    pub open: Price,
    pub high: Price,
    pub low: Price,
    pub last: Price,
    pub last_quantity: Qty,
}

impl DayStats {
    pub fn record(&mut self, &Trade { price, quantity, kind, .. }: &Trade) {
        self.all.add(price, quantity);
        if kind != TradeKind::AtClosingPrice {
            self.before_close.add(price, quantity);
        }
        let (open, high, low) = self
            .prices
            .map_or((price, price, price), |day| (day.open, day.high.max(price), day.low.min(price)));
        self.prices = Some(DayPrices { open, high, low, last: price, last_quantity: quantity });
    }

    /// The weighted average, with any volume short of `base_volume` counted at the previous close.
    /// Rounded once, to the nearest tick, half up.
    pub fn closing_price(
        &self,
        previous: Option<Decimal>,
        base_volume: Option<Decimal>,
        grid: &Grid,
        ticks: &Ticks,
    ) -> Option<Decimal> {
        let Turnover { volume, value } = self.before_close;
        if volume == Qty::ZERO {
            return previous;
        }
        let tick = scaled(grid.tick, MAX_DECIMALS);
        let lot = grid.lot.mantissa();
        let mut value = value * lot * tick;
        let mut volume = i128::from(volume.0) * lot;
        if let (Some(previous), Some(base_volume)) = (previous, base_volume) {
            let shortfall = (scaled(base_volume, grid.lot.scale()) - volume).max(0);
            value += shortfall * scaled(previous, MAX_DECIMALS);
            volume += shortfall;
        }
        Some(grid.price(ticks.nearest(value, volume * tick)))
    }
}
