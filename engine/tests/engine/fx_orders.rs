//! Articles 5, 8, 10 and 11: which orders are taken, and how they match.

use crate::harness::*;

#[test]
fn each_threshold_holds_at_its_edge() {
    Market::fx("09:00").table(&[
        ("A buy 300 USD @ 630000", "accepted 1"),
        ("A buy 300 USD @ 630010", "PRICE_BAND: 630010 is above today's upper limit 630000"),
        ("A sell 300 USD @ 570000", "accepted 2"),
        ("A sell 300 USD @ 569990", "PRICE_BAND: 569990 is below today's lower limit 570000"),
        ("A buy 300 USD @ 600005", "PRICE_TICK: 600005 is not a multiple of the tick 10"),
        ("A buy 300 USD @ 600000.5", "PRICE_TICK: 600000.5 is not a multiple of the tick 10"),
        ("A buy 300.00 USD @ 600000.000", "accepted 3"),
        ("A buy 300 USD @ 0", "PRICE_RANGE: 0 is not above zero"),
        ("A buy 200 USD @ 600000", "QUANTITY_MIN: 200 is below the minimum order 300"),
        ("A sell 200 USD @ 600000", "QUANTITY_MIN: 200 is below the minimum order 300"),
        ("A buy -300 USD @ 600000", "QUANTITY_MIN: -300 is not above zero"),
        ("A buy 350 USD @ 600000", "QUANTITY_LOT: 350 is not a multiple of the lot 100"),
        ("A buy 300000 USD @ 600000", "accepted 4"),
        ("B buy 300100 USD @ 600000", "QUANTITY_MAX: 300100 is above the maximum buy 300000"),
        ("B sell 1000000 USD @ 600000", "accepted 5"),
        ("C buy 300 USD @ 600000 ioc", "TIME_IN_FORCE: USD is in pre-opening, where no ioc order can trade"),
    ]);
}

#[test]
fn limits_round_inward() {
    let usd = Market::new(vec![listing("USD", "fx", Some("598765"), "")], "10:00").instrument("USD");
    assert_eq!([&usd["lower_limit"], &usd["upper_limit"]], ["568830", "628700"]);

    let lopsided = listing("USD", "fx", Some("600000"), "band_down_percent = 2\nband_up_percent = 6.5");
    let usd = Market::new(vec![lopsided], "10:00").instrument("USD");
    assert_eq!([&usd["lower_limit"], &usd["upper_limit"]], ["588000", "639000"]);
}

#[test]
fn orders_trade_by_price_then_time_at_the_resting_price() {
    Market::fx("11:00").table(&[
        ("B sell 300 USD @ 600020", "accepted 1"),
        ("B sell 300 USD @ 600010", "accepted 2"),
        ("C sell 300 USD @ 600010", "accepted 3"),
        ("A buy 1000 USD @ 600020 fok", "accepted 4; cancelled 4 Unfilled"),
        ("A buy 700 USD @ 600010 fok", "accepted 5; cancelled 5 Unfilled"),
        ("A buy 400 USD @ 600050 fok", "accepted 6; traded 300 @ 600010 6x2; traded 100 @ 600010 6x3"),
        ("A buy 900 USD @ 600010 ioc", "accepted 7; traded 200 @ 600010 7x3; cancelled 7 Unfilled"),
        ("A cancel 1", "UNKNOWN_ORDER: there is no order 1 today"),
        ("B cancel 1", "cancelled 1"),
        ("B cancel 1", "TOO_LATE: order 1 is already cancelled"),
        ("B cancel 2", "TOO_LATE: order 2 is already filled"),
    ]);
}

#[test]
fn only_a_reduction_keeps_priority() {
    Market::fx("11:00").table(&[
        ("B sell 500 USD @ 600000", "accepted 1"),
        ("B sell 500 USD @ 600000", "accepted 2"),
        ("B sell 500 USD @ 600000", "accepted 3"),
        ("B replace 1 600 @ 600000", "replaced 1 leaves 600"),
        ("B replace 2 300 @ 600000", "replaced 2 leaves 300"),
        (
            "A buy 1200 USD @ 600000",
            "accepted 4; traded 300 @ 600000 4x2; traded 500 @ 600000 4x3; traded 400 @ 600000 4x1",
        ),
        ("A buy 300 USD @ 599000", "accepted 5"),
        ("B replace 1 500 @ 598000", "replaced 1 leaves 100; traded 100 @ 599000 5x1"),
        ("A replace 5 100 @ 599000", "replaced 5 leaves 0"),
        ("A cancel 5", "TOO_LATE: order 5 is already filled"),
    ]);
}

#[test]
fn no_number_is_too_large_to_refuse() {
    Market::new(vec![listing("X", "continuous", None, "")], "11:00").table(&[
        ("A buy 100000000000 X @ 100000", "accepted 1"),
        (
            "A buy 100000000000 X @ 100000.01",
            "ORDER_VALUE: 100000000000 at 100000.01 is worth more than 10000000000000000",
        ),
        ("A buy 100000000001 X @ 1", "QUANTITY_MAX: 100000000001 is above 100000000000 lots of 1"),
        (
            "A buy 1 X @ 79228162514264337593543950335",
            "PRICE_RANGE: 79228162514264337593543950335 is too high: no price may exceed 10000000000000",
        ),
        ("A buy 1 X @ 0.001", "PRICE_TICK: 0.001 is not a multiple of the tick 0.01"),
    ]);
}
