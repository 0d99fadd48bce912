//! The deferred part of a conditional trade: 70% of 1,200 billion, which is 840 billion.

use serde_json::{Value, json};

use crate::harness::*;
use crate::major::{file, open, sold};

/// From 1405/09/29, they fall on Tuesday 1405/10/29 and on Thursday 1405/11/29, when shares do not trade.
fn two_months() -> Value {
    json!([{ "months": 1, "percent": 25 }, { "months": 2, "percent": 75 }])
}

fn schedule(market: &mut Market, instalments: Value) -> String {
    market.manage(json!({ "schedule_instalments": { "trade": 1, "instalments": instalments } }))
}

fn record(market: &mut Market, number: u8) -> String {
    market.manage(json!({ "record_instalment": { "trade": 1, "number": number } }))
}

fn amounts(market: &Market) -> Vec<Value> {
    market.progress(1)["deadlines"].as_array().unwrap().iter().map(|each| each["amount"].clone()).collect()
}

/// The trade is final, and both instalments are still to come.
fn scheduled() -> Market {
    let mut market = sold("cash_percent = 30");
    assert_eq!(schedule(&mut market, two_months()), "");
    market.pay();
    assert_starts(file(&mut market, "A"), "deal 1 complete");
    market.told();
    market
}

#[test]
fn a_trade_takes_its_notices_schedule_or_else_the_venues_at_the_first_bid() {
    for (is_own, first) in [(true, "210000000000"), (false, "840000000000")] {
        let mut market = open("cash_percent = 30");
        market.choose(json!({ "deals": { "instalments": [{ "months": 1, "percent": 100 }] } }));
        if is_own {
            assert_eq!(
                market.manage(json!({ "amend_notice": { "symbol": "FOLD4", "instalments": two_months() } })),
                ""
            );
        }
        market.given(&["B buy 200000000 FOLD4 @ 6000"]);
        market.choose(json!({ "deals": { "instalments": [{ "months": 9, "percent": 100 }] } }));
        market.go("09:33");
        market.given(&["A sell 200000000 FOLD4 @ 6000"]);
        assert_eq!(market.progress(1)["deferred"], "840000000000");
        assert_eq!(amounts(&market)[0], first);
        assert_eq!(market.deal_deadlines()[0], "instalment 2027-01-19");
    }
}

#[test]
fn a_conditional_trade_with_no_schedule_is_an_alert_until_it_has_one() {
    let mut market = sold("cash_percent = 30");
    assert_eq!(market.alerts(), ["deadline schedule of trade 1 1"]);
    for wrong in [
        json!([]),
        json!([{ "months": 1, "percent": 99 }]),
        json!([{ "months": 0, "percent": 100 }]),
        json!([{ "months": 361, "percent": 100 }]),
        json!([{ "months": 2, "percent": 50 }, { "months": 2, "percent": 50 }]),
        json!([{ "months": 1, "percent": 0 }, { "months": 2, "percent": 100 }]),
    ] {
        assert_starts(schedule(&mut market, wrong), "INVALID_VALUE: instalments");
    }
    assert_eq!(schedule(&mut market, two_months()), "");
    assert_eq!(market.alerts(), [""; 0]);
    assert_starts(schedule(&mut sold(""), two_months()), "UNSUPPORTED");
}

#[test]
fn rounded_instalments_add_up_to_the_deferred_part() {
    // 70% of 1,202,000,006,010 is 841,400,004,207.
    let mut market = open("cash_percent = 30\nquantity = 200_000_001");
    market.given(&["B buy 200000001 FOLD4 @ 6010"]);
    market.go("09:33");
    market.given(&["A sell 200000001 FOLD4 @ 6010"]);
    schedule(&mut market, json!([{ "months": 1, "percent": 50 }, { "months": 2, "percent": 50 }]));
    assert_eq!(amounts(&market), ["420700002104", "420700002103"]);
}

#[test]
fn instalments_outlast_the_final_trade_and_are_paid_in_order() {
    let mut market = scheduled();
    market.go("2027-01-19 23:59");
    assert_eq!(market.deal_deadlines(), ["instalment 2027-01-19", "instalment 2027-02-20"]);
    assert_starts(record(&mut market, 2), "TOO_EARLY");
    assert_starts(record(&mut market, 3), "INVALID_VALUE");
    assert_eq!(record(&mut market, 1), "");
    assert_eq!(
        market.told()[2],
        "A: INSTALMENT_DUE: trade 1: instalment 2 of 2, 630000000000 IRR, is due by the end of 2027-02-20 (1405/12/01)"
    );
    assert_starts(record(&mut market, 1), "DUPLICATE_ID");
    assert_starts(schedule(&mut market, two_months()), "TOO_LATE");
    assert_eq!(record(&mut market, 2), "");
    market.go("2027-01-20 00:00");
    assert_starts(record(&mut market, 2), "UNKNOWN_TRADE");
}

#[test]
fn a_late_instalment_is_reported_and_the_trade_stands() {
    let mut market = scheduled();
    let told = market.told_until("2027-01-20 00:00");
    assert_eq!(market.deal_deadlines()[0], "instalment 2027-01-19 missed");
    assert_starts(&told[1], "B: DEADLINE_MISSED: trade 1: its instalment was due by 2027-01-19");
    assert_eq!(market.alerts(), ["deadline trade 1 1"]);
    assert_eq!(market.deal_view(1)["status"], "complete");
    assert_eq!(market.put_off("instalment", "2027-01-25"), "");
    assert_eq!(market.deal_deadlines(), ["instalment 2027-01-25", "instalment 2027-02-20"]);
    assert_eq!(market.alerts(), [""; 0]);
}

#[test]
fn an_instalment_on_a_late_holiday_is_due_on_the_next_working_day() {
    let mut market = scheduled();
    market.go("2027-01-18 20:00");
    market.declare_holiday("2027-01-19");
    market.go("2027-01-20 23:59");
    assert_eq!(market.deal_deadlines()[0], "instalment 2027-01-20");
}

#[test]
fn a_void_trade_owes_none() {
    let mut market = sold("cash_percent = 30");
    schedule(&mut market, two_months());
    assert_eq!(market.go_noting("2027-01-20 10:00", "is void").len(), 1);
    assert_starts(record(&mut market, 1), "UNKNOWN_TRADE");
    assert_eq!(market.alerts(), [""; 0]);
}
