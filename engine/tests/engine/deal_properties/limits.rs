//! No fill is below a block, and none takes a customer past an offer's maximum purchase.

use std::collections::BTreeMap;

use engine::TradeStatus;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use crate::block::tse;
use crate::harness::*;
use crate::physical::offer;

/// What comes after an order.
#[derive(Clone, Copy, Debug)]
enum Then {
    Nothing,
    /// Until the next auction, or the next stage.
    Wait,
    Halt,
    Bust(u64),
    Restart,
}

fn then() -> impl Strategy<Value = Then> {
    prop_oneof![
        6 => Just(Then::Nothing),
        4 => Just(Then::Wait),
        1 => Just(Then::Halt),
        1 => (1..5_u64).prop_map(Then::Bust),
        1 => Just(Then::Restart),
    ]
}

impl Then {
    fn happen(self, market: &mut Market, symbol: &str, minutes: i64) {
        let later = market.exchange.now() + jiff::SignedDuration::from_mins(minutes);
        let later = market.exchange.time_zone().to_datetime(later).strftime("%T").to_string();
        match self {
            Self::Nothing => {}
            Self::Wait => drop(market.step_to(&later)),
            Self::Halt => {
                market.operate(json!({ "halt": { "symbols": [symbol], "reason": "news" } }));
                market.step_to(&later);
                market.operate(json!({ "resume": { "symbols": [symbol] } }));
            }
            Self::Bust(trade) => drop(market.bust(trade)),
            Self::Restart => market.reload(),
        }
    }
}

/// Each way to name a buyer: its broker, its Account, and the person behind that.
const BUYERS: &[(&str, &str, &str)] = &[
    ("B", "x", "P1"),
    ("C", "c", "P1"),
    ("B", "X", "P1"),
    ("C", "x", "P1"),
    ("B", "y", "P2"),
    ("B", "Y", "P2"),
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, ..seeded() })]

    #[test]
    fn every_block_trade_is_a_block(
        orders in vec((any::<bool>(), 3_800_000..12_000_000_u64, 475..=525_u64, then()), 4..16),
    ) {
        let mut market = tse();
        for (buys, quantity, ticks, then) in orders {
            market.run(&format!("{} {quantity} FOLD2 @ {ticks}0", if buys { "A buy" } else { "B sell" }));
            then.happen(&mut market, "FOLD2", 5);
        }
        market.step_to("13:00");
        for trade in market.exchange.latest_trades(None) {
            let grid = market.exchange.grid(trade.instrument);
            let (quantity, price) = (grid.quantity(trade.quantity), grid.price(trade.price));
            let is_block = quantity > number("5000000") || quantity * price > number("20000000000");
            prop_assert!(is_block, "{} at {}", quantity, price);
        }
    }

    #[test]
    fn no_customer_buys_more_than_the_maximum(
        most in 15..40_u64,
        bids in vec((select(BUYERS), 5..25_u64, then()), 4..16),
    ) {
        let mut market = offer(&format!("quantity = 100_000\nmax_purchase = {most}000"), &[]);
        market.choose(json!({ "customers": { "x": "P1", "c": "P1" } }));
        market.step_to("10:59");
        let mut persons = BTreeMap::new();
        for ((broker, account, person), lots, then) in bids {
            let answer = market.run(&format!("{broker} buy {lots}000 CU @ 1000 for={account}"));
            if let Some(order) = answer[0].strip_prefix("accepted ") {
                persons.insert(order.parse::<u64>().unwrap(), person);
            }
            then.happen(&mut market, "CU", 1);

            let mut bought = BTreeMap::<&str, u64>::new();
            for trade in market.exchange.latest_trades(None).filter(|trade| trade.status != TradeStatus::Busted) {
                let bid = market.exchange.deal(trade.id).unwrap().orders[0];
                *bought.entry(persons[&bid.0]).or_default() += trade.quantity.0;
            }
            prop_assert!(bought.values().all(|&lots| lots <= most), "{:?}", bought);
        }
    }
}
