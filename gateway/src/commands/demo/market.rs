//! What the simulated traders do in each kind of market.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use certs::{Admin, in_a_path};
use fastrand::Rng;
use fix_spec::tag;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::operator::Operator;
use super::trader::{Terms, Trader};

/// The first is the seller of every notice.
pub(super) const TRADERS: [&str; 4] = ["ARYA", "BORNA", "CYRUS", "DENA"];
/// Where an option starts, having no reference price.
const PREMIUM: i64 = 15_000;

pub struct Market {
    admin: Admin,
    operator: Operator,
    traders: [Trader; 4],
    /// The price that the traders believe in, by symbol.
    fair: BTreeMap<String, i64>,
    random: Rng,
}

/// The demo's prices and sizes are whole numbers.
pub(super) fn whole(value: &Value) -> Option<i64> {
    value.as_str()?.split('.').next()?.parse().ok()
}

impl Market {
    pub fn new(admin: Admin, fix: SocketAddr, seed: u64) -> Self {
        let traders = TRADERS.map(|name| Trader::new(name, fix));
        Self {
            operator: Operator::new(admin.clone()),
            admin,
            traders,
            fair: BTreeMap::new(),
            random: Rng::with_seed(seed),
        }
    }

    /// A minute at a time, so that the books and the charts have a past.
    pub fn play_morning(&mut self, start: Timestamp, end: Timestamp, then_runs: bool) -> anyhow::Result<()> {
        for minute in 0..=end.duration_since(start).as_mins() {
            let time = start + SignedDuration::from_mins(minute);
            self.admin.post("/clock", &json!({ "time": time }))?;
            match end.duration_since(time).as_mins() {
                12 => self.operator.is_at_work = true,
                6 => self.operator.start_an_auction()?,
                _ => {}
            }
            self.round(&self.admin.ask("/clock", None)?, 6)?;
        }
        self.admin.post("/clock/speed", &json!({ "speed": u8::from(then_runs) }))
    }

    pub fn go_on(&mut self) -> anyhow::Result<()> {
        let clock = self.admin.ask("/clock", None)?;
        if clock["speed"] == 0 { Ok(()) } else { self.round(&clock, 1) }
    }

    fn round(&mut self, clock: &Value, orders_a_book: usize) -> anyhow::Result<()> {
        let instruments = self.admin.ask("/instruments", None)?;
        let instruments = instruments.as_array().map_or(&[][..], Vec::as_slice);
        for view in instruments.iter().filter(|view| view["phase"] != "closed" && view["phase"] != "halted") {
            let symbol = view["symbol"].as_str().unwrap_or_default();
            match view["market"].as_str() {
                Some("block") => self.trade_blocks(symbol, view)?,
                Some("major" | "physical") => self.bid(symbol, view)?,
                _ => (0..orders_a_book).for_each(|_| self.quote(symbol, view)),
            }
        }
        // One at a time, so that a seed gives one order of events.
        let sent: Vec<_> = self.traders.iter_mut().map(Trader::send).collect();
        sent.iter()
            .filter_map(|sent| sent.as_ref().err())
            .for_each(|error| tracing::debug!("a trader is away: {error:#}"));
        self.operator.work(clock, instruments, &mut self.random)
    }

