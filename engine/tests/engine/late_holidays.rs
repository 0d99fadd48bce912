//! Whatever counts working days follows the calendar as it is now.

use engine::NoticeAction::Add;
use serde_json::json;

use crate::clearing::*;
use crate::expiry::expiring_option;
use crate::harness::*;
use crate::margin_calls::after_a_fall;

type Closure = fn(&mut Market, &str, &str) -> Vec<String>;

/// For the whole venue, and by the operator for one symbol.
const CLOSURES: [Closure; 2] = [
    |market, _, date| market.declare_holiday(date),
    |market, symbol, date| {
        market.operate(json!({ "set_day": { "symbols": [symbol], "date": date, "hours": "closed" } }))
    },
];

#[test]
fn a_holder_does_not_default_on_a_day_that_was_closed_after_the_last_session() {
    for close in CLOSURES {
        for closed_at in [last_day("20:00"), "2026-12-28 08:00".to_owned()] {
            let mut market = expiring_option(CALL, 450_000);
            market.notice("a", Add, "2", CALL);
            market.go(&last_day("15:20"));
            market.cover("b", "receipt", 2, CALL);
            market.go(&closed_at);
            let events = close(&mut market, CALL, "2026-12-28");
            assert!(events.concat().contains("delivery by 2026-12-29 15:30"), "{events:?}");
            market.go("2026-12-29 15:29");
            assert_eq!(market.cover("a", "payment", 2, CALL), "");
            market.go("2026-12-29 15:30");
            assert_eq!(market.statement("a")[0], "delivery -84000000");
        }
    }
}

#[test]
fn a_margin_call_is_due_an_hour_after_the_next_opening_that_there_is() {
    for close in CLOSURES {
        let (mut market, _) = after_a_fall(32_000_000);
        assert!(
            close(&mut market, PS, "2026-12-21").contains(&"call a 10000000 by 2026-12-22 11:00".to_owned())
        );
        assert_eq!(market.go_noting("2026-12-22 10:59", "overdue"), [""; 0]);
        assert_eq!(market.go_noting("2026-12-22 11:00", "overdue").len(), 1);
    }
}

#[test]
fn a_new_margin_is_in_force_two_working_days_after_its_close() {
    for close in CLOSURES {
        let (mut market, _) = after_a_fall(40_000_000);
        // With Monday closed and the holiday on Wednesday, they are Tuesday and Thursday.
        close(&mut market, PS, "2026-12-21");
        market.go("2026-12-24 09:59");
        assert_eq!(market.margins(PS)[0], "3200000");
        market.go("2026-12-24 10:00");
        assert_eq!(market.margins(PS)[0], "3000000");
    }
}

#[test]
fn a_holiday_that_is_taken_back_brings_the_dates_forward_again() {
    let (mut market, _) = after_a_fall(32_000_000);
    let known = market.setup.holidays.clone();
    market.declare_holiday("2026-12-21");
    let events = market.reconfigure(|setup| setup.holidays = known);
    assert!(events.contains(&"call a 10000000 by 2026-12-21 11:00".to_owned()), "{events:?}");
    market.go("2026-12-22 10:00");
    assert_eq!(market.margins(PS)[0], "3000000");
}

#[test]
fn a_deadline_that_the_operator_gave_moves_off_a_closed_day() {
    let mut market = expiring_option(CALL, 450_000);
    market.go(&last_day("15:05"));
    market.clear(json!({ "set_deadlines": { "symbol": CALL, "delivery": "2026-12-31T12:00" } }));
    market.declare_holiday("2026-12-31");
    assert_eq!(market.deadlines(CALL), "27 15:15, 27 15:30, 02 12:00");
}

#[test]
fn a_closed_day_is_none_of_the_three_in_which_currency_must_be_sold() {
    let mut market = Market::fx("11:00");
    market.trade("10000 USD @ 600000");
    market.go("2026-12-24 08:00");
    market.declare_holiday("2026-12-24");
    assert_eq!(market.go_noting("2026-12-26 23:59", "breach"), [""; 0]);
    assert_eq!(market.go_noting("2026-12-27 00:00", "breach"), ["00:00 breach A USD 10000 > 0"]);
}
