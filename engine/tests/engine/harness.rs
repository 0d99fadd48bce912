//! Drives an exchange with short lines of text, and reads its events back the same way.

use engine::*;
use jiff::Timestamp;
use proptest::test_runner::{Config as ProptestConfig, RngSeed};
use rust_decimal::Decimal;
use serde_json::{Value, json};

/// A Sunday. Wednesday the 23rd is a holiday.
pub const SUNDAY: &str = "2026-12-20";

pub struct Market {
    pub exchange: Exchange,
    pub setup: Setup,
}

/// The same cases on every run.
pub fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1405), failure_persistence: None, ..ProptestConfig::default() }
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
    let copper = json!({
        "row": 7, "hall": "industrial", "name": "Copper", "name_fa": "مس", "unit": "kg", "lot": 1000, "tick_rial": 1, "tolerance_pct": 5,
        "min_offer": 40_000, "min_for_price_discovery": 20_000, "min_per_customer": 5000, "min_per_broker": 5000,
    });
    Setup {
        time_zone: "Asia/Tehran".to_owned(),
        holidays: holidays.collect(),
        brokers: ["A", "B", "C"].map(broker).into(),
        accounts: Vec::new(),
        instruments,
        groups: vec![serde_json::from_value(copper).unwrap()],
    }
}

