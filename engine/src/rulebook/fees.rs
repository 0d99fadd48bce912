//! Fees on the value of a trade.

use rust_decimal::{Decimal, RoundingStrategy};

use super::setup::check_name;
use crate::limits::{MAX_FEES, MAX_RATE_DECIMALS};
use crate::types::{Number, decimal};

/// Rounding at most doubles a fee, so below this a seller's fees never exceed its proceeds.
const MAX_TOTAL_RATE: Decimal = Decimal::from_parts(5, 0, 0, false, 1);

/// Of a client account's fees, the one of this name is its broker's.
const BROKERS: &str = "broker";

/// What each side pays: one rate for each component, rounded separately.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fees {
    names: Vec<String>,
    rates: Vec<Decimal>,
    pub decimals: u32,
}

impl Fees {
    pub fn new<'a>(
        components: impl Iterator<Item = (&'a String, &'a Number)> + Clone,
        decimals: u32,
    ) -> Result<Self, String> {
        let rate = |(name, rate): (&String, &Number)| {
            check_name(name)?;
            rate.within(0, MAX_TOTAL_RATE, MAX_RATE_DECIMALS).map_err(|cause| format!("{name}: {cause}"))
        };
        let names = components.clone().map(|(name, _)| name.clone()).collect();
        let rates: Vec<Decimal> = components.map(rate).collect::<Result<_, _>>()?;
        if rates.len() > MAX_FEES || rates.iter().sum::<Decimal>() > MAX_TOTAL_RATE {
            return Err(format!(
                "there may be at most {MAX_FEES} rates, adding up to at most {MAX_TOTAL_RATE}"
            ));
        }
        Ok(Self { names, rates, decimals })
    }

    pub fn rates(&self) -> impl Iterator<Item = (&str, Decimal)> {
        self.names.iter().map(String::as_str).zip(self.rates.iter().copied())
    }

    /// The fee on a trade worth `value`, for a broker that pays `share` of the list rates.
    pub fn charge(&self, value: Decimal, share: Decimal) -> Decimal {
        if self.rates.is_empty() {
            return Decimal::ZERO;
        }
        self.sum(value * share, RoundingStrategy::MidpointAwayFromZero)
    }

    /// The fee on a client account's trade. A discount leaves its broker's part whole.
    pub fn charge_client(&self, value: Decimal, share: Decimal) -> Decimal {
        self.charge(value, share) - self.brokers_part(value * share) + self.brokers_part(value)
    }

    pub fn brokers_part(&self, value: Decimal) -> Decimal {
        self.rates()
            .find(|(name, _)| *name == BROKERS)
            .map_or(Decimal::ZERO, |(_, rate)| self.round(value * rate))
    }

    pub fn round(&self, amount: Decimal) -> Decimal {
        amount.round_dp_with_strategy(self.decimals, RoundingStrategy::MidpointAwayFromZero)
    }

    /// Per lot worth `value`, an amount that covers the fee however an order's fills are split.
    pub fn ceiling(&self, value: Decimal) -> Decimal {
        self.sum(value, RoundingStrategy::AwayFromZero)
    }

    fn sum(&self, value: Decimal, rounding: RoundingStrategy) -> Decimal {
        self.small_sum(value, rounding).unwrap_or_else(|| self.any_sum(value, rounding))
    }

    /// Sums the rounded components in 64-bit integers, if they fit.
    fn small_sum(&self, value: Decimal, rounding: RoundingStrategy) -> Option<Decimal> {
        let units = u64::try_from(value.mantissa()).ok()?;
        let total = self.rates.iter().try_fold(0_u64, |total, rate| {
            let unit = 10_u64.checked_pow((value.scale() + rate.scale()).checked_sub(self.decimals)?)?;
            let nudge = if rounding == RoundingStrategy::AwayFromZero { unit - 1 } else { unit / 2 };
            total.checked_add(
                units.checked_mul(u64::try_from(rate.mantissa()).ok()?)?.checked_add(nudge)? / unit,
            )
        })?;
        Some(decimal(total.into(), self.decimals))
    }

    fn any_sum(&self, value: Decimal, rounding: RoundingStrategy) -> Decimal {
        self.rates.iter().map(|rate| (value * rate).round_dp_with_strategy(self.decimals, rounding)).sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn integers_round_as_decimals_do(units in any::<i64>(), bits in 0..60, scale in 0..6_u32, rate in 0..500_i64, decimals in 0..3_u32) {
            let fees = Fees { names: Vec::new(), rates: vec![Decimal::new(rate, 3), Decimal::new(5, 2)], decimals };
            let value = Decimal::new(units >> bits, scale);
            for rounding in [RoundingStrategy::AwayFromZero, RoundingStrategy::MidpointAwayFromZero] {
                prop_assert_eq!(fees.sum(value, rounding), fees.any_sum(value, rounding));
            }
        }
    }
}
