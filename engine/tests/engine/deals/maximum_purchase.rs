//! An offer's maximum purchase belongs to the customer. B has the accounts x and y, and C has c.

use serde_json::json;

use crate::harness::*;
use crate::physical::offer;
use crate::purchases::allocate;

/// x and c are one person's.
fn capped() -> Market {
    let mut market = offer("max_purchase = 20_000", &[]);
    market.choose(json!({ "customers": { "x": "P1", "c": "P1" } }));
    market
}

#[test]
fn only_the_brokers_own_registered_accounts_can_bid() {
    capped().starts(&[
        ("B buy 5000 CU @ 1000 for=X", "UNKNOWN_ACCOUNT"),
        ("B buy 5000 CU @ 1000 for=c", "UNKNOWN_ACCOUNT"),
        ("B buy 5000 CU @ 1000 for=x", "accepted"),
    ]);
    offer("", &[]).starts(&[("B buy 5000 CU @ 1000 for=X", "accepted")]);
}

#[test]
fn a_customers_bids_and_purchases_count_together_at_every_broker() {
    let mut market = capped();
    market.starts(&[
        ("B buy 15000 CU @ 1000 for=x", "accepted 1"),
        ("C buy 6000 CU @ 1000 for=c", "MAX_PURCHASE: the customer's bids and purchases would come to 21000"),
        ("C buy 5000 CU @ 1000 for=c", "accepted 2"),
        ("C replace 2 6000 @ 1000", "MAX_PURCHASE"),
    ]);
    market.go("12:00");
    market.starts(&[
        ("C buy 5000 CU @ 1000 for=c", "MAX_PURCHASE"),
        ("B buy 5000 CU @ 1000 for=y", "accepted"),
    ]);
}

#[test]
fn an_allocation_takes_only_registered_accounts_and_counts_what_they_bought_elsewhere() {
    let mut market = capped();
    market.given(&["B buy 20000 CU @ 1000", "C buy 15000 CU @ 1000 for=c"]);
    market.go("2026-12-21 10:00");
    assert_starts(allocate(&mut market, 1, "a", None, Some("X=20000")), "UNKNOWN_ACCOUNT");
    assert_starts(
        allocate(&mut market, 1, "a", None, Some("x=6000 y=14000")),
        "MAX_PURCHASE: x would have 21000",
    );
    assert_eq!(allocate(&mut market, 1, "a", None, Some("x=5000 y=15000")), "");
}

#[test]
fn when_two_accounts_become_one_customers_the_later_bid_is_cancelled_and_never_filled() {
    let mut market =
        offer("max_purchase = 20_000", &["B buy 20000 CU @ 1000 for=x", "C buy 20000 CU @ 1000 for=c"]);
    market.choose(json!({ "customers": { "x": "P1", "c": "P1" } }));
    let events = market.go("11:02").join("; ");
    assert!(events.contains("cancelled 2 NotCarried(MaxPurchase)"), "{events}");
    assert_eq!(market.instrument("CU")["volume"], "20000");
}

#[test]
fn a_bust_gives_the_customer_its_room_back() {
    let mut market = capped();
    market.given(&["B buy 20000 CU @ 1000 for=x"]);
    market.go("12:00");
    market.starts(&[("C buy 20000 CU @ 1000 for=c", "MAX_PURCHASE")]);
    market.bust(1);
    assert!(market.run("C buy 20000 CU @ 1000 for=c").concat().contains("traded 20000 @ 1000"));
}
