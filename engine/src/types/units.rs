//! Integer prices and quantities, and the grid that ties them to decimals.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Sub, SubAssign};

use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use super::number::Number;
use crate::limits::{MAX_CONTRACT_DECIMALS, MAX_ORDER_LOTS, MAX_PRICE};

/// An average price has this many more decimal places than the tick.
const AVERAGE_EXTRA_DECIMALS: u32 = 6;

/// A price, in ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Price(pub i64);

/// A quantity, in lots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Qty(pub u64);

impl Qty {
    /// No lots.
    pub const ZERO: Self = Self(0);

    pub(crate) fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// The value of this quantity at `price`, in ticks times lots.
    #[inline]
    pub(crate) fn at(self, price: Price) -> i128 {
        i128::from(self.0) * i128::from(price.0)
    }
}

impl Add for Qty {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Qty {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl AddAssign for Qty {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Qty {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Sum for Qty {
    fn sum<I: Iterator<Item = Self>>(quantities: I) -> Self {
        quantities.fold(Self::ZERO, Add::add)
    }
}

/// Why a decimal is no whole count of ticks or lots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OffGrid {
    NotPositive,
    NotAMultiple,
    TooLarge,
}

/// An instrument's tick and lot, and how many of the things that a price is for are in one of its quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub(crate) tick: Decimal,
    pub(crate) lot: Decimal,
    pub(crate) size: u32,
    /// The tick and the lot, each counted in its last decimal place.
    tick_units: u64,
    lot_units: u64,
    max_ticks: u64,
}

impl Grid {
    /// The tick and the lot must be above zero.
    pub(crate) fn new(tick: Decimal, lot: Decimal, size: u32) -> Self {
        let [tick_units, lot_units] =
            [tick, lot].map(|step| u64::try_from(step.mantissa()).unwrap_or(u64::MAX));
        let most = scaled((MAX_PRICE / u64::from(size)).into(), tick.scale()) / tick.mantissa();
        Self {
            tick,
            lot,
            size,
            tick_units,
            lot_units,
            max_ticks: i64::try_from(most).unwrap_or(i64::MAX) as u64,
        }
    }

    /// A price in ticks, as a decimal.
    #[inline]
    pub fn price(&self, price: Price) -> Decimal {
        decimal(i128::from(price.0) * i128::from(self.tick_units), self.tick.scale())
    }

    /// A quantity in lots, as a decimal.
    #[inline]
    pub fn quantity(&self, quantity: Qty) -> Decimal {
        decimal((u128::from(quantity.0) * u128::from(self.lot_units)) as i128, self.lot.scale())
    }

    #[inline]
    pub(crate) fn max_price(&self) -> Decimal {
        (MAX_PRICE / u64::from(self.size)).into()
    }

    /// A price of a contract or its underlying that need not be on the tick.
    pub(crate) fn contract_price(&self, price: Number) -> Result<Decimal, String> {
        price.within(Decimal::new(1, MAX_CONTRACT_DECIMALS), self.max_price(), MAX_CONTRACT_DECIMALS)
    }

    /// What one trade is worth.
    pub fn value(&self, price: Price, quantity: Qty) -> Decimal {
        self.money(quantity.at(price))
    }

    /// Price times quantity, each counted in its last decimal place.
    #[inline]
    pub(crate) fn units(&self, price: Price, quantity: Qty) -> i128 {
        let factors = [self.tick_units, self.size.into(), quantity.0, self.lot_units];
        match factors.into_iter().try_fold(price.0 as u64, u64::checked_mul) {
            Some(units) => units.into(),
            None => {
                factors.into_iter().fold(price.0.into(), |units, factor| units.saturating_mul(factor.into()))
            }
        }
    }

    /// Money for a value in ticks times lots.
    #[inline]
    pub(crate) fn money(&self, value: i128) -> Decimal {
        let factors = [self.tick_units, self.lot_units, self.size.into()];
        let small =
            u64::try_from(value).ok().and_then(|value| factors.into_iter().try_fold(value, u64::checked_mul));
        let mantissa = small.map_or_else(
            || factors.into_iter().fold(value, |value, factor| value * i128::from(factor)),
            i128::from,
        );
        decimal(mantissa, self.tick.scale() + self.lot.scale())
    }

    /// The average price of `quantity` that cost `value`; zero for no quantity.
    #[inline]
    pub(crate) fn average(&self, value: i128, quantity: Qty) -> Decimal {
        if quantity == Qty::ZERO {
            return Decimal::ZERO;
        }
        if let Ok(value) = i64::try_from(value)
            && (value as u64).is_multiple_of(quantity.0)
        {
            return self.price(Price((value as u64 / quantity.0) as i64));
        }
        let total = Decimal::from_i128_with_scale(value * self.tick.mantissa(), self.tick.scale());
        let places = self.tick.scale() + AVERAGE_EXTRA_DECIMALS;
        (total / Decimal::from(quantity.0))
            .round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
    }

    #[inline]
    pub(crate) fn ticks(&self, price: Decimal) -> Result<Price, OffGrid> {
        steps(price, self.tick.scale(), self.tick_units).and_then(|ticks| {
            if ticks <= self.max_ticks { Ok(Price(ticks as i64)) } else { Err(OffGrid::TooLarge) }
        })
    }

    #[inline]
    pub(crate) fn lots(&self, quantity: Decimal) -> Result<Qty, OffGrid> {
        steps(quantity, self.lot.scale(), self.lot_units)
            .and_then(|lots| if lots <= MAX_ORDER_LOTS { Ok(Qty(lots)) } else { Err(OffGrid::TooLarge) })
    }
}

/// [`Decimal::from_i128_with_scale`], without a call for what fits 64 bits.
#[inline(always)]
pub(crate) fn decimal(mantissa: i128, scale: u32) -> Decimal {
    match u64::try_from(mantissa) {
        Ok(small) => Decimal::from_parts(small as u32, (small >> 32) as u32, 0, false, scale),
        Err(_) => Decimal::from_i128_with_scale(mantissa, scale),
    }
}

/// How many times `value` holds a step of `step` units of `10^-decimals`.
#[inline(always)]
fn steps(value: Decimal, decimals: u32, step: u64) -> Result<u64, OffGrid> {
    let units = match u64::try_from(value.mantissa()) {
        Ok(units @ 1..) if value.scale() == decimals => units,
        _ => units_of(value, decimals)?,
    };
    match step {
        1 => Ok(units),
        _ if units.is_multiple_of(step) => Ok(units / step),
        _ => Err(OffGrid::NotAMultiple),
    }
}

fn units_of(value: Decimal, decimals: u32) -> Result<u64, OffGrid> {
    if value.is_zero() || value.is_sign_negative() {
        return Err(OffGrid::NotPositive);
    }
    if value.scale() > decimals && value.normalize().scale() > decimals {
        return Err(OffGrid::NotAMultiple);
    }
    u64::try_from(scaled(value, decimals)).map_err(|_| OffGrid::TooLarge)
}

/// `value` counted in units of `10^-decimals`. It must have no more places than that.
#[inline]
pub(crate) fn scaled(value: Decimal, decimals: u32) -> i128 {
    let value = if value.scale() > decimals { value.normalize() } else { value };
    value.mantissa() * 10_i128.pow(decimals - value.scale())
}
