//! The rules of a staged offer of goods.

use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;

use super::{Sale, amount, price};
use crate::rulebook::parameters::Parameters;
use crate::rulebook::rules::{RuleError, Rules, percent, required};
use crate::rulebook::setup::check_text;
use crate::types::{Number, Price};

/// The units of goods that are counted. All others are weighed or measured.
const COUNTED_UNITS: [&str; 8] = ["piece", "pieces", "unit", "units", "head", "عدد", "قطعه", "دستگاه"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StagedRules {
    pub sale: Sale,
    /// Reference data, by name.
    pub goods: Vec<(&'static str, String)>,
    /// Whether the goods come only in whole units.
    pub is_counted: bool,
    pub min_for_price_discovery: Decimal,
    pub min_per_customer: Decimal,
    pub min_per_broker: Decimal,
    pub tolerance_percent: Decimal,
    pub price_cap: Option<Price>,
    pub max_purchase: Option<Decimal>,
    pub prepayment_percent: Decimal,
    pub green: SignedDuration,
    pub yellow: SignedDuration,
    pub yellow_rounds: u8,
    pub red: SignedDuration,
    pub supervised: bool,
}

impl StagedRules {
    pub(super) fn resolve(given: &Parameters, rules: &Rules) -> Result<Self, RuleError> {
        let seconds = |key, count: Option<u16>| {
            required(key, count.filter(|&count| count > 0))
                .map(|count| SignedDuration::from_secs(count.into()))
        };
        let share =
            |key, given: Option<Number>| percent(100)(given.unwrap_or_default()).map_err(RuleError::at(key));
        let named = [
            ("commodity", &given.commodity),
            ("commodity_fa", &given.commodity_fa),
            ("hall", &given.hall),
            ("unit", &given.unit),
        ];
        let checked = |(key, text): (_, &Option<String>)| {
            text.clone().map(|text| check_text("it", &text).map(|()| (key, text)).map_err(RuleError::at(key)))
        };
        let offer = Self {
            sale: Sale::resolve(given, rules)?,
            goods: named.into_iter().filter_map(checked).collect::<Result<_, _>>()?,
            is_counted: given
                .unit
                .as_ref()
                .is_some_and(|unit| COUNTED_UNITS.contains(&&*unit.trim().to_lowercase())),
            min_for_price_discovery: amount("min_for_price_discovery", given.min_for_price_discovery)?,
            min_per_customer: amount("min_per_customer", given.min_per_customer)?,
            min_per_broker: amount("min_per_broker", given.min_per_broker)?,
            tolerance_percent: share("tolerance_percent", given.tolerance_percent)?,
            price_cap: given.price_cap.map(|_| price("price_cap", given.price_cap, rules)).transpose()?,
            max_purchase: given
                .max_purchase
                .map(|_| amount("max_purchase", given.max_purchase))
                .transpose()?,
            prepayment_percent: share("prepayment_percent", given.prepayment_percent)?,
            green: seconds("green_seconds", given.green_seconds)?,
            yellow: seconds("yellow_seconds", given.yellow_seconds)?,
            yellow_rounds: required("yellow_rounds", given.yellow_rounds.filter(|&rounds| rounds > 0))?,
            red: seconds("red_seconds", given.red_seconds)?,
            supervised: given.supervised.unwrap_or(false),
        };
        let quantity = rules.grid.quantity(offer.sale.quantity);
        let min_offer = amount("min_offer", given.min_offer)?;
        let least = [
            ("min_offer", min_offer),
            ("min_for_price_discovery", offer.min_for_price_discovery),
            ("min_per_broker", offer.min_per_broker),
        ];
        if let Some((rule, least)) = least.into_iter().find(|(_, least)| quantity < *least) {
            return Err(RuleError::at("quantity")(format!(
                "{quantity} is below the group's {rule} of {least}"
            )));
        }
        if let Some(cap) = offer.price_cap.filter(|&cap| cap < offer.sale.base_price) {
            let [cap, base] = [cap, offer.sale.base_price].map(|price| rules.grid.price(price));
            return Err(RuleError::at("price_cap")(format!("{cap} is below the base price {base}")));
        }
        if let Some(most) = offer.max_purchase.filter(|&most| most < offer.min_per_broker.max(rules.grid.lot))
        {
            let least = offer.min_per_broker.max(rules.grid.lot);
            return Err(RuleError::at("max_purchase")(format!(
                "{most} is below the least that a broker may buy, {least}"
            )));
        }
        Ok(offer)
    }

    /// The latest opening that leaves time for every stage from green to blue.
    pub(super) fn latest_opening(&self, close: Timestamp) -> (Timestamp, String) {
        let longest = self.green + self.yellow * i32::from(self.yellow_rounds) + self.red;
        (
            close - longest - SignedDuration::from_secs(1),
            "with time for its stages before the close".to_owned(),
        )
    }
}
