//! Articles 1, 4, 6, 7, 11 and 13: the day's phases and its closing prices.

use crate::harness::*;

fn phases(market: &mut Market, until: &str) -> Vec<String> {
    let is_phase = |line: &String| {
        ["USD PreOpening", "USD Continuous", "USD Closed"].iter().any(|end| line.ends_with(end))
    };
    market.go(until).into_iter().filter(is_phase).collect()
}

#[test]
fn the_week_has_a_short_thursday_and_no_friday_or_holiday() {
    let mut market = Market::fx("2026-12-22 00:00");
    let full = ["09:00 USD PreOpening", "10:00 USD Continuous", "15:30 USD Closed"];
    assert_eq!(phases(&mut market, "2026-12-23 00:00"), full);
    assert_eq!(phases(&mut market, "2026-12-24 00:00"), [""; 0], "a holiday");
    assert_eq!(
        phases(&mut market, "2026-12-25 00:00"),
        ["09:00 USD PreOpening", "10:00 USD Continuous", "12:30 USD Closed"]
    );
    assert_eq!(phases(&mut market, "2026-12-26 00:00"), [""; 0], "a Friday");
    assert_eq!(phases(&mut market, "2026-12-27 00:00"), full);
}

#[test]
fn hours_are_local_under_daylight_saving() {
    // In June 2022 Tehran was at +04:30, so 09:00 there was 08:00 at +03:30.
    let mut market = Market::fx("2022-06-12 07:59:59");
    assert_eq!(phases(&mut market, "2022-06-12 08:00"), ["09:00 USD PreOpening"]);
    // Both changes of the clock, at midnight, leave whole days.
    let mut market = Market::fx("2022-03-20 12:00");
    assert_eq!(market.go_noting("2022-09-23 12:00", "day ").len(), 187);
}

#[test]
fn orders_are_taken_from_nine_until_the_close_removes_them() {
    let mut market = Market::fx("08:59:59.999");
    market.table(&[("A buy 300 USD @ 600000", "MARKET_CLOSED: USD is outside its trading hours")]);
    market.go("09:00");
    market.table(&[("A buy 300 USD @ 600000", "accepted 1")]);
    assert_eq!(market.go_noting("15:29:59.999", "cancelled"), [""; 0]);
    assert_eq!(market.go_noting("15:30", "cancelled"), ["15:30 cancelled 1 Expired"]);
    market.table(&[
        ("A buy 300 USD @ 600000", "MARKET_CLOSED: USD is outside its trading hours"),
        ("A cancel 1", "TOO_LATE: order 1 is already expired"),
    ]);
    market.go("2026-12-21 09:00");
    market.table(&[
        ("A cancel 1", "UNKNOWN_ORDER: there is no order 1 today"),
        ("A buy 300 USD @ 600000", "accepted 2"),
    ]);
}

#[test]
fn the_pre_opening_is_blind_and_ends_in_one_price() {
    let mut market = Market::fx("09:00");
    market.table(&[
        ("A buy 1000 USD @ 602000", "accepted 1"),
        ("C buy 1000 USD @ 601000", "accepted 2"),
        ("B sell 1500 USD @ 599000", "accepted 3"),
    ]);
    assert_eq!(market.public_bids("USD"), [""; 0]);
    // 1,500 can trade at 599,000 or 601,000. Buyers are left over at both, so the higher wins.
    assert_eq!(
        market.go_noting("10:00", "traded"),
        ["10:00 traded 1000 @ 601000 1x3", "10:00 traded 500 @ 601000 2x3"]
    );
    assert_eq!(market.public_bids("USD"), ["500 @ 601000"]);
}

#[test]
fn the_closing_price_weighs_volume_against_the_base() {
    for (trades, closing) in [
        (&[][..], "600000"),
        (&["200000 USD @ 610000"], "601000"),
        // 600,000 + 1,000 × 10,000 / 2,000,000 = 600,005: half a tick rounds up.
        (&["1000 USD @ 610000"], "600010"),
        (&["900 USD @ 610000"], "600000"),
        // 599,995 is also half a tick.
        (&["1000 USD @ 590000"], "600000"),
        (&["1100 USD @ 590000"], "599990"),
    ] {
        let mut market = Market::fx("11:00");
        trades.iter().for_each(|trade| market.trade(trade));
        assert_eq!(
            market.go_noting("15:30", "USD Final"),
            [format!("15:30 USD Final {closing}")],
            "{trades:?}"
        );
    }

    let mut market = Market::fx_with("base_volume = 1000", "11:00");
    market.trade("1000 USD @ 610000");
    market.trade("2000 USD @ 620000");
    assert_eq!(market.go_noting("15:30", "USD Final"), ["15:30 USD Final 616670"]);
}

#[test]
fn the_closing_price_is_the_next_days_reference() {
    let mut market = Market::fx("11:00");
    market.trade("200000 USD @ 610000");
    market.go("23:59");
    assert_eq!(market.instrument("USD")["reference_price"], "600000");
    market.go("2026-12-21 09:00");
    let usd = market.instrument("USD");
    let keys =
        ["reference_price", "lower_limit", "upper_limit", "closing_price", "closing_price_kind", "volume"];
    assert_eq!(keys.map(|key| &usd[key]), ["601000", "570950", "631050", "601000", "previous", "0"]);
}

#[test]
fn an_interim_price_comes_every_quarter_hour_with_a_retail_ceiling() {
    let mut market = Market::fx("09:00");
    assert_eq!(
        market.go_noting("10:20", "USD Interim"),
        ["10:00 USD Interim 600000", "10:15 USD Interim 600000"]
    );
    market.trade("200000 USD @ 610000");
    assert_eq!(market.instrument("USD")["retail_ceiling"], "606000");
    assert_eq!(market.go_noting("10:30", "USD Interim"), ["10:30 USD Interim 601000"]);
    assert_eq!(market.instrument("USD")["retail_ceiling"], "607010");
    assert_eq!(market.go_noting("23:00", "USD Interim").last().unwrap(), "15:15 USD Interim 601000");
}

#[test]
fn the_plain_book_is_always_open_and_empties_at_midnight() {
    let mut market = Market::new(vec![listing("X", "continuous", None, "")], "2026-12-25 23:59:59");
    market.table(&[
        ("A buy 5 X @ 1.25", "accepted 1"),
        ("B sell 2 X @ 1.2", "accepted 2; traded 2 @ 1.25 1x2"),
    ]);
    assert_eq!(
        market.go("2026-12-26 00:00"),
        [
            "cancelled 1 Expired",
            "X Final 1.25",
            "X Closed",
            "X settled 1",
            "end of 2026-12-25",
            "day 2026-12-26",
            "X Continuous"
        ]
        .map(|event| format!("00:00 {event}"))
    );
    market.table(&[("A buy 5 X @ 1000", "accepted 3")]);
}
