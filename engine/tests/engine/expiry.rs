//! From the last close to delivery or default.

use engine::NoticeAction::{Add, Set, Withdraw};
use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

const PUT: &str = "SFDY05P42";

/// Just after the last close, at 3,000,000: `a` is long 2 and `b` short, a value of 60,000,000.
pub fn expired_future() -> Market {
    let mut market = Market::contracts(vec![future(PS, "")]);
    market.trade("2 PSDY05 @ 3000000");
    market.go(&last_day("15:00"));
    market
}

/// `a` holds 2 that `b` wrote, and it is the last morning.
pub fn expiring_option(symbol: &str, spot: u64) -> Market {
    let mut market = Market::contracts(vec![option(symbol, "")]);
    market.trade(&format!("2 {symbol} @ 5000"));
    market.go(&last_day("10:00"));
    market.spot("SAFFRON", spot);
    market
}

pub fn perform(market: &mut Market, name: &str, what: &str, quantity: u64) {
    assert_eq!(market.notice(name, Add, &quantity.to_string(), PS), "");
    assert_eq!(market.cover(name, what, quantity, PS), "");
}

#[test]
fn a_future_is_delivered_against_payment_at_its_final_price() {
    let mut market = expired_future();
    perform(&mut market, "a", "payment", 2);
    perform(&mut market, "b", "receipt", 2);
    assert_eq!([&market.account("a")["blocked"], &market.account("b")["blocked"]], ["60000000", "0"]);
    market.spot("PISTACHIO", 3_500_000);
    assert_eq!(
        market.go_noting(DELIVERY, "delivered"),
        ["15:30 PSDY05 has 2 contracts delivered, and 0 settled in cash"]
    );
    assert_eq!(market.statement("a"), ["delivery -60000000", "delivery-fee -84000"]);
    assert_eq!(market.statement("b"), ["delivery 60000000", "delivery-fee -84000"]);
    assert_eq!(market.account("a")["goods"], json!({ "PISTACHIO": { "available": "20", "blocked": "0" } }));
    assert_eq!([&market.account("a")["blocked"], &market.instrument(PS)["open_interest"]], ["0", "0"]);
    assert_eq!(
        market.operate(json!({ "debit_account": { "account": "a", "asset": "PISTACHIO", "amount": 20 } })),
        [""; 0]
    );
}

#[test]
fn a_futures_defaulter_pays_one_percent_and_both_fees_and_the_gap_moves_whoever_it_was() {
    type Entries = &'static [&'static str];
    let cases: [(bool, bool, u64, Entries, Entries); 4] = [
        (
            true,
            false,
            3_100_000,
            &["price-gap 2000000", "penalty 600000"],
            &["price-gap -2000000", "penalty -600000", "delivery-fee -168000"],
        ),
        (
            true,
            false,
            2_900_000,
            &["price-gap -2000000", "penalty 600000"],
            &["price-gap 2000000", "penalty -600000", "delivery-fee -168000"],
        ),
        (
            false,
            true,
            3_100_000,
            &["price-gap 2000000", "penalty -600000", "delivery-fee -168000"],
            &["price-gap -2000000", "penalty 600000"],
        ),
        (
            false,
            false,
            2_900_000,
            &["price-gap -2000000", "delivery-fee -84000"],
            &["price-gap 2000000", "delivery-fee -84000"],
        ),
    ];
    for (buyer_pays, seller_hands_in, spot, buyers, sellers) in cases {
        let mut market = expired_future();
        // A notice alone is not enough.
        market.notice("a", Add, "2", PS);
        market.notice("b", Add, "2", PS);
        if buyer_pays {
            market.cover("a", "payment", 2, PS);
        }
        if seller_hands_in {
            market.cover("b", "receipt", 2, PS);
        }
        market.spot("PISTACHIO", spot);
        market.go(DELIVERY);
        assert_eq!([market.statement("a"), market.statement("b")], [buyers, sellers]);
        assert_eq!(market.account("a")["blocked"], "0");
        assert_eq!(market.account("b")["goods"]["PISTACHIO"]["available"] == "20", seller_hands_in);
    }
}

