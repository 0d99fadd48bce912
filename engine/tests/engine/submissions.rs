//! Brokers' claims, documents, receipts and payments.

use engine::NoticeAction::Add;
use engine::limits::MAX_OPEN_SUBMISSIONS;
use serde_json::{Value, json};

use crate::alerts::{advices, supervise};
use crate::block::share;
use crate::clearing::*;
use crate::expiry::expiring_option;
use crate::harness::*;

/// Its rejection, or nothing.
pub fn submit(market: &mut Market, broker: &str, kind: &str, fields: Value) -> String {
    let mut new = json!({ "broker": broker, "kind": kind, "reference": kind, "text": "please" });
    new.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    supervise(market, json!({ "submit": new }))
}

pub fn accept(market: &mut Market, id: u64) -> String {
    supervise(market, json!({ "accept_submission": { "submission": id, "operator": "sara" } }))
}

pub fn refuse(market: &mut Market, id: u64, reason: &str) -> String {
    supervise(
        market,
        json!({ "refuse_submission": { "submission": id, "reason": reason, "operator": "sara" } }),
    )
}

fn statuses(market: &Market) -> Vec<&'static str> {
    market.exchange.submissions().iter().map(|each| each.status.as_str()).collect()
}

#[test]
fn an_accepted_claim_busts_its_trade_and_the_other_sides_claim_lapses() {
    let mut market = Market::fx("11:00");
    let before = market.wallet("A", "IRR");
    market.trade("300 USD @ 600000");
    for broker in ["A", "B"] {
        assert_eq!(submit(&mut market, broker, "trade-error", json!({ "trade": 1 })), "");
    }
    assert_eq!(advices(&mut market)[0], "A SUBMISSION_RECEIVED: trade-error (trade-error, number 1)");
    market.go("12:00");
    assert_eq!(accept(&mut market, 1), "");
    assert_eq!(market.wallet("A", "IRR"), before);
    assert_eq!(
        advices(&mut market),
        [
            "A SUBMISSION_ACCEPTED: trade-error (trade-error, number 1)",
            "B SUBMISSION_LAPSED: trade-error (trade-error, number 2): trade 1 is busted already"
        ]
    );
    assert_eq!(refuse(&mut market, 1, "no"), "TOO_LATE: submission 1 is already accepted");
    assert_starts(accept(&mut market, 3), "UNKNOWN_REQUEST");
    assert_starts(submit(&mut market, "A", "trade-error", json!({ "trade": 1 })), "TOO_LATE");
}

#[test]
fn a_claim_on_an_order_deletes_it_unless_it_is_refused() {
    let mut market = Market::fx("11:00");
    market.given(&["A buy 300 USD @ 600000"]);
    submit(&mut market, "A", "order-error", json!({ "order": 1 }));
    assert_starts(refuse(&mut market, 1, " "), "INVALID_VALUE");
    assert_eq!(refuse(&mut market, 1, "not shown"), "");
    assert_eq!(
        advices(&mut market)[1],
        "A SUBMISSION_REFUSED: order-error (order-error, number 1): not shown"
    );
    assert_eq!(market.public_bids("USD").len(), 1);
    submit(&mut market, "A", "order-error", json!({ "order": 1 }));
    assert_eq!(accept(&mut market, 2), "");
    assert_eq!(market.public_bids("USD").len(), 0);
}

