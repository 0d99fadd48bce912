//! A bust leaves every account as if its trade had never been made.

use engine::NoticeAction::Add;
use serde_json::json;

use crate::clearing::*;
use crate::expiry::{expired_future, expiring_option, perform};
use crate::harness::*;
use crate::margin_calls::after_a_fall;

fn containing(events: Vec<String>, word: &str) -> Vec<String> {
    events.into_iter().filter(|event| event.contains(word)).collect()
}

#[test]
fn a_busted_sale_gives_back_the_request_to_exercise_and_its_holder_is_told() {
    let mut market = expiring_option(CALL, 450_000);
    market.notice("a", Add, "2", CALL);
    market.deal("C", "A", "2 SFDY05C42 @ 30000");
    assert_eq!(market.position("a", CALL), [0, 0]);
    market.go(&last_day("12:00"));
    market.told();
    market.bust(2);
    assert_eq!([market.position("a", CALL), market.position("c", CALL)], [[2, 2], [0, 0]]);
    assert_starts(
        &market.told()[1],
        "A: a is restated in SFDY05C42, because trade 2 was busted: position 2, noticed 2,",
    );
    assert_eq!(market.go_noting(&last_day("15:15"), "15:15 assigned"), ["15:15 assigned b 2"]);
}

#[test]
fn a_busted_purchase_takes_its_notice_with_it() {
    let mut market = Market::contracts(vec![future(PS, "")]);
    market.trade("2 PSDY05 @ 3000000");
    market.trade("3 PSDY05 @ 3000000");
    market.notice("a", Add, "4", PS);
    market.bust(2);
    assert_eq!(market.position("a", PS), [2, 2]);
    market.trade("3 PSDY05 @ 3000000");
    assert_eq!(market.position("a", PS), [5, 2]);
}

#[test]
fn an_old_short_position_comes_back_under_its_required_margin_and_in_its_place() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.deal("A", "B", "1 SFDY05C42 @ 5000");
    market.deal("A", "C", "1 SFDY05C42 @ 5000");
    market.go("2026-12-21 11:00");
    market.deal("B", "A", "1 SFDY05C42 @ 5000");
    market.go("2026-12-21 16:00");
    market.bust(3);
    assert_eq!(market.account("b")["blocked"], "6500000");
    market.go(&last_day("15:00"));
    market.spot("SAFFRON", 450_000);
    market.notice("a", Add, "1", CALL);
    assert_eq!(market.go_noting(&last_day("15:15"), "15:15 assigned"), ["15:15 assigned b 1"]);
}

#[test]
fn a_call_that_the_trade_had_met_comes_back_with_its_own_deadline() {
    for (busted_at, expected) in
        [("10:45", "call a 10000000 by 2026-12-21 11:00"), ("11:30", "call a 10000000 overdue")]
    {
        let (mut market, _) = after_a_fall(32_000_000);
        market.go("2026-12-21 10:30");
        market.deal("C", "A", "4 PSDY05 @ 2900000");
        assert!(market.account("a")["margin_call"].is_null());
        market.go(&format!("2026-12-21 {busted_at}"));
        assert_eq!(containing(market.bust(3), "call"), [expected]);
        market.go("2026-12-21 11:31");
        assert_eq!(market.account("a")["margin_call"]["overdue"], true);
    }
}

#[test]
fn a_loss_that_the_trade_had_blocked_can_be_withdrawn_again() {
    let mut market =
        Market::with_accounts(vec![future(PS, "")], [10_018_000, 1_000_000_000, 1_000_000_000], "11:00");
    market.trade("1 PSDY05 @ 3000000");
    market.deal("C", "A", "1 PSDY05 @ 2900000");
    assert_eq!(market.account("a")["blocked"], "1000000");
    market.bust(2);
    let mut withdraw =
        |amount: u64| market.operate(json!({ "debit_account": { "account": "a", "amount": amount } }));
    assert_starts(&withdraw(6_800_001)[0], "INSUFFICIENT_FUNDS");
    assert_eq!(withdraw(6_800_000), [""; 0]);
}

#[test]
fn the_newest_orders_that_no_longer_fit_the_position_limit_are_cancelled() {
    let mut market = Market::contracts(vec![future(PS, "position_limits = { natural = 10 }")]);
    market.trade("8 PSDY05 @ 3000000");
    market.deal("C", "A", "5 PSDY05 @ 3000000");
    market.given(&["A buy 2 PSDY05 @ 2900000", "A buy 5 PSDY05 @ 2900000", "A sell 1 PSDY05 @ 3100000"]);
    assert_eq!(containing(market.bust(2), "cancelled"), ["cancelled 6 NotCarried(PositionLimit)"]);
}

#[test]
fn after_the_close_a_bust_restates_those_who_were_not_in_it() {
    let (mut market, calls) = after_a_fall(32_000_000);
    assert_eq!(calls.len(), 1);
    market.go("23:59");
    market.told();
    assert_eq!(containing(market.bust(2), "call"), ["call a met"]);
    assert_eq!(market.instrument(PS)["settlement_price"], "3000000");
    assert_eq!(market.statement("a")[2..], ["variation -10000000", "variation 10000000"]);
    assert_eq!(market.account("c")["cash"], "1000000000");
    assert_eq!(market.told().iter().map(|each| &each[..4]).collect::<Vec<_>>(), ["A: a", "B: b", "C: c"]);
    // The lower margin that 2,900,000 had set for Tuesday is gone too.
    market.go("2026-12-22 10:00");
    assert_eq!(market.margins(PS)[0], "3200000");
}

