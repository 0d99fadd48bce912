//! Articles 7 and 9: the open-position limit and the three-day rule.

use serde_json::json;

use crate::harness::*;

fn sana(market: &mut Market, quantity: u64) {
    assert_eq!(
        market.operate(json!({ "set_sana_sales": { "broker": "A", "asset": "USD", "quantity": quantity } })),
        [""; 0]
    );
}

#[test]
fn open_buys_count_up_to_exactly_the_limit() {
    Market::fx("11:00").table(&[
        ("A buy 300000 EUR @ 700000", "accepted 1"),
        (
            "A buy 200100 EUR @ 700000",
            "OPEN_POSITION: the open position would be worth 500100 EUR, above the limit of 500000 EUR",
        ),
        ("A buy 200000 EUR @ 700000", "accepted 2"),
        (
            "A replace 2 200100 @ 700000",
            "OPEN_POSITION: the open position would be worth 500100 EUR, above the limit of 500000 EUR",
        ),
        ("A replace 2 200000 @ 735000", "replaced 2 leaves 200000"),
        // An open sell frees nothing; a cancelled buy does.
        ("A sell 1000 USD @ 630000", "accepted 3"),
        (
            "A buy 700 USD @ 600000",
            "OPEN_POSITION: the open position would be worth 500600 EUR, above the limit of 500000 EUR",
        ),
        ("A cancel 2", "cancelled 2"),
        // 200,000 EUR is 233,333.33 USD at the reference prices.
        (
            "A buy 233400 USD @ 570000",
            "OPEN_POSITION: the open position would be worth 500057.15 EUR, above the limit of 500000 EUR",
        ),
        ("A buy 233300 USD @ 570000", "accepted 4"),
    ]);
}

#[test]
fn a_short_currency_counts_as_zero_but_nets_its_own_buys() {
    let mut market = Market::fx("11:00");
    market.trade("70000 USD @ 600000");
    market.table(&[
        ("B buy 300000 EUR @ 700000", "accepted 3"),
        ("B buy 200000 EUR @ 700000", "accepted 4"),
        (
            "B buy 300 EUR @ 700000",
            "OPEN_POSITION: the open position would be worth 500300 EUR, above the limit of 500000 EUR",
        ),
        ("B buy 70000 USD @ 590000", "accepted 5"),
        (
            "B buy 700 USD @ 590000",
            "OPEN_POSITION: the open position would be worth 500600 EUR, above the limit of 500000 EUR",
        ),
    ]);
}

#[test]
fn without_a_listed_euro_the_limit_counts_in_the_currency_bought() {
    Market::new(vec![listing("USD", "fx", Some("600000"), "")], "11:00").table(&[
        ("A buy 300000 USD @ 600000", "accepted 1"),
        (
            "A buy 200100 USD @ 600000",
            "OPEN_POSITION: the open position would be worth 500100 USD, above the limit of 500000 USD",
        ),
    ]);
}

#[test]
fn sana_sales_count_only_when_the_day_ends_and_never_below_zero() {
    let mut market = Market::fx("11:00");
    market.trade("10000 USD @ 600000");
    sana(&mut market, 9000);
    sana(&mut market, 4000);
    assert_eq!(market.broker("A")["positions"]["USD"]["open"], "10000");

    market.go("2026-12-21 09:00");
    assert_eq!(market.broker("A")["positions"]["USD"]["carried"], "6000");
    assert_eq!(market.broker("B")["positions"]["USD"]["carried"], "0");

    sana(&mut market, 7000);
    market.go("2026-12-22 09:00");
    assert_eq!(market.broker("A")["positions"]["USD"]["carried"], "0");
}

#[test]
fn currency_held_past_three_working_days_blocks_buying_until_it_is_sold() {
    let mut market = Market::fx("11:00");
    market.trade("10000 USD @ 600000");
    market.go("2026-12-21 11:00");
    market.trade("3000 USD @ 600000");

    // Sunday's dollars may be sold on Monday, Tuesday and, past the holiday, Thursday.
    assert_eq!(market.go_noting("2026-12-24 11:00", "breach"), [""; 0]);
    market.table(&[("A buy 300 USD @ 590000", "accepted 5")]);
    assert_eq!(market.go_noting("2026-12-26 11:00", "breach"), ["00:00 breach A USD 13000 > 3000"]);

    market.table(&[
        (
            "A buy 300 EUR @ 700000",
            "HOLDING_PERIOD: 10000 USD has been held for more than 3 working days and must be sold first",
        ),
        ("C buy 10000 USD @ 600000", "accepted 6"),
        ("A sell 9700 USD @ 600000", "accepted 7; traded 9700 @ 600000 6x7"),
        (
            "A buy 300 USD @ 590000",
            "HOLDING_PERIOD: 300 USD has been held for more than 3 working days and must be sold first",
        ),
        ("A sell 300 USD @ 600000", "accepted 8; traded 300 @ 600000 6x8"),
        ("A buy 300 USD @ 590000", "accepted 9"),
    ]);
}

#[test]
fn a_brokers_trade_with_itself_does_not_restart_the_three_days() {
    let mut market = Market::fx("11:00");
    market.trade("10000 USD @ 600000");
    market.go("2026-12-24 11:00");
    market.deal("A", "A", "10000 USD @ 600000");
    assert_eq!(market.go_noting("2026-12-26 11:00", "breach"), ["00:00 breach A USD 10000 > 0"]);
}

#[test]
fn sana_sales_cure_a_breach_overnight() {
    let mut market = Market::fx("11:00");
    market.trade("10000 USD @ 600000");
    market.go("2026-12-26 11:00");
    sana(&mut market, 10000);
    assert_eq!(market.broker("A")["positions"]["USD"]["overdue"], "10000");
    market.go("2026-12-27 11:00");
    market.table(&[("A buy 300 USD @ 600000", "accepted 3")]);
}
