//! The margin formulas.

use rust_decimal::Decimal;

use super::contract::Mean;
use crate::rulebook::{ContractRules, Strike};

/// For one contract: either side of a future, or a written option.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Margins {
    /// To open it.
    pub initial: Decimal,
    /// To keep it past a close.
    pub required: Decimal,
    /// With less there is a margin call.
    pub maintenance: Decimal,
}

fn part(percent: Decimal, whole: Decimal) -> Decimal {
    percent * whole / Decimal::ONE_HUNDRED
}

impl Margins {
    /// `price` is the mean of the settlement prices of the underlying's maturities.
    pub fn of_future(rules: &ContractRules, price: Mean) -> Self {
        let step = rules.margin.step;
        // One division, so that a mean which has no end cannot fall short of a step.
        let steps = (price.sum * rules.size / (Decimal::from(price.count) * step)).floor();
        let initial = part(rules.margin.percent, (steps + Decimal::ONE) * step);
        Self { initial, required: initial, maintenance: part(rules.margin.maintenance_percent, initial) }
    }

    pub fn of_option(rules: &ContractRules, strike: Strike, spot: Decimal, closing: Option<Decimal>) -> Self {
        let gain = strike.gain(spot);
        let step = rules.margin.step;
        let risk = part(rules.margin.percent, spot) + gain.min(Decimal::ZERO);
        let risk = risk.max(part(rules.margin.strike_percent, strike.price));
        let initial = ((risk * rules.size / step).floor() + Decimal::ONE) * step;
        let required = (risk + closing.unwrap_or_default().max(gain)) * rules.size;
        Self { initial, required, maintenance: part(rules.margin.maintenance_percent, required) }
    }
}