/// A price, `market` or `mtl`; then any of a time in force, `post`, `stop=101`, `peak=5`, `min=3`,
/// `until=11:30` or `until=2026-12-21`, and `for=ACCOUNT`. `settles=cash` makes it a proposal, and with
/// `accepts=1` an acceptance.
fn ticket(quantity: &str, terms: &[&str]) -> Ticket {
    let mut ticket = Ticket { quantity: number(quantity), price: terms[0].parse().ok(), ..Ticket::default() };
    for term in &terms[1..] {
        match term.split_once('=') {
            Some(("stop", price)) => ticket.stop_price = Some(number(price)),
            Some(("peak", size)) => ticket.peak = Some(number(size)),
            Some(("min", size)) => ticket.minimum = Some(number(size)),
            Some(("until", time)) if time.contains(':') => {
                ticket.expiry = Some(Expiry::Time(tehran(&time.replace('T', " "))))
            }
            Some(("until", date)) => ticket.expiry = Some(Expiry::Date(date.parse().unwrap())),
            Some(("for" | "settles" | "accepts", _)) => {}
            _ if *term == "post" => ticket.post_only = true,
            _ => ticket.time_in_force = serde_json::from_value(json!(term)).unwrap(),
        }
    }
    ticket.order_type = match (terms[0], ticket.stop_price) {
        ("mtl", _) => OrderType::MarketToLimit,
        ("market", None) => OrderType::Market,
        ("market", Some(_)) => OrderType::Stop,
        (_, None) => OrderType::Limit,
        (_, Some(_)) => OrderType::StopLimit,
    };
    ticket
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

    /// FOLD on `equity-tse` at 5,000, so that its band is 4,750 to 5,250.
    pub fn equity(overrides: &str, time: &str) -> Self {
        Self::new(vec![listing("FOLD", "equity-tse", Some("5000"), overrides)], time)
    }

    /// X on `continuous` with a tick of 1 and a reference price of 100, at 11:00.
    pub fn plain(overrides: &str) -> Self {
        Self::new(vec![listing("X", "continuous", Some("100"), &format!("tick = 1\n{overrides}"))], "11:00")
    }

    /// Runs `A buy 300 USD @ 600000`, `A replace 1 400 @ 600010`, `A cancel 1` or `A cancel all [buy]`.
    /// [`ticket`] says what may follow the `@`. In a contract, A's account is `a` unless it says.
    pub fn run(&mut self, line: &str) -> Vec<String> {
        let words: Vec<&str> = line.split(' ').collect();
        let broker = self.exchange.broker_id(words[0]).unwrap();
        let channel = u32::from(words[0].as_bytes()[0] - b'A');
        let id = |word: &str| OrderId(word.parse().unwrap());
        let side = |word: &str| serde_json::from_value(json!(word)).unwrap();
        match words[1..] {
            ["cancel", "all", ref rest @ ..] => self.apply(Command::MassCancel(Selection {
                channel,
                instrument: None,
                side: rest.first().map(|word| side(word)),
            })),
            ["cancel", order] => self.apply(Command::Cancel { broker, order: id(order), request: 0 }),
            ["answer", order, quantity, "@", price, settlement] => self.apply(Command::ReplaceProposal {
                broker,
                order: id(order),
                request: 0,
                ticket: &ticket(quantity, &[price]),
                settlement: serde_json::from_value(json!(settlement)).unwrap(),
            }),
            ["replace", order, quantity, "@", ref terms @ ..] => self.apply(Command::Replace {
                broker,
                order: id(order),
                request: 0,
                ticket: &ticket(quantity, terms),
            }),
            [buy_or_sell, quantity, symbol, "@", ref terms @ ..] => {
                let instrument = self.exchange.instrument_id(symbol).unwrap();
                let own = self.exchange.contract_view(instrument).map(|_| words[0].to_lowercase());
                let term = |name: &str| terms.iter().find_map(|term| term.strip_prefix(name));
                let order = &NewOrder {
                    broker,
                    instrument,
                    origin: Origin { channel, request: 0 },
                    side: side(buy_or_sell),
                    account: term("for=").or(own.as_deref()).unwrap_or_default().as_bytes(),
                    ticket: ticket(quantity, terms),
                };
                self.apply(term("settles=").map_or(Command::Place(order), |word| Command::Propose {
                    order,
                    accepts: term("accepts=").map(id),
                    settlement: serde_json::from_value(json!(word)).unwrap(),
                }))
            }
            _ => panic!("cannot read {line:?}"),
        }
    }

    /// Runs each row's command, and compares its events joined by `; `.
    #[track_caller]
    pub fn table(&mut self, rows: &[(&str, &str)]) {
        for (line, expected) in rows {
            assert_eq!(self.run(line).join("; "), *expected, "{line}");
        }
    }

    /// As [`table`](Self::table), comparing only how each answer starts.
    #[track_caller]
    pub fn starts(&mut self, rows: &[(&str, &str)]) {
        for (line, start) in rows {
            let answer = self.run(line).join("; ");
            assert!(answer.starts_with(start), "{line}: {answer}");
        }
    }

    /// Runs lines whose events do not matter, but which must be taken.
    #[track_caller]
    pub fn given(&mut self, lines: &[&str]) {
        for line in lines {
            assert!(self.run(line)[0].starts_with("accepted"), "{line}");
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

    pub fn bust(&mut self, trade: u64) -> Vec<String> {
        self.operate(json!({ "bust_trade": { "trade": trade, "reason": "system-fault" } }))
    }

    /// Adds a holiday to the venue's calendar.
    pub fn declare_holiday(&mut self, date: &str) -> Vec<String> {
        self.setup.holidays.insert(date.parse().unwrap());
        self.reconfigure(|_| ())
    }

    /// The open alerts, as `kind subject count`.
    pub fn alerts(&self) -> Vec<String> {
        let open = self.exchange.alerts().into_iter().filter(|alert| alert.status == AlertStatus::Open);
        open.map(|alert| format!("{} {} {}", alert.kind, alert.subject, alert.count)).collect()
    }

    /// `{ "set_customer": { .. } }`, as the journal stores a clearing action.
    pub fn clear(&mut self, action: Value) -> Vec<String> {
        let action: ClearingAction = serde_json::from_value(action).unwrap();
        let mut events = Vec::new();
        let result = self.exchange.act(&action.into(), &mut events);
        self.answer(result, &events)
    }

    pub fn choose(&mut self, policy: Value) -> Vec<String> {
        let mut events = Vec::new();
        let result = self.exchange.set_policy(&serde_json::from_value(policy).unwrap(), &mut events);
        self.answer(result, &events)
    }

    /// What brokers have been told since this was last asked, each as `BROKER: text`.
    pub fn told(&mut self) -> Vec<String> {
        let advices = self.exchange.take_advices();
        advices
            .iter()
            .map(|each| format!("{}: {}", self.exchange.broker_name(each.broker), each.text))
            .collect()
    }

    pub fn reconfigure(&mut self, change: impl FnOnce(&mut Setup)) -> Vec<String> {
        let mut setup = self.setup.clone();
        change(&mut setup);
        self.apply(Command::Configure(&setup))
    }

    /// Carries on from a stored image, which must change nothing.
    pub fn reload(&mut self) {
        let stored = serde_json::to_string(&self.exchange.image()).unwrap();
        self.exchange = Exchange::restore(serde_json::from_str(&stored).unwrap()).unwrap();
    }

    pub fn apply(&mut self, command: Command) -> Vec<String> {
        let mut events = Vec::new();
        let result = self.exchange.apply(command, &mut events);
        self.answer(result, &events)
    }

    fn answer(&self, result: Result<(), Rejection>, events: &[Event]) -> Vec<String> {
        match result {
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
        self.step_to(time)
    }

    /// [`go`](Self::go), as a venue does that has been down until then.
    pub fn come_back_at(&mut self, time: &str) -> Vec<String> {
        self.reload();
        self.exchange.note_outage(tehran(time));
        self.step_to(time)
    }

    /// [`go`](Self::go), with no reload.
    pub fn step_to(&mut self, time: &str) -> Vec<String> {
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
        self.public_side(symbol, Side::Buy)
    }

    pub fn public_side(&self, symbol: &str, side: Side) -> Vec<String> {
        let id = self.exchange.instrument_id(symbol).unwrap();
        let (levels, grid) = (self.exchange.public_levels_after(id, side, None), self.exchange.grid(id));
        levels
            .map(|level| format!("{} @ {}", grid.quantity(level.quantity), grid.price(level.price)))
            .collect()
    }

    fn describe(&self, event: &Event) -> String {
        let symbol = |id| self.exchange.symbol(id);
        match event {
            Event::Accepted(order) => format!("accepted {}", order.id),
            Event::Triggered(order) => format!("triggered {}", order.id),
            Event::Repriced(order) => {
                format!("repriced {} @ {}", order.id, self.exchange.order_view(order).price.unwrap())
            }
            Event::Restated { order, cause: Restatement::Matched { awaited, settlement } } => {
                format!("{} awaits {awaited} {settlement}", order.id)
            }
            Event::Restated { order, cause } => format!("restated {} {cause:?}", order.id),
            Event::DealChanged(deal) => format!("deal {} {}", deal.trade, deal.status),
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
            Event::MarginCall { account, call } => {
                let name = self.exchange.account_name(*account);
                match call {
                    Some(call) if call.overdue => format!("call {name} {} overdue", call.amount),
                    Some(call) => {
                        let due = self.exchange.time_zone().to_datetime(call.due).strftime("%F %R");
                        format!("call {name} {} by {due}", call.amount)
                    }
                    None => format!("call {name} met"),
                }
            }
            Event::Assigned { account, instrument } => {
                let short = -self.exchange.holding(*account, *instrument).unwrap().net;
                format!("assigned {} {short}", self.exchange.account_name(*account))
            }
            Event::PositionReviewed { account, .. } => {
                format!("reviewed {}", self.exchange.account_name(*account))
            }
            Event::DayEnded(date) => format!("end of {date}"),
            Event::Announced(_, announcement) => announcement.to_string(),
            Event::DayStarted(date) => format!("day {date}"),
        }
    }
}

#[track_caller]
pub fn assert_starts(text: impl AsRef<str>, start: &str) {
    assert!(text.as_ref().starts_with(start), "{:?} does not start with {start:?}", text.as_ref());
}
