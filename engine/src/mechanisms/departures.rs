//! Where a notice of goods departs from the table of commodity groups.

use super::Mechanisms;
use crate::rulebook::{MechanismKind, Parameters, Terms};

impl Mechanisms {
    /// Each departure in words. A commodity's prospectus may set its own tolerance, so that one binds
    /// nobody, and counts only `with_tolerance`.
    pub(super) fn departures(&self, terms: &Terms, with_tolerance: bool) -> Option<String> {
        let own = terms.layers().in_force();
        if own.mechanism != Some(MechanismKind::StagedOffer) {
            return None;
        }
        let Some(Ok(table)) = own.group.as_ref().map(|group| group.parameters(&self.groups)) else {
            return Some("it names no line of the table".to_owned());
        };
        let figures = |given: &Parameters| {
            let numbers = [
                ("lot", given.lot),
                ("tick", given.tick),
                ("min_offer", given.min_offer),
                ("min_for_price_discovery", given.min_for_price_discovery),
                ("min_per_customer", given.min_per_customer),
                ("min_per_broker", given.min_per_broker),
                ("tolerance_percent", given.tolerance_percent.filter(|_| with_tolerance)),
            ];
            let numbers = numbers.map(|(key, number)| (key, number.unwrap_or_default().to_string()));
            numbers.into_iter().chain([("unit", given.unit.clone().unwrap_or_default())])
        };
        let differing = figures(&own).zip(figures(&table)).filter(|(own, table)| own != table);
        let mut found: Vec<String> =
            differing.map(|((key, own), (_, table))| format!("{key} is {own}, and not {table}")).collect();
        if own.tick_table.is_some_and(|steps| !steps.is_empty()) {
            found.push("it has a tick_table".to_owned());
        }
        (!found.is_empty()).then(|| found.join("; "))
    }
}
