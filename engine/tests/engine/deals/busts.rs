//! Until midnight, a bust leaves every account as if the deal had never been made.

use serde_json::json;

use super::bought;
use crate::harness::*;
use crate::major::{file, sold};
use crate::physical::offer;
use crate::purchases::ship;

#[test]
fn a_major_trade_that_is_final_can_be_busted_and_its_brokers_are_told_to_refund() {
    let mut market = sold("cash_percent = 30");
    let schedule = json!([{ "months": 1, "percent": 100 }]);
    market.manage(json!({ "schedule_instalments": { "trade": 1, "instalments": schedule } }));
    market.pay();
    file(&mut market, "A");
    market.go("23:59:59");
    market.told();
    assert_eq!(market.bust(1)[0], "busted 1");
    assert_starts(&market.told()[0], "A: REFUND_DUE: trade 1");
    assert_eq!([&market.deal_view(1)["status"], &market.instrument("FOLD4")["volume"]], ["void", "0"]);
    assert_eq!([market.told_until("2027-01-21 10:00"), market.alerts()], [[""; 0]; 2]);
    assert_eq!(market.gains(), ["0/0", "0/0"]);
}

#[test]
fn a_bust_frees_the_whole_price_of_goods_and_ends_their_deadlines() {
    let mut market = bought();
    market.pay();
    market.go("23:59:59");
    assert_eq!(market.bust(1)[0], "busted 1");
    assert_eq!(market.gains(), ["0/0", "0/0"]);
    assert_eq!(market.deal_deadlines(), [""; 0]);
    assert_starts(&market.bust(1)[0], "TOO_LATE");
    market.told();
    assert_eq!(market.told_until("2026-12-30 10:00"), [""; 0]);
    assert_eq!(market.gains(), ["0/0", "0/0"]);
}

#[test]
fn after_midnight_or_a_shipment_it_is_too_late() {
    let mut market = bought();
    market.go("2026-12-21 00:00");
    assert_starts(&market.bust(1)[0], "UNKNOWN_TRADE");

    let mut market = bought();
    market.pay();
    ship(&mut market, None, json!(1000), true);
    assert_starts(&market.bust(1)[0], "TOO_LATE: goods of trade 1 have been delivered");
}

#[test]
fn a_bust_that_leaves_an_offer_below_price_discovery_is_an_alert_until_more_is_sold() {
    let mut market = offer("", &["B buy 15000 CU @ 1000", "C buy 5000 CU @ 1000", "C buy 6000 CU @ 1000"]);
    market.go("12:00");
    market.bust(3);
    assert_eq!(market.alerts(), [""; 0]);
    market.bust(2);
    assert_eq!(market.alerts(), ["price-discovery CU 1"]);
    assert_eq!(market.deal_view(1)["status"], "open");
    market.given(&["C buy 5000 CU @ 1000"]);
    assert_eq!(market.alerts(), [""; 0]);
}