#[test]
fn those_who_performed_are_paired_with_each_other() {
    let mut market = Market::contracts(vec![future(PS, "")]);
    market.deal("A", "B", "1 PSDY05 @ 3000000");
    market.deal("A", "C", "1 PSDY05 @ 3000000");
    market.go(&last_day("15:00"));
    perform(&mut market, "a", "payment", 1);
    perform(&mut market, "c", "receipt", 1);
    market.spot("PISTACHIO", 3_000_000);
    market.go(DELIVERY);
    assert_eq!(market.statement("c"), ["delivery 30000000", "delivery-fee -42000"]);
    assert_eq!(market.statement("b"), ["delivery-fee -42000"]);
}

#[test]
fn a_late_duplicate_or_oversized_request_is_refused_and_changes_nothing() {
    let mut market = Market::with_accounts(vec![future(PS, "")], [50_000_000, 50_000_000, 0], "11:00");
    market.trade("2 PSDY05 @ 3000000");
    assert_eq!(market.notice("a", Add, "2", PS), "");
    assert_starts(market.cover("a", "payment", 1, PS), "TOO_EARLY");
    market.go(&last_day("15:14"));
    assert_eq!(market.notice("b", Add, "1", PS), "");
    assert_eq!(market.cover("b", "receipt", 1, PS), "");

    let before = json!(market.exchange.image());
    assert_starts(
        market.notice("a", Add, "1", PS),
        "QUANTITY_MAX: a's notices would be for 3 of PSDY05, and it holds 2",
    );
    assert_starts(market.notice("a", Set, "0", PS), "QUANTITY_MIN");
    assert_starts(market.notice("a", Set, "1.5", PS), "QUANTITY_LOT");
    assert_starts(market.notice("c", Add, "1", PS), "QUANTITY_MAX");
    assert_starts(market.notice("c", Withdraw, "0", PS), "UNKNOWN_REQUEST");
    assert_starts(market.notice("b", Withdraw, "0", PS), "IN_USE");
    assert_starts(market.cover("b", "receipt", 1, PS), "QUANTITY_MAX");
    assert_starts(market.cover("b", "payment", 1, PS), "INVALID_VALUE");
    assert_starts(market.cover("a", "receipt", 1, PS), "INVALID_VALUE");
    assert_starts(market.cover("a", "payment", 2, PS), "INSUFFICIENT_FUNDS");
    assert_eq!(json!(market.exchange.image()), before);

    market.go(&last_day("15:15"));
    assert_starts(
        market.notice("b", Add, "1", PS),
        "TOO_LATE: the time for notices in PSDY05 ended at 2026-12-27 15:15",
    );
    market.go("2026-12-28 15:29");
    assert_eq!(market.cover("a", "payment", 1, PS), "");
    market.go(DELIVERY);
    assert_starts(market.cover("a", "payment", 1, PS), "TOO_LATE");
}

#[test]
fn an_option_is_exercised_by_its_holder_on_the_last_day_and_not_at_a_loss() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.trade("2 SFDY05C42 @ 5000");
    market.spot("SAFFRON", 450_000);
    assert_starts(market.notice("a", Add, "1", CALL), "TOO_EARLY");
    market.go(&last_day("15:14"));
    market.spot("SAFFRON", 419_999);
    assert_starts(
        market.notice("a", Add, "1", CALL),
        "OUT_OF_THE_MONEY: the call at 420000 is out of the money, with spot at 419999",
    );
    market.spot("SAFFRON", 420_000);
    assert_starts(market.notice("b", Add, "1", CALL), "QUANTITY_MAX");
    assert_eq!([market.notice("a", Add, "2", CALL), market.notice("a", Withdraw, "0", CALL)], ["", ""]);
    market.spot("SAFFRON", 450_000);
    // Nothing is exercised unasked.
    assert_eq!(
        market.go(&last_day("15:15"))[..3],
        ["15:15 reviewed a", "15:15 reviewed b", "15:15 SFDY05C42 has 0 contracts exercised and assigned"]
    );
    assert_starts(market.notice("a", Add, "1", CALL), "TOO_LATE");
    assert_eq!(market.account("b")["blocked"], "0");
}

