//! The tables that hold the venue's own choices.

use engine::rulebook::{AlertPolicy, DealPolicy, Policy, RuleError};
use serde::de::DeserializeOwned;

use super::{Error, Section};

/// Reads `[clearing]`, `[deals]` and `[alerts]`. The customers come with the accounts.
pub(super) fn read(file: &mut Section) -> Result<Policy, Error> {
    let mut policy = Policy::default();
    policy.clearing = table(file, "clearing", |_| Ok(()))?;
    policy.deals = table(file, "deals", DealPolicy::check)?;
    policy.alerts = table(file, "alerts", AlertPolicy::check)?;
    Ok(policy)
}

fn table<T: Default + DeserializeOwned>(
    file: &mut Section,
    name: &'static str,
    check: fn(&T) -> Result<(), RuleError>,
) -> Result<T, Error> {
    let Some(table) = file.table(name)? else { return Ok(T::default()) };
    let (value, place) = table.rest()?;
    check(&value).map_err(|error| place.rule_error(error))?;
    Ok(value)
}
