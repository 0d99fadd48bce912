//! More time for an expiry: by the operator's word, after an outage, and in a longer last session.

use engine::NoticeAction::Add;
use serde_json::{Value, json};

use crate::clearing::*;
use crate::expiry::{expired_future, expiring_option, perform};
use crate::harness::*;

fn set(market: &mut Market, symbol: &str, mut new: Value) -> String {
    new["symbol"] = json!(symbol);
    market.clear(json!({ "set_deadlines": new })).join("; ")
}

fn enforce(market: &mut Market, symbol: &str) -> Vec<String> {
    market.clear(json!({ "enforce_deadline": { "symbol": symbol } }))
}

#[test]
fn what_has_lapsed_today_can_be_exercised_once_the_deadline_is_extended() {
    let mut market = expiring_option(CALL, 450_000);
    market.go(&last_day("15:40"));
    assert_eq!(market.position("a", CALL), [0, 0]);
    set(&mut market, CALL, json!({ "notices": "2026-12-28T12:00" }));
    // Writers keep their quarter of an hour, and holders their working day.
    assert_eq!(market.deadlines(CALL), "28 12:00, 28 12:15, 29 15:30");
    assert_eq!(market.account("b")["positions"][CALL]["net"], -2);
    market.go("2026-12-28 11:59");
    assert_eq!(market.notice("a", Add, "2", CALL), "");
    assert_eq!(market.go_noting("2026-12-28 12:00", "12:00 assigned"), ["12:00 assigned b 2"]);
}

#[test]
fn a_writer_that_is_given_more_time_is_no_longer_in_default() {
    let mut market = expiring_option(CALL, 450_000);
    market.notice("a", Add, "2", CALL);
    market.go(&last_day("16:00"));
    market.told();
    set(&mut market, CALL, json!({ "writers": "2026-12-27T17:00" }));
    assert_starts(&market.told()[0], "A: a must cover its contracts in SFDY05C42 after all");
    assert_eq!([market.cover("b", "receipt", 2, CALL), market.cover("a", "payment", 2, CALL)], ["", ""]);
    market.go(DELIVERY);
    assert_eq!(market.statement("a")[0], "delivery -84000000");
}

#[test]
fn the_operator_gives_a_time_and_place_of_delivery_before_or_after_the_last_close() {
    let mut market = Market::contracts(vec![future(PS, "")]);
    market.trade("2 PSDY05 @ 3000000");
    assert_eq!(
        set(&mut market, PS, json!({ "delivery": "2026-12-30T12:00", "place": "Kerman, store 4" })),
        "PSDY05: delivery is due by 2026-12-30 12:00; PSDY05: the place of delivery is Kerman, store 4"
    );
    market.go(&last_day("15:00"));
    assert_eq!(market.deadlines(PS), "27 15:15, 30 12:00");
    perform(&mut market, "a", "payment", 2);
    perform(&mut market, "b", "receipt", 2);
    set(&mut market, PS, json!({ "delivery": "2026-12-31T11:00" }));
    assert_eq!(market.go_noting("2026-12-31 10:59", "delivered"), [""; 0]);
    assert_eq!(market.go_noting("2026-12-31 11:00", "delivered").len(), 1);
    assert_starts(set(&mut market, PS, json!({ "delivery": "2027-01-02T11:00" })), "TOO_LATE");
}

#[test]
fn a_deadline_is_only_extended_and_only_to_a_working_day() {
    let mut market = expired_future();
    let before = json!(market.exchange.image());
    for (new, start) in [
        (json!({}), "MISSING_FIELD"),
        (json!({ "notices": "2026-12-27T14:00" }), "TOO_LATE"),
        (
            json!({ "delivery": "2026-12-28T15:00" }),
            "INVALID_VALUE: delivery: the deadline is 2026-12-28 15:30",
        ),
        (json!({ "delivery": "2027-01-01T15:00" }), "INVALID_VALUE: delivery: 2027-01-01"),
        (
            json!({ "delivery": "2028-01-02T15:00" }),
            "INVALID_VALUE: delivery: 2028-01-02 15:00 is more than 366",
        ),
        (
            json!({ "notices": "2026-12-30T12:00", "delivery": "2026-12-29T12:00" }),
            "INVALID_VALUE: delivery: it",
        ),
        (json!({ "writers": "2026-12-27T17:00" }), "INVALID_VALUE: writers: PSDY05 is a future"),
        (json!({ "place": "two\nlines" }), "INVALID_VALUE"),
    ] {
        assert_starts(set(&mut market, PS, new), start);
    }
    assert_starts(&enforce(&mut market, PS)[0], "TOO_EARLY");
    assert_eq!(json!(market.exchange.image()), before);
}

#[test]
fn after_an_outage_nothing_lapses_or_defaults_until_the_operator_has_decided() {
    let mut market = expiring_option(CALL, 450_000);
    market.go(&last_day("15:05"));
    market.come_back_at("2026-12-29 09:00");
    assert!(market.alerts().contains(&"deadline SFDY05C42 1".to_owned()));
    market.go("2026-12-29 10:00");
    assert_eq!(market.notice("a", Add, "2", CALL), "");

    // Each later deadline ran out meanwhile too, and waits in its turn.
    assert!(enforce(&mut market, CALL).contains(&"assigned b 2".to_owned()));
    assert!(market.cover("b", "receipt", 2, CALL).contains("the deadline for delivery ran out"));
    assert_eq!(market.statement("a"), [""; 0]);
    set(&mut market, CALL, json!({ "delivery": "2026-12-30T15:30" }));
    assert!(!market.alerts().iter().any(|alert| alert.starts_with("deadline")));
    market.go("2026-12-30 15:30");
    assert_eq!(market.statement("b"), ["price-gap -6000000", "penalty 90000"]);
}

#[test]
fn an_outage_holds_up_no_deadline_that_everyone_had_met_or_that_it_did_not_cross() {
    let mut market = expired_future();
    market.come_back_at(&last_day("15:10"));
    perform(&mut market, "a", "payment", 2);
    perform(&mut market, "b", "receipt", 2);
    market.come_back_at("2026-12-28 18:00");
    assert_eq!(market.statement("b"), ["delivery 60000000", "delivery-fee -84000"]);
}

#[test]
fn a_longer_last_session_trades_again_and_moves_the_deadlines() {
    for extended_at in ["14:00", "15:05", "15:40"] {
        let mut market = expiring_option(CALL, 450_000);
        market.go(&last_day(extended_at));
        let hours = json!({ "open": "10:00", "close": "16:00" });
        market.operate(
            json!({ "set_day": { "symbols": [CALL], "date": LAST_DAY, "hours": hours, "technical_fault": true } }),
        );
        market.go(&last_day("15:50"));
        market.trade("1 SFDY05C42 @ 30000");
        market.go(&last_day("16:14"));
        assert_eq!(market.deadlines(CALL), "27 16:15, 27 16:30, 28 15:30");
        assert_eq!(market.notice("a", Add, "3", CALL), "");
        assert_eq!(market.go_noting(&last_day("16:15"), "16:15 assigned"), ["16:15 assigned b 3"]);
    }
}
