//! Integer prices and quantities, and the grid that ties them to decimals.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Sub, SubAssign};

use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use crate::limits::{MAX_CONTRACT_DECIMALS, MAX_ORDER_LOTS, MAX_PRICE};
use crate::rulebook::Number;

/// An average price has this many more decimal places than the tick.
const AVERAGE_EXTRA_DECIMALS: u32 = 6;

/// A price, in ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Price(pub i64);

/// A quantity, in lots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Qty(pub u64);

impl Qty {
    pub const ZERO: Self = Self(0);

    pub(crate) fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// The value of this quantity at `price`, in ticks times lots.
    pub(crate) fn at(self, price: Price) -> i128 {
        i128::from(self.0) * i128::from(price.0)
    }
}

impl Add for Qty {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Qty {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl AddAssign for Qty {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Qty {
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
}

impl Grid {
    #[inline]
    pub fn price(&self, price: Price) -> Decimal {
        Decimal::from_i128_with_scale(i128::from(price.0) * self.tick.mantissa(), self.tick.scale())
    }

    #[inline]
    pub fn quantity(&self, quantity: Qty) -> Decimal {
        Decimal::from_i128_with_scale(i128::from(quantity.0) * self.lot.mantissa(), self.lot.scale())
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
        (i128::from(price.0) * self.tick.mantissa())
            .saturating_mul(self.size.into())
            .saturating_mul(i128::from(quantity.0) * self.lot.mantissa())
    }

    /// Money for a value in ticks times lots.
    #[inline]
    pub(crate) fn money(&self, value: i128) -> Decimal {
        let mantissa = value * self.tick.mantissa() * self.lot.mantissa() * i128::from(self.size);
        Decimal::from_i128_with_scale(mantissa, self.tick.scale() + self.lot.scale())
    }

    /// The average price of `quantity` that cost `value`; zero for no quantity.
    #[inline]
    pub(crate) fn average(&self, value: i128, quantity: Qty) -> Decimal {
        if quantity == Qty::ZERO {
            return Decimal::ZERO;
        }
        let total = Decimal::from_i128_with_scale(value * self.tick.mantissa(), self.tick.scale());
        let places = self.tick.scale() + AVERAGE_EXTRA_DECIMALS;
        (total / Decimal::from(quantity.0))
            .round_dp_with_strategy(places, RoundingStrategy::MidpointAwayFromZero)
    }

    #[inline]
    pub(crate) fn ticks(&self, price: Decimal) -> Result<Price, OffGrid> {
        let ticks = steps(price, self.tick)?;
        let fits = price <= self.max_price();
        i64::try_from(ticks).ok().filter(|_| fits).map(Price).ok_or(OffGrid::TooLarge)
    }

    #[inline]
    pub(crate) fn lots(&self, quantity: Decimal) -> Result<Qty, OffGrid> {
        steps(quantity, self.lot)
            .and_then(|lots| if lots <= MAX_ORDER_LOTS { Ok(Qty(lots)) } else { Err(OffGrid::TooLarge) })
    }
}

#[inline]
fn steps(value: Decimal, step: Decimal) -> Result<u64, OffGrid> {
    if value.is_zero() || value.is_sign_negative() {
        return Err(OffGrid::NotPositive);
    }
    let value = if value.scale() > step.scale() { value.normalize() } else { value };
    if value.scale() > step.scale() {
        return Err(OffGrid::NotAMultiple);
    }
    let units = u64::try_from(scaled(value, step.scale())).map_err(|_| OffGrid::TooLarge)?;
    let step = u64::try_from(step.mantissa()).map_err(|_| OffGrid::NotAMultiple)?;
    if units.is_multiple_of(step) { Ok(units / step) } else { Err(OffGrid::NotAMultiple) }
}

/// `value` counted in units of `10^-decimals`. It must have no more places than that.
#[inline]
pub(crate) fn scaled(value: Decimal, decimals: u32) -> i128 {
    let value = if value.scale() > decimals { value.normalize() } else { value };
    value.mantissa() * 10_i128.pow(decimals - value.scale())
}
