//! Seeded random days: money against the orders and trades behind it.

use engine::{OrderId, Side, TradeId, TradeStatus};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use rust_decimal::Decimal;
use serde_json::json;

use crate::harness::*;

/// P stands for a price.
const TERMS: &[&str] = &[
    "P",
    "P",
    "P",
    "P ioc",
    "P fok",
    "market",
    "mtl",
    "market stop=P",
    "P stop=P",
    "P peak=10000",
    "P for=same",
];
const EVERY_KIND: &str = "order_types = ['limit', 'market', 'market-to-limit', 'stop', 'stop-limit']
order_conditions = ['iceberg']
self_trade_prevention = 'cancel-both'";

#[derive(Clone, Debug)]
enum Action {
    Place { buy: bool, price: i64, quantity: u64, terms: &'static str },
    Cancel(Index),
    Replace { which: Index, price: Option<i64>, quantity: u64 },
}

fn actions(most: usize) -> impl Strategy<Value = Vec<Action>> {
    let (price, quantity) = (95..=105_i64, 1..=12_u64);
    let place = (any::<bool>(), price.clone(), quantity.clone(), select(TERMS));
    let action = prop_oneof![
        5 => place.prop_map(|(buy, price, quantity, terms)| Action::Place { buy, price, quantity, terms }),
        1 => any::<Index>().prop_map(Action::Cancel),
        2 => (any::<Index>(), prop::option::of(price), quantity)
            .prop_map(|(which, price, quantity)| Action::Replace { which, price, quantity }),
    ];
    prop::collection::vec(action, 0..most)
}

fn word(buy: bool) -> &'static str {
    if buy { "buy" } else { "sell" }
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
            // A buy with no limit blocks the upper limit.
            count(order.side, order.leaves.0, order.price.map_or(number("630000"), |price| price.0));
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
    #![proptest_config(seeded())]

    #[test]
    fn every_blocked_rial_has_an_order_or_a_trade_behind_it(
        actions in actions(60),
        busts in prop::collection::vec(prop::option::weighted(0.1, 1..10_u64), 60),
    ) {
        let mut market = Market::fx_with(EVERY_KIND, "09:00");
        for (step, (action, bust)) in actions.iter().zip(busts).enumerate() {
            let owner = |which: &Index| {
                let order = market.exchange.order(OrderId(which.index(step + 1) as u64))?;
                Some((market.exchange.broker_name(order.broker), order.id))
            };
            let line = match *action {
                Action::Place { buy, price, quantity, terms } => {
                    Some(format!("{} {} {} USD @ {}", ["A", "B", "C"][step % 3], word(buy), quantity * 25_000, terms.replace('P', &(price * 6000).to_string())))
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
