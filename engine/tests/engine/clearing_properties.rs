//! Seeded random lives of a future and two options, against books that the test keeps for itself.

use std::collections::BTreeMap;

use engine::{NoticeAction, OrderId, Side, TradeId, TradeStatus};
use proptest::prelude::*;
use proptest::sample::select;
use rust_decimal::Decimal;
use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

const SYMBOLS: &[&str] = &["PSDY05", "SFDY05C42", "SFDY05P42"];
const BROKERS: [&str; 3] = ["A", "B", "C"];
const STOPS: [&str; 12] = [
    "17:00",
    "2026-12-21 10:00",
    "2026-12-21 11:00",
    "2026-12-21 17:00",
    "2026-12-22 11:00",
    "2026-12-22 17:00",
    "2026-12-27 11:00",
    "2026-12-27 15:00",
    "2026-12-27 15:15",
    "2026-12-27 15:30",
    "2026-12-28 15:00",
    "2026-12-28 15:30",
];

type Action = (u8, usize, &'static str, u64, u64);

fn act(market: &mut Market, (kind, who, symbol, quantity, level): Action) {
    let (broker, account) = (BROKERS[who], &BROKERS[who].to_lowercase());
    let price = if symbol == "PSDY05" { 2_900_000 + level * 20_000 } else { 5_000 + level * 3_000 };
    let order =
        market.exchange.live_orders().map(|order| order.id).nth(level as usize % 3).unwrap_or(OrderId(0));
    let trade = market.exchange.trades_after(TradeId(0)).last().map_or(0, |trade| trade.id.0);
    let terms = ["", "", " gtc", " ioc"][quantity as usize % 4];
    match kind {
        0..5 => _ = market.run(&format!("{broker} buy {quantity} {symbol} @ {price}{terms}")),
        5..10 => _ = market.run(&format!("{broker} sell {quantity} {symbol} @ {price}{terms}")),
        10 => _ = market.run(&format!("{broker} cancel {order}")),
        11 => _ = market.run(&format!("{broker} replace {order} {quantity} @ {price}")),
        12 => _ = market.operate(json!({ "bust_trade": { "trade": trade, "reason": "system-fault" } })),
        13 => {
            _ = market.operate(
                json!({ "set_spot_price": { "underlying": "SAFFRON", "price": 370_000 + level * 10_000 } }),
            )
        }
        14 => {
            _ = market
                .operate(json!({ "debit_account": { "account": account, "amount": level * 5_000_000 } }))
        }
        15 => _ = market.liquidate(account, symbol, Some(&price.to_string())),
        _ => {
            market.notice(account, NoticeAction::Set, &quantity.div_ceil(3).to_string(), symbol);
            ["receipt", "payment"].into_iter().for_each(|what| _ = market.cover(account, what, 1, symbol));
        }
    }
}

/// Blocks follow from positions and orders, positions from trades, and cash from statements.
fn assert_explained(market: &Market) {
    let exchange = &market.exchange;
    for (asset, sums) in exchange.trial_balance() {
        let parts = [sums.available, sums.blocked, sums.receivable, sums.clearing, sums.fees, sums.outside];
        assert_eq!(
            (parts.iter().map(|part| part.0).sum::<Decimal>(), sums.clearing.0),
            (Decimal::ZERO, Decimal::ZERO),
            "{asset}"
        );
    }
    let mut traded = BTreeMap::<_, i64>::new();
    for trade in exchange.trades_after(TradeId(0)).filter(|trade| trade.status != TradeStatus::Busted) {
        let view = exchange.trade_view(trade);
        for (party, sign) in [(view.buyer, 1), (view.seller, -1)] {
            *traded.entry((party.broker.to_lowercase(), trade.instrument)).or_default() +=
                sign * trade.quantity.0 as i64;
        }
    }
    for id in exchange.listed() {
        let nets = || exchange.holders(id).map(|(_, holding)| holding.net);
        assert_eq!(nets().sum::<i64>(), 0);
        assert_eq!(
            exchange.instrument_view(id).open_interest.unwrap().0,
            nets().filter(|net| *net > 0).sum::<i64>().into()
        );
    }
    for account in exchange.accounts() {
        let (statement, standing) =
            (exchange.statement(account, None, usize::MAX), exchange.standing(account));
        let posted: Decimal = statement.entries.iter().map(|entry| entry.amount.0).sum();
        assert_eq!(statement.opening.0 + posted, standing.cash.0);
        let mut margin = Decimal::ZERO;
        for (id, holding) in exchange.holdings(account) {
            let working = |side: Side| -> i64 {
                let own = exchange.live_orders().filter(|order| {
                    (order.instrument, order.broker, order.side) == (id, exchange.broker_of(account), side)
                });
                own.map(|order| order.leaves().0 as i64).sum()
            };
            assert_eq!([holding.working_buys, holding.working_sells], Side::BOTH.map(working));
            if !exchange.contract_view(id).unwrap().expired {
                let change = traded.get(&(exchange.account_name(account).to_owned(), id));
                assert_eq!(holding.net - holding.today.opening, change.copied().unwrap_or(0));
            }
            margin += holding.margin.0;
        }
        assert_eq!(standing.required_margin.0, margin);
        assert!(standing.blocked.0 >= margin);
        assert!(
            standing.margin_call.is_none() || standing.cash.0 < margin,
            "a call that is met still stands"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, ..seeded() })]

    #[test]
    fn every_rial_is_explained_from_the_first_trade_to_delivery(
        spells in prop::collection::vec(prop::collection::vec((0..20_u8, 0..3_usize, select(SYMBOLS), 1..9_u64, 0..11_u64), 0..25), STOPS.len()),
    ) {
        let listings = vec![future(SYMBOLS[0], ""), option(SYMBOLS[1], "max_strikes = 2"), option(SYMBOLS[2], "max_strikes = 2")];
        let mut market = Market::with_accounts(listings, [40_000_000, 90_000_000, 900_000_000], "11:00");
        market.spot("PISTACHIO", 3_000_000);
        for (actions, stop) in spells.into_iter().zip(STOPS) {
            for action in actions {
                act(&mut market, action);
                assert_explained(&market);
            }
            // A bust may have reopened a deadline.
            for symbol in SYMBOLS {
                market.clear(json!({ "enforce_deadline": { "symbol": symbol } }));
            }
            market.go(stop);
            assert_explained(&market);
        }
        prop_assert!(market.exchange.trial_balance().values().all(|sums| sums.blocked.0.is_zero()));
    }
}
