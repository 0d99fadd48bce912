//! Drives an exchange with short lines of text, and reads its events back the same way.

use engine::Side::{Buy, Sell};
use engine::*;
use jiff::Timestamp;
use rust_decimal::Decimal;
use serde_json::{Value, json};

/// A Sunday. Wednesday the 23rd is a holiday.
pub const SUNDAY: &str = "2026-12-20";

pub struct Market {
    pub exchange: Exchange,
    pub setup: Setup,
}

pub fn number(text: &str) -> Decimal {
    text.parse().unwrap()
}

/// `10:00` on [`SUNDAY`], or `2026-12-21 10:00`, in Tehran.
pub fn tehran(time: &str) -> Timestamp {
    let time = if time.contains(' ') { time.to_owned() } else { format!("{SUNDAY} {time}") };
    format!("{time}+03:30").parse().unwrap()
}

pub fn listing(symbol: &str, rulebook: &str, reference: Option<&str>, overrides: &str) -> Listing {
    Listing {
        symbol: symbol.to_owned(),
        asset: symbol.to_owned(),
        reference_price: reference.map(|price| rulebook::Number(number(price))),
        parameters: rulebook::built_in(rulebook).unwrap().overlaid(&toml::from_str(overrides).unwrap()),
    }
}

/// Brokers A, B and C, each with a trillion rials and a million of each currency.
pub fn setup(instruments: Vec<Listing>) -> Setup {
    let wallet = json!({ "IRR": 1_000_000_000_000_u64, "USD": 1_000_000, "EUR": 1_000_000 });
    let broker = |id| serde_json::from_value(json!({ "id": id, "wallet": wallet })).unwrap();
    let holidays = time::built_in_holidays("iran").unwrap().lines().filter_map(|line| line.parse().ok());
    Setup {
        time_zone: "Asia/Tehran".to_owned(),
        holidays: holidays.collect(),
        brokers: ["A", "B", "C"].map(broker).into(),
        accounts: Vec::new(),
        instruments,
    }
}

impl Market {
    pub fn new(instruments: Vec<Listing>, time: &str) -> Self {
        let setup = setup(instruments);
        Self { exchange: Exchange::new(&setup, tehran(time)).unwrap(), setup }
    }

    /// USD at 600,000 and EUR at 700,000.
    pub fn fx(time: &str) -> Self {
        Self::fx_with("", time)
    }

    pub fn fx_with(overrides: &str, time: &str) -> Self {
        Self::new(
            vec![
                listing("USD", "fx", Some("600000"), overrides),
                listing("EUR", "fx", Some("700000"), overrides),
            ],
            time,
        )
    }

    /// Runs `A buy 300 USD @ 600000 [ioc|fok]`, `A cancel 1` or `A replace 1 400 @ 600010`.
    pub fn run(&mut self, line: &str) -> Vec<String> {
        let words: Vec<&str> = line.split(' ').collect();
        let broker = self.exchange.broker_id(words[0]).unwrap();
        let id = |word: &str| OrderId(word.parse().unwrap());
        self.apply(match words[1..] {
            ["cancel", order] => Command::Cancel { broker, order: id(order), request: 0 },
            ["replace", order, quantity, "@", price] => Command::Replace {
                broker,
                order: id(order),
                request: 0,
                price: number(price),
                quantity: number(quantity),
            },
            [side, quantity, symbol, "@", price, ref rest @ ..] => Command::Place(NewOrder {
                broker,
                instrument: self.exchange.instrument_id(symbol).unwrap(),
                origin: Origin::default(),
                side: if side == "buy" { Buy } else { Sell },
                time_in_force: serde_json::from_value(json!(rest.first().unwrap_or(&"day"))).unwrap(),
                price: number(price),
                quantity: number(quantity),
            }),
            _ => panic!("cannot read {line:?}"),
        })
    }

    /// Runs each row's command, and compares its events joined by `; `.
    #[track_caller]
    pub fn table(&mut self, rows: &[(&str, &str)]) {
        for (line, expected) in rows {
            assert_eq!(self.run(line).join("; "), *expected, "{line}");
        }
    }

    /// B sells to A.
    #[track_caller]
    pub fn trade(&mut self, what: &str) {
        self.run(&format!("B sell {what}"));
        let events = self.run(&format!("A buy {what}"));
        assert!(events.last().unwrap().starts_with("traded"), "{events:?}");
    }

