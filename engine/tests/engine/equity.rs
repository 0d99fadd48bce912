//! The share market's day: auctions, halts, the dynamic band and trading at the closing price.

use serde_json::{Value, json};

use crate::harness::*;

fn halt(market: &mut Market) -> Vec<String> {
    market.operate(json!({ "halt": { "symbols": ["FOLD"], "reason": "news" } }))
}

fn resume(market: &mut Market, band: Value) -> Vec<String> {
    market.operate(json!({ "resume": { "symbols": ["FOLD"], "band_percent": band } }))
}

fn limits(market: &Market) -> [Value; 2] {
    ["lower_limit", "upper_limit"].map(|key| market.instrument("FOLD")[key].clone())
}

#[test]
fn both_exchanges_keep_the_same_week() {
    for rulebook in ["equity-tse", "equity-ifb"] {
        let mut market = Market::new(vec![listing("FOLD", rulebook, Some("5000"), "")], "08:00");
        assert_eq!(
            market.go("23:00"),
            [
                "08:45 FOLD PreOpening",
                "09:00 FOLD Continuous",
                "12:30 FOLD Final 5000",
                "12:30 FOLD Closed",
                "12:45 FOLD AtClosingPrice",
                "13:00 FOLD Closed"
            ]
        );
        assert_eq!(limits(&market), ["4750", "5250"]);
        // Monday, Tuesday and Saturday: Wednesday is a holiday.
        assert_eq!(market.go_noting("2026-12-26 23:00", "Continuous").len(), 3);
        assert_eq!(market.instrument("FOLD")["market"], rulebook);
    }
}

#[test]
fn the_opening_auction_takes_market_orders_first_and_hidden_quantity_too() {
    let mut market = Market::equity("", "08:45");
    market.given(&[
        "A buy 100 FOLD @ 5100",
        "A buy 50 FOLD @ market",
        "B sell 400 FOLD @ 5050 peak=30",
        "C sell 60 FOLD @ 5000 at-open",
        "C sell 10 FOLD @ 5200 at-open",
        "C buy 20 FOLD @ 5050 stop=5050",
    ]);
    // It knows of 30 of the 400, and of no stop.
    assert_eq!(
        market.instrument("FOLD")["indicative"],
        json!({ "price": "5100", "volume": "90", "imbalance": "60", "imbalance_side": "buy" })
    );
    assert_eq!(market.public_bids("FOLD"), ["100 @ 5100"]);
    assert_eq!(
        market.go("09:00").iter().map(|line| &line[6..]).collect::<Vec<_>>(),
        [
            "traded 50 @ 5050 2x4",
            "traded 10 @ 5050 1x4",
            "traded 90 @ 5050 1x3",
            "cancelled 5 Expired",
            "FOLD Continuous",
            "triggered 6",
            "traded 20 @ 5050 6x3"
        ]
    );
    assert_eq!(market.public_side("FOLD", engine::Side::Sell), ["10 @ 5050"]);
}

#[test]
fn an_auction_ends_market_orders_and_gives_market_to_limit_ones_its_price() {
    let mut market = Market::equity("self_trade_prevention = 'cancel-both'", "08:45");
    market.given(&[
        "A buy 50 FOLD @ market for=one",
        "A buy 50 FOLD @ mtl",
        "A sell 30 FOLD @ market for=one",
    ]);
    market.table(&[
        ("A buy 1 FOLD @ 5000 ioc", "TIME_IN_FORCE: FOLD is in pre-opening, where no ioc order can trade"),
        (
            "A buy 1 FOLD @ 5000 min=1",
            "UNSUPPORTED: FOLD is in pre-opening, which takes no minimum-quantity orders",
        ),
        ("A buy 1 FOLD @ 5000 post", "UNSUPPORTED: FOLD is in pre-opening, which takes no post-only orders"),
    ]);
    // With no limit in the book the price is the reference. An auction prevents no self-trade.
    assert_eq!(
        market.go("09:00"),
        [
            "09:00 traded 30 @ 5000 1x3",
            "09:00 cancelled 1 Unfilled",
            "09:00 repriced 2 @ 5000",
            "09:00 FOLD Continuous"
        ]
    );
}

