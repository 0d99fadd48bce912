//! What a venue file may say, but probably does not mean.

use std::collections::BTreeSet;

use engine::Setup;
use engine::time::{Day, last_listed_holiday};
use jiff::Timestamp;
use venue::Settings;

use super::{Node, Replication};

pub(super) fn of_market(market: &Setup) -> Vec<String> {
    let mut warnings = Vec::new();
    let limited = || {
        market
            .instruments
            .iter()
            .filter(|each| each.parameters.position_limit.is_some_and(|limit| limit.0.is_some()))
    };
    let mut units = limited().filter_map(|each| each.parameters.position_limit_asset.as_ref());
    if let Some(unit) = units.find(|&unit| limited().all(|each| each.asset != *unit)) {
        warnings.push(format!(
            "the open-position limit is in {unit}, which is not listed and so has no price: \
             it counts in the currency being bought"
        ));
    }
    let observes_holidays =
        market.instruments.iter().any(|each| each.parameters.observe_holidays == Some(true));
    let this_year = jiff::tz::Offset::UTC.to_datetime(Timestamp::now()).year();
    if let Some(last) =
        last_listed_holiday(&market.holidays).filter(|last| observes_holidays && last.year() <= this_year)
    {
        warnings.push(format!("the holiday list ends on {}: add the days after it", Day(last)));
    }
    for listing in &market.instruments {
        let symbol = &listing.symbol;
        for fees in [&listing.parameters.fees, &listing.parameters.delivery_fees].into_iter().flatten() {
            let twin =
                |name: &&String| fees.keys().any(|other| other > *name && other.eq_ignore_ascii_case(name));
            warnings.extend(fees.keys().filter(twin).map(|name| {
                format!("{symbol} has the fee {name:?} in two letter cases, and both are charged")
            }));
        }
        warnings.extend(
            listing.expected_stem().map(|stem| format!("{symbol}'s last_day is in the month of {stem}")),
        );
    }
    let symbols = market.instruments.iter().map(|listing| &listing.symbol);
    let names = symbols.chain(market.brokers.iter().map(|broker| &broker.id));
    for name in names.filter(|&name| engine::in_persian_letters(name) != *name) {
        warnings
            .push(format!("{name} has an Arabic ي or ك, where a spreadsheet's name has the Persian ی or ک"));
    }
    let traded: BTreeSet<&String> = market
        .instruments
        .iter()
        .flat_map(|each| each.parameters.currency.iter().chain([&each.asset]))
        .collect();
    let held: BTreeSet<&String> = market.brokers.iter().flat_map(|broker| broker.wallet.keys()).collect();
    for asset in
        held.difference(&traded).filter(|asset| traded.iter().any(|other| other.eq_ignore_ascii_case(asset)))
    {
        warnings
            .push(format!("a wallet holds {asset:?}, which no instrument trades: names are case-sensitive"));
    }
    warnings
}

pub(super) fn of_node(node: &Node, sessions: &[Settings]) -> Vec<String> {
    let mut warnings = Vec::new();
    if sessions.is_empty() {
        warnings.push("there is no [[session]], so nobody can log on".to_owned());
    }
    if !node.fix.ip().is_loopback() && node.tls.is_none() {
        warnings.push(format!(
            "FIX listens on {} without [tls], so passwords cross the network in the clear",
            node.fix
        ));
    }
    if node.replication.as_ref().is_some_and(Replication::is_in_the_clear) {
        warnings
            .push("NATS is reached without TLS, so the journal crosses the network in the clear".to_owned());
    }
    if !node.admin.ip().is_loopback() {
        warnings
            .push(format!("the admin API on {} is plain HTTP: put a TLS proxy in front of it", node.admin));
    }
    warnings
}
