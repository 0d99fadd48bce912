//! Seeded random days: the book against the naive model, and money against its own orders and trades.

use std::collections::BTreeMap;

use engine::{OrderId, Side, TradeId, TradeStatus};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use rust_decimal::Decimal;
use serde_json::json;

use crate::harness::*;
use crate::model::{Model, Order};

#[derive(Clone, Debug)]
enum Action {
    Place { buy: bool, price: i64, quantity: u64, time_in_force: &'static str },
    Cancel(Index),
    Replace { which: Index, price: Option<i64>, quantity: u64 },
}

fn actions(most: usize) -> impl Strategy<Value = Vec<Action>> {
    let (price, quantity) = (95..=105_i64, 1..=12_u64);
    let place =
        (any::<bool>(), price.clone(), quantity.clone(), select(&["day", "day", "day", "ioc", "fok"][..]));
    let action = prop_oneof![
        5 => place.prop_map(|(buy, price, quantity, time_in_force)| Action::Place { buy, price, quantity, time_in_force }),
        1 => any::<Index>().prop_map(Action::Cancel),
        2 => (any::<Index>(), prop::option::of(price), quantity)
            .prop_map(|(which, price, quantity)| Action::Replace { which, price, quantity }),
    ];
    prop::collection::vec(action, 0..most)
}

fn word(buy: bool) -> &'static str {
    if buy { "buy" } else { "sell" }
}

/// Applies an action to the model, and returns the same command for the engine.
fn act(model: &mut Model, placed: &mut u64, action: &Action) -> Option<String> {
    let pick = |which: &Index| (!model.resting.is_empty()).then(|| which.index(model.resting.len()));
    match *action {
        Action::Place { buy, price, quantity, time_in_force } => {
            let time_in_force = if model.collecting { "day" } else { time_in_force };
            *placed += 1;
            model.place(Order { id: *placed, buy, price, total: quantity, filled: 0 }, time_in_force);
            Some(format!("A {} {quantity} X @ {price} {time_in_force}", word(buy)))
        }
        Action::Cancel(ref which) => pick(which).map(|index| {
            let id = model.resting[index].id;
            model.cancel(index);
            format!("A cancel {id}")
        }),
        Action::Replace { ref which, price, quantity } => pick(which).map(|index| {
            let old = model.resting[index];
            let price = price.unwrap_or(old.price);
            model.replace(index, price, quantity);
            format!("A replace {} {quantity} @ {price}", old.id)
        }),
    }
}

fn assert_same_book(market: &Market, model: &Model) {
    for side in [Side::Buy, Side::Sell] {
        let mut expected = BTreeMap::<Decimal, (Decimal, u32)>::new();
        for order in model.side(side == Side::Buy) {
            let level = expected.entry(order.price.into()).or_default();
            *level = (level.0 + Decimal::from(order.leaves()), level.1 + 1);
        }
        let mut expected = Vec::from_iter(expected);
        if side == Side::Buy {
            expected.reverse();
        }
        let levels = market.exchange.public_levels(market.exchange.instrument_id("X").unwrap(), side);
        assert_eq!(
            levels.map(|level| (level.price.0, (level.quantity.0, level.orders))).collect::<Vec<_>>(),
            expected
        );
    }
}