#[test]
fn a_closing_auction_takes_the_orders_that_waited_for_it_and_triggers_no_stop() {
    let mut market = Market::equity("closing_auction_minutes = 5", "10:00");
    market.given(&[
        "A buy 100 FOLD @ 5100 at-close",
        "B sell 60 FOLD @ 5100",
        "C buy 5 FOLD @ market stop=5100",
    ]);
    assert_eq!(market.public_bids("FOLD"), [""; 0]);
    assert_eq!(market.go("12:25"), ["12:25 FOLD PreClosing"]);
    assert_eq!(market.public_bids("FOLD"), ["100 @ 5100"]);
    assert_eq!(market.instrument("FOLD")["auction_time"], json!(tehran("12:30")));
    assert_eq!(
        market.go("12:30"),
        [
            "12:30 traded 60 @ 5100 1x2",
            "12:30 cancelled 1 Expired",
            "12:30 FOLD Final 5100",
            "12:30 FOLD Closed"
        ]
    );
    assert_eq!(market.go_noting("13:00", "3"), ["13:00 cancelled 3 Expired", "13:00 FOLD Closed"]);
}

#[test]
fn trading_at_the_closing_price_neither_leaves_it_nor_moves_it() {
    let mut market = Market::equity("base_volume = 1000", "10:00");
    market.trade("200 FOLD @ 5200");
    market.given(&[
        "A buy 100 FOLD @ 5100",
        "B sell 30 FOLD @ market at-close",
        "B sell 30 FOLD @ 5150 at-close",
    ]);
    // 5000 + (200 × 5200 − 200 × 5000) / 1000.
    assert_eq!(market.go_noting("12:40", "Final"), ["12:30 FOLD Final 5040"]);
    market.table(&[("B sell 1 FOLD @ 5040", "MARKET_CLOSED: FOLD is outside its trading hours")]);
    assert_eq!(market.go_noting("12:45", "ed "), ["12:45 cancelled 5 Expired", "12:45 traded 30 @ 5040 3x4"]);
    market.table(&[
        (
            "B sell 1 FOLD @ 5030",
            "PRICE_BAND: 5030 is not the closing price 5040, and nothing else trades now",
        ),
        (
            "B sell 1 FOLD @ market stop=5000",
            "UNSUPPORTED: FOLD trades at its closing price, which takes no stop orders",
        ),
        ("A replace 3 90 @ 5100", "replaced 3 leaves 60"),
        ("B sell 900 FOLD @ 5040", "accepted 6; traded 60 @ 5040 3x6"),
        ("C buy 800 FOLD @ market", "accepted 7; traded 800 @ 5040 7x6"),
    ]);
    market.operate(json!({ "bust_trade": { "trade": 2, "reason": "broker-error" } }));
    assert_eq!(
        ["closing_price", "volume"].map(|key| market.instrument("FOLD")[key].clone()),
        ["5040", "1060"]
    );
    assert_eq!(market.go_noting("2026-12-21 08:00", "cancelled"), ["13:00 cancelled 6 Expired"]);
    assert_eq!(limits(&market), ["4790", "5290"]);
}

#[test]
fn a_venue_that_starts_after_the_close_trades_at_the_reference_price() {
    Market::equity("", "12:50").trade("10 FOLD @ 5000");
}

