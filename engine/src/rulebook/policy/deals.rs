//! The `[deals]` table of a venue file.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::limits::{MAX_INSTALMENT_MONTHS, MAX_INSTALMENTS};
use crate::rulebook::rules::{RuleError, percent};
use crate::types::Number;

/// The venue's choices for block trades, major trades and physical offers. A deal keeps those of its trade's time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DealPolicy {
    /// The working days in which a buyer of goods pays the rest of the price. With none, it pays outside the venue.
    pub payment_working_days: Option<u8>,
    /// The working days in which goods are delivered: from that payment, or else from the trade.
    pub delivery_working_days: Option<u8>,
    /// What a buyer that defaults pays the seller, in percent of the value not delivered.
    pub buyer_penalty_percent: Number,
    /// What a seller that defaults pays the buyer, in percent of the value not delivered.
    pub seller_penalty_percent: Number,
    /// The schedule of a conditional major trade whose notice has none.
    pub instalments: Vec<Instalment>,
    /// Whether the trades of a block auction wait for the supervisor.
    pub confirm_block_auctions: bool,
    /// Whether a notice of goods is refused if it departs from the table of commodity groups.
    pub enforce_group_table: bool,
    /// Whether a notice with a notice period is refused after the working day of its filing.
    pub publish_on_filing_day: bool,
}

/// One payment of the deferred part of a conditional major trade's price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Instalment {
    /// The Solar Hijri months from the trade to when it is due.
    pub months: u16,
    /// Its share of the deferred part.
    pub percent: Number,
}

impl DealPolicy {
    /// Whether it makes sense on its own.
    pub fn check(&self) -> Result<(), RuleError> {
        percent(100)(self.buyer_penalty_percent).map_err(RuleError::at("buyer_penalty_percent"))?;
        percent(100)(self.seller_penalty_percent).map_err(RuleError::at("seller_penalty_percent"))?;
        if self.instalments.is_empty() { Ok(()) } else { Instalment::check_all(&self.instalments) }
    }
}

impl Instalment {
    /// Whether a schedule runs forward in time, and pays the whole of the deferred part.
    pub(crate) fn check_all(schedule: &[Self]) -> Result<(), RuleError> {
        let fault = |cause| Err(RuleError::at("instalments")(cause));
        if schedule.len() > MAX_INSTALMENTS {
            return fault(format!("there are {}, and may be {MAX_INSTALMENTS}", schedule.len()));
        }
        let (mut after, mut total) = (0, Decimal::ZERO);
        for &Self { months, percent: share } in schedule {
            if months <= after || months > MAX_INSTALMENT_MONTHS {
                return fault(format!(
                    "months must rise from 1 to at most {MAX_INSTALMENT_MONTHS}, and {months} does not"
                ));
            }
            if share.0.is_zero() {
                return fault(format!("the one after {months} months pays nothing"));
            }
            after = months;
            total += percent(100)(share).map_err(RuleError::at("instalments"))?;
        }
        if total != Decimal::ONE_HUNDRED {
            return fault(format!("they come to {}%, and not to 100%", Number(total)));
        }
        Ok(())
    }
}
