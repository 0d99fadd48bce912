//! Articles 14 to 17 and 22: wallets, fees and settlement.

use serde_json::json;

use crate::harness::*;

#[test]
fn a_buy_blocks_value_and_fees_and_a_sell_blocks_the_currency() {
    let mut market = Market::fx("11:00");
    market.table(&[("A buy 1000 USD @ 600000", "accepted 1"), ("B sell 2000 USD @ 610000", "accepted 2")]);
    assert_eq!(market.wallet("A", "IRR"), "999398800000/601200000");
    assert_eq!([market.wallet("B", "USD"), market.wallet("B", "IRR")], ["998000/2000", "1000000000000/0"]);

    market.table(&[("A replace 1 500 @ 590000", "replaced 1 leaves 500")]);
    assert_eq!(market.wallet("A", "IRR"), "999704410000/295590000");

    market.run("A cancel 1");
    market.go("15:30");
    assert_eq!([market.wallet("A", "IRR"), market.wallet("B", "USD")], ["1000000000000/0", "1000000/0"]);
}

#[test]
fn the_wallet_must_cover_the_last_rial() {
    let mut market = Market::fx("11:00");
    market.operate(json!({ "withdraw": { "broker": "A", "asset": "IRR", "amount": "999398800001" } }));
    market.table(&[(
        "A buy 1000 USD @ 600000",
        "INSUFFICIENT_FUNDS: 601200000 IRR must be blocked, and 601199999 is available",
    )]);
    market.operate(json!({ "deposit": { "broker": "A", "asset": "IRR", "amount": 1 } }));
    market.table(&[
        ("A buy 1000 USD @ 600000", "accepted 1"),
        ("A replace 1 1000 @ 600010", "INSUFFICIENT_FUNDS: 10020 IRR must be blocked, and 0 is available"),
        ("A replace 1 1000 @ 599990", "replaced 1 leaves 1000"),
        (
            "B sell 1000100 USD @ 610000",
            "INSUFFICIENT_FUNDS: 1000100 USD must be blocked, and 1000000 is available",
        ),
    ]);
    assert_eq!(
        market.operate(json!({ "withdraw": { "broker": "A", "asset": "IRR", "amount": 10021 } })),
        ["INSUFFICIENT_FUNDS: A has 10020 IRR available, so 10021 cannot be withdrawn"]
    );
}

#[test]
fn proceeds_are_usable_from_settlement_at_six() {
    let mut market = Market::fx("11:00");
    market.run("B sell 1000 USD @ 600000");
    market.run("A buy 1000 USD @ 610000");
    let wallets = |market: &Market| {
        [("A", "IRR"), ("A", "USD"), ("B", "IRR"), ("B", "USD")].map(|(who, what)| market.wallet(who, what))
    };

    // The buyer's better price is released at once.
    market.go("17:59:59");
    assert_eq!(wallets(&market), ["999398800000/601200000", "1000000/0", "1000000000000/0", "999000/1000"]);
    assert_eq!(market.broker("B")["receivable"]["IRR"], "598800000");

    assert_eq!(market.go("18:00"), ["18:00 USD settled 1"]);
    assert_eq!(wallets(&market), ["999398800000/0", "1001000/0", "1000598800000/0", "999000/0"]);
    assert_eq!(
        json!(market.exchange.trial_balance()["IRR"]),
        json!({
            "available": "2999997600000", "blocked": "0", "receivable": "0",
            "clearing": "0", "fees": "2400000", "outside": "-3000000000000",
        })
    );
}

#[test]
fn each_fee_is_discounted_then_rounded_half_up() {
    let mut market = Market::fx("11:00");
    market.operate(json!({ "set_fee_discount": { "broker": "A", "percent": 50 } }));
    // 180,003,000 × 0.001 × 50% = 90,001.5, twice. Rounding the sum instead would give 180,003.
    market.trade("300 USD @ 600010");
    let trade = market.exchange.trade_view(market.exchange.trades_after(engine::TradeId(0)).next().unwrap());
    assert_eq!([trade.buyer.fee.to_string(), trade.seller.fee.to_string()], ["180004", "360006"]);
    assert_eq!(market.wallet("A", "IRR"), "999819816996/180183004");
}

#[test]
fn rounding_on_many_small_fills_stays_within_the_block() {
    let mut market = Market::fx_with("tick = 1\nlot = 1\nmin_order_qty = 1", "11:00");
    // Each lot's two fees are 600.5, which rounds up every time.
    market.operate(json!({ "withdraw": { "broker": "A", "asset": "IRR", "amount": 1_000_000_000_000_u64 - 3 * 601_702 } }));
    market.table(&[("A buy 3 USD @ 600500", "accepted 1")]);
    (0..3).for_each(|_| drop(market.run("B sell 1 USD @ 600500")));
    assert_eq!(market.wallet("A", "IRR"), "0/1805106");
}
