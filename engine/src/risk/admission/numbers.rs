//! Prices and quantities against the tick, the lot, the band and the size limits.

use rust_decimal::Decimal;

use super::Admission;
use crate::limits::{MAX_ORDER_LOTS, MAX_ORDER_VALUE};
use crate::reject;
use crate::types::{OffGrid, Price, Qty, Rejection, Side};

impl Admission<'_> {
    #[inline(always)]
    pub fn admit_value(&self, price: Price, quantity: Qty) -> Result<(), Rejection> {
        let grid = &self.instrument.rules().grid;
        if grid.units(price, quantity) > MAX_ORDER_VALUE.into() {
            let max =
                Decimal::from_i128_with_scale(MAX_ORDER_VALUE.into(), grid.tick.scale() + grid.lot.scale());
            let [quantity, price, max] =
                [grid.quantity(quantity), grid.price(price), max].map(|each| each.normalize());
            reject!(OrderValue, "{quantity} at {price} is worth more than {max}");
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn admit_tick(&self, price: Decimal) -> Result<Price, Rejection> {
        match self.instrument.rules().grid.ticks(price) {
            Ok(ticks) if self.instrument.ticks.allows(ticks) => Ok(ticks),
            _ => self.admit_off_tick(price),
        }
    }

    #[cold]
    fn admit_off_tick(&self, price: Decimal) -> Result<Price, Rejection> {
        let grid = &self.instrument.rules().grid;
        match grid.ticks(price) {
            // A competition's best bid binds, whatever the tick has become since.
            Ok(ticks) if self.binding_price == Some(ticks) => Ok(ticks),
            Err(OffGrid::NotPositive) => reject!(PriceRange, "{price} is not above zero"),
            Err(OffGrid::TooLarge) => {
                reject!(PriceRange, "{price} is too high: no price may exceed {}", grid.max_price())
            }
            Ok(_) | Err(OffGrid::NotAMultiple) => {
                let below = price.checked_div(grid.tick).and_then(|ticks| i64::try_from(ticks).ok());
                let step = grid.price(Price(self.instrument.ticks.step(Price(below.unwrap_or(i64::MAX)))));
                reject!(PriceTick, "{price} is not a multiple of the tick {}", step.normalize())
            }
        }
    }

    #[inline(always)]
    pub(super) fn admit_price(&self, price: Decimal) -> Result<Price, Rejection> {
        let ticks = self.admit_tick(price)?;
        let shown = |limit| self.instrument.rules().grid.price(limit).normalize();
        // After a reopening, the closing price can lie outside the band.
        match self.instrument.band {
            Some(_) if self.instrument.fixed_price() == Some(ticks) => Ok(ticks),
            Some(band) if ticks > band.upper => {
                reject!(PriceBand, "{price} is above today's upper limit {}", shown(band.upper))
            }
            Some(band) if ticks < band.lower => {
                reject!(PriceBand, "{price} is below today's lower limit {}", shown(band.lower))
            }
            _ => Ok(ticks),
        }
    }

    #[inline(always)]
    pub(super) fn admit_lots(&self, quantity: Decimal) -> Result<Qty, Rejection> {
        let grid = &self.instrument.rules().grid;
        match grid.lots(quantity) {
            Ok(lots) => Ok(lots),
            Err(OffGrid::NotPositive) => reject!(QuantityMin, "{quantity} is not above zero"),
            Err(OffGrid::TooLarge) => {
                reject!(QuantityMax, "{quantity} is above {MAX_ORDER_LOTS} lots of {}", grid.lot)
            }
            Err(OffGrid::NotAMultiple) => {
                reject!(QuantityLot, "{quantity} is not a multiple of the lot {}", grid.lot)
            }
        }
    }

    /// `before` is the order's size so far. A maximum that was lowered since never stops a reduction.
    #[inline(always)]
    pub(super) fn admit_size(&self, side: Side, lots: Qty, before: Qty) -> Result<(), Rejection> {
        let rules = self.instrument.rules();
        let quantity = rules.grid.quantity(lots);
        if let Some(min) = rules.min_order_qty.filter(|&min| quantity < min) {
            reject!(QuantityMin, "{} is below the minimum order {min}", quantity.normalize());
        }
        if lots <= before {
            return Ok(());
        }
        if let Some(max) = rules.max_order_qty.filter(|&max| quantity > max) {
            reject!(QuantityMax, "{} is above the maximum order {max}", quantity.normalize());
        }
        if let Some(max) = rules.max_buy_qty.filter(|&max| side == Side::Buy && quantity > max) {
            reject!(QuantityMax, "{} is above the maximum buy {max}", quantity.normalize());
        }
        Ok(())
    }
}
