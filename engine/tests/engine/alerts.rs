//! What raises an alert, and what becomes of it.

use engine::limits::{CLOSED_ALERTS_KEPT, MAX_OPEN_ALERTS};
use engine::rulebook::Policy;
use engine::time::{Day, built_in_holidays};
use engine::{AlertStatus, Exchange, SupervisionAction};
use jiff::civil::date;
use serde_json::{Value, json};

use crate::clearing::*;
use crate::harness::*;

fn latest_text(market: &Market) -> String {
    market.exchange.alerts().pop().unwrap().text.clone()
}

/// Its rejection, or nothing.
pub fn supervise(market: &mut Market, action: Value) -> String {
    let action: SupervisionAction = serde_json::from_value(action).unwrap();
    market.exchange.act(&action.into(), &mut Vec::new()).err().map(|why| why.to_string()).unwrap_or_default()
}

/// Each as `broker text`.
pub fn advices(market: &mut Market) -> Vec<String> {
    let taken = market.exchange.take_advices();
    taken.iter().map(|each| format!("{} {}", market.exchange.broker_name(each.broker), each.text)).collect()
}

fn acknowledge(market: &mut Market, alert: u64, note: &str) -> String {
    supervise(market, json!({ "acknowledge_alert": { "alert": alert, "note": note, "operator": "sara" } }))
}

#[test]
fn an_alert_counts_its_repeats_until_it_is_acknowledged() {
    let mut market = Market::fx("11:00");
    market.trade("300 USD @ 600000");
    assert_eq!(market.alerts(), [""; 0]);
    market.deal("A", "A", "300 USD @ 600010");
    market.go("11:05");
    market.deal("A", "A", "400 EUR @ 700000");
    assert_eq!(market.alerts(), ["self-trade A 2"]);

    assert_starts(acknowledge(&mut market, 1, "two\nlines"), "INVALID_VALUE");
    assert_starts(acknowledge(&mut market, 2, "seen"), "UNKNOWN_REQUEST");
    market.go("11:10");
    assert_eq!(acknowledge(&mut market, 1, "asked the broker"), "");
    assert_eq!(acknowledge(&mut market, 1, "again"), "TOO_LATE: alert 1 is already acknowledged");
    market.go("11:15");
    market.deal("A", "A", "300 USD @ 600000");
    assert_eq!(market.alerts(), ["self-trade A 1"]);
    assert_eq!(
        json!(market.exchange.alerts()[0]),
        json!({
            "id": 1, "kind": "self-trade", "subject": "A", "count": 2, "status": "acknowledged",
            "text": "broker A traded with itself in trade 2: 300 USD at 600010",
            "time": tehran("11:00"), "last_time": tehran("11:05"), "acknowledged": tehran("11:10"),
            "operator": "sara", "note": "asked the broker",
        })
    );
}

#[test]
fn without_a_registered_account_it_takes_one_broker_and_one_account() {
    let mut market = Market::plain("");
    market.deal("A", "A", "1 X @ 100");
    market.deal("A", "B", "1 X @ 100 for=7");
    market.given(&["A sell 1 X @ 100 for=7", "A buy 1 X @ 100 for=8"]);
    assert_eq!(market.alerts(), [""; 0]);
    market.deal("A", "A", "1 X @ 100 for=7");
    assert_eq!(latest_text(&market), "one account of broker A traded with itself in trade 4: 1 X at 100");
}

#[test]
fn a_customer_is_found_through_any_account_broker_and_market() {
    let mut market = Market::contracts(vec![future("PSDY05", ""), listing("X", "continuous", None, "")]);
    market.choose(json!({ "customers": { "a": "P", "b": "P" } }));
    market.deal("A", "C", "1 PSDY05 @ 3000000");
    // C cannot make an order another broker's customer's by naming that account.
    market.given(&["A sell 1 X @ 10 for=a", "C buy 1 X @ 10 for=b"]);
    assert_eq!(market.alerts(), [""; 0]);
    market.deal("A", "B", "1 PSDY05 @ 3000000");
    market.go("11:01");
    market.given(&["A sell 1 X @ 10 for=a", "B buy 1 X @ 10 for=b"]);
    market.deal("C", "C", "1 PSDY05 @ 3000000");
    assert_eq!(market.alerts(), ["self-trade P 2", "self-trade c 1"]);
}

#[test]
fn a_flood_of_one_kind_is_bounded_and_pushes_out_no_other() {
    let mut market = Market::contracts(vec![option("SFDY05C42", ""), listing("X", "continuous", None, "")]);
    market.choose(json!({}));
    market.go("2026-12-22 11:00");
    for number in 0..MAX_OPEN_ALERTS + 3 {
        market.operate(json!({ "open_account": { "id": format!("n{number}"), "broker": "A" } }));
        market.deal("A", "A", &format!("1 X @ 10 for=n{number}"));
    }
    let all = market.alerts();
    assert_eq!(all.len(), 1 + MAX_OPEN_ALERTS + 1);
    assert_eq!(all[..2], ["spot-price SAFFRON 1", "self-trade n0 1"]);
    assert_eq!(all.last().unwrap(), "self-trade (others) 3");
    for id in 2..=all.len() {
        assert_eq!(acknowledge(&mut market, id as u64, "seen"), "");
    }
    assert_eq!(market.alerts(), ["spot-price SAFFRON 1"]);
    assert_eq!(market.exchange.alerts().len(), 1 + CLOSED_ALERTS_KEPT);
}

