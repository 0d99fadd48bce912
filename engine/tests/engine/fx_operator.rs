//! Articles 4 to 6, 8, 12, 12 bis and 22: what the operator may do, and when.

use serde_json::{Value, json};

use crate::harness::*;

fn halt() -> Value {
    json!({ "halt": { "symbols": ["USD"], "reason": "disorderly market" } })
}

fn resume() -> Value {
    json!({ "resume": { "symbols": ["USD"] } })
}

fn amend(effective: Option<&str>, rules: Value) -> Value {
    json!({ "amend": { "symbols": ["USD"], "effective": effective, "rules": rules } })
}

fn bust(trade: u64) -> Value {
    json!({ "bust_trade": { "trade": trade, "reason": "broker-error" } })
}

#[test]
fn a_halt_leaves_only_cancels_and_lasts_until_lifted() {
    let mut market = Market::fx("11:00");
    market.run("A buy 300 USD @ 600000");
    assert_eq!(market.operate(halt()), ["USD is halted: disorderly market", "USD Halted"]);
    market.table(&[
        ("B sell 300 USD @ 600000", "HALTED: USD is halted"),
        ("A replace 1 400 @ 600000", "HALTED: USD is halted"),
        ("A cancel 1", "cancelled 1"),
        ("A buy 300 EUR @ 700000", "accepted 2"),
    ]);
    market.go("2026-12-21 11:05");
    assert_eq!(market.instrument("USD")["phase"], "halted");
    assert_eq!(market.operate(resume()), ["USD is no longer halted", "USD Continuous"]);
}

#[test]
fn an_operation_on_several_symbols_is_all_or_nothing() {
    let mut market = Market::fx("11:00");
    let both = json!({ "halt": { "symbols": ["USD", "GBP"], "reason": "typo" } });
    assert_eq!(market.operate(both), ["UNKNOWN_SYMBOL: GBP is not listed"]);
    assert_eq!(market.instrument("USD")["phase"], "continuous");
}

#[test]
fn a_halt_over_ten_keeps_the_book_blind_and_delays_the_auction() {
    let mut market = Market::fx("09:30");
    market.run("A buy 500 USD @ 600000");
    market.run("B sell 300 USD @ 600000");
    market.operate(halt());
    assert_eq!(market.go_noting("10:40", "traded"), [""; 0]);
    assert_eq!(market.public_bids("USD"), [""; 0]);
    assert_eq!(
        market.operate(resume()),
        ["USD is no longer halted", "traded 300 @ 600000 1x2", "USD Continuous"]
    );
    assert_eq!(market.public_bids("USD"), ["200 @ 600000"]);
}

#[test]
fn a_new_band_is_announced_and_removes_orders_outside_it() {
    let mut market = Market::fx("11:05");
    market.run("A buy 300 USD @ 588000");
    market.run("A buy 300 USD @ 587990");
    assert_eq!(
        market.operate(amend(None, json!({ "band_percent": 2 }))),
        ["USD from 2026-12-20 (1405/09/29): band 2%", "cancelled 2 OutsideBand"]
    );
    market.table(&[("B sell 300 USD @ 612010", "PRICE_BAND: 612010 is above today's upper limit 612000")]);
    assert_eq!(
        market.operate(amend(None, json!({ "band_percent": 101 }))),
        ["INVALID_VALUE: band_percent: 101 is not between 0 and 100"]
    );
}

#[test]
fn the_largest_buy_can_be_lowered_but_not_raised() {
    let mut market = Market::fx("11:05");
    market.run("A buy 3000 USD @ 600000");
    market.operate(amend(None, json!({ "max_buy_qty": 1000 })));
    market.table(&[("A replace 1 2000 @ 600000", "replaced 1 leaves 2000")]);
    market.table(&[("A buy 1100 USD @ 600000", "QUANTITY_MAX: 1100 is above the maximum buy 1000")]);
    assert_eq!(
        market.operate(amend(None, json!({ "max_buy_qty": 300_100 }))),
        ["INVALID_VALUE: max_buy_qty: 300100 is above the 300000 of USD's listing"]
    );
}

#[test]
fn base_volume_and_fees_change_only_from_a_later_day() {
    let mut market = Market::fx("11:05");
    let rules = json!({ "base_volume": 1000, "fees": { "trading": "0.0005" } });
    assert!(market.operate(amend(None, rules.clone()))[0].starts_with("NOTICE_PERIOD"));
    assert_eq!(
        market.operate(amend(Some("1405/09/30"), rules)),
        ["USD from 2026-12-21 (1405/09/30): base volume 1000; trading fee 0.0005"]
    );
    market.run("C buy 1000 USD @ 600000");
    assert_eq!(market.wallet("C", "IRR"), "999398800000/601200000");

    // The settlement fee was not named, and stays.
    market.go("2026-12-21 11:00");
    market.trade("1000 USD @ 610000");
    assert_eq!(market.wallet("A", "IRR"), "999389085000/610915000");
    assert_eq!(market.go_noting("2026-12-21 15:30", "USD Final"), ["15:30 USD Final 610000"]);
}

