//! Block, major and physical trades, from the notice to the last payment.
//!
//! The week is that of Sunday the 20th, with a holiday on Wednesday. Shares trade from Saturday to
//! Wednesday, and goods on Thursday too.

mod amendments;
mod block_auctions;
mod busts;
mod calendar;
mod goods;
mod holds;
mod instalments;
mod maximum_purchase;
mod openings;
mod stakes;

use engine::{DealAction, TradeId};
use serde_json::{Value, json};

use crate::harness::*;
use crate::physical::offer;

impl Market {
    /// `{ "record_breach": { .. } }`, as the journal stores an action on a deal. Returns its rejection, or nothing.
    pub fn manage(&mut self, action: Value) -> String {
        let action: DealAction = serde_json::from_value(action).unwrap();
        let result = self.exchange.act(&action.into(), &mut Vec::new());
        result.err().map(|why| why.to_string()).unwrap_or_default()
    }

    pub fn deal_view(&self, trade: u64) -> Value {
        json!(self.exchange.deal_view(self.exchange.deal(TradeId(trade)).unwrap()))
    }

    pub fn progress(&self, trade: u64) -> Value {
        json!(self.exchange.deal_progress(TradeId(trade)).unwrap())
    }

    /// Trade 1's, as `duty due`, with `done` or `missed` after it.
    fn deal_deadlines(&self) -> Vec<String> {
        let deadlines = self.exchange.deal_progress(TradeId(1)).unwrap().deadlines;
        let describe = |each: &engine::view::DeadlineView| {
            let state = match (each.done, each.missed) {
                (Some(_), _) => " done",
                (None, true) => " missed",
                (None, false) => "",
            };
            format!("{} {}{state}", each.duty, each.due)
        };
        deadlines.iter().map(describe).collect()
    }

    /// What A and B have gained in rials, each as `available/blocked`.
    fn gains(&self) -> [String; 2] {
        ["A", "B"].map(|name| {
            let wallet = self.broker(name)["wallet"]["IRR"].clone();
            let [available, blocked] =
                ["available", "blocked"].map(|key| number(wallet[key].as_str().unwrap()));
            format!("{}/{blocked}", available - number("1000000000000"))
        })
    }

    /// Moves the clock, and returns what brokers are told on the way. A new day would forget that.
    fn told_until(&mut self, time: &str) -> Vec<String> {
        let mut told = Vec::new();
        while self.exchange.step(tehran(time), &mut Vec::new()) {
            told.extend(self.told());
        }
        told
    }

    fn pay(&mut self) -> String {
        self.operate(json!({ "record_payment": { "trade": 1 } })).join("; ")
    }

    fn put_off(&mut self, deadline: &str, date: &str) -> String {
        self.manage(json!({ "extend_deadline": { "trade": 1, "deadline": deadline, "date": date, "reason": "snow" } }))
    }

    fn enforce_deal(&mut self) -> String {
        self.manage(json!({ "enforce_deadline": { "trade": 1 } }))
    }

    fn declare_default(&mut self, side: &str) -> String {
        self.manage(json!({ "declare_default": { "trade": 1, "side": side, "reason": "no lorry came" } }))
    }
}

/// Two working days to pay and three to deliver. A buyer's penalty is 5%, and a seller's 3%.
fn terms() -> Value {
    json!({ "deals": {
        "payment_working_days": 2, "delivery_working_days": 3, "buyer_penalty_percent": 5, "seller_penalty_percent": 3,
    } })
}

/// On Sunday B has bought 20,000 at 1,000 from A, and prepaid 2,000,000.
fn bought_under(policy: Value) -> Market {
    let mut market = offer("", &["B buy 20000 CU @ 1000"]);
    market.choose(policy);
    market.go("11:02");
    market
}

fn bought() -> Market {
    bought_under(terms())
}
