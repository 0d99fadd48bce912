//! A broker's limits, and the kill switch.

use engine::rulebook::Number;
use serde_json::json;

use crate::harness::*;

fn limit(market: &mut Market, quantity: Option<u32>, value: Option<u32>) {
    let limits = json!({ "broker": "A", "max_order_qty": quantity, "max_order_value": value });
    assert_eq!(market.operate(json!({ "set_limits": limits })), [""; 0]);
}

#[test]
fn limits_hold_to_the_unit_for_one_broker_and_never_stop_a_reduction() {
    let mut market = Market::plain("");
    limit(&mut market, Some(10), Some(1000));
    market.table(&[
        ("A buy 11 X @ 1", "BROKER_LIMIT: 11 is above A's largest order, 10"),
        ("A buy 7 X @ 143", "BROKER_LIMIT: the order is worth 1001, above A's limit of 1000"),
        ("A buy 10 X @ 100", "accepted 1"),
        ("B buy 11 X @ 100", "accepted 2"),
        ("A replace 1 10 @ 101", "BROKER_LIMIT: the order is worth 1010, above A's limit of 1000"),
    ]);
    limit(&mut market, Some(1), Some(1));
    market.table(&[("A replace 1 9 @ 100", "replaced 1 leaves 9")]);
}

#[test]
fn an_order_with_no_limit_is_valued_at_the_worst_that_can_be_known() {
    let mut market = Market::plain("");
    limit(&mut market, None, Some(1000));
    market.given(&["B sell 5 X @ 100", "B sell 5 X @ 200"]);
    market.table(&[
        ("A buy 6 X @ market", "BROKER_LIMIT: the order is worth 1200, above A's limit of 1000"),
        ("A buy 4 X @ market stop=300", "BROKER_LIMIT: the order is worth 1200, above A's limit of 1000"),
        ("A buy 5 X @ market", "accepted 3; traded 5 @ 100 3x1"),
    ]);
    let mut banded = Market::plain("band_percent = 10");
    limit(&mut banded, None, Some(1000));
    banded
        .table(&[("A sell 10 X @ market", "BROKER_LIMIT: the order is worth 1100, above A's limit of 1000")]);
}

#[test]
fn the_operators_limits_stand_until_the_setup_changes_its_own() {
    let mut market = Market::plain("");
    limit(&mut market, Some(10), None);
    market.reconfigure(|_| {});
    assert_eq!(market.broker("A")["limits"]["max_order_qty"], "10");
    market.reconfigure(|setup| setup.brokers[0].max_order_qty = Some(Number(number("20"))));
    assert_eq!(market.broker("A")["limits"]["max_order_qty"], "20");
}

#[test]
fn the_kill_switch_cancels_everything_and_holds_until_it_is_lifted() {
    let mut market = Market::plain("");
    market.given(&["A buy 1 X @ 99 gtc", "B buy 1 X @ 99 gtc", "A buy 1 X @ market stop=101"]);
    assert_eq!(
        market.operate(json!({ "suspend": { "broker": "A" } })),
        ["cancelled 1 Suspended", "cancelled 3 Suspended"]
    );
    market.go("2026-12-21 11:00");
    market.table(&[("A buy 1 X @ 99", "SUSPENDED: the operator has suspended A")]);
    market.operate(json!({ "reinstate": { "broker": "A" } }));
    market.table(&[("A sell 1 X @ 99", "accepted 4; traded 1 @ 99 2x4")]);
}

#[test]
fn neither_a_low_limit_nor_a_replace_gets_round_the_value_limit() {
    let mut market = Market::plain("");
    limit(&mut market, None, Some(1000));
    market.given(&["B buy 20 X @ 100", "A buy 5 X @ market stop=150"]);
    market.table(&[
        ("A sell 11 X @ 1", "BROKER_LIMIT: the order is worth 1100, above A's limit of 1000"),
        ("A replace 2 5 @ market stop=300", "BROKER_LIMIT: the order is worth 1500, above A's limit of 1000"),
    ]);
}