    pub fn operate(&mut self, operation: Value) -> Vec<String> {
        self.apply(Command::Operate(&serde_json::from_value(operation).unwrap()))
    }

    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Setup)) -> Vec<String> {
        let mut setup = self.setup.clone();
        change(&mut setup);
        self.apply(Command::Configure(&setup))
    }

    /// Carries on from a stored image, which must change nothing.
    fn reload(&mut self) {
        let stored = serde_json::to_string(&self.exchange.image()).unwrap();
        self.exchange = Exchange::restore(serde_json::from_str(&stored).unwrap()).unwrap();
    }

    pub fn apply(&mut self, command: Command) -> Vec<String> {
        let mut events = Vec::new();
        match self.exchange.apply(command, &mut events) {
            Ok(()) => events.iter().map(|event| self.describe(event)).collect(),
            Err(refusal) => {
                assert_eq!(events, []);
                vec![refusal.to_string()]
            }
        }
    }

    /// Moves the clock. Each event starts with its local time. It reloads first, so every test
    /// that spans time also proves that an image holds what that test depends on.
    pub fn go(&mut self, time: &str) -> Vec<String> {
        self.reload();
        let (mut events, mut lines) = (Vec::new(), Vec::new());
        while self.exchange.step(tehran(time), &mut events) {
            let at = self.exchange.time_zone().to_datetime(self.exchange.now()).strftime("%H:%M").to_string();
            lines.extend(events.drain(..).map(|event| format!("{at} {}", self.describe(&event))));
        }
        lines
    }

    /// [`go`](Self::go), keeping the events that mention `word`.
    pub fn go_noting(&mut self, time: &str, word: &str) -> Vec<String> {
        self.go(time).into_iter().filter(|line| line.contains(word)).collect()
    }

    pub fn instrument(&self, symbol: &str) -> Value {
        json!(self.exchange.instrument_view(self.exchange.instrument_id(symbol).unwrap()))
    }

    pub fn broker(&self, name: &str) -> Value {
        json!(self.exchange.broker_view(self.exchange.broker_id(name).unwrap()))
    }

    /// `available/blocked`.
    pub fn wallet(&self, name: &str, asset: &str) -> String {
        let balance = self.exchange.broker_view(self.exchange.broker_id(name).unwrap()).wallet[asset];
        format!("{}/{}", balance.available, balance.blocked)
    }

    pub fn public_bids(&self, symbol: &str) -> Vec<String> {
        let levels = self.exchange.public_levels(self.exchange.instrument_id(symbol).unwrap(), Buy);
        levels.map(|level| format!("{} @ {}", level.quantity, level.price)).collect()
    }

    fn describe(&self, event: &Event) -> String {
        let symbol = |id| self.exchange.symbol(id);
        match event {
            Event::Accepted(order) => format!("accepted {}", order.id),
            Event::Replaced { order, .. } => {
                format!("replaced {} leaves {}", order.id, self.exchange.order_view(order).leaves)
            }
            Event::Cancelled { order, cause: CancelCause::Requested { .. } } => {
                format!("cancelled {}", order.id)
            }
            Event::Cancelled { order, cause } => format!("cancelled {} {cause:?}", order.id),
            Event::Traded { trade, buy, sell } => {
                let grid = self.exchange.grid(trade.instrument);
                let (quantity, price) =
                    (grid.quantity(trade.quantity).normalize(), grid.price(trade.price).normalize());
                format!("traded {quantity} @ {price} {}x{}", buy.id, sell.id)
            }
            Event::Busted { trade, .. } => format!("busted {}", trade.id),
            Event::PhaseChanged { instrument, phase } => format!("{} {phase:?}", symbol(*instrument)),
            Event::ClosingPrice { instrument, closing } => {
                format!("{} {:?} {}", symbol(*instrument), closing.kind, closing.price.normalize())
            }
            Event::Settled { instrument, trades } => format!("{} settled {trades}", symbol(*instrument)),
            Event::HoldingBreached { broker, instrument, carried, allowed } => {
                format!(
                    "breach {} {} {carried} > {allowed}",
                    self.exchange.broker_name(*broker),
                    symbol(*instrument)
                )
            }
            Event::Announced(announcement) => announcement.to_string(),
            Event::DayStarted(date) => format!("day {date}"),
        }
    }
}
