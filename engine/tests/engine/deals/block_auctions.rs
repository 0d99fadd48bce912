//! Every trade of a block auction is a block: above 5,000,000 shares, or worth more than 20 billion.

use serde_json::json;

use crate::block::tse;
use crate::harness::*;

fn decide(market: &mut Market, what: &str) -> Vec<String> {
    market.operate(json!({ what: { "symbol": "FOLD2", "reason": "checked" } }))
}

#[test]
fn what_is_left_of_an_order_trades_only_if_it_is_a_block() {
    for (offered, trades) in [
        (10_000_000, &["10:05 traded 6000000 @ 5000 1x3"][..]),
        (10_000_001, &["10:05 traded 6000000 @ 5000 1x3", "10:05 traded 4000001 @ 5000 2x3"]),
    ] {
        let mut market = tse();
        let sell = format!("A sell {offered} FOLD2 @ 5000");
        market.given(&["B buy 6000000 FOLD2 @ 5000", "C buy 6000000 FOLD2 @ 5000", &sell]);
        assert_eq!(market.go_noting("13:00", "traded"), trades);
    }
}

#[test]
fn a_remainder_below_a_block_keeps_no_later_order_from_trading() {
    let mut market = tse();
    market.given(&["B buy 6000000 FOLD2 @ 5000", "A sell 6000001 FOLD2 @ 5000"]);
    market.go("10:05");
    market.given(&["C sell 7000000 FOLD2 @ 5000", "B buy 7000000 FOLD2 @ 5000"]);
    assert_eq!(market.go_noting("10:10", "traded"), ["10:10 traded 7000000 @ 5000 4x3"]);
}

#[test]
fn an_order_that_is_a_block_by_its_value_does_not_trade_at_a_price_that_makes_it_none() {
    let mut market = tse();
    // 3,900,000 are worth 20.475 billion at 5,250, and 19.5 billion at 5,000.
    market.given(&["B buy 3900000 FOLD2 @ 5250", "A sell 6000000 FOLD2 @ 5000"]);
    assert_eq!(market.go_noting("10:05", "traded"), ["10:05 traded 3900000 @ 5250 1x2"]);
}

#[test]
fn a_venue_can_have_its_auctions_wait_for_the_supervisor() {
    for (decision, answer) in [
        ("confirm", &["traded 6000000 @ 5000 1x2"][..]),
        ("refuse", &["cancelled 1 NotConfirmed", "cancelled 2 NotConfirmed"]),
    ] {
        let mut market = tse();
        market.choose(json!({ "deals": { "confirm_block_auctions": true } }));
        market.given(&["B buy 6000000 FOLD2 @ 5000", "A sell 6000000 FOLD2 @ 5000"]);
        assert_eq!(market.go_noting("10:05", "traded"), [""; 0]);
        assert_eq!(market.told()[0], "B: AWAITING_SUPERVISOR: order 1 is matched for 6000000 at 5000");
        assert_eq!(market.go_noting("10:20", "traded"), [""; 0]);
        market.starts(&[("B cancel 1", "BINDING"), ("A replace 2 7000000 @ 5000", "BINDING")]);
        assert_eq!(market.exchange.supervision().len(), 1);
        assert_eq!(decide(&mut market, decision), answer);
    }
}

#[test]
fn a_match_that_is_not_confirmed_ends_with_either_order() {
    let mut market = tse();
    market.choose(json!({ "deals": { "confirm_block_auctions": true } }));
    market.given(&["B buy 6000000 FOLD2 @ 5000", "A sell 6000000 FOLD2 @ 5000"]);
    market.go("10:05");
    market.told();
    market.operate(json!({ "delete_order": { "order": 1, "reason": "broker-error" } }));
    assert_eq!(market.told(), ["A: MATCH_ENDED: order 2 is no longer matched for 6000000 at 5000"]);
    assert_starts(&decide(&mut market, "confirm")[0], "MISSING_FIELD");
    market.table(&[("A cancel 2", "cancelled 2")]);
}
