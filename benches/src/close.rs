//! How the close of day grows with the number of accounts, and a risk check with one account's orders.
//!
//! It drives the engine directly.

use std::time::{Duration, Instant};

use engine::{Command, Event, Exchange, NewOrder, Origin, Setup, Side, Ticket};
use serde_json::json;

use crate::peers::ROUNDS;

const FUTURE: &str = "PSES05";
const OPTION: &str = "SFES05C42";

pub fn run() {
    println!("| Accounts | Close, median of {ROUNDS} | An account | Ratio |\n|{}", "---:|".repeat(4));
    let mut first = None;
    for accounts in [10_000, 100_000] {
        let time = median(|| close(accounts));
        let each = time / accounts;
        println!(
            "| {accounts} | {time:.1?} | {each:.2?} | {:.2}× |",
            each.div_duration_f64(*first.get_or_insert(each))
        );
    }
    println!("\n| The account's working orders | A further order |\n|---:|---:|");
    for working in [0, 100_000] {
        println!("| {working} | {:.0?} |", median(|| order_beside(working)));
    }
}

fn median(round: impl Fn() -> Duration) -> Duration {
    Duration::from_secs_f64(crate::median([(); ROUNDS].map(|()| round().as_secs_f64())))
}

/// Every account trades a future and an option. All are then marked to market and margined anew, and
/// half of them get a call.
fn close(accounts: u32) -> Duration {
    let mut exchange = open(accounts, 10_000_000);
    for pair in (0..accounts).step_by(2) {
        let price = if pair < accounts / 2 { 3_100_000 } else { 2_900_000 };
        for (symbol, price) in [(FUTURE, price), (OPTION, 5_000)] {
            place(&mut exchange, pair, symbol, Side::Sell, price);
            place(&mut exchange, pair + 1, symbol, Side::Buy, price);
        }
    }
    let spot = json!({ "set_spot_price": { "underlying": "SAFFRON", "price": 600_000 } });
    let mut events = Vec::new();
    exchange.apply(Command::Operate(&serde_json::from_value(spot).unwrap()), &mut events).unwrap();

    let started = Instant::now();
    while exchange.step(support::tehran("17:00").parse().unwrap(), &mut events) {}
    let time = started.elapsed();
    assert!(
        events.iter().filter(|event| matches!(event, Event::MarginCall { .. })).count()
            >= accounts as usize / 2
    );
    time
}

fn order_beside(working: u32) -> Duration {
    let (mut exchange, timed) = (open(1, 10_u64.pow(13)), 1_000);
    let mut bid = |count| (0..count).for_each(|_| place(&mut exchange, 0, FUTURE, Side::Buy, 3_000_000));
    bid(working);
    let started = Instant::now();
    bid(timed);
    started.elapsed() / timed
}

fn open(accounts: u32, cash: u64) -> Exchange {
    let listing = |symbol, rulebook, reference| {
        let own = "first_day = 2026-12-01\nlast_day = 2027-03-06\nmargin_price = 3_000_000\nspot_price = 400_000\n\
                   position_limits = { natural = 1_000_000 }";
        let parameters =
            engine::rulebook::built_in(rulebook).unwrap().overlaid(&toml::from_str(own).unwrap());
        json!({ "symbol": symbol, "asset": symbol, "reference_price": reference, "parameters": parameters })
    };
    let setup = json!({
        "time_zone": "Asia/Tehran", "holidays": [], "brokers": [{ "id": "B" }],
        "accounts": Vec::from_iter((0..accounts).map(|id| json!({ "id": id.to_string(), "broker": "B", "cash": cash }))),
        "instruments": [listing(FUTURE, "pistachio-futures", 3_000_000), listing(OPTION, "saffron-options", 5_000)],
    });
    Exchange::new(&serde_json::from_value::<Setup>(setup).unwrap(), support::tehran("11:00").parse().unwrap())
        .unwrap()
}

fn place(exchange: &mut Exchange, account: u32, symbol: &str, side: Side, price: u32) {
    let account = account.to_string();
    let order = NewOrder {
        broker: exchange.broker_id("B").unwrap(),
        instrument: exchange.instrument_id(symbol).unwrap(),
        origin: Origin { channel: 0, request: 0 },
        side,
        account: account.as_bytes(),
        ticket: Ticket { quantity: 1.into(), price: Some(price.into()), ..Ticket::default() },
    };
    exchange.apply(Command::Place(&order), &mut Vec::new()).unwrap();
}
