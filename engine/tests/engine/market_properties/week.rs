//! A venue with one of each market, what may happen in it, and how it then stands.

use engine::NoticeAction::{Add, Set};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::clearing::*;
use crate::harness::*;

const PUT: &str = "SFDY05P42";
pub const SYMBOLS: &[&str] = &[PS, CALL, PUT, "USD", "FOLD", "X"];
pub const BROKERS: [&str; 3] = ["A", "B", "C"];

/// Each side of every close, deadline and midnight that matters, to the day after a delivery that is put off.
pub const STOPS: [&str; 22] = [
    "2026-12-20 11:30",
    "2026-12-20 15:10",
    "2026-12-20 19:00",
    "2026-12-21 08:00",
    "2026-12-21 10:30",
    "2026-12-21 11:30",
    "2026-12-21 15:10",
    "2026-12-21 19:00",
    "2026-12-22 10:30",
    "2026-12-22 19:00",
    "2026-12-24 11:30",
    "2026-12-26 11:30",
    "2026-12-27 10:30",
    "2026-12-27 11:30",
    "2026-12-27 15:05",
    "2026-12-27 15:20",
    "2026-12-27 19:00",
    "2026-12-28 08:00",
    "2026-12-28 15:05",
    "2026-12-28 19:00",
    "2026-12-29 15:20",
    "2026-12-30 19:00",
];

/// `a` is poor enough to be called. No strike is added, so both venues of a pair keep the same symbols.
pub fn venue() -> Market {
    let listings = vec![
        future(PS, ""),
        option(CALL, "max_strikes = 1"),
        option(PUT, "max_strikes = 1"),
        listing("USD", "fx", Some("600000"), ""),
        listing("FOLD", "equity-tse", Some("5000"), ""),
        listing("X", "continuous", Some("100"), "tick = 1"),
    ];
    let mut market = Market::with_accounts(listings, [45_000_000, 300_000_000, 900_000_000], "10:40");
    market.spot("PISTACHIO", 3_050_000);
    market
}

/// `5 USD @ 600000`, for a `size` and a `level` that are each from 1 to 9.
pub fn terms(symbol: &str, size: u64, level: u64) -> String {
    let (quantity, price) = match symbol {
        PS => (size, 2_875_000 + level * 25_000),
        "USD" => (size * 30_000, 590_000 + level * 2_000),
        "FOLD" => (size * 100, 4_900 + level * 20),
        "X" => (size, 95 + level),
        _ => (size, level * 8_000),
    };
    format!("{quantity} {symbol} @ {price}")
}

#[derive(Clone, Debug)]
pub struct Cross {
    buyer: usize,
    seller: usize,
    terms: String,
}