#[test]
fn new_days_and_hours_need_three_working_days_notice() {
    let mut market = Market::fx("11:05");
    let refused = [
        "NOTICE_PERIOD: USD's days and hours need 3 working days' notice: the earliest date is 2026-12-24 (1405/10/03)",
    ];
    let hours = json!({ "hours": [{ "days": ["thu", "fri"], "open": "08:00", "close": "09:00" }] });
    let close = |date| json!({ "set_day": { "symbols": ["USD"], "date": date, "hours": "closed" } });
    assert_eq!(market.operate(amend(Some("2026-12-23"), hours.clone())), refused);
    assert_eq!(market.operate(close("2026-12-22")), refused);

    assert_eq!(
        market.operate(amend(Some("2026-12-24"), hours)),
        ["USD from 2026-12-24 (1405/10/03): Thu Fri open 08:00, close 09:00; closed on any other day"]
    );
    assert_eq!(market.operate(close("2026-12-25")), ["USD is closed on 2026-12-25 (1405/10/04)"]);
    assert_eq!(
        market.go_noting("2026-12-28 00:00", "USD Continuous"),
        ["10:00", "10:00", "08:00"].map(|at| format!("{at} USD Continuous"))
    );
}

#[test]
fn after_a_technical_fault_todays_hours_change_at_once() {
    let mut market = Market::fx("15:35");
    let hours = json!({ "pre_opening": "15:30", "open": "16:00", "close": "19:00" });
    assert_eq!(
        market.operate(json!({ "set_day": { "symbols": ["USD"], "date": SUNDAY, "hours": hours, "technical_fault": true } })),
        ["USD on 2026-12-20 (1405/09/29): pre-opening 15:30, open 16:00, close 19:00, after a technical fault", "USD PreOpening"]
    );
    market.go("16:00");
    market.trade("300 USD @ 600000");
    assert_eq!(market.go_noting("23:00", "settled"), ["19:00 USD settled 1"]);
}

#[test]
fn a_deleted_order_frees_its_money() {
    let mut market = Market::fx("09:30");
    market.run("A buy 300 USD @ 600000");
    let delete = json!({ "delete_order": { "order": 1, "reason": "system-fault" } });
    assert_eq!(market.operate(delete.clone()), ["cancelled 1 Deleted(SystemFault)"]);
    assert_eq!(market.wallet("A", "IRR"), "1000000000000/0");
    assert_eq!(market.operate(delete), ["TOO_LATE: order 1 is already cancelled"]);
}

#[test]
fn a_bust_restates_wallets_positions_fees_and_the_closing_price() {
    let mut market = Market::fx("11:05");
    market.trade("200000 USD @ 610000");
    market.trade("100000 USD @ 630000");
    assert_eq!(market.go_noting("17:59", "USD Final"), ["15:30 USD Final 602500"]);

    assert_eq!(
        market.operate(bust(2)),
        ["busted 2", "USD trade 2 is void because of a broker's verified error", "USD Final 601000"]
    );
    assert_eq!(market.operate(bust(2)), ["TOO_LATE: trade 2 is already busted"]);
    assert_eq!(market.broker("A")["positions"]["USD"]["open"], "200000");
    assert_eq!(
        ["high", "last", "volume"].map(|key| market.instrument("USD")[key].clone()),
        ["610000", "610000", "200000"]
    );

    market.go("18:00");
    assert_eq!([market.wallet("A", "IRR"), market.wallet("B", "USD")], ["877756000000/0", "800000/0"]);
    assert_eq!(market.exchange.trial_balance()["IRR"].fees.to_string(), "488000000");
    market.go("2026-12-21 09:00");
    assert_eq!(market.instrument("USD")["reference_price"], "601000");
}

#[test]
fn busted_quantity_does_not_return_to_the_book() {
    let mut market = Market::fx("11:05");
    market.run("A buy 1000 USD @ 600000");
    market.run("B sell 300 USD @ 600000");
    market.operate(bust(1));
    let state = |id| {
        let order = json!(market.exchange.order_view(market.exchange.order(engine::OrderId(id)).unwrap()));
        ["status", "quantity", "filled", "leaves"].map(|key| order[key].clone())
    };
    assert_eq!(state(1), ["live", "700", "0", "700"]);
    assert_eq!(state(2), ["cancelled", "300", "0", "0"]);
    assert_eq!(market.public_bids("USD"), ["700 @ 600000"]);
}

#[test]
fn an_opening_that_is_put_off_keeps_its_orders_hidden_and_sets_no_closing_price() {
    let today = |hours| json!({ "set_day": { "symbols": ["USD"], "date": SUNDAY, "hours": hours, "technical_fault": true } });
    let later = json!({ "pre_opening": "10:00", "open": "11:00", "close": "15:30" });
    let put_off = || {
        let mut market = Market::fx("09:30");
        market.table(&[("A buy 500 USD @ 600000", "accepted 1"), ("B sell 300 USD @ 600000", "accepted 2")]);
        assert_eq!(market.operate(today(later.clone()))[1..], ["USD Closed"]);
        assert_eq!(market.public_bids("USD"), [""; 0]);
        market
    };
    assert_eq!(put_off().go_noting("11:00", "traded"), ["11:00 traded 300 @ 600000 1x2"]);
    assert_eq!(
        put_off().operate(today(json!("closed")))[1..3],
        ["cancelled 1 Expired", "cancelled 2 Expired"]
    );
}

#[test]
fn a_busted_sale_cancels_the_buys_that_it_had_made_room_for() {
    let mut market = Market::fx("11:05");
    market.trade("300000 EUR @ 700000");
    for quantity in [300_000, 200_000, 300_000] {
        market.run(&format!("B buy {quantity} EUR @ 690000"));
    }
    assert!(market.operate(bust(1)).contains(&"cancelled 5 OverPositionLimit".to_owned()));
    assert_eq!(market.broker("B")["positions"]["EUR"]["open"], "500000");
}
