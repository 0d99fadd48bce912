//! Who is at fault in a default, and what its settlement waits for.

use engine::NoticeAction::Add;

use crate::clearing::*;
use crate::expiry::{expired_future, perform};
use crate::harness::*;

#[test]
fn a_buyer_whose_seller_gave_no_notice_is_told_and_gets_the_penalty_without_paying() {
    let mut market = expired_future();
    market.notice("a", Add, "2", PS);
    market.spot("PISTACHIO", 3_000_000);
    market.go(&last_day("15:15"));
    assert_eq!(
        market.told(),
        ["A: a need not cover 2 of its contracts in PSDY05: the other side has defaulted"]
    );
    market.go(DELIVERY);
    assert_eq!(market.statement("a"), ["penalty 600000"]);
    assert_eq!(market.statement("b"), ["penalty -600000", "delivery-fee -168000"]);
}

#[test]
fn it_is_excused_only_for_as_many_as_have_defaulted() {
    let mut market = expired_future();
    market.notice("a", Add, "2", PS);
    perform(&mut market, "b", "receipt", 1);
    market.spot("PISTACHIO", 3_000_000);
    market.go(DELIVERY);
    // It failed to pay for the one that was ready, and each side defaulted on one.
    assert_eq!(market.statement("a"), ["penalty -300000", "delivery-fee -84000", "penalty 300000"]);
    assert_eq!(market.statement("b"), ["penalty 300000", "penalty -300000", "delivery-fee -84000"]);
}

#[test]
fn without_a_spot_price_the_goods_are_delivered_and_the_defaults_wait() {
    let mut market = expired_future();
    perform(&mut market, "a", "payment", 2);
    perform(&mut market, "b", "receipt", 1);
    assert_eq!(
        market.go_noting(DELIVERY, "spot"),
        ["15:30 PSDY05: its defaults will be settled once the operator has given a spot price for PISTACHIO"]
    );
    assert_eq!(market.statement("b"), ["delivery 30000000", "delivery-fee -42000"]);
    assert!(market.alerts().contains(&"deadline PSDY05 1".to_owned()));

    market.go("2026-12-30 09:00");
    assert_eq!([market.position("a", PS), market.position("b", PS)], [[1, 1], [-1, 0]]);
    assert_starts(market.cover("b", "receipt", 1, PS), "TOO_LATE");
    market
        .operate(serde_json::json!({ "set_spot_price": { "underlying": "PISTACHIO", "price": 3_100_000 } }));
    assert_eq!(market.statement("b"), ["price-gap -1000000", "penalty -300000", "delivery-fee -84000"]);
    assert_eq!([&market.account("a")["blocked"], &market.account("b")["blocked"]], ["0", "0"]);
    assert_eq!(market.alerts(), [""; 0]);
}
