//! Orders that outlast the day, and their expiry.

use serde_json::json;

use crate::harness::*;

#[test]
fn orders_for_later_keep_their_id_fills_peak_and_place() {
    let mut market = Market::equity("", "10:00");
    market.given(&["A buy 10 FOLD @ 5000", "A buy 100 FOLD @ 5000 gtc peak=30", "C buy 10 FOLD @ 5000 gtc"]);
    market.run("B sell 20 FOLD @ 5000");
    market.given(&["C sell 5 FOLD @ market stop=4900 gtc", "A buy 5 FOLD @ 5000"]);
    assert_eq!(market.go_noting("2026-12-21 09:00", "cancelled"), ["13:00 cancelled 6 Expired"]);
    assert_eq!(market.public_bids("FOLD"), ["30 @ 5000"]);
    market.table(&[
        ("A cancel 1", "UNKNOWN_ORDER: there is no order 1 today"),
        ("B sell 25 FOLD @ 5000", "accepted 7; traded 20 @ 5000 2x7; traded 5 @ 5000 3x7"),
        ("A replace 2 40 @ 5000 gtc peak=30", "replaced 2 leaves 10"),
        ("C cancel 5", "cancelled 5"),
    ]);
    assert_eq!(
        market.operate(json!({ "bust_trade": { "trade": 3, "reason": "broker-error" } }))[0],
        "busted 3"
    );
}

#[test]
fn a_band_that_moves_overnight_cancels_the_limits_that_it_leaves_behind() {
    let mut market = Market::equity("", "10:00");
    market.trade("10 FOLD @ 5250");
    market.given(&[
        "A buy 1 FOLD @ 4980 gtc",
        "A buy 1 FOLD @ 4990 gtc",
        "A sell 1 FOLD @ 4800 stop=4800 gtc",
        "A sell 1 FOLD @ market stop=4000 gtc",
    ]);
    // 5,250 less 5% is 4,987.5.
    assert_eq!(
        market.go_noting("2026-12-21 09:00", "cancelled"),
        ["00:00 cancelled 3 OutsideBand", "00:00 cancelled 5 OutsideBand"]
    );
}

#[test]
fn a_gtd_order_ends_at_its_time_or_with_its_day() {
    let mut market = Market::equity("", "10:00");
    market.table(&[
        ("A buy 1 FOLD @ 5000 gtd until=2026-12-19", "TIME_IN_FORCE: the expiry 2026-12-19 (1405/09/28) is before today, 2026-12-20 (1405/09/29)"),
        ("A buy 1 FOLD @ 5000 gtd until=10:00", "TIME_IN_FORCE: the expiry 2026-12-20T06:30:00Z is not after the market's time, 2026-12-20T06:30:00Z"),
    ]);
    market.given(&[
        "A buy 1 FOLD @ 5000 gtd until=10:30",
        "A buy 1 FOLD @ 5000 gtd until=2026-12-20",
        "A buy 1 FOLD @ 5000 gtd until=2026-12-21T09:00",
        "A buy 1 FOLD @ 5000 gtd until=2026-12-21",
        "A buy 1 FOLD @ 4990 gtd until=2026-12-25",
    ]);
    market.table(&[("A replace 1 1 @ 5000 gtd until=17:30", "replaced 1 leaves 1")]);
    assert_eq!(
        market.go_noting("2026-12-21 08:50", "cancelled"),
        ["13:00 cancelled 2 Expired", "17:30 cancelled 1 Expired"]
    );
    market.given(&["B sell 1 FOLD @ 5000"]);
    // Order 3 misses the auction at its own instant.
    assert_eq!(
        market.go_noting("2026-12-21 09:00", "ed "),
        ["09:00 cancelled 3 Expired", "09:00 traded 1 @ 5000 4x6"]
    );
    // The 25th is a Friday.
    assert_eq!(market.go_noting("2026-12-25 23:59", "cancelled"), [""; 0]);
    assert_eq!(market.go_noting("2026-12-26 00:00", "cancelled"), ["00:00 cancelled 5 Expired"]);
}

#[test]
fn a_book_left_crossed_by_a_halt_is_uncrossed_when_it_next_trades() {
    let mut market = Market::plain("");
    let halt = json!({ "halt": { "symbols": ["X"], "reason": "test" } });
    market.operate(halt.clone());
    market.operate(json!({ "resume": { "symbols": ["X"], "auction_minutes": 5 } }));
    market.given(&["A buy 1 X @ 101 gtc", "B sell 1 X @ 101 gtc"]);
    market.operate(halt);
    market.go("2026-12-21 11:00");
    let events = market.operate(json!({ "resume": { "symbols": ["X"] } }));
    assert_eq!(events, ["X is no longer halted", "traded 1 @ 101 1x2", "X Continuous"]);
}

#[test]
fn a_carried_order_blocks_under_the_new_days_fees_or_is_cancelled() {
    let mut market = Market::fx_with("time_in_force = ['gtc']", "11:00");
    market.operate(json!({ "withdraw": { "broker": "A", "asset": "IRR", "amount": 998_797_600_000_u64 } }));
    market.given(&["A buy 1000 USD @ 600000 gtc", "A buy 1000 USD @ 600000 gtc"]);
    assert_eq!(market.wallet("A", "IRR"), "0/1202400000");
    let dearer =
        json!({ "symbols": ["USD"], "effective": "2026-12-21", "rules": { "fees": { "trading": 0.002 } } });
    market.operate(json!({ "amend": dearer }));
    assert_eq!(
        market.go_noting("2026-12-21 08:00", "cancelled"),
        ["00:00 cancelled 2 NotCarried(InsufficientFunds)"]
    );
    assert_eq!(market.wallet("A", "IRR"), "600600000/601800000");
    assert_eq!(market.broker("A")["positions"]["USD"]["open_buys"], "1000");
    market.run("A cancel 1");
    assert_eq!(market.wallet("A", "IRR"), "1202400000/0");
}

#[test]
fn a_carried_order_keeps_its_instruments_tick_in_place() {
    let mut market = Market::plain("");
    market.given(&["A buy 1 X @ 99 gtc"]);
    market.go("2026-12-22 11:00");
    let refusal =
        market.reconfigure(|setup| setup.instruments[0] = listing("X", "continuous", None, "tick = 5"));
    assert!(refusal[0].starts_with("IN_USE: X has carried orders"), "{refusal:?}");
}
