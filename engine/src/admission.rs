//! The first room: whether an instrument takes an order at all, whoever sends it.

use rust_decimal::Decimal;

use crate::instrument::Instrument;
use crate::limits::{MAX_ORDER_LOTS, MAX_ORDER_VALUE, MAX_PRICE};
use crate::units::OffGrid;
use crate::{Phase, Price, Qty, Refusal, Side, TimeInForce, refuse};

impl Instrument {
    pub fn admit_phase(&self, time_in_force: TimeInForce) -> Result<(), Refusal> {
        let symbol = &self.symbol;
        match self.phase {
            Phase::Closed => refuse!(MarketClosed, "{symbol} is outside its trading hours"),
            Phase::Halted => refuse!(Halted, "{symbol} is halted"),
            Phase::PreOpening if time_in_force != TimeInForce::Day => {
                refuse!(
                    TimeInForce,
                    "{symbol} is in pre-opening, where an {time_in_force} order cannot trade"
                )
            }
            _ if !self.rules().time_in_force.contains(&time_in_force) => {
                refuse!(TimeInForce, "{symbol} takes no {time_in_force} orders")
            }
            _ => Ok(()),
        }
    }

    /// Puts a price and a quantity on the grid.
    pub fn admit_terms(&self, price: Decimal, quantity: Decimal) -> Result<(Price, Qty), Refusal> {
        let (ticks, lots) = (self.admit_price(price)?, self.admit_lots(quantity)?);
        let grid = &self.rules().grid;
        if grid.price(ticks).mantissa().saturating_mul(grid.quantity(lots).mantissa())
            > MAX_ORDER_VALUE.into()
        {
            let max =
                Decimal::from_i128_with_scale(MAX_ORDER_VALUE.into(), grid.tick.scale() + grid.lot.scale());
            refuse!(OrderValue, "{quantity} at {price} is worth more than {}", max.normalize());
        }
        Ok((ticks, lots))
    }

    fn admit_price(&self, price: Decimal) -> Result<Price, Refusal> {
        let grid = &self.rules().grid;
        let ticks = match grid.ticks(price) {
            Ok(ticks) => ticks,
            Err(OffGrid::NotPositive) => refuse!(PriceRange, "{price} is not above zero"),
            Err(OffGrid::TooLarge) => {
                refuse!(PriceRange, "{price} is too high: no price may exceed {MAX_PRICE}")
            }
            Err(OffGrid::NotAMultiple) => {
                refuse!(PriceTick, "{price} is not a multiple of the tick {}", grid.tick)
            }
        };
        match self.band {
            Some(band) if ticks > band.upper => {
                refuse!(
                    PriceBand,
                    "{price} is above today's upper limit {}",
                    grid.price(band.upper).normalize()
                )
            }
            Some(band) if ticks < band.lower => {
                refuse!(
                    PriceBand,
                    "{price} is below today's lower limit {}",
                    grid.price(band.lower).normalize()
                )
            }
            _ => Ok(ticks),
        }
    }

    fn admit_lots(&self, quantity: Decimal) -> Result<Qty, Refusal> {
        let grid = &self.rules().grid;
        match grid.lots(quantity) {
            Ok(lots) => Ok(lots),
            Err(OffGrid::NotPositive) => refuse!(QuantityMin, "{quantity} is not above zero"),
            Err(OffGrid::TooLarge) => {
                refuse!(QuantityMax, "{quantity} is above {MAX_ORDER_LOTS} lots of {}", grid.lot)
            }
            Err(OffGrid::NotAMultiple) => {
                refuse!(QuantityLot, "{quantity} is not a multiple of the lot {}", grid.lot)
            }
        }
    }

    /// `before` is the order's size so far. A maximum that was lowered since never stops a reduction.
    pub fn admit_size(&self, side: Side, lots: Qty, before: Qty) -> Result<(), Refusal> {
        let rules = self.rules();
        let quantity = rules.grid.quantity(lots);
        if let Some(min) = rules.min_order_qty.filter(|&min| quantity < min) {
            refuse!(QuantityMin, "{} is below the minimum order {min}", quantity.normalize());
        }
        if lots <= before {
            return Ok(());
        }
        if let Some(max) = rules.max_order_qty.filter(|&max| quantity > max) {
            refuse!(QuantityMax, "{} is above the maximum order {max}", quantity.normalize());
        }
        if let Some(max) = rules.max_buy_qty.filter(|&max| side == Side::Buy && quantity > max) {
            refuse!(QuantityMax, "{} is above the maximum buy {max}", quantity.normalize());
        }
        Ok(())
    }
}
