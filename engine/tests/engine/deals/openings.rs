//! A competition opens within its window and after its notice period, or waits for the next working day.

use serde_json::json;

use crate::block::share;
use crate::harness::*;
use crate::major::{notice, open};

const BID: &str = "B buy 200000000 FOLD4 @ 6000";

fn halt_until(market: &mut Market, symbol: &str, time: &str) {
    market.operate(json!({ "halt": { "symbols": [symbol], "reason": "news" } }));
    market.go(time);
    market.operate(json!({ "resume": { "symbols": [symbol] } }));
}

fn announced(rulebook: &str) -> Market {
    Market::new(vec![share(rulebook, 10_000_000_000), notice("")], "09:10")
}

#[test]
fn a_halt_past_the_window_puts_the_opening_off_to_the_next_working_day() {
    // The parent reopens through an auction of 15 minutes.
    for (rulebook, halted, resumed, is_in_time) in [
        ("equity-tse", "FOLD", "11:15", true),
        ("equity-tse", "FOLD", "11:15:01", false),
        ("equity-tse", "FOLD4", "11:30", true),
        ("equity-tse", "FOLD4", "11:30:01", false),
        ("equity-ifb", "FOLD", "09:45", true),
        ("equity-ifb", "FOLD", "09:45:01", false),
    ] {
        let mut market = announced(rulebook);
        halt_until(&mut market, halted, resumed);
        market.go("12:00");
        assert_starts(&market.run(BID)[0], if is_in_time { "accepted" } else { "MARKET_CLOSED" });
        market.go("2026-12-21 09:00");
        assert_eq!(market.instrument("FOLD4")["phase"], "competition", "{halted} {resumed}");
    }
}

#[test]
fn one_that_has_opened_today_resumes_after_a_halt_at_any_hour() {
    let mut market = open("");
    halt_until(&mut market, "FOLD", "12:00");
    market.go("12:15");
    market.starts(&[(BID, "accepted")]);
}

#[test]
fn the_window_holds_on_each_later_day_and_the_bids_wait() {
    let mut market = open("automatic_sale_minutes = 15");
    market.go("12:20");
    market.given(&[BID]);
    market.go("2026-12-21 08:00");
    halt_until(&mut market, "FOLD", "2026-12-21 11:20");
    assert_eq!(market.go_noting("2026-12-21 12:00", "traded"), [""; 0]);
    market.table(&[(
        "A sell 200000000 FOLD4 @ 6000",
        "MARKET_CLOSED: FOLD4 had to open at least 60 minutes before the session ends, by 2026-12-21 11:30, \
         so it waits for the next working day",
    )]);
    assert_eq!(market.go_noting("2026-12-22 10:00", "traded"), ["09:15 traded 200000000 @ 6000 1x2"]);
}

#[test]
fn a_holiday_inside_the_notice_period_puts_the_opening_off() {
    let mut market = Market::new(vec![share("equity-ifb", 10_000_000_000)], "10:00");
    // 5% takes four working days: the 21st, 22nd, 26th and 27th.
    let notice = notice("quantity = 500_000_000\nopens = '2026-12-27 09:30'");
    assert_starts(&market.operate(json!({ "publish": { "notices": [notice] } }))[0], "FOLD4 offers");
    market.go("2026-12-21 18:00");
    market.declare_holiday("2026-12-22");
    market.go("2026-12-27 10:00");
    let bid = "B buy 500000000 FOLD4 @ 6000";
    market.starts(&[(bid, "MARKET_CLOSED: a closed day has put FOLD4's notice period off until 2026-12-28")]);
    market.go("2026-12-28 09:00");
    market.starts(&[(bid, "accepted")]);
}

#[test]
fn a_venue_can_refuse_a_notice_that_was_filed_on_an_earlier_working_day() {
    for (is_strict, filed, answer) in [
        (false, "2026-12-13 09:00", "FOLD4 offers"),
        (true, "2026-12-16 09:00", "NOTICE_PERIOD"),
        // On a Thursday, so that Saturday is its working day.
        (true, "2026-12-17 09:00", "FOLD4 offers"),
        (true, "2026-12-19 09:00", "FOLD4 offers"),
    ] {
        let mut market = Market::new(vec![share("equity-ifb", 10_000_000_000)], "2026-12-19 10:00");
        market.choose(json!({ "deals": { "publish_on_filing_day": is_strict } }));
        assert_starts(
            &market.operate(json!({ "publish": { "notices": [notice("")], "filed": filed } }))[0],
            answer,
        );
    }
}

#[test]
fn an_outage_past_the_window_puts_the_opening_off_too() {
    for (back_at, answer) in [("11:30", "accepted"), ("11:30:01", "MARKET_CLOSED")] {
        let mut market = announced("equity-tse");
        market.come_back_at(back_at);
        market.go("12:00");
        market.starts(&[(BID, answer)]);
        market.go("2026-12-21 09:00");
        assert_eq!(market.instrument("FOLD4")["phase"], "competition");
    }
}
