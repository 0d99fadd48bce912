//! The operator's chores that keep the demo's markets alive: notices, and deliveries.

use certs::Admin;
use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::market::TRADERS;

const DAILY_SALES: u64 = 5_000_000;
/// Each with its group's row, the quantity of an offer, and its base price.
const GOODS: [(&str, u8, u64, u64); 4] = [
    ("COPPER", 7, 60_000, 9_000_000),
    ("REBAR", 3, 132_000, 420_000),
    ("POLYMER", 29, 40_000, 880_000),
    ("ZINC", 10, 120_000, 2_400_000),
];
/// So many stay open, for a visitor to work on.
const OPEN_DEALS: usize = 8;

pub struct Operator {
    admin: Admin,
    pub is_at_work: bool,
    notices: usize,
    /// The date of the latest major notice.
    stake_offered: Value,
    /// The date of the latest SANA sales.
    sales_reported: Value,
}

impl Operator {
    pub fn new(admin: Admin) -> Self {
        Self { admin, is_at_work: false, notices: 0, stake_offered: Value::Null, sales_reported: Value::Null }
    }

    /// So that one share is in a call when the visitor arrives.
    pub fn start_an_auction(&self) -> anyhow::Result<()> {
        self.admin.post("/halts", &json!({ "symbols": ["MELI"], "reason": "its results are due" }))?;
        self.admin.post("/resumptions", &json!({ "symbols": ["MELI"], "auction_minutes": 25 }))
    }

    /// While the currency market is open, two offers are always on their way. A stake comes once a day.
    pub fn work(&mut self, clock: &Value, instruments: &[Value], random: &mut Rng) -> anyhow::Result<()> {
        self.report_sales(&clock["date"])?;
        let is_in = |view: &Value, phases: &[&str]| phases.iter().any(|phase| view["phase"] == *phase);
        let coming =
            instruments.iter().filter(|view| is_in(view, &["announced", "green", "yellow", "red"])).count();
        if !self.is_at_work
            || coming >= 2
            || !instruments.iter().any(|view| view["market"] == "fx" && is_in(view, &["continuous"]))
        {
            return Ok(());
        }
        let (name, group, quantity, base_price) = GOODS[self.notices % GOODS.len()];
        let now: Timestamp = clock["time"].as_str().unwrap_or_default().parse()?;
        let opens = now.round(jiff::Unit::Minute)? + SignedDuration::from_mins(random.i64(2..6));
        self.notices += 1;
        let notice = json!({
            "rulebook": "physical", "symbol": format!("{name}-{}", self.notices), "group": group, "seller": "ARYA",
            "quantity": quantity, "base_price": base_price, "opens": opens,
        });
        self.admin.post("/notices", &notice)?;
        self.deliver_old_purchases()?;
        let has_a_stake =
            instruments.iter().any(|view| view["market"] == "major" && is_in(view, &["competition"]));
        let has_a_parent =
            instruments.iter().any(|view| view["symbol"] == "FOLD" && is_in(view, &["continuous"]));
        if !has_a_parent
            || std::mem::replace(&mut self.stake_offered, clock["date"].clone()) == clock["date"]
            || has_a_stake
        {
            return Ok(());
        }
        let notice = json!({
            "rulebook": "major", "symbol": format!("FOLD4-{}", self.notices), "parent": "FOLD", "seller": "ARYA",
            "quantity": 200_000_000, "base_price": 6_000, "opens": opens, "automatic_sale_minutes": 45,
        });
        self.admin.post("/notices", &notice)
    }

    /// Or the holding period would stop the traders from buying, a week on.
    fn report_sales(&mut self, date: &Value) -> anyhow::Result<()> {
        if std::mem::replace(&mut self.sales_reported, date.clone()) == *date {
            return Ok(());
        }
        let mut sales = TRADERS.iter().flat_map(|trader| ["USD", "EUR"].map(|asset| (trader, asset)));
        sales.try_for_each(|(trader, asset)| {
            self.admin.post(
                &format!("/brokers/{trader}/sana-sales"),
                &json!({ "asset": asset, "quantity": DAILY_SALES }),
            )
        })
    }

    fn deliver_old_purchases(&self) -> anyhow::Result<()> {
        let deals = self.admin.ask("/deals?broker=ARYA", None)?;
        let open = deals["items"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|deal| deal["status"] == "open" && deal["goods"].is_object());
        open.rev().skip(OPEN_DEALS).try_for_each(|deal| {
            self.admin.post(
                &format!("/deals/{}/shipments", deal["trade"]),
                &json!({ "quantity": deal["quantity"] }),
            )
        })
    }
}
