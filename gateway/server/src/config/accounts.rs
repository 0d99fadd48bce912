//! Client accounts from a spreadsheet, for a venue that has too many for its file.

use std::collections::{BTreeMap, BTreeSet};

use engine::{Account, Broker, check_name};

use super::section::suggestion;
use super::spreadsheet::Kind::{Number, Text, Word, YesOrNo};
use super::spreadsheet::{Layout, Row};
use super::{Error, Section, Source, in_plain_words};

const LAYOUT: Layout = Layout {
    needed: &[("id", Text), ("broker", Text)],
    optional: &[
        ("customer", Text),
        ("class", Word),
        ("cash", Number),
        ("raised_limits", YesOrNo),
        ("group_code", YesOrNo),
    ],
};

/// Adds them to those of the venue file. Returns the ids of those whose row gives no `cash`.
pub(super) fn read(
    venue: &mut Section,
    brokers: &[Broker],
    accounts: &mut Vec<Account>,
    customers: &mut BTreeMap<String, String>,
) -> Result<BTreeSet<String>, Error> {
    let Some(name) = venue.take::<String>("accounts")? else { return Ok(BTreeSet::new()) };
    let source = Source { path: venue.place.source.resolve(name), text: String::new() };
    let rows =
        LAYOUT.read(&source.read_bytes()?).map_err(|(line, cause)| source.error_on_line(line, cause))?;
    let mut ids: std::collections::HashSet<String> = accounts.iter().map(|each| each.id.clone()).collect();
    let brokers = || brokers.iter().map(|broker| broker.id.as_str());
    let mut without_cash = BTreeSet::new();
    for Row { line, mut cells } in rows {
        let customer = cells.remove("customer");
        let has_cash = cells.contains_key("cash");
        let fault = |cause: String| source.error_on_line(line, cause);
        let account: Account = serde_json::from_value(cells.into())
            .map_err(|error| fault(in_plain_words(&error.to_string())))?;
        account.check().map_err(|error| fault(error.to_string()))?;
        if brokers().all(|id| id != account.broker) {
            return Err(fault(format!(
                "broker: there is no broker {:?}{}",
                account.broker,
                suggestion(&account.broker, brokers())
            )));
        }
        if !ids.insert(account.id.clone()) {
            return Err(fault(format!("id: {} appears twice", account.id)));
        }
        if let Some(serde_json::Value::String(customer)) = customer {
            check_name(&customer).map_err(|cause| fault(format!("customer: {cause}")))?;
            customers.insert(account.id.clone(), customer);
        }
        if !has_cash {
            without_cash.insert(account.id.clone());
        }
        accounts.push(account);
    }
    Ok(without_cash)
}
