//! Seeded random days with every kind of order, compared event by event with the naive model.

use std::collections::BTreeMap;

use engine::Side;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;

use crate::harness::*;
use crate::model::{Kind, Model, Order, Phase, RULES};

const ORDER_EVENTS: [&str; 6] = ["accepted", "replaced", "cancelled", "traded", "triggered", "repriced"];

/// Prices in them are distances from the reference price, so that they follow the band.
#[derive(Clone, Debug)]
enum Action {
    Place(Order),
    Replace { which: Index, limit: Option<i64>, stop: Option<i64>, total: u64, peak: Option<Option<u64>> },
    Cancel(Index),
    CancelSide(bool),
    Halt,
    Resume { widen: bool },
    Wait(u32),
}

fn order() -> impl Strategy<Value = Order> {
    use Kind::*;
    use prop::option::weighted;
    let kind = select(&[Limit, Limit, Limit, Limit, Limit, Limit, Market, MarketToLimit][..]);
    let times = ["day", "day", "day", "day", "gtc", "gtc", "gtd", "ioc", "fok", "at-open", "at-close"];
    let conditions = (
        weighted(0.15, -3..=3_i64),
        weighted(0.25, 1..5_u64),
        weighted(0.1, 1..10_u64),
        prop::bool::weighted(0.1),
    );
    let terms = (
        any::<bool>(),
        kind,
        -5..=6_i64,
        1..=15_u64,
        select(times.to_vec()),
        weighted(0.5, 0..2_u8),
        1..100_u32,
    );
    (terms, conditions).prop_map(
        |((buy, kind, away, total, time_in_force, account, minutes), (stop, peak, minimum, post_only))| {
            Order {
                buy,
                kind,
                limit: (kind == Limit).then_some(away),
                time_in_force,
                total,
                stop: stop.filter(|_| kind != MarketToLimit),
                peak,
                minimum,
                post_only,
                until: (time_in_force == "gtd").then_some((0, minutes)),
                account,
                ..Order::default()
            }
        },
    )
}

fn action() -> impl Strategy<Value = Action> {
    use prop::option::{of, weighted};
    prop_oneof![
        60 => order().prop_map(Action::Place),
        18 => (any::<Index>(), of(-5..=5_i64), weighted(0.3, -3..=3_i64), 1..=15_u64, weighted(0.3, of(1..5_u64)))
            .prop_map(|(which, limit, stop, total, peak)| Action::Replace { which, limit, stop, total, peak }),
        4 => any::<Index>().prop_map(Action::Cancel),
        1 => any::<bool>().prop_map(Action::CancelSide),
        1 => Just(Action::Halt),
        6 => any::<bool>().prop_map(|widen| Action::Resume { widen }),
        14 => (1..8_u32).prop_map(Action::Wait),
    ]
}

fn time(day: u32, minute: u32) -> String {
    format!("2026-12-{} {:02}:{:02}", 20 + day, 9 + minute / 60, minute % 60)
}

