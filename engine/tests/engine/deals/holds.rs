//! After an outage, and while a submission is open, a deadline waits for the operator.

use serde_json::json;

use super::bought;
use crate::harness::*;
use crate::major::{file, on_deal, sold};
use crate::submissions::{accept, refuse, submit};

#[test]
fn after_an_outage_a_major_trade_is_void_only_if_the_operator_says_so() {
    let mut market = sold("");
    assert_starts(market.enforce_deal(), "TOO_EARLY");
    market.go("2026-12-26 20:00");
    market.exchange.note_outage(tehran("2026-12-27 06:00"));
    assert_starts(
        &market.told_until("2026-12-27 06:00")[0],
        "A: DEADLINE_HELD: trade 1: its deadline of 2026-12-26",
    );
    assert_eq!(market.go_noting("2026-12-30 10:00", "is void"), [""; 0]);
    assert_eq!(market.alerts(), ["deadline trade 1 1"]);
    assert_eq!(market.enforce_deal(), "");
    assert_eq!(market.gains(), ["7/0", "-7/0"]);
    assert_eq!(market.alerts(), [""; 0]);
}

#[test]
fn a_held_trade_can_still_be_paid_for() {
    let mut market = sold("");
    market.come_back_at("2026-12-28 06:00");
    assert_starts(market.pay(), "deal 1 complete");
    assert_eq!(market.gains(), ["0/0", "0/0"]);
    assert_eq!(market.alerts(), [""; 0]);
}

#[test]
fn an_outage_that_ends_before_the_deadline_holds_nothing() {
    let mut market = sold("");
    market.come_back_at("2026-12-26 20:00");
    assert_eq!(market.go_noting("2026-12-27 00:00", "is void").len(), 1);
}

#[test]
fn only_a_held_settlement_can_be_given_a_new_last_day() {
    let mut market = sold("");
    assert_starts(market.put_off("settlement", "2026-12-29"), "TOO_EARLY");
    market.come_back_at("2026-12-27 06:00");
    assert_eq!(market.put_off("settlement", "2026-12-29"), "");
    assert_eq!(market.alerts(), [""; 0]);
    // The operator named a date, and not a number of days.
    market.declare_holiday("2026-12-28");
    assert_eq!(market.go_noting("2026-12-29 23:59", "is void"), [""; 0]);
    assert!(market.go_noting("2026-12-30 00:00", "is void").concat().contains("by 2026-12-29"));
}

#[test]
fn neither_a_hold_nor_a_new_last_day_adds_to_the_privatisation_organisations_thirty() {
    for is_put_off in [false, true] {
        let mut market = sold("cash_percent = 30\nprivatisation = true");
        market.come_back_at("2027-01-10 06:00");
        if is_put_off {
            assert_eq!(market.put_off("settlement", "2027-01-12"), "");
        }
        assert_eq!(on_deal(&mut market, "extend_deal", json!({ "consent": "letter 12" })), "deal 1 open");
        assert_eq!(market.go_noting("2027-02-03 23:59", "is void"), [""; 0]);
        assert!(market.go_noting("2027-02-04 00:00", "is void").concat().contains("by 2027-02-03"));
    }
}

#[test]
fn after_an_outage_a_buyer_of_goods_defaults_only_if_the_operator_says_so() {
    for is_enforced in [true, false] {
        let mut market = bought();
        market.come_back_at("2026-12-23 06:00");
        market.go("2026-12-26 10:00");
        assert_eq!(market.progress(1)["held"], true);
        assert_eq!(market.gains(), ["0/0", "-2000000/2000000"]);
        if is_enforced {
            assert_eq!(market.enforce_deal(), "");
        } else {
            assert_eq!(market.put_off("payment", "2026-12-27"), "");
            assert_starts(market.enforce_deal(), "TOO_EARLY");
            market.go("2026-12-28 00:00");
        }
        assert_eq!(market.gains(), ["1000000/0", "-1000000/0"]);
    }
}

#[test]
fn a_document_that_was_submitted_in_time_holds_its_deadline_until_it_is_decided() {
    for is_accepted in [true, false] {
        let mut market = sold("cash_percent = 30");
        market.pay();
        market.go("2027-01-03 23:00");
        assert_eq!(submit(&mut market, "A", "off-clearing-document", json!({ "trade": 1 })), "");
        assert_eq!(market.go_noting("2027-01-05 10:00", "is void"), [""; 0]);
        assert_starts(market.enforce_deal(), "TOO_EARLY: submission 1 is about trade 1");
        assert_starts(file(&mut market, "A"), "TOO_LATE");
        if is_accepted {
            assert_eq!(accept(&mut market, 1), "");
            assert_eq!(market.deal_view(1)["status"], "complete");
        } else {
            assert_eq!(refuse(&mut market, 1, "unsigned"), "");
            // One that comes after the deadline holds nothing.
            assert_eq!(submit(&mut market, "A", "off-clearing-document", json!({ "trade": 1 })), "");
            assert!(market.go_noting("2027-01-06 00:00", "is void").concat().contains("by 2027-01-03"));
        }
    }
}

#[test]
fn a_payment_that_was_submitted_in_time_keeps_its_buyer_from_default() {
    let mut market = bought();
    market.go("2026-12-22 23:00");
    assert_starts(submit(&mut market, "A", "deal-payment", json!({ "trade": 1 })), "UNKNOWN_TRADE");
    assert_eq!(submit(&mut market, "B", "deal-payment", json!({ "trade": 1 })), "");
    market.go("2026-12-26 10:00");
    assert_starts(market.declare_default("buy"), "TOO_EARLY");
    assert_eq!(accept(&mut market, 1), "");
    assert_eq!(market.deal_deadlines(), ["payment 2026-12-22 done", "delivery 2026-12-29"]);
    assert_eq!(market.alerts(), [""; 0]);
}
