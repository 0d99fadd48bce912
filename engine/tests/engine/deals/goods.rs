//! A purchase of goods runs to its end: payment, delivery, the weight, and penalties.

use serde_json::json;

use super::{bought, bought_under};
use crate::harness::*;
use crate::physical::offer;
use crate::purchases::{allocate, ship};

fn leave_available(market: &mut Market, broker: &str, amount: u64) {
    let available = number(market.broker(broker)["wallet"]["IRR"]["available"].as_str().unwrap());
    let amount = (available - rust_decimal::Decimal::from(amount)).to_string();
    market.operate(json!({ "withdraw": { "broker": broker, "asset": "IRR", "amount": amount } }));
}

#[test]
fn counted_goods_are_delivered_whole() {
    let cars = "unit = 'piece'\nlot = 1\nquantity = 20\nmin_offer = 20\nmin_for_price_discovery = 10\n\
        min_per_broker = 1\nmin_per_customer = 1";
    let mut market = offer(cars, &["B buy 20 CU @ 1000"]);
    market.go("2026-12-21 10:00");
    assert_starts(ship(&mut market, None, json!("19.5"), false), "QUANTITY_LOT");
    assert_starts(ship(&mut market, None, json!("0.5"), true), "QUANTITY_LOT");
    assert_starts(ship(&mut market, None, json!(18), false), "TOLERANCE");
    assert_eq!(ship(&mut market, None, json!(19), false), "deal 1 complete");
}

#[test]
fn with_no_terms_set_the_price_is_paid_outside_and_no_deadline_runs() {
    let mut market = bought_under(json!({}));
    assert_starts(market.pay(), "UNSUPPORTED");
    market.go("2027-01-20 10:00");
    assert_eq!(ship(&mut market, None, json!(20_400), false), "deal 1 complete");
    assert_eq!(market.gains(), ["2000000/0", "-2000000/0"]);
    assert_eq!(market.progress(1)["weight_adjustment"], "400000");
    assert_eq!(market.deal_deadlines(), [""; 0]);
}

#[test]
fn the_price_is_blocked_before_delivery_and_the_delivery_deadline_runs_from_then() {
    let mut market = bought();
    assert_eq!(
        market.told()[1],
        "B: PAYMENT_DUE: trade 1: the rest of its price, 18000000 IRR, is due by the end of 2026-12-22 (1405/10/01)"
    );
    assert_eq!(ship(&mut market, None, json!(20_000), false), "TOO_EARLY: trade 1 is not paid for");
    // A deal keeps the terms under which it was struck.
    market.choose(json!({}));
    market.go("2026-12-22 23:59");
    assert_eq!(market.pay(), "");
    assert_starts(market.pay(), "DUPLICATE_ID");
    assert_eq!(market.gains(), ["0/0", "-20000000/20000000"]);
    assert_eq!(market.deal_deadlines(), ["payment 2026-12-22 done", "delivery 2026-12-27"]);
}

#[test]
fn the_seller_is_paid_for_the_weight_that_came() {
    for (last, adjustment, gains) in [
        ("4750", "-250000", ["19750000/0", "-19750000/0"]),
        ("5000", "0", ["20000000/0", "-20000000/0"]),
        ("5249.9995", "250000", ["20250000/0", "-20250000/0"]),
    ] {
        let mut market = bought();
        market.pay();
        ship(&mut market, None, json!(15_000), true);
        assert_eq!(market.gains(), ["15000000/0", "-20000000/5000000"]);
        market.go("2026-12-21 10:00");
        assert_eq!(ship(&mut market, None, json!(last), false), "deal 1 complete");
        assert_eq!(market.gains(), gains);
        assert_eq!(market.progress(1)["weight_adjustment"], adjustment);
    }
}

#[test]
fn each_customers_weight_is_settled_with_its_own_last_shipment() {
    let mut market = bought();
    market.pay();
    assert_eq!(allocate(&mut market, 1, "a", None, Some("x=5000 y=15000")), "");
    ship(&mut market, Some("x"), json!(4800), false);
    assert_eq!(market.gains(), ["4800000/0", "-19800000/15000000"]);
    ship(&mut market, Some("y"), json!(15_700), false);
    assert_eq!(market.gains(), ["20500000/0", "-20500000/0"]);
}

#[test]
fn neither_the_price_nor_extra_weight_is_paid_with_money_that_is_not_there() {
    let mut market = bought();
    leave_available(&mut market, "B", 17_999_999);
    assert_eq!(market.pay(), "INSUFFICIENT_FUNDS: B must pay 18000000 IRR more, and has 17999999 available");
    market.operate(json!({ "deposit": { "broker": "B", "asset": "IRR", "amount": 1001 } }));
    market.pay();
    assert_starts(ship(&mut market, None, json!(20_002), false), "INSUFFICIENT_FUNDS");
    assert_eq!(ship(&mut market, None, json!(20_001), false), "deal 1 complete");
    assert_eq!(market.wallet("B", "IRR"), "0/0");
}