#[test]
fn a_broker_submits_only_what_is_its_own_and_well_formed() {
    let mut market = Market::contracts(vec![future("PSDY05", ""), listing("X", "continuous", None, "")]);
    market.trade("1 PSDY05 @ 3000000");
    market.given(&["A buy 1 X @ 10"]);
    let cover = |account: &str| json!({ "account": account, "symbol": "PSDY05", "quantity": 1 });
    for (broker, kind, fields, answer) in [
        ("C", "trade-error", json!({ "trade": 1 }), "UNKNOWN_TRADE: C has no trade 1 today"),
        ("C", "trade-error", json!({ "trade": u64::MAX }), "UNKNOWN_TRADE"),
        ("B", "order-error", json!({ "order": 3 }), "UNKNOWN_ORDER"),
        ("A", "order-error", json!({ "order": 2 }), "TOO_LATE"),
        ("A", "receipt", cover("b"), "UNKNOWN_ACCOUNT"),
        ("B", "receipt", cover("b"), "TOO_EARLY"),
        ("B", "off-clearing-document", json!({ "trade": 1 }), "UNKNOWN_TRADE"),
        ("A", "max-purchase", json!({ "symbol": "X", "quantity": 5 }), "NOT_SELLER"),
        ("A", "max-purchase", json!({ "quantity": 0 }), "INVALID_VALUE"),
        ("A", "max-purchase", json!({ "quantity": -1 }), "INVALID_VALUE"),
        ("A", "seller-papers", json!({ "symbol": "PSDY05" }), "NOT_SELLER"),
        ("A", "clients-told", json!({ "symbol": "X" }), "UNSUPPORTED"),
        ("A", "trade-error", json!({}), "MISSING_FIELD: trade-error needs its trade"),
        ("A", "trade-error", json!({ "trade": 1, "order": 2 }), "INVALID_VALUE: trade-error takes no order"),
        ("A", "trade-error", json!({ "trade": 1, "symbol": "X" }), "ORDER_MISMATCH"),
        ("A", "trade-error", json!({ "trade": 1, "text": "a\u{1}58=b" }), "INVALID_VALUE"),
        ("A", "trade-error", json!({ "trade": 1, "text": "a".repeat(501) }), "INVALID_VALUE"),
        ("A", "trade-error", json!({ "trade": 1, "reference": "a\nb" }), "INVALID_VALUE"),
        ("Z", "trade-error", json!({ "trade": 1 }), "UNKNOWN_BROKER"),
    ] {
        assert_starts(submit(&mut market, broker, kind, fields), answer);
    }
    assert!(statuses(&market).is_empty() && !market.exchange.has_advices());
}

#[test]
fn one_brokers_full_queue_shuts_out_no_other() {
    let mut market = Market::plain("");
    let mut propose = |broker, number: usize| {
        submit(&mut market, broker, "max-purchase", json!({ "quantity": 5, "reference": number.to_string() }))
    };
    for number in 0..MAX_OPEN_SUBMISSIONS {
        assert_eq!(propose("A", number), "");
    }
    assert_starts(propose("A", 0), "DUPLICATE_ID");
    assert_starts(propose("A", MAX_OPEN_SUBMISSIONS), "CAPACITY");
    assert_eq!(propose("B", 0), "");
}

#[test]
fn midnight_closes_only_what_it_makes_moot() {
    let mut market = Market::plain("");
    market.trade("1 X @ 100");
    market.given(&["A buy 1 X @ 90", "A buy 1 X @ 91 gtc"]);
    submit(&mut market, "A", "trade-error", json!({ "trade": 1 }));
    submit(&mut market, "A", "order-error", json!({ "order": 3, "reference": "day" }));
    submit(&mut market, "A", "order-error", json!({ "order": 4, "reference": "gtc" }));
    submit(&mut market, "A", "seller-papers", json!({ "symbol": "X" }));
    market.go("2026-12-21 00:01");
    assert_eq!(statuses(&market), ["lapsed", "lapsed", "open", "open"]);
    assert_eq!(
        advices(&mut market)[1],
        "A SUBMISSION_LAPSED: day (order-error, number 2): order 3 is no longer live"
    );
}

