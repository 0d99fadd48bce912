//! A notice can be amended before its first bid, and is checked as a new one would be.

use serde_json::{Value, json};

use crate::block::share;
use crate::harness::*;
use crate::physical::offer;
use crate::{major, physical};

fn amend(market: &mut Market, symbol: &str, mut changes: Value) -> String {
    changes["symbol"] = json!(symbol);
    market.manage(json!({ "amend_notice": changes }))
}

#[test]
fn an_amended_offer_trades_on_its_new_terms_also_after_the_old_venue_file_is_read_again() {
    let mut market = offer("", &[]);
    let changes = json!({ "quantity": 50_000, "base_price": 900, "opens": "2026-12-21 12:00" });
    assert_eq!(amend(&mut market, "CU", changes), "");
    market.go("2026-12-21 09:00");
    assert_eq!(market.reconfigure(|_| ()), [""; 0]);
    market.given(&["B buy 50000 CU @ 900"]);
    assert_eq!(market.go_noting("2026-12-21 13:00", "traded"), ["12:02 traded 50000 @ 900 1x2"]);
}

#[test]
fn an_amendment_is_held_to_the_rules_of_a_notice() {
    let mut market = offer("", &[]);
    for (changes, answer) in [
        (json!({}), "MISSING_FIELD"),
        (json!({ "quantity": 39_000 }), "INVALID_VALUE: CU: quantity"),
        (json!({ "price_cap": 999 }), "INVALID_VALUE: CU: price_cap"),
        (json!({ "opens": "2026-12-20 09:00" }), "TOO_LATE"),
        (json!({ "opens": "2026-12-23 11:00" }), "INVALID_VALUE: CU: opens"),
        (json!({ "seller_account": "x" }), "INVALID_VALUE: CU: seller_account"),
        (json!({ "deposit": 5 }), "INVALID_VALUE: CU: deposit"),
        (json!({ "instalments": [{ "months": 1, "percent": 100 }] }), "INVALID_VALUE: CU: instalments"),
    ] {
        assert_starts(amend(&mut market, "CU", changes), answer);
    }
    assert_starts(amend(&mut major::open(""), "FOLD", json!({ "quantity": 5 })), "UNSUPPORTED");
}

#[test]
fn the_first_bid_ends_that_even_if_it_is_cancelled() {
    let mut market = offer("", &["B buy 5000 CU @ 900"]);
    market.run("B cancel 1");
    market.reload();
    assert_starts(amend(&mut market, "CU", json!({ "base_price": 900 })), "TOO_LATE");

    let mut market = major::open("");
    assert_eq!(amend(&mut market, "FOLD4", json!({ "base_price": 7000 })), "");
    market.starts(&[
        ("B buy 200000000 FOLD4 @ 6000", "BID_PRICE"),
        ("B buy 200000000 FOLD4 @ 7000", "accepted"),
    ]);
    assert_starts(amend(&mut market, "FOLD4", json!({ "base_price": 6000 })), "TOO_LATE");
}

#[test]
fn an_offer_that_is_amended_in_its_stages_starts_them_again() {
    let mut market = offer("", &[]);
    market.go("11:01:30");
    assert_eq!(amend(&mut market, "CU", json!({ "base_price": 900 })), "");
    assert_eq!(market.instrument("CU")["phase"], "green");
    market.given(&["B buy 20000 CU @ 900"]);
    assert_eq!(market.go_noting("11:03:29", "traded"), [""; 0]);
    assert_eq!(market.go_noting("11:03:30", "traded"), ["11:03 traded 20000 @ 900 3x2"]);
}

#[test]
fn on_the_ifb_an_amendment_needs_a_notice_period_of_its_own() {
    let mut market = Market::new(vec![share("equity-ifb", 10_000_000_000), major::notice("")], "09:00");
    assert_starts(amend(&mut market, "FOLD4", json!({ "base_price": 7000 })), "NOTICE_PERIOD");
    assert_eq!(amend(&mut market, "FOLD4", json!({ "base_price": 7000, "opens": "2026-12-21 09:30" })), "");
}

#[test]
fn a_departure_from_the_table_is_an_alert_unless_the_venue_refuses_it() {
    for (is_enforced, answer, alerts) in [
        (false, "CU offers", &["notice-departure CU 1"][..]),
        (true, "INVALID_VALUE: CU: the table of commodity groups binds it: lot is 500, and not 1000", &[]),
    ] {
        let mut market = Market::new(Vec::new(), "10:00");
        market.choose(json!({ "deals": { "enforce_group_table": is_enforced } }));
        let notices = [physical::notice("lot = 500")];
        assert_starts(&market.operate(json!({ "publish": { "notices": notices } }))[0], answer);
        assert_eq!(market.alerts(), alerts);
    }
}

#[test]
fn a_tolerance_of_its_own_is_always_taken_and_is_an_alert_while_it_stands() {
    let mut market = offer("", &[]);
    market.choose(json!({ "deals": { "enforce_group_table": true } }));
    assert_eq!(amend(&mut market, "CU", json!({ "tolerance_percent": 2 })), "");
    assert_eq!(market.alerts(), ["notice-departure CU 1"]);
    assert_eq!(amend(&mut market, "CU", json!({ "tolerance_percent": 5 })), "");
    assert_eq!(market.alerts(), [""; 0]);
}
