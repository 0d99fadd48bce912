//! A purchase of goods: allocation, delivery, and its prepayment.

use engine::{Allocation, Command, TradeId};
use serde_json::{Value, json};

use crate::harness::*;
use crate::physical::offer;

/// B has bought 20,000 at 1,000, and prepaid 2,000,000.
fn bought(overrides: &str, account: &str) -> Market {
    let mut market = offer(overrides, &[&format!("B buy 20000 CU @ 1000 for={account}")]);
    market.go("11:02");
    market
}

/// `shares` reads `x=5000 y=15000`. None cancels.
pub fn allocate(
    market: &mut Market,
    trade: u64,
    id: &str,
    replaces: Option<&str>,
    shares: Option<&str>,
) -> String {
    let share = |word: &str| {
        word.split_once('=').map(|(name, quantity)| (name.to_owned(), number(quantity))).unwrap()
    };
    let allocation = Allocation {
        broker: market.exchange.broker_id("B").unwrap(),
        trade: TradeId(trade),
        id: id.to_owned(),
        replaces: replaces.map(str::to_owned),
        shares: shares.map(|shares| shares.split(' ').map(share).collect()),
    };
    market.apply(Command::Allocate(&allocation)).concat()
}

pub fn ship(market: &mut Market, customer: Option<&str>, quantity: Value, partial: bool) -> String {
    market.operate(json!({ "record_shipment": { "trade": 1, "customer": customer, "quantity": quantity, "partial": partial } })).concat()
}

#[test]
fn an_allocation_is_of_everything_in_whole_lots_from_the_least_for_a_customer() {
    let mut market = bought("", "");
    for (shares, answer) in [
        ("x=4000 y=16000", "QUANTITY_MIN: x's 4000 is below the least for one customer, 5000"),
        ("x=5500 y=14500", "QUANTITY_LOT"),
        ("x=5000 y=14000", "WHOLE_QUANTITY: the customers' quantities come to 19000, and 20000 was bought"),
        ("x=6000 y=15000", "WHOLE_QUANTITY"),
        ("x=21000", "QUANTITY_MAX"),
        ("x=10000 x=10000", "DUPLICATE_ID"),
    ] {
        assert_starts(allocate(&mut market, 1, "first", None, Some(shares)), answer);
    }
    assert_eq!(allocate(&mut market, 1, "first", None, Some("x=5000 y=15000")), "");
    market.go("2026-12-22 10:00");
    assert_starts(allocate(&mut market, 1, "again", None, Some("z=20000")), "DUPLICATE_ID");
    assert_starts(allocate(&mut market, 1, "again", Some("other"), Some("z=20000")), "UNKNOWN_REQUEST");
    assert_eq!(allocate(&mut market, 1, "second", Some("first"), Some("x=6000 y=14000")), "");
    assert_eq!(allocate(&mut market, 1, "third", Some("second"), None), "");
    assert_eq!(ship(&mut market, None, json!(1000), true), "deal 1 open");
    assert_starts(allocate(&mut market, 1, "late", None, Some("z=20000")), "TOO_LATE");
}

#[test]
fn neither_the_surplus_nor_an_allocation_gets_round_the_maximum_purchase() {
    let mut market = bought("max_purchase = 25_000", "x");
    market.starts(&[
        ("B buy 6000 CU @ 1000 for=x", "MAX_PURCHASE: the customer's bids and purchases would come to 26000"),
        ("B buy 11000 CU @ 1000", "accepted"),
    ]);
    assert_starts(allocate(&mut market, 1, "a", None, Some("y=20000")), "MAX_PURCHASE");
    assert_starts(
        allocate(&mut market, 2, "a", None, Some("x=6000 y=5000")),
        "MAX_PURCHASE: x would have 26000",
    );
    assert_eq!(allocate(&mut market, 2, "a", None, Some("x=5000 y=6000")), "");
    market.starts(&[("B buy 5000 CU @ 1000 for=x", "MAX_PURCHASE")]);
}

#[test]
fn the_last_shipment_may_differ_by_five_percent_of_itself() {
    for (last, answer) in [
        ("4749.9", "TOLERANCE: the last shipment is 5000, give or take 5%, which is 250"),
        ("4750", "deal 1 complete"),
        ("5250", "deal 1 complete"),
        ("5250.1", "TOLERANCE"),
    ] {
        let mut market = bought("", "");
        assert_starts(ship(&mut market, None, json!(20_000), true), "TOLERANCE");
        ship(&mut market, None, json!(15_000), true);
        assert_starts(ship(&mut market, None, json!(last), false), answer);
    }
}

#[test]
fn each_customers_prepayment_goes_to_the_seller_with_its_delivery() {
    for (forfeit, sellers, buyers) in
        [(true, "1000002000000/0", "999998000000/0"), (false, "1000000500000/0", "999999500000/0")]
    {
        let mut market = bought("", "");
        allocate(&mut market, 1, "a", None, Some("x=5000 y=15000"));
        assert_starts(ship(&mut market, None, json!(5000), false), "MISSING_FIELD");
        ship(&mut market, Some("x"), json!(5100), false);
        assert_starts(ship(&mut market, Some("x"), json!(5100), false), "TOO_LATE");
        assert_starts(
            &market.operate(json!({ "bust_trade": { "trade": 1, "reason": "broker-error" } }))[0],
            "TOO_LATE",
        );
        market.go("2026-12-28 10:00");
        assert_eq!(
            [market.wallet("A", "IRR"), market.wallet("B", "IRR")],
            ["1000000500000/0", "999998000000/1500000"]
        );
        assert_starts(&market.reconfigure(|setup| drop(setup.brokers.remove(1)))[0], "IN_USE");
        market.operate(json!({ "void_deal": { "trade": 1, "forfeit": forfeit, "reason": "not collected" } }));
        assert_eq!([market.wallet("A", "IRR"), market.wallet("B", "IRR")], [sellers, buyers]);
    }
}

#[test]
fn what_was_delivered_yesterday_still_counts_toward_the_maximum_purchase() {
    let mut market =
        offer("max_purchase = 20_000", &["B buy 20000 CU @ 1000 for=x", "B buy 20000 CU @ 1000"]);
    market.go("11:02");
    assert_starts(ship(&mut market, None, json!(20_000), false), "deal 1 complete");
    market.go("2026-12-21 10:00");
    assert_starts(allocate(&mut market, 2, "j", None, Some("x=20000")), "MAX_PURCHASE");
}