/// All that follows the `@` in the harness's language.
fn terms(order: &Order) -> String {
    let price = match order.limit {
        Some(limit) => limit.to_string(),
        None => if order.kind == Kind::Market { "market" } else { "mtl" }.to_owned(),
    };
    let words = [
        Some(price),
        Some(order.time_in_force.to_owned()),
        order.stop.map(|stop| format!("stop={stop}")),
        order.peak.map(|peak| format!("peak={peak}")),
        order.minimum.map(|minimum| format!("min={minimum}")),
        order.post_only.then(|| "post".to_owned()),
        order.until.map(|(day, minute)| format!("until={}", time(day, minute).replace(' ', "T"))),
        order.account.map(|account| format!("for={account}")),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn side(buy: bool) -> &'static str {
    if buy { "buy" } else { "sell" }
}

/// Does the same to both. Returns the engine's events, and whether the model took the request.
fn act(action: &Action, model: &mut Model, market: &mut Market) -> (Vec<String>, bool) {
    let (reference, count) = (model.reference, model.orders.len());
    let near = |away: Option<i64>| away.map(|away| reference + away);
    match *action {
        Action::Place(order) => {
            let until = order.until.map(|(_, minutes)| model.minute + minutes);
            let until =
                until.map(
                    |minute| if minute < 75 { (model.day, minute) } else { (model.day + 1, minute % 74 + 1) },
                );
            let order = Order { limit: near(order.limit), stop: near(order.stop), until, ..order };
            (
                market.run(&format!("A {} {} X @ {}", side(order.buy), order.total, terms(&order))),
                model.place(order),
            )
        }
        Action::Replace { ref which, limit, stop, total, peak } if count > 0 => {
            let old = model.orders[which.index(count)];
            let (limit, stop) =
                (old.limit.and(near(limit).or(old.limit)), old.stop.and(near(stop).or(old.stop)));
            let kind = if limit.is_some() { Kind::Limit } else { old.kind };
            let new = Order { kind, limit, stop, total, peak: peak.unwrap_or(old.peak), ..old };
            (
                market.run(&format!("A replace {} {total} @ {}", old.id, terms(&new))),
                model.replace(which.index(count), new),
            )
        }
        Action::Cancel(ref which) if count > 0 => {
            let events = market.run(&format!("A cancel {}", model.orders[which.index(count)].id));
            model.cancel(which.index(count));
            (events, true)
        }
        Action::CancelSide(buy) => {
            model.end("MassCancel", |order| order.buy == buy);
            (market.run(&format!("A cancel all {}", side(buy))), true)
        }
        Action::Halt => {
            model.halt();
            (market.operate(json!({ "halt": { "symbols": ["X"], "reason": "test" } })), true)
        }
        Action::Resume { widen } => {
            model.resume(widen);
            (
                market
                    .operate(json!({ "resume": { "symbols": ["X"], "band_percent": widen.then_some(10) } })),
                true,
            )
        }
        Action::Wait(minutes) => {
            (0..minutes).for_each(|_| model.tick());
            (
                market
                    .go(&time(model.day, model.minute))
                    .into_iter()
                    .map(|line| line[6..].to_owned())
                    .collect(),
                true,
            )
        }
        Action::Replace { .. } | Action::Cancel(_) => (Vec::new(), true),
    }
}

fn assert_same_market(market: &Market, model: &Model) {
    for (side, sign) in [(Side::Buy, -1), (Side::Sell, 1)] {
        let mut levels = BTreeMap::<i64, u64>::new();
        for order in model.side(side == Side::Buy) {
            order.limit.into_iter().for_each(|limit| *levels.entry(sign * limit).or_default() += order.shown);
        }
        let levels: Vec<String> =
            levels.iter().map(|(rank, shown)| format!("{shown} @ {}", rank.abs())).collect();
        assert_eq!(market.public_side("X", side), levels);
    }
    let (view, is_call) = (
        market.instrument("X"),
        matches!(model.phase(), Phase::Opening | Phase::Interrupted | Phase::Closing),
    );
    assert_eq!(
        view["indicative"]["price"],
        json!(model.auction_price(|order| order.shown).filter(|_| is_call).map(|price| price.to_string()))
    );
    if let (Phase::Continuous, Some(bid), Some(offer)) = (model.phase(), model.best(true), model.best(false))
    {
        assert!(bid.limit < offer.limit, "the book is crossed");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_engine_agrees_with_the_naive_model(
        self_trade in select(&["none", "cancel-newest", "cancel-oldest", "cancel-both"][..]),
        actions in prop::collection::vec(action(), 0..500),
    ) {
        let rules = format!("{RULES}\nself_trade_prevention = '{self_trade}'");
        let mut market = Market::new(vec![listing("X", "continuous", Some("100"), &rules)], "09:00");
        let mut model = Model::new(self_trade);
        for action in &actions {
            let (events, is_taken) = act(action, &mut model, &mut market);
            let is_refusal = |line: &String| line.split_once(": ").is_some_and(|(code, _)| !code.contains(' '));
            prop_assert_eq!(!events.iter().any(is_refusal), is_taken, "{:?} gave {:?}", action, events);
            let events: Vec<_> = events.into_iter().filter(|line| ORDER_EVENTS.iter().any(|word| line.starts_with(word))).collect();
            prop_assert_eq!(events, std::mem::take(&mut model.log), "{:?} at {}", action, time(model.day, model.minute));
            assert_same_market(&market, &model);
        }
    }
}
