//! What a listing takes from its parent share, or from its commodity group.

use rust_decimal::Decimal;

use super::MechanismKind;
use super::groups::Group;
use crate::rulebook::parameters::Parameters;
use crate::rulebook::rules::{RuleError, required};
use crate::rulebook::setup::Listing;
use crate::types::{Number, TickRow};

macro_rules! only {
    ($from:expr, $($key:ident),*) => {
        Parameters { $($key: $from.$key.clone(),)* ..Parameters::default() }
    };
}

impl Listing {
    /// The listing with all that it inherits. `parent_of` finds a share, and its parameters in force.
    pub(crate) fn completed<'a>(
        &self,
        groups: &[Group],
        parent_of: impl FnOnce(&str) -> Option<(&'a str, Parameters)>,
    ) -> Result<Self, RuleError> {
        let own = &self.parameters;
        let (asset, parameters) = match own.mechanism {
            None => return Ok(self.clone()),
            Some(MechanismKind::StagedOffer) => {
                let group = own
                    .group
                    .as_ref()
                    .map(|name| name.parameters(groups))
                    .transpose()
                    .map_err(RuleError::at("group"))?;
                required("group", group.as_ref().map(drop).or(own.lot.map(drop)))?;
                // Offers have no end of symbols, and an asset is for ever.
                (own.market.as_deref(), group.unwrap_or_default().overlaid(own))
            }
            Some(kind) => {
                let name = required("parent", own.parent.as_deref())?;
                let (asset, parent) = parent_of(name)
                    .ok_or_else(|| RuleError::at("parent")(format!("{name} is not listed")))?;
                if parent.mechanism.is_some() || parent.contract.is_some() {
                    return Err(RuleError::at("parent")(format!("{name} is not a share with an order book")));
                }
                if parent.base_shares.is_none_or(|shares| shares.0.is_none()) {
                    return Err(RuleError::at("parent")(format!(
                        "{name} needs base_shares, for the size tests"
                    )));
                }
                (Some(asset), following(&parent, own, kind)?)
            }
        };
        let asset = match asset {
            Some(inherited) if self.asset == self.symbol => inherited.to_owned(),
            _ => self.asset.clone(),
        };
        Ok(Self { symbol: self.symbol.clone(), asset, reference_price: self.reference_price, parameters })
    }
}

fn following(parent: &Parameters, own: &Parameters, kind: MechanismKind) -> Result<Parameters, RuleError> {
    let is_block = kind == MechanismKind::Block;
    let parents = [
        ("hours", own.hours.is_some()),
        ("observe_holidays", own.observe_holidays.is_some()),
        ("base_shares", own.base_shares.is_some()),
        ("lot", own.lot.is_some()),
        ("tick_table", own.tick_table.is_some()),
        ("tick", is_block && own.tick.is_some()),
    ];
    if let Some((key, _)) = parents.into_iter().find(|(_, is_given)| *is_given) {
        return Err(RuleError::at(key)("is the parent's, and cannot be set here".to_owned()));
    }
    let inherited = only!(
        parent,
        tick,
        tick_table,
        tick_table_basis,
        lot,
        base_shares,
        hours,
        observe_holidays,
        currency,
        fees,
        fee_decimals,
        auction_market_pressure,
        large_company_shares,
        major_percent,
        block_percent,
        block_order_multiple,
        block_value,
        major_opens_minutes_before_close,
        major_opens_minutes_after_open,
        major_notice
    );
    let mut all = inherited.overlaid(own);
    if let Some(step) = all.tick
        && !is_block
    {
        // The operator may change a competition's tick while bids stand, so they count in the finest there is.
        let wider = if own.tick.is_none() { all.tick_table.take().unwrap_or_default() } else { Vec::new() };
        all.tick = Some(Number(Decimal::new(1, step.0.normalize().scale())));
        all.tick_table = Some([step_table(step), wider].concat());
    }
    Ok(all)
}

/// A tick table with one step for every price.
pub(crate) fn step_table(step: Number) -> Vec<TickRow> {
    vec![TickRow { from: Number(Decimal::ZERO), tick: step }]
}