#[test]
fn a_document_that_cannot_be_recorded_yet_stays_open() {
    let notice = "parent = 'FOLD'\nseller = 'A'\nquantity = 200_000_000\nbase_price = 6000\n\
        opens = '1405/09/29 09:30'\ncash_percent = 30";
    let listings = vec![share("equity-tse", 10_000_000_000), listing("FOLD4", "major", None, notice)];
    let mut market = Market::new(listings, "09:30");
    market.given(&["B buy 200000000 FOLD4 @ 6000"]);
    market.go("09:33");
    market.given(&["A sell 200000000 FOLD4 @ 6000"]);
    let document = json!({ "trade": 1, "reference": "DOC-7" });
    assert_starts(submit(&mut market, "B", "off-clearing-document", document.clone()), "UNKNOWN_TRADE");
    assert_eq!(submit(&mut market, "A", "off-clearing-document", document), "");
    assert_starts(
        accept(&mut market, 1),
        "TOO_EARLY: submission 1 stays open: the document makes trade 1 final",
    );
    market.go("2026-12-21 10:00");
    market.operate(json!({ "record_payment": { "trade": 1 } }));
    assert_eq!(accept(&mut market, 1), "");
    let deal = json!(market.exchange.deal_view(market.exchange.deal(engine::TradeId(1)).unwrap()));
    assert_eq!([&deal["status"], &deal["shares"]["document"]], ["complete", "DOC-7"]);
}

#[test]
fn accepted_receipts_and_payments_make_a_delivery() {
    let mut market = Market::contracts(vec![option(CALL, "")]);
    market.trade(&format!("2 {CALL} @ 5000"));
    market.go(&format!("{LAST_DAY} 10:00"));
    market.spot("SAFFRON", 450_000);
    assert_eq!(market.notice("a", Add, "2", CALL), "");
    market.go(&format!("{LAST_DAY} 15:29"));
    let cover = |account: &str, count: u64| json!({ "account": account, "symbol": CALL, "quantity": count });
    assert_starts(submit(&mut market, "B", "receipt", cover("b", 3)), "QUANTITY_MAX");
    assert_starts(submit(&mut market, "C", "receipt", cover("c", 1)), "QUANTITY_MAX");
    assert_starts(submit(&mut market, "B", "payment", cover("b", 2)), "INVALID_VALUE");
    assert_eq!(submit(&mut market, "B", "receipt", cover("b", 2)), "");
    assert_eq!(accept(&mut market, 1), "");
    market.go(&format!("{LAST_DAY} 15:30"));
    assert_starts(submit(&mut market, "B", "receipt", cover("b", 1)), "TOO_LATE");

    market.go("2026-12-28 08:00");
    assert_starts(submit(&mut market, "C", "clients-told", json!({ "symbol": CALL })), "UNKNOWN_ACCOUNT");
    assert_eq!(submit(&mut market, "A", "clients-told", json!({ "symbol": CALL })), "");
    assert_eq!(submit(&mut market, "A", "payment", cover("a", 2)), "");
    assert_eq!([accept(&mut market, 2), accept(&mut market, 3)], ["", ""]);
    market.go("2026-12-28 15:30");
    assert_eq!(market.account("a")["goods"]["SAFFRON"]["available"], "200");
}

#[test]
fn a_receipt_that_came_in_time_is_not_defaulted_while_it_awaits_the_supervisor() {
    let mut market = expiring_option(CALL, 450_000);
    market.notice("a", Add, "2", CALL);
    market.go(&last_day("15:29"));
    assert_eq!(
        submit(&mut market, "B", "receipt", json!({ "account": "b", "symbol": CALL, "quantity": 2 })),
        ""
    );
    market.go(&last_day("18:00"));
    assert_eq!(market.alerts(), ["deadline SFDY05C42 1"]);
    assert_eq!(accept(&mut market, 1), "");
    assert_eq!(market.alerts(), [""; 0]);
    assert_eq!(market.cover("a", "payment", 2, CALL), "");
    market.go(DELIVERY);
    assert_eq!(market.statement("b"), ["delivery 84000000", "delivery-fee -126000"]);
}
