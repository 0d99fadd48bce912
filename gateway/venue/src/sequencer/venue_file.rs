//! Taking on a changed venue file. What is checked here is not checked in replay.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use engine::{CASH, Rejection, Setup};
use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;

use super::Sequencer;
use crate::venue::{Config, Control, Input};

/// How many withdrawals the log names, of one change.
const MAX_LOGGED_WITHDRAWALS: usize = 20;

impl Sequencer {
    /// Takes on the file's holidays ahead of the rest of it, if they change a day that the clock is about to
    /// catch up on. Otherwise that day would count as the old calendar had it.
    pub(super) fn adopt_missed_holidays(&mut self, holidays: &BTreeSet<Date>, until: Timestamp) {
        let exchange = self.venue.exchange();
        let [first, last] = [exchange.now(), until].map(|time| exchange.time_zone().to_datetime(time).date());
        let stored = self.venue.config();
        if stored.market.holidays.symmetric_difference(holidays).any(|date| (first..=last).contains(date)) {
            let mut config = Box::new(stored.clone());
            config.market.holidays.clone_from(holidays);
            self.input_without_time(Input::Control(Cow::Owned(Control::Configure(config))));
        }
    }

    /// Applies the venue file, if it differs from the journal's. No session may be connected.
    pub fn configure(&mut self, config: Config) -> Result<(), Rejection> {
        let current = self.venue.config();
        if *current != config {
            self.venue.exchange().check_departures(&current.market, &config.market)?;
            let withdrawals = withdrawals(&current.market, &config.market);
            self.control(Control::Configure(Box::new(config)))?;
            for withdrawal in withdrawals.iter().take(MAX_LOGGED_WITHDRAWALS) {
                let count = withdrawals.len();
                tracing::warn!(count, "a lower opening deposit in the venue file has withdrawn {withdrawal}");
            }
        }
        if let Some(holders) = self.venue.exchange().holders_left_out(&self.venue.config().market) {
            tracing::warn!("{holders}, but no place in the venue file. Put it back to get at that");
        }
        Ok(())
    }
}

/// In words, each opening deposit that `next` lowers. A lost column or key does that too.
fn withdrawals(current: &Setup, next: &Setup) -> Vec<String> {
    let before = opening_deposits(current);
    let mut found = Vec::new();
    for ((kind, name), after) in opening_deposits(next) {
        for (asset, amount) in before.get(&(kind, name)).into_iter().flatten() {
            let withdrawn = amount - after.get(asset).copied().unwrap_or_default();
            if withdrawn > Decimal::ZERO {
                found.push(format!("{withdrawn} {asset} from {kind} {name}"));
            }
        }
    }
    found
}

/// By kind of member and its name, and then by asset.
fn opening_deposits(setup: &Setup) -> BTreeMap<(&str, &str), BTreeMap<&str, Decimal>> {
    let brokers = setup.brokers.iter().map(|broker| {
        let wallet = broker.wallet.iter().map(|(asset, amount)| (asset.as_str(), amount.0));
        (("broker", broker.id.as_str()), wallet.collect())
    });
    let accounts = setup
        .accounts
        .iter()
        .map(|account| (("account", account.id.as_str()), [(CASH, account.cash.0)].into()));
    brokers.chain(accounts).collect()
}
