//! Margin calls, their deadline, and liquidation.

use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

/// `a` is long 10 from 3,000,000 with `cash` after fees, and Sunday settles at 2,900,000: a loss of
/// 10,000,000. It needs 32,000,000, and must keep 22,400,000.
pub fn after_a_fall(cash: u64) -> (Market, Vec<String>) {
    let mut market = Market::with_accounts(
        vec![future("PSDY05", "")],
        [cash + 180_000, 1_000_000_000, 1_000_000_000],
        "11:00",
    );
    market.trade("10 PSDY05 @ 3000000");
    market.deal("C", "B", "10 PSDY05 @ 2900000");
    let calls = market.go_noting("17:00", "call");
    (market, calls)
}

fn deposit(market: &mut Market, amount: u64) -> Vec<String> {
    market.operate(json!({ "credit_account": { "account": "a", "amount": amount } }))
}

#[test]
fn a_call_comes_below_maintenance_and_is_for_the_whole_margin() {
    assert_eq!(after_a_fall(32_400_000).1, [""; 0]);
    let (mut market, calls) = after_a_fall(32_399_999);
    assert_eq!(calls, ["17:00 call a 9600001 by 2026-12-21 11:00"]);
    assert_eq!(deposit(&mut market, 9_600_000), [""; 0]);
    assert_eq!(deposit(&mut market, 1), ["call a met"]);
    assert_eq!(market.go_noting("2026-12-21 12:00", "call"), [""; 0]);
}

#[test]
fn an_overdue_account_may_only_reduce_and_doing_so_can_meet_the_call() {
    let (mut market, _) = after_a_fall(32_000_000);
    assert_eq!(market.go_noting("2026-12-21 10:59", "call"), [""; 0]);
    assert_starts(&market.liquidate("a", "PSDY05", None)[0], "TOO_EARLY");
    market.given(&["A sell 3 PSDY05 @ 2950000"]);
    assert_eq!(market.go("2026-12-21 11:00"), ["11:00 call a 10000000 overdue"]);
    market.table(&[
        (
            "A buy 1 PSDY05 @ 2900000",
            "MARGIN_CALL: a's margin call of 10000000 is overdue, so it may only reduce its positions",
        ),
        (
            "A sell 8 PSDY05 @ 2950000",
            "MARGIN_CALL: a's margin call of 10000000 is overdue, so it may only reduce its positions",
        ),
        ("A sell 1 PSDY05 @ 2950000", "accepted 6"),
        // Seven need 22,400,000, and six 19,200,000.
        ("C buy 3 PSDY05 @ 2950000", "accepted 7; traded 3 @ 2950000 7x5"),
        ("C buy 1 PSDY05 @ 2950000", "accepted 8; traded 1 @ 2950000 8x6; call a met"),
    ]);
}

#[test]
fn a_called_account_carries_only_its_closing_orders_into_the_next_day() {
    let mut market = Market::with_accounts(
        vec![future("PSDY05", "")],
        [36_000_000, 1_000_000_000, 1_000_000_000],
        "11:00",
    );
    market.trade("10 PSDY05 @ 3000000");
    market.given(&["A buy 1 PSDY05 @ 2850000 gtc", "A sell 10 PSDY05 @ 3000000 gtc"]);
    market.deal("C", "B", "10 PSDY05 @ 2860000");
    assert_eq!(
        market.go_noting("2026-12-21 11:00", "cancelled"),
        ["00:00 cancelled 3 NotCarried(InsufficientFunds)"]
    );
}

#[test]
fn liquidation_closes_what_the_market_takes_within_its_limit() {
    let (mut market, _) = after_a_fall(32_000_000);
    assert_starts(&market.liquidate("b", "PSDY05", None)[0], "TOO_EARLY: b has no margin call");
    market.go("2026-12-21 11:00");
    market.given(&["A sell 2 PSDY05 @ 3000000", "B buy 1 PSDY05 @ 2900000", "C buy 20 PSDY05 @ 2800000"]);
    assert_eq!(
        market.liquidate("a", "PSDY05", Some("2850000")),
        ["cancelled 5 MarginCall", "accepted 8", "traded 1 @ 2900000 6x8", "cancelled 8 Unfilled"]
    );
    assert_eq!(market.liquidate("a", "PSDY05", None), ["accepted 9", "traded 9 @ 2800000 7x9", "call a met"]);
    assert_eq!([&market.account("a")["required_margin"], &market.account("a")["blocked"]], ["0", "9000000"]);
}

#[test]
fn a_later_close_restates_a_call_and_keeps_its_deadline() {
    let (mut market, _) = after_a_fall(32_000_000);
    market.go("2026-12-21 12:00");
    market.deal("C", "B", "1 PSDY05 @ 2880000");
    assert_eq!(market.go_noting("2026-12-21 17:00", "call"), ["17:00 call a 12000000 overdue"]);
    assert_starts(&market.liquidate("a", "PSDY05", None)[0], "MARKET_CLOSED");
}

#[test]
fn a_call_shows_what_is_missing_now_and_ends_when_the_margin_falls() {
    let (mut market, _) = after_a_fall(32_000_000);
    deposit(&mut market, 8_000_000);
    assert_eq!(market.account("a")["margin_call"]["amount"], "2000000");
    // From Tuesday, ten need 30,000,000.
    market.go("2026-12-22 09:59");
    assert_eq!(market.go_noting("2026-12-22 10:00", "call"), ["10:00 call a met"]);
}

#[test]
fn without_a_band_a_liquidation_needs_a_limit() {
    let mut market =
        Market::with_accounts(vec![option("SFDY05C42", "")], [100_000_000, 6_100_000, 0], "11:00");
    market.trade("1 SFDY05C42 @ 5000");
    market.spot("SAFFRON", 450_000);
    market.go("2026-12-21 11:00");
    market.given(&["A sell 1 SFDY05C42 @ 35000"]);
    assert_starts(
        &market.operate(json!({ "liquidate": { "account": "b" } }))[0],
        "MISSING_FIELD: SFDY05C42 has no band",
    );
    assert_eq!(market.liquidate("b", "SFDY05C42", Some("35000"))[2], "call b met");
}