#[test]
fn a_halt_keeps_the_orders_and_ends_in_an_auction() {
    let mut market = Market::equity("", "10:00");
    market.given(&["A buy 100 FOLD @ 5000", "A buy 10 FOLD @ market stop=5000", "B sell 10 FOLD @ 5100"]);
    assert_eq!(halt(&mut market), ["FOLD is halted: news", "FOLD Halted"]);
    market.table(&[("A replace 1 50 @ 5000", "HALTED: FOLD is halted")]);
    market.go("10:30");
    assert_eq!(resume(&mut market, Value::Null), ["FOLD reopens with an auction", "FOLD Reopening"]);
    market.table(&[("B sell 40 FOLD @ 5000 at-open", "accepted 4")]);
    assert_eq!(
        market.go("11:00"),
        [
            "10:45 traded 40 @ 5000 1x4",
            "10:45 FOLD Continuous",
            "10:45 triggered 2",
            "10:45 traded 10 @ 5100 2x3"
        ]
    );
    assert_eq!(limits(&market), ["4750", "5250"]);
}

#[test]
fn a_widened_reopening_moves_the_band_to_the_price_that_it_finds() {
    let mut market = Market::equity("base_volume = 1000", "10:00");
    market.given(&["A buy 100 FOLD @ 5000"]);
    halt(&mut market);
    assert_eq!(
        resume(&mut market, json!(4)),
        ["INVALID_VALUE: band_percent: 4 is narrower than what FOLD has, and can only widen it"]
    );
    assert_eq!(resume(&mut market, json!(20))[0], "FOLD reopens with an auction, in a band of 20%");
    assert_eq!(limits(&market), ["4000", "6000"]);
    market.given(&["A buy 10 FOLD @ 5900", "B sell 10 FOLD @ 5900"]);
    assert_eq!(
        market.go_noting("10:15", "ed "),
        ["10:15 traded 10 @ 5900 2x3", "10:15 cancelled 1 OutsideBand"]
    );
    assert_eq!(limits(&market), ["5610", "6190"]);
    assert_eq!(market.go_noting("12:30", "Final"), ["12:30 FOLD Final 5900"]);
}

#[test]
fn a_lifted_band_returns_if_the_auction_finds_no_price() {
    let mut market = Market::equity("", "10:00");
    halt(&mut market);
    market.go("20:00");
    resume(&mut market, json!("none"));
    // The next opening auction is the reopening one.
    market.go("2026-12-21 08:50");
    assert_eq!(limits(&market), [Value::Null, Value::Null]);
    market.given(&["A buy 10 FOLD @ 9000"]);
    assert_eq!(market.go("2026-12-21 09:00"), ["09:00 cancelled 1 OutsideBand", "09:00 FOLD Continuous"]);
    assert_eq!(limits(&market), ["4750", "5250"]);
}

#[test]
fn a_call_that_runs_into_the_close_has_its_auction_there() {
    let mut market = Market::equity("", "12:20");
    halt(&mut market);
    resume(&mut market, Value::Null);
    market.given(&["A buy 10 FOLD @ 5100", "B sell 10 FOLD @ 5100"]);
    assert_eq!(market.instrument("FOLD")["auction_time"], json!(tehran("12:30")));
    assert_eq!(
        market.go("12:40"),
        ["12:30 traded 10 @ 5100 1x2", "12:30 FOLD Final 5100", "12:30 FOLD Closed"]
    );
}

#[test]
fn a_halt_can_empty_the_book() {
    let mut market = Market::equity("", "10:00");
    market.given(&["A buy 10 FOLD @ 5000 gtc"]);
    let events =
        market.operate(json!({ "halt": { "symbols": ["FOLD"], "reason": "split", "cancel_orders": true } }));
    assert_eq!(events, ["FOLD is halted: split", "FOLD Halted", "cancelled 1 Halted"]);
}