#[test]
fn a_buyer_that_has_not_paid_in_time_defaults_and_its_prepayment_covers_the_penalty() {
    let mut market = bought();
    assert_eq!(market.go_noting("2026-12-22 23:59", "is void"), [""; 0]);
    assert_eq!(
        market.go_noting("2026-12-23 00:00", "is void"),
        ["00:00 CU trade 1 is void: the buyer has defaulted, with a penalty of 1000000 IRR: \
          it was not paid for by 2026-12-22 (1405/10/01)"]
    );
    assert_eq!(market.gains(), ["1000000/0", "-1000000/0"]);
}

#[test]
fn a_late_delivery_is_an_alert_and_the_side_at_fault_pays_on_what_did_not_come() {
    // 5,000,000 is not delivered: 3% of that is 150,000, and 5% is 250,000.
    for (side, gains) in [("sell", ["14850000/0", "-14850000/0"]), ("buy", ["15250000/0", "-15250000/0"])] {
        let mut market = bought();
        market.pay();
        ship(&mut market, None, json!(15_000), true);
        market.go("2026-12-24 23:59");
        assert_eq!(market.alerts(), [""; 0]);
        market.go("2026-12-26 10:00");
        assert_eq!(market.deal_deadlines()[1], "delivery 2026-12-24 missed");
        assert_eq!(market.alerts(), ["deadline trade 1 1"]);
        assert_eq!(market.declare_default(side), "");
        assert_eq!(market.gains(), gains);
        assert_eq!(market.progress(1)["breaches"][0]["side"], side);
        assert!(!market.alerts().concat().contains("deadline"));
        assert_starts(market.declare_default(side), "TOO_LATE");
    }
}

#[test]
fn a_penalty_that_a_wallet_cannot_cover_is_owed_and_collected_at_midnight() {
    let mut market = bought();
    market.go("2026-12-21 10:00");
    leave_available(&mut market, "A", 100_000);
    market.declare_default("sell");
    assert_eq!([&market.progress(1)["penalty"], &market.progress(1)["penalty_owed"]], ["600000", "500000"]);
    assert_eq!(market.gains()[1], "100000/0");
    market.go("2026-12-27 10:00");
    assert!(market.alerts().concat().contains("shortfall trade 1"));
    market.operate(json!({ "deposit": { "broker": "A", "asset": "IRR", "amount": 700_000 } }));
    market.go("2026-12-28 00:00");
    assert_eq!([market.wallet("A", "IRR"), market.gains()[1].clone()], ["200000/0", "600000/0"]);
    assert!(!market.alerts().concat().contains("shortfall"));
}

#[test]
fn a_forfeit_takes_the_prepayment_and_never_the_rest_of_the_price() {
    let mut market = bought();
    market.pay();
    market.operate(json!({ "void_deal": { "trade": 1, "forfeit": true, "reason": "not collected" } }));
    assert_eq!(market.gains(), ["2000000/0", "-2000000/0"]);
}

#[test]
fn a_breach_is_recorded_and_the_deal_goes_on() {
    let mut market = bought();
    market.told();
    let breach = json!({ "record_breach": { "trade": 1, "side": "sell", "reason": "8% short" } });
    assert_eq!(market.manage(breach), "");
    assert_eq!(market.told()[1], "B: BREACH: trade 1: the seller is in breach: 8% short");
    market.go("2026-12-21 10:00");
    assert_eq!(
        market.progress(1)["breaches"],
        json!([{ "date": SUNDAY, "side": "sell", "reason": "8% short" }])
    );
    assert_eq!(market.deal_view(1)["status"], "open");
}

#[test]
fn the_operator_can_put_off_a_deadline_that_is_running_or_missed() {
    let mut market = bought();
    assert_starts(market.put_off("payment", "2026-12-22"), "INVALID_VALUE");
    assert_starts(market.put_off("delivery", "2026-12-28"), "UNSUPPORTED");
    assert_starts(market.put_off("settlement", "2026-12-28"), "UNSUPPORTED");
    // A Friday.
    assert_eq!(market.put_off("payment", "2026-12-25"), "");
    market.go("2026-12-26 23:59");
    market.pay();
    market.go("2026-12-31 10:00");
    assert_eq!(market.deal_deadlines(), ["payment 2026-12-26 done", "delivery 2026-12-29 missed"]);
    assert_starts(market.put_off("delivery", "2026-12-30"), "TOO_LATE");
    assert_eq!(market.put_off("delivery", "2026-12-31"), "");
    assert_eq!(market.deal_deadlines()[1], "delivery 2026-12-31");
    assert_eq!(market.alerts(), [""; 0]);
}
