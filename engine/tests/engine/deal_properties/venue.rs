//! A venue with an offer of copper and a major stake, and what can happen to their deals.

use engine::TradeId;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::block::share;
use crate::harness::*;
use crate::{major, physical};

/// The venue's and the notices' terms.
#[derive(Clone, Debug)]
pub struct Terms {
    payment_days: Option<u8>,
    delivery_days: Option<u8>,
    stake: &'static str,
}

pub fn terms() -> impl Strategy<Value = Terms> {
    let days = || proptest::option::weighted(0.8, 1..5_u8);
    let stake = select(&["", "cash_percent = 30", "cash_percent = 30\nprivatisation = true"][..]);
    (days(), days(), stake).prop_map(|(payment_days, delivery_days, stake)| Terms {
        payment_days,
        delivery_days,
        stake,
    })
}

impl Terms {
    /// At 09:30 on Sunday. A sells 100,000 of CU from 11:00, and FOLD4 now.
    pub fn venue(&self) -> Market {
        let listings = vec![
            share("equity-tse", 10_000_000_000),
            major::notice(&format!("deposit = 7000\n{}", self.stake)),
            physical::notice("quantity = 100_000"),
        ];
        let mut market = Market::new(listings, "09:30");
        // A short calendar keeps each restart quick.
        market.setup.holidays = ["2026-12-23".parse().unwrap()].into();
        market.reconfigure(|_| ());
        market.choose(json!({ "deals": {
            "payment_working_days": self.payment_days, "delivery_working_days": self.delivery_days,
            "buyer_penalty_percent": 15, "seller_penalty_percent": 3,
            "instalments": [{ "months": 1, "percent": 40 }, { "months": 2, "percent": 60 }],
        } }));
        market
    }
}

/// What the operator does about one deal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Pay,
    File,
    Consent,
    Instalment,
    Breach,
    PutOff(&'static str),
    Ship { quantity: u32, partial: bool },
    Default(&'static str),
    Restart,
}

/// Those after which a trade can still be busted.
pub fn early_step() -> impl Strategy<Value = Step> {
    use Step::*;
    select(&[Pay, Pay, File, Consent, Instalment, Breach, PutOff("payment"), PutOff("delivery"), Restart][..])
}

pub fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        12 => early_step(),
        3 => (1..8_000_u32).prop_map(|quantity| Step::Ship { quantity, partial: true }),
        1 => (19_000..21_000_u32).prop_map(|quantity| Step::Ship { quantity, partial: false }),
        1 => select(&["buy", "sell"][..]).prop_map(Step::Default),
    ]
}

impl Step {
    /// It may be refused.
    pub fn take(self, market: &mut Market, trade: u64) {
        let reason = "as it happened";
        match self {
            Self::Pay => drop(market.operate(json!({ "record_payment": { "trade": trade } }))),
            Self::File => {
                drop(market.operate(json!({ "record_document": { "trade": trade, "reference": "deed" } })))
            }
            Self::Consent => {
                drop(market.operate(json!({ "extend_deal": { "trade": trade, "consent": "letter" } })))
            }
            Self::Ship { quantity, partial } => {
                market.operate(json!({ "record_shipment": { "trade": trade, "quantity": quantity, "partial": partial } }));
            }
            Self::Instalment => {
                drop(market.manage(json!({ "record_instalment": { "trade": trade, "number": 1 } })))
            }
            Self::Breach => {
                market
                    .manage(json!({ "record_breach": { "trade": trade, "side": "sell", "reason": reason } }));
            }
            Self::PutOff(deadline) => {
                let fields =
                    json!({ "trade": trade, "deadline": deadline, "date": "2026-12-30", "reason": reason });
                market.manage(json!({ "extend_deadline": fields }));
            }
            Self::Default(side) => {
                market
                    .manage(json!({ "declare_default": { "trade": trade, "side": side, "reason": reason } }));
            }
            Self::Restart => market.reload(),
        }
    }
}

/// A deadline that has been met keeps the date that it had then, so that date is left out.
fn still_to_do(market: &Market, trade: u64) -> [Value; 2] {
    let (mut deal, mut progress) = (market.deal_view(trade), market.progress(trade));
    if deal["status"] == "complete" {
        deal["shares"].take();
    }
    for deadline in progress["deadlines"].as_array_mut().unwrap() {
        if !deadline["done"].is_null() {
            deadline["due"].take();
        }
    }
    [deal, progress]
}

/// Every wallet, the deals that stand, and the alerts on deadlines.
pub fn standing(market: &Market) -> Value {
    let wallets = ["A", "B", "C"].map(|name| market.wallet(name, "IRR"));
    let deals =
        market.exchange.deals_after(TradeId(0)).filter(|deal| deal.status != engine::DealStatus::Void);
    let deals: Vec<_> = deals.map(|deal| still_to_do(market, deal.trade.0)).collect();
    let alerts: Vec<_> = market.alerts().into_iter().filter(|alert| alert.starts_with("deadline")).collect();
    json!({ "wallets": wallets, "ledger": market.exchange.trial_balance(), "deals": deals, "alerts": alerts })
}
