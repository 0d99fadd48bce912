//! What the tests of futures and options add to the harness.

use engine::*;
use serde_json::{Value, json};

use crate::harness::*;

/// The last day of every contract here: the Sunday after [`SUNDAY`].
pub const LAST_DAY: &str = "2026-12-27";

pub const PS: &str = "PSDY05";
pub const CALL: &str = "SFDY05C42";
/// When a contract that expires on [`LAST_DAY`] is delivered.
pub const DELIVERY: &str = "2026-12-28 15:30";

pub fn last_day(time: &str) -> String {
    format!("{LAST_DAY} {time}")
}

fn contract(symbol: &str, rulebook: &str, reference: Option<&str>, own: &str, overrides: &str) -> Listing {
    let mut listing = listing(
        symbol,
        rulebook,
        reference,
        &format!("first_day = 2026-12-01\nlast_day = {LAST_DAY}\n{own}"),
    );
    listing.parameters = listing.parameters.overlaid(&toml::from_str(overrides).unwrap());
    listing
}

/// Trading since the 1st, last at 3,000,000, so with a margin of 3,200,000.
pub fn future(symbol: &str, overrides: &str) -> Listing {
    contract(symbol, "pistachio-futures", Some("3000000"), "margin_price = 3_000_000", overrides)
}

/// With spot at 400,000.
pub fn option(symbol: &str, overrides: &str) -> Listing {
    contract(symbol, "saffron-options", None, "spot_price = 400_000", overrides)
}

impl Market {
    /// Each broker has one account, named as itself in lower case, with this much cash.
    pub fn with_accounts(instruments: Vec<Listing>, cash: [u64; 3], time: &str) -> Self {
        let account = |(broker, cash): (&str, u64)| {
            serde_json::from_value(json!({ "id": broker.to_lowercase(), "broker": broker, "cash": cash }))
                .unwrap()
        };
        let setup = Setup {
            accounts: ["A", "B", "C"].into_iter().zip(cash).map(account).collect(),
            ..setup(instruments)
        };
        Self { exchange: Exchange::new(&setup, tehran(time)).unwrap(), setup }
    }

    /// At 11:00, with a billion in each account.
    pub fn contracts(instruments: Vec<Listing>) -> Self {
        Self::with_accounts(instruments, [1_000_000_000; 3], "11:00")
    }

    /// `A` buys from `B` in `deal("A", "B", "5 PSDY05 @ 3000000")`.
    #[track_caller]
    pub fn deal(&mut self, buyer: &str, seller: &str, what: &str) {
        self.given(&[&format!("{seller} sell {what}")]);
        let events = self.run(&format!("{buyer} buy {what}"));
        assert!(events.iter().any(|event| event.starts_with("traded")), "{events:?}");
    }

    pub fn account(&self, name: &str) -> Value {
        json!(self.exchange.account_view(self.exchange.account_id(name).unwrap()))
    }

    /// An account's position in a contract, and how much of it is noticed.
    pub fn position(&self, name: &str, symbol: &str) -> [i64; 2] {
        let (account, id) =
            (self.exchange.account_id(name).unwrap(), self.exchange.instrument_id(symbol).unwrap());
        let holding = self.exchange.holding(account, id).unwrap_or_default();
        [holding.net, holding.noticed]
    }

    /// The deadlines of an expired contract, as `notices, writers, delivery` in local time.
    pub fn deadlines(&self, symbol: &str) -> String {
        let view = self.exchange.contract_view(self.exchange.instrument_id(symbol).unwrap()).unwrap();
        let Deadlines { notices, writers, delivery } = view.deadlines.unwrap();
        let local = |time| self.exchange.time_zone().to_datetime(time).strftime("%d %R").to_string();
        Vec::from_iter([Some(notices), writers, Some(delivery)].into_iter().flatten().map(local)).join(", ")
    }

    /// Each of today's entries, as `kind amount`.
    pub fn statement(&self, name: &str) -> Vec<String> {
        let statement = self.exchange.statement(self.exchange.account_id(name).unwrap(), None, usize::MAX);
        statement.entries.iter().map(|entry| format!("{} {}", entry.kind, entry.amount)).collect()
    }

    /// Initial, required and maintenance.
    pub fn margins(&self, symbol: &str) -> [String; 3] {
        let view = self.exchange.contract_view(self.exchange.instrument_id(symbol).unwrap()).unwrap();
        [view.initial_margin, view.required_margin, view.maintenance_margin].map(|each| each.to_string())
    }

    pub fn spot(&mut self, underlying: &str, price: u64) {
        assert_eq!(
            self.operate(json!({ "set_spot_price": { "underlying": underlying, "price": price } })),
            [""; 0]
        );
    }

    /// Its refusal, or nothing.
    pub fn notice(&mut self, name: &str, action: NoticeAction, quantity: &str, symbol: &str) -> String {
        let (account, instrument) =
            (self.exchange.account_id(name).unwrap(), self.exchange.instrument_id(symbol).unwrap());
        self.apply(Command::GiveNotice(DeliveryNotice {
            account,
            instrument,
            action,
            quantity: number(quantity),
        }))
        .concat()
    }

    /// `what` is `receipt` or `payment`. Gives its refusal, or nothing.
    pub fn cover(&mut self, name: &str, what: &str, quantity: u64, symbol: &str) -> String {
        self.operate(
            json!({ format!("take_{what}"): { "account": name, "symbol": symbol, "quantity": quantity } }),
        )
        .concat()
    }

    pub fn liquidate(&mut self, name: &str, symbol: &str, price: Option<&str>) -> Vec<String> {
        self.operate(json!({ "liquidate": { "account": name, "symbol": symbol, "price": price } }))
    }

    pub fn symbols(&self) -> Vec<&str> {
        self.exchange.listed().map(|id| self.exchange.symbol(id)).collect()
    }
}
