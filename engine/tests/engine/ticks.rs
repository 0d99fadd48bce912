//! Tick tables.

use crate::harness::*;

const TABLE: &str = "tick = 1\ntick_table = [{ from = 5000, tick = 10 }, { from = 20000, tick = 50 }]";

#[test]
fn the_step_follows_the_orders_price_and_each_limit_rounds_to_its_own() {
    let mut market = Market::new(vec![listing("FOLD", "equity-tse", Some("5013"), TABLE)], "10:00");
    market.table(&[
        ("A buy 1 FOLD @ 4999", "accepted 1"),
        ("A buy 1 FOLD @ 5001", "PRICE_TICK: 5001 is not a multiple of the tick 10"),
        ("A buy 1 FOLD @ 5010.5", "PRICE_TICK: 5010.5 is not a multiple of the tick 10"),
        // 5,013 gives 4,762.35 and 5,263.65.
        ("A buy 1 FOLD @ 4762", "PRICE_BAND: 4762 is below today's lower limit 4763"),
        ("A buy 1 FOLD @ 5270", "PRICE_BAND: 5270 is above today's upper limit 5260"),
    ]);
}

#[test]
fn the_closing_price_rounds_once_to_the_step_at_the_average() {
    for (low, high, closing) in [(4990, 5000, "4995"), (4999, 5010, "5000"), (5000, 5010, "5010")] {
        let mut market = Market::equity(TABLE, "10:00");
        [low, high].into_iter().for_each(|price| market.trade(&format!("1 FOLD @ {price}")));
        market.go("12:30");
        assert_eq!(market.instrument("FOLD")["closing_price"], closing);
    }
}

#[test]
fn by_reference_one_step_holds_all_day_and_a_new_one_cancels_what_is_off_it() {
    let rules = format!("{TABLE}\ntick_table_basis = 'reference'");
    let mut market = Market::new(vec![listing("FOLD", "equity-tse", Some("4990"), &rules)], "10:00");
    market.trade("1 FOLD @ 5101");
    market.given(&["A buy 1 FOLD @ 5001 gtc", "A buy 1 FOLD @ 5000 gtc"]);
    assert_eq!(market.go_noting("2026-12-21 10:00", "cancelled"), ["00:00 cancelled 3 OffTick"]);
    market.table(&[("A buy 1 FOLD @ 4999", "PRICE_TICK: 4999 is not a multiple of the tick 10")]);
    assert_eq!(market.instrument("FOLD")["tick"], "10");
}
