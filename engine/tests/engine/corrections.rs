//! The operator's corrections of a closing or settlement price, and the bounds on its amendments.

use serde_json::json;

use crate::clearing::*;
use crate::expiry::{expired_future, perform};
use crate::harness::*;
use crate::margin_calls::after_a_fall;

fn correct(market: &mut Market, symbol: &str, price: u64) -> Vec<String> {
    market.clear(
        json!({ "correct_closing_price": { "symbol": symbol, "price": price, "reason": "a wash trade" } }),
    )
}

#[test]
fn a_corrected_settlement_price_posts_the_difference_and_restates_the_calls() {
    let (mut market, _) = after_a_fall(32_000_000);
    assert!(correct(&mut market, PS, 2_950_000).contains(&"call a met".to_owned()));
    assert_eq!(market.statement("a")[2..], ["variation -10000000", "variation 5000000"]);
    assert!(correct(&mut market, PS, 2_880_000).contains(&"call a 12000000 by 2026-12-21 11:00".to_owned()));
    market.go("2026-12-21 10:00");
    let view = market.instrument(PS);
    assert_eq!([&view["lower_limit"], &view["upper_limit"]], ["2736000", "3024000"]);
}

#[test]
fn a_corrected_final_price_is_the_price_of_delivery() {
    let mut market = expired_future();
    perform(&mut market, "a", "payment", 2);
    perform(&mut market, "b", "receipt", 2);
    correct(&mut market, PS, 3_100_000);
    assert_eq!(market.account("a")["blocked"], "62000000");
    market.go(DELIVERY);
    assert_eq!(market.statement("b"), ["delivery 62000000", "delivery-fee -86800"]);
}

#[test]
fn a_corrected_premium_restates_the_writers_margin() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.trade("1 SFDY05C42 @ 400000");
    market.go("15:01");
    assert_eq!(market.account("b")["blocked"], "46000000");
    market.operate(json!({ "set_settlement_price": { "symbol": CALL, "price": 5000 } }));
    assert_eq!(market.account("b")["blocked"], "6500000");
}

#[test]
fn a_corrected_closing_price_is_tomorrows_reference_and_outlasts_a_bust() {
    let mut market = Market::fx("11:00");
    market.trade("200000 USD @ 610000");
    assert_starts(&correct(&mut market, "USD", 605_000)[0], "TOO_EARLY");
    market.go("20:00");
    assert_starts(&correct(&mut market, "USD", 605_005)[0], "PRICE_TICK");
    assert_starts(&correct(&mut market, "USD", 630_010)[0], "PRICE_BAND");
    assert_eq!(
        correct(&mut market, "USD", 605_000),
        ["USD: the closing price is corrected from 601000 to 605000: a wash trade", "USD Final 605000"]
    );
    market.bust(1);
    market.go("2026-12-21 08:00");
    assert_eq!(market.instrument("USD")["reference_price"], "605000");
    assert_starts(&correct(&mut market, "USD", 600_000)[0], "TOO_EARLY");
}

#[test]
fn strict_amendments_keep_a_contracts_band_and_a_fault_to_todays_session() {
    let band = |percent: u8| json!({ "amend": { "symbols": [PS], "rules": { "band_percent": percent } } });
    let fault = |date: &str| {
        let hours = json!({ "open": "10:00", "close": "16:00" });
        json!({ "set_day": { "symbols": ["USD"], "date": date, "hours": hours, "technical_fault": true } })
    };
    for is_strict in [false, true] {
        let mut market = Market::contracts(vec![future(PS, ""), listing("USD", "fx", Some("600000"), "")]);
        market.choose(json!({ "strict_amendments": is_strict }));
        assert_eq!(market.operate(band(20))[0].starts_with("INVALID_VALUE"), is_strict);
        assert_eq!(market.operate(fault("2026-12-21"))[0].starts_with("NOTICE_PERIOD"), is_strict);
        assert_starts(&market.operate(band(3))[0], PS);
        assert_starts(&market.operate(fault(SUNDAY))[0], "USD");
        market.go("2026-12-25 09:00");
        assert_eq!(market.operate(fault("2026-12-25"))[0].starts_with("NOTICE_PERIOD"), is_strict);
    }
}

#[test]
fn a_run_of_one_symbols_trades_is_busted_whole_or_not_at_all() {
    let mut market = Market::contracts(vec![future(PS, ""), option(CALL, "")]);
    let bust = |market: &mut Market, first: u64, last: u64| {
        let run = json!({ "symbol": PS, "first": first, "last": last, "reason": "system-fault" });
        market.clear(json!({ "bust_trades": run })).concat()
    };
    let mut trade = |terms: &str| {
        market.run(&format!("B sell {terms}"));
        market.run(&format!("A buy {terms}"));
    };
    ["1 PSDY05 @ 3000000", "2 PSDY05 @ 3000000", "4 SFDY05C42 @ 5000", "8 PSDY05 @ 3000000"]
        .into_iter()
        .for_each(&mut trade);
    market.bust(4);
    bust(&mut market, 2, 9);
    assert_eq!([market.position("a", PS)[0], market.position("a", CALL)[0]], [1, 4]);
    assert!(bust(&mut market, 2, 9).starts_with("UNKNOWN_TRADE"));

    for [buyer, seller] in [["B", "A"], ["A", "B"]].repeat(500) {
        market.run(&format!("{seller} sell 1 {PS} @ 3000000"));
        market.run(&format!("{buyer} buy 1 {PS} @ 3000000"));
    }
    assert!(bust(&mut market, 1, 2000).starts_with("CAPACITY"));
    assert_eq!(market.instrument(PS)["volume"], "1001");
    bust(&mut market, 2, 2000);
    assert_eq!(market.instrument(PS)["volume"], "1");
}
