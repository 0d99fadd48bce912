//! A deal's deadlines follow the calendar as it is now.

use serde_json::json;

use super::bought;
use crate::harness::*;
use crate::major::{on_deal, sold};

#[test]
fn a_late_holiday_moves_a_payment_and_both_brokers_are_told() {
    let mut market = bought();
    market.go("2026-12-22 08:00");
    market.told();
    market.declare_holiday("2026-12-22");
    let moved = "DEADLINE_MOVED: trade 1: its payment is now due by the end of 2026-12-24 (1405/10/03)";
    assert_eq!(market.told(), [format!("A: {moved}"), format!("B: {moved}")]);
    assert_eq!(market.go_noting("2026-12-24 23:59", "is void"), [""; 0]);
    assert_eq!(market.go_noting("2026-12-25 00:00", "is void").len(), 1);
}

#[test]
fn a_holiday_that_is_taken_back_brings_a_deadline_forward() {
    let mut market = bought();
    market.pay();
    assert_eq!(market.deal_deadlines()[1], "delivery 2026-12-24");
    market.reconfigure(|setup| assert!(setup.holidays.remove(&"2026-12-23".parse().unwrap())));
    assert_eq!(market.deal_deadlines()[1], "delivery 2026-12-23");
}

#[test]
fn a_day_that_is_declared_a_holiday_afterwards_is_given_back() {
    let mut market = bought();
    market.pay();
    market.go("2026-12-25 10:00");
    assert_eq!(market.deal_deadlines()[1], "delivery 2026-12-24 missed");
    market.declare_holiday("2026-12-24");
    assert_eq!(market.deal_deadlines()[1], "delivery 2026-12-26");
    assert_eq!(market.alerts(), [""; 0]);

    let mut market = sold("");
    market.go("2026-12-22 10:00");
    market.declare_holiday("2026-12-21");
    assert!(market.go_noting("2026-12-28 00:00", "is void").concat().contains("by 2026-12-27"));
}

#[test]
fn a_late_holiday_moves_both_the_ninth_and_the_thirtieth_working_day() {
    let mut market = sold("cash_percent = 30\nprivatisation = true");
    market.go("2026-12-27 18:00");
    market.declare_holiday("2026-12-28");
    let due = |market: &Market| market.deal_view(1)["shares"]["due"].clone();
    assert_eq!(due(&market), "2027-01-04");
    on_deal(&mut market, "extend_deal", json!({ "consent": "letter 12" }));
    // From Wednesday the 3rd.
    assert_eq!(due(&market), "2027-02-06");
}