    fn quote(&mut self, symbol: &str, view: &Value) {
        let reference = whole(&view["reference_price"]).unwrap_or(PREMIUM);
        let (tick, lot) = (whole(&view["tick"]).unwrap_or(1), whole(&view["lot"]).unwrap_or(1));
        let step = (reference / 1_500 / tick).max(1) * tick;
        let [low, high] = [("lower_limit", reference / 2), ("upper_limit", reference * 2)]
            .map(|(key, or)| whole(&view[key]).unwrap_or(or));
        let fair = self.fair.entry(symbol.to_owned()).or_insert(reference / tick * tick);
        // It wanders, and is drawn back the harder the further it has gone.
        let pull = i64::from(self.random.i64(0..(high - low).max(1)) < (*fair - reference).abs());
        *fair += step * (self.random.i64(-1..=1) - pull * (*fair - reference).signum());

        let (is_buy, is_eager) = (self.random.bool(), self.random.u8(..10) < 3);
        let depth = if view["auction_time"].is_null() { 0..10 } else { -8..8 };
        let away = step * if is_eager { -3 } else { self.random.i64(depth) };
        let price = match view["phase"] == "at-closing-price" {
            true => whole(&view["closing_price"]).unwrap_or(*fair),
            false => (if is_buy { *fair - away } else { *fair + away }).clamp(low, high.max(low)),
        };
        let lots = match view["contract"].is_null() {
            true if lot > 1 => self.random.i64(3..60),
            true => 100 * self.random.i64(1..80),
            false => self.random.i64(1..12),
        };
        self.traders[self.random.usize(..TRADERS.len())].place(
            symbol,
            Terms { is_buy, quantity: lots * lot, price },
            &[],
        );
    }

    /// Now and then an order for the auction, and always one match for the supervisor to look at.
    fn trade_blocks(&mut self, symbol: &str, view: &Value) -> anyhow::Result<()> {
        let Some(price) = whole(&view["reference_price"]) else { return Ok(()) };
        if self.random.u8(..6) != 0 {
            return Ok(());
        }
        let terms = Terms {
            is_buy: self.random.bool(),
            quantity: 1_000_000 * self.random.i64(6..12),
            price: price + 10 * self.random.i64(-4..=4),
        };
        let book = self.admin.ask(&format!("/instruments/{}/book", in_a_path(symbol)), None)?;
        let is_awaited = self
            .admin
            .ask("/supervision", None)?
            .as_array()
            .into_iter()
            .flatten()
            .any(|each| each["symbol"] == symbol);
        let proposal = &book["proposals"][0];
        match whole(&proposal["quantity"]).zip(whole(&proposal["price"])) {
            _ if is_awaited => self.traders[self.random.usize(2..TRADERS.len())].place(symbol, terms, &[]),
            Some((quantity, price)) => {
                let terms = Terms { is_buy: proposal["side"] == "sell", quantity, price };
                self.traders[1].place(symbol, terms, &[(tag::QUOTE_ID, proposal["id"].to_string())]);
            }
            None => self.traders[0].place(symbol, terms, &[(tag::EXEC_INST, "G".to_owned())]),
        }
        Ok(())
    }

    /// In a competition, or for goods.
    fn bid(&mut self, symbol: &str, view: &Value) -> anyhow::Result<()> {
        let phase = view["phase"].as_str().unwrap_or_default();
        if self.random.u8(..if phase == "competition" { 12 } else { 3 }) > 0 {
            return Ok(());
        }
        let [rules, book] = ["rules", "book"]
            .map(|part| self.admin.ask(&format!("/instruments/{}/{part}", in_a_path(symbol)), None));
        let (terms, book) = (rules?["terms"].take(), book?);
        let [offered, base, least] =
            ["quantity", "base_price", "min_per_broker"].map(|key| whole(&terms[key]).unwrap_or(0));
        let raised = whole(&book["bids"][0]["price"]).unwrap_or(base) + (base / 5_000).max(1) * 10;
        let trader = &mut self.traders[self.random.usize(1..TRADERS.len())];
        let (quantity, price) = match (phase, trader.has_order_in(symbol)) {
            ("competition" | "red", true) => {
                trader.raise(symbol, raised);
                return Ok(());
            }
            ("competition", false) => (offered, raised),
            ("announced" | "green", false) => {
                (least * self.random.i64(1..=(offered / least.max(1) * 2 / 3).max(1)), base)
            }
            ("surplus", false) => {
                match whole(&book["asks"][0]["quantity"]).zip(whole(&book["asks"][0]["price"])) {
                    Some(left) => left,
                    None => return Ok(()),
                }
            }
            _ => return Ok(()),
        };
        trader.place(symbol, Terms { is_buy: true, quantity, price }, &[]);
        Ok(())
    }
}