#[test]
fn after_assignment_a_bust_assigns_again() {
    let mut market = expiring_option(CALL, 450_000);
    market.deal("B", "C", "2 SFDY05C42 @ 30000");
    market.notice("a", Add, "2", CALL);
    assert_eq!(market.go_noting(&last_day("15:20"), "15:15 assigned"), ["15:15 assigned c 2"]);
    assert_eq!(market.cover("c", "receipt", 2, CALL), "");
    assert_eq!(containing(market.bust(2), "assigned"), ["assigned b 2"]);
    assert_eq!(market.account("c")["goods"], json!({ "SAFFRON": { "available": "200", "blocked": "0" } }));
    assert_eq!(market.alerts(), ["deadline SFDY05C42 1"]);
}

#[test]
fn goods_that_have_changed_hands_are_not_busted_back() {
    let mut market = Market::contracts(vec![future(PS, &format!("delivery_day = {LAST_DAY}"))]);
    market.go(&last_day("11:00"));
    market.trade("2 PSDY05 @ 3000000");
    market.go(&last_day("15:00"));
    perform(&mut market, "a", "payment", 2);
    perform(&mut market, "b", "receipt", 2);
    market.go(&last_day("16:00"));
    assert_eq!(market.bust(1), ["TOO_LATE: delivery in PSDY05 has taken place"]);
    assert_starts(&expired_future().bust(1)[0], "UNKNOWN_TRADE");
}

#[test]
fn a_settled_currency_trade_is_paid_back_with_its_fees() {
    let mut market = Market::fx("11:00");
    market.trade("200000 USD @ 610000");
    market.go("23:59");
    assert_eq!(market.bust(1)[2..], ["USD Final 600000"]);
    for broker in ["A", "B"] {
        assert_eq!(
            [market.wallet(broker, "IRR"), market.wallet(broker, "USD")],
            ["1000000000000/0", "1000000/0"]
        );
    }
    market.go("2026-12-21 09:00");
    assert_eq!(market.instrument("USD")["reference_price"], "600000");
    assert_eq!(market.broker("A")["positions"]["USD"]["open"], "0");
}

#[test]
fn a_wallet_that_has_paid_out_what_it_must_give_back_is_reported() {
    let mut market = Market::fx("11:00");
    market.trade("1000 USD @ 600000");
    market.go("19:00");
    market.operate(json!({ "withdraw": { "broker": "A", "asset": "USD", "amount": 1_000_600 } }));
    market.bust(1);
    assert_eq!(market.wallet("A", "USD"), "-600/0");
    assert_eq!(market.alerts(), ["shortfall A 1"]);
    assert_eq!(market.told(), ["A: after a bust, A's wallet is short of 600 USD"]);
}

#[test]
fn a_busted_sale_no_longer_cures_the_holding_period() {
    let mut market = Market::fx("11:00");
    market.trade("10000 USD @ 600000");
    market.go("2026-12-26 11:00");
    market.deal("C", "A", "10000 USD @ 600000");
    market.given(&["A buy 300 EUR @ 690000"]);
    assert_eq!(containing(market.bust(2), "cancelled"), ["cancelled 5 NotCarried(HoldingPeriod)"]);
    assert_eq!(market.broker("A")["positions"]["USD"]["overdue"], "10000");
}

#[test]
fn a_writer_whom_a_bust_assigns_after_the_deadline_can_still_cover() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.go(&last_day("11:00"));
    market.spot("SAFFRON", 450_000);
    market.deal("A", "B", "1 SFDY05C42 @ 30000");
    market.deal("A", "C", "1 SFDY05C42 @ 30000");
    market.notice("a", Add, "1", CALL);
    market.go(&last_day("15:20"));
    assert_eq!(market.cover("b", "receipt", 1, CALL), "");
    market.go(&last_day("16:00"));
    market.bust(1);
    assert_eq!(market.position("c", CALL)[0], -1);
    assert!(market.alerts().contains(&"deadline SFDY05C42 1".to_owned()));
    assert!(market.cover("c", "receipt", 1, CALL).contains("1 of its 1 assigned contracts covered"));
    assert_eq!(market.cover("a", "payment", 1, CALL), "");
    market.go(DELIVERY);
    assert_eq!(market.statement("c"), ["delivery 42000000", "delivery-fee -63000"]);
}

#[test]
fn a_position_that_a_bust_takes_over_its_limit_is_reported() {
    let usd = listing("USD", "fx", Some("600000"), "");
    let mut market = Market::contracts(vec![future(PS, "position_limits = { natural = 10 }"), usd]);
    for terms in ["10 PSDY05 @ 3000000", "300000 USD @ 600000"] {
        market.deal("A", "B", terms);
        market.deal("B", "A", terms);
        market.deal("A", "C", terms);
    }
    market.bust(2);
    market.bust(5);
    assert_eq!(market.alerts(), ["position-limit a in PSDY05 1", "position-limit A 1"]);
    let told = market.told().concat();
    assert!(told.contains("A: POSITION_LIMIT: a in PSDY05") && told.contains("A: OPEN_POSITION"), "{told}");
}

#[test]
fn a_future_that_comes_back_after_the_deadline_for_notices_does_not_default_unasked() {
    let mut market = Market::contracts(vec![future(PS, "")]);
    market.go(&last_day("11:00"));
    market.deal("A", "B", "1 PSDY05 @ 3000000");
    market.deal("B", "A", "1 PSDY05 @ 3000000");
    market.go(&last_day("16:00"));
    market.bust(2);
    assert!(market.alerts().contains(&"deadline PSDY05 1".to_owned()));
    assert_eq!([market.notice("a", Add, "1", PS), market.notice("b", Add, "1", PS)], ["", ""]);
}
