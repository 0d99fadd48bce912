//! Which trades are large enough for the block market, and which are major.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::limits::{MAX_ORDER_VALUE, MAX_RULE_QUANTITY, MAX_TICK_TABLE_ROWS};
use crate::reject;
use crate::rulebook::parameters::Parameters;
use crate::rulebook::rules::{RuleError, Rules, optional, percent, required};
use crate::time::TimeOfDay;
use crate::types::{Number, Rejection};

/// A percentage of the base shares: of a company with more than `large_company_shares`, and of any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BySize {
    /// The percentage for a large company.
    pub large: Number,
    /// The percentage for any other company.
    pub small: Number,
}

/// How long before its day the notice of a major trade of some size is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NoticePeriod {
    /// The least share of the company that it applies to.
    pub from_percent: Number,
    /// How many working days before the trade the notice is due.
    pub working_days: u8,
    /// The time on that day by which the seller must have filed it.
    pub filed_by: TimeOfDay,
    /// The time on that day by which the exchange must have published it.
    pub published_by: TimeOfDay,
}

/// The thresholds for one company.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sizes {
    pub base_shares: Decimal,
    major_percent: Decimal,
    block_percent: Option<Decimal>,
    order_multiple: Option<Decimal>,
    block_value: Option<Decimal>,
}

impl Sizes {
    pub fn resolve(given: &Parameters, rules: &Rules) -> Result<Self, RuleError> {
        let base_shares = required("base_shares", rules.base_shares)?;
        let large = required("large_company_shares", given.large_company_shares)?;
        let is_large = base_shares
            > large.within(0, MAX_RULE_QUANTITY, 0).map_err(RuleError::at("large_company_shares"))?;
        let own = |key, by: BySize| {
            percent(100)(if is_large { by.large } else { by.small }).map_err(RuleError::at(key))
        };
        Ok(Self {
            base_shares,
            major_percent: own("major_percent", required("major_percent", given.major_percent)?)?,
            block_percent: given.block_percent.map(|by| own("block_percent", by)).transpose()?,
            order_multiple: given.block_order_multiple.and_then(|multiple| multiple.0).map(Decimal::from),
            block_value: optional("block_value", given.block_value, |value| {
                value.within(0, MAX_ORDER_VALUE, 2)
            })?,
        })
    }

    fn shares(&self, percent: Decimal) -> Decimal {
        (self.base_shares * percent / Decimal::ONE_HUNDRED).normalize()
    }

    fn major_threshold(&self) -> String {
        format!(
            "{}, which is {}% of the {} base shares",
            self.shares(self.major_percent),
            self.major_percent,
            self.base_shares
        )
    }

    pub fn check_major(&self, quantity: Decimal) -> Result<(), String> {
        if quantity < self.shares(self.major_percent) {
            return Err(format!("{quantity} is not a major trade: that takes {}", self.major_threshold()));
        }
        if quantity > self.base_shares {
            return Err(format!("{quantity} is more than the {} base shares", self.base_shares));
        }
        Ok(())
    }

    /// A block is below a major trade, and passes any one of the tests that are set. `max_order` is the parent's.
    pub fn is_block(&self, quantity: Decimal, value: Decimal, max_order: Option<Decimal>) -> bool {
        let tests = [
            self.block_percent.map(|percent| quantity >= self.shares(percent)),
            self.order_multiple.zip(max_order).map(|(multiple, max)| quantity > multiple * max),
            self.block_value.map(|least| value > least),
        ];
        quantity < self.shares(self.major_percent) && (tests == [None; 3] || tests.contains(&Some(true)))
    }

    /// Rejects what [is no block](Self::is_block), and says why.
    pub fn check_block(
        &self,
        quantity: Decimal,
        value: Decimal,
        max_order: Option<Decimal>,
    ) -> Result<(), Rejection> {
        if self.is_block(quantity, value, max_order) {
            return Ok(());
        }
        let quantity = quantity.normalize();
        if quantity >= self.shares(self.major_percent) {
            reject!(BlockSize, "{quantity} is a major trade: a block is below {}", self.major_threshold());
        }
        let wanted = [
            self.block_percent.map(|percent| {
                format!("at least {}, which is {percent}% of the base shares", self.shares(percent))
            }),
            self.order_multiple.zip(max_order).map(|(multiple, max)| {
                format!("more than {}, which is {multiple} times the largest order", multiple * max)
            }),
            self.block_value.map(|least| format!("worth more than {least}")),
        ];
        let wanted = Vec::from_iter(wanted.into_iter().flatten()).join(", or ");
        reject!(BlockSize, "{quantity}, worth {}, is too small: a block is {wanted}", value.normalize())
    }

    /// The period that a major trade of this size needs, if there is any.
    pub fn notice_period(
        &self,
        given: &[NoticePeriod],
        quantity: Decimal,
    ) -> Result<Option<NoticePeriod>, String> {
        if given.len() > MAX_TICK_TABLE_ROWS {
            return Err(format!("it has {} lines, and may have {MAX_TICK_TABLE_ROWS}", given.len()));
        }
        given.iter().try_for_each(|period| percent(100)(period.from_percent).map(drop))?;
        let reached = given.iter().filter(|period| quantity >= self.shares(period.from_percent.0));
        Ok(reached.max_by_key(|period| period.from_percent).copied())
    }
}