#[test]
fn a_trade_beyond_the_dynamic_band_gives_way_to_an_auction() {
    let mut market = Market::equity("dynamic_band_percent = 2", "10:00");
    market.given(&["B sell 10 FOLD @ 5100", "B sell 10 FOLD @ 5110", "B sell 10 FOLD @ 5210"]);
    market.table(&[
        ("A buy 20 FOLD @ 5110 fok", "accepted 4; cancelled 4 Unfilled"),
        ("A buy 5 FOLD @ 5100", "accepted 5; traded 5 @ 5100 5x1"),
        // Now the band reaches to 5,202.
        ("A buy 20 FOLD @ market ioc", "accepted 6; traded 5 @ 5100 6x1; traded 10 @ 5110 6x2; cancelled 6 Unfilled"),
        ("B replace 3 10 @ 5220", "replaced 3 leaves 10"),
        (
            "A buy 20 FOLD @ market",
            "accepted 7; FOLD would have left its dynamic band, and goes into a 2-minute auction; FOLD VolatilityAuction",
        ),
    ]);
    assert_eq!(
        market.go("10:10"),
        ["10:02 traded 10 @ 5220 7x3", "10:02 cancelled 7 Unfilled", "10:02 FOLD Continuous"]
    );
}

#[test]
fn at_the_close_orders_wait_again_when_the_close_is_put_back() {
    let later =
        json!({ "symbols": ["FOLD"], "date": SUNDAY, "hours": { "open": "09:00", "close": "14:00" } });
    for (rules, time, is_halted) in
        [("closing_auction_minutes = 5", "12:26", false), ("reopening_minutes = 'none'", "12:46", true)]
    {
        let mut market = Market::equity(rules, "10:00");
        market.given(&["A buy 10 FOLD @ market at-close"]);
        market.go(time);
        if is_halted {
            halt(&mut market);
        }
        market.operate(json!({ "set_day": later }));
        resume(&mut market, Value::Null);
        market.table(&[("B sell 10 FOLD @ 5000", "accepted 2")]);
        assert_eq!(
            market.go_noting("15:00", "traded").iter().map(|line| &line[6..]).collect::<Vec<_>>(),
            ["traded 10 @ 5000 1x2"]
        );
    }
}

#[test]
fn busting_all_of_a_widened_reopening_brings_the_old_reference_back() {
    let mut market = Market::equity("", "10:00");
    halt(&mut market);
    resume(&mut market, json!("none"));
    market.given(&["A buy 2 FOLD @ 50000", "B sell 1 FOLD @ 50000", "C sell 1 FOLD @ 50000"]);
    market.go("10:30");
    for (trade, band) in [(1, ["47500", "52500"]), (2, ["4750", "5250"])] {
        market.operate(json!({ "bust_trade": { "trade": trade, "reason": "broker-error" } }));
        assert_eq!(limits(&market), band);
    }
    assert_eq!(market.go_noting("12:30", "Final"), ["12:30 FOLD Final 5000"]);
}

#[test]
fn the_closing_price_trades_even_if_a_reopening_has_left_it_outside_the_band() {
    let mut market = Market::equity("", "10:00");
    market.trade("1000 FOLD @ 5000");
    halt(&mut market);
    resume(&mut market, json!("none"));
    market.given(&["A buy 100 FOLD @ 7000", "B sell 100 FOLD @ 7000"]);
    market.go("12:45");
    market.trade("1 FOLD @ 5180");
}

#[test]
fn an_auction_of_market_orders_stays_in_the_band_and_wakes_the_stops_already_reached() {
    let mut market = Market::equity("", "10:00");
    market.trade("1 FOLD @ 5250");
    market.operate(json!({ "amend": { "symbols": ["FOLD"], "rules": { "band_percent": 1 } } }));
    for (orders, end, event) in [
        (&["A buy 1 FOLD @ 5000 stop=5100"][..], "10:15", "10:15 triggered 3"),
        (&["A buy 1 FOLD @ market", "B sell 1 FOLD @ market"], "10:30", "10:30 traded 1 @ 5050 4x5"),
    ] {
        market.run("A cancel all");
        halt(&mut market);
        resume(&mut market, Value::Null);
        market.given(orders);
        assert_eq!(market.go_noting(end, "ed "), [event]);
    }
}