#[test]
fn late_trades_are_measured_together_from_the_price_before_the_first() {
    let mut market = Market::equity("", "12:14");
    // With no base volume the closing price is the weighted average. It closes at 12:30.
    market.trade("100 FOLD @ 5200");
    market.trade("100 FOLD @ 4800");
    market.go("12:15");
    // 1,262,500 over 250 is 5,050: exactly 1%.
    market.trade("50 FOLD @ 5250");
    assert_eq!(market.alerts(), [""; 0]);
    market.go("12:29");
    // 1,315,000 over 260 is 5,060 to the tick.
    market.trade("10 FOLD @ 5250");
    assert_eq!(
        latest_text(&market),
        "by trade 4, the last 15 minutes have moved the closing price of FOLD from 5000 to 5060"
    );
    market.go("12:50");
    market.trade("10 FOLD @ 5060");
    assert_eq!(market.alerts(), ["late-trade FOLD 1"], "a trade at the closing price moves nothing");
}

#[test]
fn a_late_trade_in_a_future_goes_by_its_settlement_price_and_the_venues_threshold() {
    for (percent, expected) in [(3, vec!["late-trade PSDY05 1"]), (4, vec![])] {
        let mut market = Market::contracts(vec![future("PSDY05", "")]);
        market.choose(json!({ "alerts": { "late_trade_minutes": 60, "late_trade_percent": percent } }));
        market.trade("7 PSDY05 @ 3000000");
        market.go("16:00");
        // They are the last 30% of the volume, at 4% more.
        market.trade("3 PSDY05 @ 3120000");
        assert_eq!(market.alerts(), expected);
    }
}

#[test]
fn a_position_that_revaluation_takes_over_its_limit_is_reported() {
    let mut market = Market::fx_with("base_volume = 'none'", "11:00");
    // 583,000 dollars at 600,000 are 499,714 euros at 700,000. At 630,000 they are 524,700.
    market.trade("300000 USD @ 630000");
    market.trade("283000 USD @ 630000");
    market.go("2026-12-21 11:00");
    assert_eq!(market.alerts(), ["position-limit A 1"]);
    assert!(latest_text(&market).ends_with("worth 524700 EUR, above the limit of 500000 EUR"));
    assert_starts(advices(&mut market).concat(), "A OPEN_POSITION: ");
    market.deal("B", "A", "100000 USD @ 630000");
    market.go("2026-12-22 00:01");
    assert_eq!(market.exchange.alerts()[0].status, AlertStatus::Resolved);
}

#[test]
fn an_options_spot_price_is_old_after_the_next_working_day() {
    let mut market = Market::contracts(vec![option("SFDY05C42", "")]);
    market.choose(json!({}));
    market.go("2026-12-21 23:59");
    assert_eq!(market.alerts(), [""; 0]);
    market.go("2026-12-22 09:00");
    assert_starts(latest_text(&market), "the spot price of SAFFRON is that of 2026-12-20");
    market.spot("SAFFRON", 410_000);
    // Wednesday is a holiday.
    market.go("2026-12-24 23:59");
    assert_eq!(market.alerts(), [""; 0]);
    market.go("2026-12-25 00:01");
    assert_eq!(market.alerts(), ["spot-price SAFFRON 1"]);
}

#[test]
fn a_future_needs_a_spot_price_from_its_last_day() {
    let mut market = Market::contracts(vec![future("PSDY05", "")]);
    market.trade("1 PSDY05 @ 3000000");
    market.go("2026-12-26 23:59");
    assert_eq!(market.alerts(), [""; 0]);
    market.go(&format!("{LAST_DAY} 00:01"));
    assert_eq!(latest_text(&market), "PISTACHIO has no spot price, and PSDY05 needs one");
    market.spot("PISTACHIO", 3_000_000);
    assert_eq!(market.alerts(), [""; 0]);
}

#[test]
fn the_solar_holidays_are_known_for_every_year_and_21_ramadan_1448_is_a_sunday() {
    let holidays = setup(Vec::new()).holidays;
    assert!(holidays.contains(&date(2027, 2, 28)) && !holidays.contains(&date(2027, 3, 1)));
    for year in [1369, 1405, 1408, 1500, 1577] {
        for day in ["01/01", "01/02", "01/03", "01/04", "01/12", "01/13", "03/14", "03/15", "11/22", "12/29"]
        {
            assert!(holidays.contains(&format!("{year}/{day}").parse::<Day>().unwrap().0), "{year}/{day}");
        }
    }
    assert_eq!(holidays.range(date(2030, 1, 1)..date(2031, 1, 1)).count(), 10);
    assert_eq!([holidays.first(), holidays.last()].map(|day| day.unwrap().year()), [1990, 2199]);
    assert_eq!(built_in_holidays("none"), Some(""));
}

#[test]
fn the_end_of_the_lunar_holidays_is_warned_of_until_the_venue_gives_later_ones() {
    // The last one is on 2028-12-15, which is 60 days after 10-16.
    let mut market = Market::fx("2028-10-15 12:00");
    market.go("2028-10-16 12:00");
    assert_eq!(market.alerts(), [""; 0]);
    market.go("2028-10-18 12:00");
    assert_eq!(market.alerts(), ["calendar holidays 2"]);
    market.reconfigure(|setup| _ = setup.holidays.insert(date(2029, 12, 4)));
    market.choose(json!({}));
    assert_eq!(market.alerts(), [""; 0]);

    for (rulebook, count) in [("equity-tse", 1), ("continuous", 0)] {
        let setup = setup(vec![listing("X", rulebook, Some("5000"), "")]);
        let mut exchange = Exchange::new(&setup, tehran("2040-01-01 12:00")).unwrap();
        exchange.set_policy(&Policy::default(), &mut Vec::new()).unwrap();
        assert_eq!(exchange.alerts().len(), count, "{rulebook}");
    }
}
