//! Fees on the value of a trade.

use rust_decimal::{Decimal, RoundingStrategy};

use crate::check_name;
use crate::limits::{MAX_FEES, MAX_RATE_DECIMALS};
use crate::rulebook::Number;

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
        self.rates.iter().map(|rate| (value * rate).round_dp_with_strategy(self.decimals, rounding)).sum()
    }
}
