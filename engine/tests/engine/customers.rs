//! Position limits belong to the person behind the accounts.

use engine::limits::MAX_CUSTOMER_ACCOUNTS;
use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

fn limited() -> Market {
    Market::contracts(vec![future(PS, "position_limits = { natural = 10, market-maker = 20 }")])
}

fn set_customer(market: &mut Market, account: &str, customer: &str) -> Vec<String> {
    market.clear(json!({ "set_customer": { "account": account, "customer": customer } }))
}

#[test]
fn positions_and_orders_count_together_at_every_broker() {
    let mut market = limited();
    market.choose(json!({ "customers": { "a": "P1", "c": "P1" } }));
    market.trade("6 PSDY05 @ 3000000");
    market.go("2026-12-21 11:00");
    market.table(&[
        ("A buy 1 PSDY05 @ 2900000", "accepted 3"),
        (
            "C buy 4 PSDY05 @ 2900000",
            "POSITION_LIMIT: over all its accounts, c's customer would be above its limit of 10",
        ),
        ("C buy 3 PSDY05 @ 2900000", "accepted 4"),
        // A short position elsewhere makes no room for a long one.
        ("C sell 10 PSDY05 @ 3100000", "accepted 5"),
    ]);
    assert_starts(&market.run("A replace 3 2 @ 2900000")[0], "POSITION_LIMIT");
}

#[test]
fn the_customer_has_the_highest_limit_of_its_accounts_and_each_account_its_own() {
    let mut market = limited();
    set_customer(&mut market, "c", "a");
    market.operate(json!({ "set_account": { "account": "c", "class": "market-maker" } }));
    assert_starts(&market.run("A buy 11 PSDY05 @ 2900000")[0], "POSITION_LIMIT");
    market.given(&["A buy 5 PSDY05 @ 2900000", "C buy 15 PSDY05 @ 2900000"]);
    assert_starts(&market.run("C buy 1 PSDY05 @ 2900000")[0], "POSITION_LIMIT");
}

#[test]
fn naming_a_customer_cancels_the_orders_that_it_has_no_room_for() {
    let mut market = limited();
    market.given(&["A buy 6 PSDY05 @ 2900000", "C buy 4 PSDY05 @ 2900000", "C buy 1 PSDY05 @ 2900000"]);
    assert_eq!(set_customer(&mut market, "a", "P1"), [""; 0]);
    assert_eq!(set_customer(&mut market, "c", "P1"), ["cancelled 3 NotCarried(PositionLimit)"]);
}

#[test]
fn a_customer_has_a_plain_name_and_a_bounded_number_of_accounts() {
    let mut market = limited();
    assert_starts(&set_customer(&mut market, "a", "two\nlines")[0], "INVALID_VALUE");
    assert_starts(&set_customer(&mut market, "z", "P1")[0], "UNKNOWN_ACCOUNT");
    let mut open = |index: usize| {
        let account = json!({ "id": format!("x{index}"), "broker": "A" });
        market.clear(json!({ "open_customer_account": { "account": account, "customer": "P1" } }))
    };
    for index in 0..MAX_CUSTOMER_ACCOUNTS {
        assert_eq!(open(index), [""; 0]);
    }
    assert_starts(&open(MAX_CUSTOMER_ACCOUNTS)[0], "CAPACITY");
    assert_eq!(market.exchange.accounts().count(), 3 + MAX_CUSTOMER_ACCOUNTS);
}