#[test]
fn the_oldest_short_positions_are_assigned() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.deal("A", "C", "3 SFDY05C42 @ 5000");
    market.deal("A", "B", "2 SFDY05C42 @ 5000");
    market.go("2026-12-21 11:00");
    market.deal("A", "C", "4 SFDY05C42 @ 5000");
    // That leaves c's first at 1, then b's 2, then c's 4.
    market.deal("C", "A", "2 SFDY05C42 @ 5000");
    market.deal("B", "B", "2 SFDY05C42 @ 10");
    market.go(&last_day("15:00"));
    market.spot("SAFFRON", 450_000);
    market.notice("a", Add, "4", CALL);
    assert_eq!(
        market.go_noting(&last_day("15:15"), "15:15 assigned"),
        ["15:15 assigned b 2", "15:15 assigned c 2"]
    );
}

#[test]
fn a_call_and_a_put_are_delivered_at_the_strike_with_fees_at_spot() {
    for (symbol, spot, [payer, deliverer], fee) in
        [(CALL, 450_000, ["a", "b"], 126_000), (PUT, 400_000, ["b", "a"], 112_000)]
    {
        let mut market = expiring_option(symbol, spot);
        market.notice("a", Add, "2", symbol);
        let owes = |name| if name == payer { "payment" } else { "receipt" };
        market.go(&last_day("15:29"));
        assert_eq!(market.cover("b", owes("b"), 2, symbol), "");
        assert_eq!(
            market.go(&last_day("15:30")),
            [
                "15:30 reviewed a".to_owned(),
                format!("15:30 {symbol} has 2 of its 2 assigned contracts covered by their writers")
            ]
        );
        market.spot("SAFFRON", 999_000);
        market.go("2026-12-28 15:29");
        assert_eq!(market.cover("a", owes("a"), 2, symbol), "");
        market.go(DELIVERY);
        assert_eq!(
            market.statement(payer),
            ["delivery -84000000".to_owned(), format!("delivery-fee -{fee}")]
        );
        assert_eq!(
            market.statement(deliverer),
            ["delivery 84000000".to_owned(), format!("delivery-fee -{fee}")]
        );
        assert_eq!(market.account(payer)["goods"]["SAFFRON"]["available"], "200");
    }
}

#[test]
fn a_failure_to_perform_an_option_is_settled_in_cash() {
    // 200 g at 450,000: 6,000,000 in the money, and 90,000 as the penalty and as each side's exchange fee.
    let cases: [(bool, bool, &[&str], &[&str]); 3] = [
        (
            true,
            false,
            &["price-gap 6000000", "penalty 90000"],
            &["price-gap -6000000", "penalty -90000", "delivery-fee -180000"],
        ),
        (
            false,
            true,
            &["price-gap 6000000", "penalty -90000", "delivery-fee -180000"],
            &["price-gap -6000000", "penalty 90000"],
        ),
        // The writer fails first, and so the holder need not pay.
        (
            false,
            false,
            &["price-gap 6000000", "penalty 90000"],
            &["price-gap -6000000", "penalty -90000", "delivery-fee -180000"],
        ),
    ];
    for (holder_pays, writer_hands_in, holders, writers) in cases {
        let mut market = expiring_option(CALL, 450_000);
        market.notice("a", Add, "2", CALL);
        market.go(&last_day(if writer_hands_in { "15:29" } else { "15:30" }));
        assert_eq!(market.cover("b", "receipt", 2, CALL).starts_with("TOO_LATE"), !writer_hands_in);
        if holder_pays {
            market.cover("a", "payment", 2, CALL);
        }
        market.go(DELIVERY);
        assert_eq!([market.statement("a"), market.statement("b")], [holders, writers]);
    }
}

#[test]
fn a_last_day_on_a_holiday_is_put_off_and_takes_its_delivery_day_with_it() {
    let mut market = Market::contracts(vec![future(PS, "last_day = 2026-12-23\ndelivery_day = 2026-12-24")]);
    let notice = market.go_noting("2026-12-25 10:00", "last session").concat();
    assert!(notice.ends_with("due by 2026-12-24 15:15, and delivery by 2026-12-26 15:30"), "{notice}");
}
