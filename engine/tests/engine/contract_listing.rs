//! Contracts' symbols, new months and strikes, and delisting.

use serde_json::{Value, json};

use crate::clearing::*;
use crate::harness::*;

fn list(market: &mut Market, new: Value) -> String {
    market
        .operate(json!({ "list_contract": new }))
        .into_iter()
        .filter(|line| !line.ends_with("Continuous"))
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn a_listing_that_makes_no_sense_names_its_key() {
    for (listing, start) in [
        (
            future("PSXX05", ""),
            "symbol: PSXX05 is not PS, a month (FA OR KH TR MO SH ME AB AZ DY BA ES), a two-digit year",
        ),
        (future("PSDY1405", ""), "symbol"),
        (option("SFDY05", ""), "symbol"),
        (option("SFDY05C0", ""), "symbol"),
        (option("SFDY05C42.5", ""), "symbol"),
        (future("PSDY05", "last_day = 2026-11-01"), "last_day"),
        (future("PSDY05", "lot = 2"), "lot"),
        (future("PSDY05", "margin_percent = 0"), "margin_percent"),
        (future("PSDY05", "delivery_day = 2026-12-26"), "delivery_day"),
        (future("PSDY05", "default_fees = ['tax']"), "default_fees"),
        (option("SFDY05C42", "writer_minutes = 5"), "writer_minutes"),
        (listing("PSDY05", "pistachio-futures", None, "margin_price = 1000"), "first_day"),
    ] {
        assert_starts(listing.check().unwrap_err().to_string(), start);
    }
}

#[test]
fn a_new_month_is_named_for_its_last_day_and_starts_with_an_auction() {
    let mut market = Market::contracts(vec![future("PSDY05", "")]);
    let new = json!({ "like": "PSDY05", "first_day": "1405/09/30", "last_day": "1406/01/18" });
    assert_starts(list(&mut market, new.clone()), "PSFA06 is listed, and trades from 2026-12-21");
    assert_starts(list(&mut market, new), "DUPLICATE_ID");
    assert_starts(list(&mut market, json!({ "like": "PSDY05", "first_day": "1405/09/28" })), "TOO_LATE");
    assert_eq!(market.reconfigure(|_| {}), [""; 0]);
    assert_eq!(market.go_noting("2026-12-21 10:00", "PSFA06"), ["10:00 PSFA06 PreOpening"]);
    assert_eq!(market.margins("PSFA06")[0], "3200000");
}

#[test]
fn a_new_month_of_options_starts_at_the_money() {
    let mut market = Market::contracts(vec![option("SFDY05C42", "")]);
    market.spot("SAFFRON", 434_990);
    list(&mut market, json!({ "like": "SFDY05C42", "last_day": "1405/11/18" }));
    assert_eq!(market.symbols()[1..], ["SFBA05C43", "SFBA05P43"]);
    assert_starts(list(&mut market, json!({ "like": "SFDY05C42", "strike": 425_000 })), "PRICE_TICK");
}

#[test]
fn a_strike_is_listed_after_a_whole_day_without_one_in_or_out_of_the_money() {
    let mut market = Market::with_accounts(vec![option("SFDY05C40", "")], [0; 3], "09:00");
    market.go("15:00");
    assert_eq!(market.symbols(), ["SFDY05C40", "SFDY05C39", "SFDY05C41"]);
    assert_eq!(market.margins("SFDY05C41")[0], "7100000");
    // Spot rises on Monday, so Tuesday is the first whole day with no call out of the money.
    market.go("2026-12-21 14:00");
    market.spot("SAFFRON", 436_000);
    assert_eq!(market.go_noting("2026-12-22 14:59", "listed"), [""; 0]);
    assert_starts(
        market.go_noting("2026-12-22 15:00", "listed").concat(),
        "15:00 SFDY05C44 is listed, and trades from 2026-12-24",
    );
}

#[test]
fn beyond_twenty_strikes_the_operator_needs_a_wider_multiple_or_a_delisting() {
    let calls = (20..40).map(|strike| option(&format!("SFDY05C{strike}"), ""));
    let mut market =
        Market::with_accounts(calls.chain([option("SFDY05P39", "")]).collect(), [1_000_000_000; 3], "09:00");
    market.go("11:00");
    market.trade("1 SFDY05C21 @ 190000");
    assert!(market.go_noting("15:00", "lacks").concat().contains("a call at 410000"));
    assert_eq!(market.symbols()[21..], ["SFDY05P41"], "puts count apart");

    let call = |strike: u64, multiple: u32| json!({ "like": "SFDY05C39", "right": "call", "strike": strike, "strike_multiple": multiple });
    assert_starts(list(&mut market, call(420_000, 1)), "CAPACITY");
    assert_starts(list(&mut market, call(410_000, 2)), "PRICE_TICK");
    assert_starts(&market.operate(json!({ "delist": { "symbol": "SFDY05C21" } }))[0], "IN_USE");
    assert_eq!(market.operate(json!({ "delist": { "symbol": "SFDY05C20" } })), ["SFDY05C20 is delisted"]);
    assert_starts(list(&mut market, call(410_000, 1)), "SFDY05C41 is listed");
    assert_starts(list(&mut market, call(420_000, 2)), "SFDY05C42 is listed");

    market.go("2026-12-21 09:00");
    market.reconfigure(|_| {});
    assert!(!market.symbols().contains(&"SFDY05C20"), "the venue file does not bring it back");
}

#[test]
fn a_month_listed_after_the_last_has_expired_starts_from_the_latest_prices() {
    let mut market = Market::contracts(vec![future("PSDY05", ""), option("SFDY05C42", "")]);
    market.trade("1 PSDY05 @ 2900000");
    market.go("2026-12-29 11:00");
    market.spot("SAFFRON", 600_000);
    for like in ["PSDY05", "SFDY05C42"] {
        list(&mut market, json!({ "like": like, "last_day": "1405/11/18" }));
    }
    assert_eq!(market.symbols()[2..], ["PSBA05", "SFBA05C60", "SFBA05P60"]);
    assert_eq!([&market.margins("PSBA05")[0], &market.margins("SFBA05C60")[0]], ["3000000", "12100000"]);
    // Its first auction's time has passed, and it still gets a call.
    assert_eq!(market.instrument("PSBA05")["auction_time"], "2026-12-29T08:00:00Z");
    market.reconfigure(|setup| setup.instruments.push(option("SFBA05C43", "last_day = '1405/11/18'")));
    assert_eq!(market.instrument("SFBA05C43")["contract"]["spot_price"], "600000");
}

#[test]
fn a_symbol_that_is_listed_again_starts_afresh_whatever_the_venue_file_still_says() {
    let mut market = Market::contracts(vec![future("PSDY05", ""), future("PSBA05", "last_day = 2027-02-07")]);
    market.go("2026-12-29 09:00");
    market.operate(json!({ "delist": { "symbol": "PSDY05" } }));
    list(&mut market, json!({ "like": "PSBA05", "last_day": "1405/10/26" }));
    market.go("2026-12-29 10:00");
    market.given(&["A buy 1 PSDY05 @ 100", "B sell 1 PSDY05 @ 100"]);
    market.go("2026-12-30 10:00");
    assert_eq!(market.reconfigure(|setup| setup.accounts.truncate(2)), [""; 0]);
    assert_eq!(market.instrument("PSDY05")["contract"]["last_day"], "2027-01-16");
}

#[test]
fn listings_that_have_run_their_course_make_room_for_new_ones() {
    let mut market = Market::contracts(vec![future("PSDY05", "")]);
    list(&mut market, json!({ "like": "PSDY05", "last_day": "1405/11/03" }));
    let place = market.exchange.instrument_id("PSBA05").unwrap();
    market.go("2027-01-26 09:00");
    list(&mut market, json!({ "like": "PSDY05", "last_day": "1405/12/15" }));
    assert_eq!((market.symbols(), market.exchange.symbol(place)), (vec!["PSDY05", "PSES05"], "PSES05"));
}
