//! The `[alerts]` table of a venue file.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::limits::{MAX_CALENDAR_WARNING_DAYS, MAX_CALL_MINUTES, MAX_PERCENT_DECIMALS};
use crate::rulebook::rules::RuleError;
use crate::types::Number;

/// What raises an alert.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlertPolicy {
    /// A trade is late within this many minutes of the close.
    pub late_trade_minutes: u16,
    /// How far late trades may move a closing or settlement price.
    pub late_trade_percent: Number,
    /// For how many working days after its own a spot price is good.
    pub spot_price_working_days: u8,
    /// How many days before the last listed holiday the warning begins.
    pub calendar_days: u16,
}

impl Default for AlertPolicy {
    fn default() -> Self {
        Self {
            late_trade_minutes: 15,
            late_trade_percent: Number(Decimal::ONE),
            spot_price_working_days: 1,
            calendar_days: 60,
        }
    }
}

impl AlertPolicy {
    /// Whether it makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        let at_most =
            |key, value: u16, max: u16| Number(value.into()).within(0, max, 0).map_err(RuleError::at(key));
        at_most("late_trade_minutes", self.late_trade_minutes, MAX_CALL_MINUTES)?;
        at_most("calendar_days", self.calendar_days, MAX_CALENDAR_WARNING_DAYS)?;
        self.late_trade_percent
            .within(0, 100, MAX_PERCENT_DECIMALS)
            .map_err(RuleError::at("late_trade_percent"))?;
        Ok(())
    }
}