/// Works out what each broker must have blocked, and its position, from its orders and trades alone.
fn assert_money_is_explained(market: &Market) {
    let exchange = &market.exchange;
    for (asset, sums) in exchange.trial_balance() {
        let parts = [sums.available, sums.blocked, sums.receivable, sums.clearing, sums.fees, sums.outside];
        assert_eq!(parts.iter().map(|part| part.0).sum::<Decimal>(), Decimal::ZERO, "{asset}");
    }
    for broker in exchange.brokers().map(|id| exchange.broker_view(id)) {
        let (mut rials, mut dollars, mut open) = (Decimal::ZERO, Decimal::ZERO, Decimal::ZERO);
        let mut count = |side, quantity: Decimal, price: Decimal| match side {
            Side::Buy => rials += quantity * price * number("1.002"),
            Side::Sell => dollars += quantity,
        };
        for order in exchange
            .orders_after(OrderId(0))
            .map(|order| exchange.order_view(order))
            .filter(|order| order.broker == broker.id)
        {
            count(order.side, order.leaves.0, order.price.0);
            open += if order.side == Side::Buy { order.leaves.0 } else { Decimal::ZERO };
        }
        for trade in exchange.trades_after(TradeId(0)).filter(|trade| trade.status != TradeStatus::Busted) {
            let trade = exchange.trade_view(trade);
            for (party, side, sign) in [(&trade.buyer, Side::Buy, 1), (&trade.seller, Side::Sell, -1)] {
                if party.broker == broker.id {
                    open += trade.quantity.0 * Decimal::from(sign);
                    if trade.status == TradeStatus::Unsettled {
                        count(side, trade.quantity.0, trade.price.0);
                    }
                }
            }
        }
        assert_eq!((broker.wallet["IRR"].blocked.0, broker.wallet["USD"].blocked.0), (rials, dollars));
        assert_eq!(broker.positions["USD"].open.0, open);
        assert!(
            open <= number("583400")
                || exchange.trades_after(TradeId(0)).any(|trade| trade.status == TradeStatus::Busted)
        );
        assert!(broker.wallet.values().all(|balance| balance.available.0 >= Decimal::ZERO));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1405), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_book_agrees_with_the_naive_model(pre_opening in actions(30), continuous in actions(150)) {
        let rules = "tick = 1\nhours = [{ days = ['sun'], pre_opening = '09:00', open = '10:00', close = '15:00' }]";
        let mut market = Market::new(vec![listing("X", "continuous", Some("100"), rules)], "09:00");
        let (mut model, mut placed) = (Model { collecting: true, ..Model::default() }, 0);
        let mut play = |market: &mut Market, model: &mut Model, actions: &[Action]| {
            for action in actions {
                let Some(line) = act(model, &mut placed, action) else { continue };
                assert_eq!(market.run(&line), std::mem::take(&mut model.log), "{line}");
                assert_same_book(market, model);
            }
        };

        play(&mut market, &mut model, &pre_opening);
        model.auction(100);
        let expected: Vec<String> = model.log.drain(..).map(|line| format!("10:00 {line}")).collect();
        prop_assert_eq!(market.go_noting("10:00", "traded"), expected);
        prop_assert!(model.best(true).zip(model.best(false)).is_none_or(|(bid, ask)| bid.price < ask.price));
        play(&mut market, &mut model, &continuous);
    }

    #[test]
    fn every_blocked_rial_has_an_order_or_a_trade_behind_it(
        actions in actions(60),
        busts in prop::collection::vec(prop::option::weighted(0.1, 1..10_u64), 60),
    ) {
        let mut market = Market::fx("09:00");
        for (step, (action, bust)) in actions.iter().zip(busts).enumerate() {
            let owner = |which: &Index| {
                let order = market.exchange.order(OrderId(which.index(step + 1) as u64))?;
                Some((market.exchange.broker_name(order.broker), order.id))
            };
            let line = match *action {
                Action::Place { buy, price, quantity, time_in_force } => {
                    Some(format!("{} {} {} USD @ {} {time_in_force}", ["A", "B", "C"][step % 3], word(buy), quantity * 25_000, price * 6000))
                }
                Action::Cancel(ref which) => owner(which).map(|(broker, id)| format!("{broker} cancel {id}")),
                Action::Replace { ref which, price, quantity } => owner(which)
                    .map(|(broker, id)| format!("{broker} replace {id} {} @ {}", quantity * 25_000, price.unwrap_or(100) * 6000)),
            };
            line.inspect(|line| drop(market.run(line)));
            if let Some(trade) = bust {
                market.operate(json!({ "bust_trade": { "trade": trade, "reason": "system-fault" } }));
            }
            if step == 10 {
                market.go("10:00");
            }
            assert_money_is_explained(&market);
        }
        market.go("18:00");
        assert_money_is_explained(&market);
        prop_assert!(market.exchange.trial_balance().values().all(|sums| sums.blocked.0.is_zero() && sums.clearing.0.is_zero()));
    }
}