#[derive(Clone, Debug)]
pub enum Step {
    Cross(Cross),
    Notice { account: usize, symbol: &'static str, adds: bool, contracts: u64 },
    Cover { account: usize, symbol: &'static str },
    Deposit { account: usize, millions: u64 },
    Withdrawal { account: usize, millions: u64 },
    Spot(u64),
    Halt(&'static str),
    Resume(&'static str),
    Restart,
}

/// Contracts come up most, because most follows from a trade in one.
fn symbol() -> impl Strategy<Value = &'static str> {
    prop_oneof![2 => select(SYMBOLS), 2 => Just(PS), 1 => Just(CALL)]
}

pub fn cross() -> impl Strategy<Value = Cross> {
    (0..3_usize, 0..3_usize, symbol(), 1..10_u64, 1..10_u64).prop_map(
        |(buyer, seller, symbol, size, level)| Cross { buyer, seller, terms: terms(symbol, size, level) },
    )
}

/// What happens before each of [`STOPS`].
pub fn spells() -> impl Strategy<Value = Vec<Vec<Step>>> {
    let account = || 0..3_usize;
    let contract = || select(&SYMBOLS[..3]);
    let step = prop_oneof![
        8 => cross().prop_map(Step::Cross),
        6 => (account(), contract(), any::<bool>(), 1..6_u64)
            .prop_map(|(account, symbol, adds, contracts)| Step::Notice { account, symbol, adds, contracts }),
        3 => (account(), contract()).prop_map(|(account, symbol)| Step::Cover { account, symbol }),
        1 => (account(), 1..10_u64).prop_map(|(account, millions)| Step::Deposit { account, millions }),
        2 => (account(), 1..20_u64).prop_map(|(account, millions)| Step::Withdrawal { account, millions }),
        1 => (38..50_u64).prop_map(|price| Step::Spot(price * 10_000)),
        1 => select(SYMBOLS).prop_map(Step::Halt),
        3 => select(SYMBOLS).prop_map(Step::Resume),
        1 => Just(Step::Restart),
    ];
    let spells = prop::collection::vec(prop::collection::vec(step, 0..10), STOPS.len());
    (spells, prop::option::weighted(0.7, 2..6_u64)).prop_map(|(mut spells, contracts)| {
        spells[0].splice(..0, contracts.map(hard_start).into_iter().flatten());
        spells
    })
}

/// `a` buys futures dear, gives notice for them all and takes out what it can, and then the price falls.
/// Left to chance, a bust or a holiday would seldom meet a notice or a margin call.
fn hard_start(contracts: u64) -> [Step; 5] {
    let cross =
        |buyer, seller, size, level| Step::Cross(Cross { buyer, seller, terms: terms(PS, size, level) });
    [
        cross(0, 2, contracts, 9),
        Step::Notice { account: 0, symbol: PS, adds: true, contracts },
        Step::Withdrawal { account: 0, millions: 44 - 32 * contracts / 10 - 1 },
        cross(1, 2, 9, 1),
        Step::Notice { account: 1, symbol: PS, adds: true, contracts: 9 },
    ]
}

impl Cross {
    /// Returns whether it traded. It leaves no order behind, so no later fill depends on the book.
    pub fn take(&self, market: &mut Market) -> bool {
        let (buyer, seller) = (BROKERS[self.buyer], BROKERS[self.seller]);
        market.run(&format!("{seller} sell {}", self.terms));
        let events = market.run(&format!("{buyer} buy {}", self.terms));
        for broker in [buyer, seller] {
            market.run(&format!("{broker} cancel all"));
        }
        events.iter().any(|event| event.starts_with("traded"))
    }
}

impl Step {
    /// The sign of the position that a notice or a cover is for. On the other side it is another request.
    pub fn side(&self, market: &Market) -> i64 {
        let (Self::Notice { account, symbol, .. } | Self::Cover { account, symbol }) = *self else {
            return 0;
        };
        market.position(&BROKERS[account].to_lowercase(), symbol)[0].signum()
    }

    /// Returns whether the venue took it.
    pub fn take(&self, market: &mut Market) -> bool {
        let name = |account: usize| BROKERS[account].to_lowercase();
        let amount =
            |account, millions: u64| json!({ "account": name(account), "amount": millions * 1_000_000 });
        let answer = match *self {
            Self::Cross(ref cross) => return cross.take(market),
            Self::Notice { account, symbol, adds, contracts } => {
                market.notice(&name(account), if adds { Add } else { Set }, &contracts.to_string(), symbol)
            }
            Self::Cover { account, symbol } => {
                let answers =
                    ["receipt", "payment"].map(|what| market.cover(&name(account), what, 1, symbol));
                return !answers.iter().all(|answer| is_refusal(answer));
            }
            Self::Deposit { account, millions } => {
                market.operate(json!({ "credit_account": amount(account, millions) })).concat()
            }
            Self::Withdrawal { account, millions } => {
                market.operate(json!({ "debit_account": amount(account, millions) })).concat()
            }
            Self::Spot(price) => market
                .operate(json!({ "set_spot_price": { "underlying": "SAFFRON", "price": price } }))
                .concat(),
            Self::Halt(symbol) => {
                market.operate(json!({ "halt": { "symbols": [symbol], "reason": "news" } })).concat()
            }
            Self::Resume(symbol) => market.operate(json!({ "resume": { "symbols": [symbol] } })).concat(),
            Self::Restart => {
                market.reload();
                String::new()
            }
        };
        !is_refusal(&answer)
    }
}

/// Whether it starts with a code such as `TOO_LATE`.
fn is_refusal(answer: &str) -> bool {
    let is_code = |word: &str| word.chars().all(|each| each.is_ascii_uppercase() || each == '_');
    answer.split_once(':').is_some_and(|(word, _)| is_code(word) && !SYMBOLS.contains(&word))
}

/// All that brokers, clients and the public can see of money, positions, prices and dates.
pub fn standing(market: &Market) -> Vec<(String, Value)> {
    let mut all = Vec::new();
    for broker in BROKERS {
        let mut account = market.account(&broker.to_lowercase());
        // A holding that was empty all day is the same as none.
        let positions = account["positions"].as_object_mut().unwrap();
        positions.retain(|_, holding| {
            holding["net"] != 0 || holding["today"] != json!(engine::Activity::default())
        });
        all.push((format!("{broker}'s client"), account));
        all.push((broker.to_owned(), market.broker(broker)));
    }
    for symbol in SYMBOLS {
        let id = market.exchange.instrument_id(symbol).unwrap();
        let mut view = market.instrument(symbol);
        // A bust brings an interim price up to date before its time.
        if view["closing_price_kind"] != "final" {
            view["closing_price"] = Value::Null;
        }
        for key in
            ["phase", "reference_price", "closing_price", "settlement_price", "volume", "open_interest"]
        {
            all.push((format!("{symbol}'s {key}"), view[key].clone()));
        }
        all.push((symbol.to_string(), json!(market.exchange.contract_view(id))));
    }
    all
}

pub fn assert_alike(one: &Market, other: &Market, when: &str) -> Result<(), TestCaseError> {
    for ((what, ours), (_, theirs)) in standing(one).into_iter().zip(standing(other)) {
        prop_assert_eq!(ours.to_string(), theirs.to_string(), "{} at {}", what, when);
    }
    Ok(())
}
