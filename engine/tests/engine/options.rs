//! An option from day to day: premiums, the three margins, and limits.

use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

#[test]
fn the_three_margins_follow_spot_and_the_closing_price() {
    for (symbol, spot, close, margins) in [
        (CALL, 400_000, 5_000, ["6100000", "6500000", "4550000"]),
        // A tenth of the strike is the floor: 42,000.
        (CALL, 300_000, 10, ["4300000", "4201000", "2940700"]),
        // 30,000 in the money counts in place of a lower close: 90,000 + 30,000.
        (CALL, 450_000, 20_000, ["9100000", "12000000", "8400000"]),
        // 80,002 − 20,010 falls short of a step.
        ("SFDY05P38", 400_010, 5_000, ["6000000", "6499200", "4549440"]),
        ("SFDY05P42", 400_000, 25_000, ["8100000", "10500000", "7350000"]),
        // 100,000 + 400,000 is above the strike, which caps nothing.
        ("SFDY05C10", 500_000, 400_000, ["10100000", "50000000", "35000000"]),
    ] {
        let mut market = Market::contracts(vec![option(symbol, "")]);
        market.trade(&format!("1 {symbol} @ {close}"));
        market.spot("SAFFRON", spot);
        market.go("15:00");
        assert_eq!(market.margins(symbol), margins, "{symbol} at {spot}");
        assert_eq!([&market.account("a")["blocked"], &market.account("b")["blocked"]], ["0", margins[1]]);
    }
}

#[test]
fn the_buyer_pays_the_premium_and_the_writer_blocks_margin() {
    let mut market = Market::with_accounts(vec![option(CALL, "")], [1_001_202, 12_200_000, 0], "11:00");
    market.table(&[
        (
            "B sell 3 SFDY05C42 @ 5000",
            "INSUFFICIENT_FUNDS: 18300000 IRR of margin must be blocked, and b has 12200000 available",
        ),
        ("B sell 2 SFDY05C42 @ 5000", "accepted 1"),
        ("A buy 2 SFDY05C42 @ 5000", "accepted 2; traded 2 @ 5000 2x1"),
    ]);
    assert_starts(&market.run("A buy 1 SFDY05C42 @ 10")[0], "INSUFFICIENT_FUNDS: the premium and fees are");
    assert_starts(&market.run("A buy 1 SFDY05C42 @ market")[0], "UNSUPPORTED");
    assert_eq!(market.statement("a")[1..], ["premium -1000000", "trading-fee -1200"]);
    assert_eq!(market.statement("b")[1..], ["premium 1000000", "trading-fee -1200"]);
    assert_eq!(market.account("b")["collateral_cap"], "84000000");
    // Neither has the cash for these, but both close.
    market.table(&[
        ("A sell 2 SFDY05C42 @ 30000", "accepted 3"),
        ("B buy 2 SFDY05C42 @ 30000", "accepted 4; traded 2 @ 30000 4x3"),
    ]);
    assert_eq!([&market.account("b")["cash"], &market.account("b")["blocked"]], ["7191600", "0"]);
}

#[test]
fn the_closing_price_is_the_days_average_and_nothing_is_marked_to_market() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.trade("1 SFDY05C42 @ 5000");
    market.trade("2 SFDY05C42 @ 5010");
    assert_eq!(market.go_noting("2026-12-21 15:00", "Final"), ["15:00 SFDY05C42 Final 5007"; 2]);
    assert_eq!(market.statement("a"), [""; 0]);
}

#[test]
fn a_rise_in_spot_calls_the_writer() {
    let mut market = Market::with_accounts(vec![option(CALL, "")], [1_000_000, 6_100_000, 0], "11:00");
    market.trade("1 SFDY05C42 @ 5000");
    market.spot("SAFFRON", 450_000);
    assert_eq!(market.account("b")["blocked"], "6100000");
    // It has 6,599,400, and needs 12,000,000.
    assert_eq!(market.go_noting("15:00", "call b"), ["15:00 call b 5400600 by 2026-12-21 11:00"]);
}

#[test]
fn each_class_has_its_limit() {
    let mut market =
        Market::with_accounts(vec![option(CALL, "max_order_qty = 'none'")], [100_000_000_000; 3], "11:00");
    for index in 0..30 {
        let (id, side) = (format!("x{index}"), ["buy", "sell"][index % 2]);
        market.operate(json!({ "open_account": { "id": id, "broker": "C", "cash": 10_000_000_000_u64 } }));
        market.given(&[&format!("C {side} 1000 SFDY05C42 @ 10 for={id}")]);
    }
    for (class, raised, limit) in [
        ("natural", true, 1000),
        ("legal", false, 1000),
        ("legal", true, 1500),
        ("market-maker", false, 2000),
        ("market-maker", true, 3000),
    ] {
        market.operate(json!({ "set_account": { "account": "a", "class": class, "raised_limits": raised } }));
        for side in ["buy", "sell"] {
            assert_starts(
                &market.run(&format!("A {side} {} SFDY05C42 @ 10 ioc", limit + 1))[0],
                "POSITION_LIMIT",
            );
            market.given(&[&format!("A {side} {limit} SFDY05C42 @ 10 ioc")]);
        }
    }
}

#[test]
fn buying_back_may_spend_only_the_margin_that_it_frees() {
    let mut market = Market::with_accounts(
        vec![future("PSDY05", ""), option(CALL, "")],
        [1_000_000_000, 44_200_000, 0],
        "11:00",
    );
    market.trade("2 SFDY05C42 @ 10");
    market.trade("10 PSDY05 @ 3000000");
    // It is short of cash, and one contract frees 6,100,000.
    assert_starts(&market.run("B buy 1 SFDY05C42 @ 60930")[0], "INSUFFICIENT_FUNDS");
    market.given(&["B buy 1 SFDY05C42 @ 60920", "B buy 1 SFDY05C42 @ 60920"]);
}
