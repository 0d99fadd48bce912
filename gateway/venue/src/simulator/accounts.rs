//! The promises of futures and options.

use engine::Exchange;
use rust_decimal::Decimal;
use support::Message;

use super::checks::traded_quantity;
use crate::venue::sample::CONTRACTS;

/// Longs equal shorts, and each statement explains its account's cash.
pub fn check(exchange: &Exchange) {
    for id in exchange.listed() {
        let net: i64 = exchange.holders(id).map(|(_, holding)| holding.net).sum();
        assert_eq!(net, 0, "{}'s longs and shorts differ", exchange.symbol(id));
    }
    for account in exchange.accounts() {
        let statement = exchange.statement(account, None, usize::MAX);
        let posted: Decimal = statement.entries.iter().map(|entry| entry.amount.0).sum();
        assert_eq!(statement.opening.0 + posted, exchange.standing(account).cash.0);
    }
}

/// Until it expires, a position is exactly the reported fills.
pub fn check_positions(sent: &[&Message], exchange: &Exchange, account: &str) {
    for (symbol, id) in CONTRACTS.map(|symbol| (symbol, exchange.instrument_id(symbol).unwrap())) {
        let fills = sent.iter().filter(|report| report.get(55) == Some(symbol));
        let bought: i64 =
            fills.map(|report| traded_quantity(report) * if report.has("54=1") { 1 } else { -1 }).sum();
        let held =
            exchange.holding(exchange.account_id(account).unwrap(), id).map_or(0, |holding| holding.net);
        assert!(
            held == bought || exchange.contract_view(id).unwrap().expired,
            "{account} holds {held} of {symbol}, and bought {bought}"
        );
    }
}
