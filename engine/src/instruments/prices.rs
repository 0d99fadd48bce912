//! The prices that follow from an instrument's rules, its book and its day.

use rust_decimal::Decimal;

use super::instrument::Instrument;
use crate::limits::MAX_DECIMALS;
use crate::messages::CancelCause;
use crate::reject;
use crate::types::{Band, BandWidth, Order, Phase, Price, Rejection, scaled};

impl Instrument {
    pub fn reference(&self) -> Option<Decimal> {
        self.own_reference.or(self.listed_reference)
    }

    /// The price of today's last trade.
    #[inline]
    pub fn last_price(&self) -> Option<Price> {
        self.day.stats.prices.map(|day| day.last)
    }

    /// The last price, or before the day's first trade the reference price.
    pub fn anchor(&self) -> Option<Decimal> {
        self.last_price().map(|last| self.rules().grid.price(last)).or(self.reference())
    }

    pub fn latest_price(&self) -> Option<Price> {
        self.anchor().map(|price| self.nearest(price))
    }

    /// The closing price if the session ended now.
    pub fn closing_price(&self) -> Option<Decimal> {
        if self.day.corrected_close.is_some() {
            return self.day.corrected_close;
        }
        if let Some(contract) = &self.contract {
            let without_trades =
                if contract.awaits_price { None } else { contract.fallback_price.or(self.reference()) };
            return self.live_settlement_price().or(without_trades);
        }
        self.day.stats.closing_price(
            self.reference(),
            self.rules().base_volume,
            &self.rules().grid,
            &self.ticks,
        )
    }

    /// The one price that trades, in the phase that has one.
    #[inline]
    pub fn fixed_price(&self) -> Option<Price> {
        if self.phase != Phase::AtClosingPrice {
            return None;
        }
        self.closing.map(|closing| self.nearest(closing.price))
    }

    /// The prices at which the next order may trade without an auction.
    #[inline]
    pub fn dynamic_band(&self) -> Option<Band> {
        let percent = self.rules().dynamic_band_percent?;
        if self.phase != Phase::Continuous {
            return None;
        }
        Some(Band::around(self.anchor()?, BandWidth::even(percent), &self.rules().grid, &self.ticks))
    }

    /// Rejects a price of the operator's that today's band would not let trade.
    pub fn check_within_limits(&self, price: Decimal) -> Result<(), Rejection> {
        let grid = &self.rules().grid;
        let [lower, upper] = match self.band {
            Some(band) => [band.lower, band.upper].map(|limit| grid.price(limit)),
            None => [grid.tick, grid.max_price()],
        };
        if !(lower..=upper).contains(&price) {
            reject!(PriceBand, "{price} is outside today's limits, {lower} to {upper}");
        }
        Ok(())
    }

    /// Why an order could not come in under today's band and ticks.
    pub fn misfit(&self, order: &Order) -> Option<CancelCause> {
        match order.limit()? {
            limit if self.band.is_some_and(|band| !band.contains(limit)) => Some(CancelCause::OutsideBand),
            limit => (!self.ticks.allows(limit)).then_some(CancelCause::OffTick),
        }
    }

    /// A reference price need not be on the tick.
    pub fn nearest(&self, price: Decimal) -> Price {
        self.ticks.nearest(scaled(price, MAX_DECIMALS), scaled(self.rules().grid.tick, MAX_DECIMALS))
    }
}
