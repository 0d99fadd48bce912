//! Major trades: notices, the competition, and settlement.

use engine::{Command, Listing, TradeId};
use serde_json::{Value, json};

use crate::block::share;
use crate::harness::*;

/// A sells 200 million from 6,000, from 09:30.
pub fn notice(overrides: &str) -> Listing {
    let mut notice = listing(
        "FOLD4",
        "major",
        None,
        "parent = 'FOLD'\nseller = 'A'\nquantity = 200_000_000\nbase_price = 6000\nopens = '1405/09/29 09:30'",
    );
    notice.parameters = notice.parameters.overlaid(&toml::from_str(overrides).unwrap());
    notice
}

pub fn open(overrides: &str) -> Market {
    Market::new(vec![share("equity-tse", 10_000_000_000), notice(overrides)], "09:30")
}

/// B has bought at 6,000 on Sunday, with a deposit of 7.
pub fn sold(overrides: &str) -> Market {
    let mut market = open(&format!("deposit = 7\n{overrides}"));
    market.given(&["B buy 200000000 FOLD4 @ 6000"]);
    market.go("09:33");
    market.given(&["A sell 200000000 FOLD4 @ 6000"]);
    market
}

fn publish(rulebook: &str, base_shares: u64, now: &str, overrides: &str, filed: Option<&str>) -> String {
    let mut market = Market::new(vec![share(rulebook, base_shares)], now);
    market.operate(json!({ "publish": { "notices": [notice(overrides)], "filed": filed } })).remove(0)
}

pub fn on_deal(market: &mut Market, what: &str, mut fields: Value) -> String {
    fields["trade"] = json!(1);
    market.operate(json!({ what: fields })).join("; ")
}

pub fn file(market: &mut Market, broker: &str) -> String {
    let broker = market.exchange.broker_id(broker).unwrap();
    market.apply(Command::FileDocument { broker, trade: TradeId(1), reference: "deed" }).join("; ")
}

#[test]
fn a_stake_is_major_from_one_or_five_percent() {
    for (rulebook, base_shares, least) in [
        ("equity-tse", 3_000_000_000, 150_000_000),
        ("equity-tse", 3_000_000_001, 30_000_001),
        ("equity-ifb", 1_000_000_000, 50_000_000),
        ("equity-ifb", 1_000_000_001, 10_000_001),
    ] {
        for (quantity, start) in [
            (least - 1, "INVALID_VALUE: FOLD4: quantity"),
            (least, "FOLD4 offers"),
            (base_shares, "FOLD4 offers"),
            (base_shares + 1, "INVALID_VALUE"),
        ] {
            assert_starts(
                publish(rulebook, base_shares, "2026-12-01 10:00", &format!("quantity = {quantity}"), None),
                start,
            );
        }
    }
}

#[test]
fn it_opens_an_hour_before_the_end_on_the_tse_and_within_an_hour_of_the_start_on_the_ifb() {
    for (rulebook, opens, is_taken) in [
        ("equity-tse", "09/29 08:59:59", false),
        ("equity-tse", "09/29 09:00", true),
        ("equity-tse", "09/29 11:30", true),
        ("equity-tse", "09/29 11:30:01", false),
        ("equity-tse", "10/02 10:00", false),
        ("equity-ifb", "09/29 10:00", true),
        ("equity-ifb", "09/29 10:00:01", false),
    ] {
        let answer =
            publish(rulebook, 10_000_000_000, "2026-12-01 10:00", &format!("opens = '1405/{opens}'"), None);
        assert_starts(answer, if is_taken { "FOLD4 offers" } else { "INVALID_VALUE: FOLD4: opens" });
    }
    assert_starts(publish("equity-tse", 10_000_000_000, "09:31", "", None), "TOO_LATE");
}

#[test]
fn the_ifb_needs_one_four_or_seven_working_days_notice() {
    // For Sunday the 27th, past a weekend and Wednesday's holiday.
    for (quantity, filed, now, is_taken) in [
        (499_999_999, "2026-12-26 10:00", "2026-12-26 12:00", true),
        (499_999_999, "2026-12-26 10:00:01", "2026-12-26 11:00", false),
        (499_999_999, "2026-12-26 10:00", "2026-12-26 12:00:01", false),
        (500_000_000, "2026-12-26 09:00", "2026-12-26 09:00", false),
        (500_000_000, "2026-12-20 12:00", "2026-12-20 23:59", true),
        (500_000_000, "2026-12-20 12:00:01", "2026-12-20 13:00", false),
        (4_999_999_999, "2026-12-20 12:00", "2026-12-20 12:00", true),
        (5_000_000_000, "2026-12-20 12:00", "2026-12-20 12:00", false),
        (5_000_000_000, "2026-12-15 23:59", "2026-12-15 23:59", true),
        (5_000_000_000_u64, "2026-12-15 23:59", "2026-12-16 00:01", false),
    ] {
        let answer = publish(
            "equity-ifb",
            10_000_000_000,
            now,
            &format!("quantity = {quantity}\nopens = '2026-12-27 09:30'"),
            Some(filed),
        );
        assert_starts(answer, if is_taken { "FOLD4 offers" } else { "NOTICE_PERIOD" });
    }
}

#[test]
fn a_broker_has_one_bid_for_everything_and_cannot_go_back_on_the_best() {
    let mut market = Market::new(vec![share("equity-tse", 10_000_000_000), notice("")], "09:29:59");
    market.table(&[("B buy 200000000 FOLD4 @ 6000", "MARKET_CLOSED: FOLD4 opens at 2026-12-20 09:30")]);
    market.go("09:30");
    market.table(&[
        (
            "B buy 199999999 FOLD4 @ 6000",
            "WHOLE_QUANTITY: every order is for exactly the 200000000 offered, and this is for 199999999",
        ),
        ("B buy 200000000 FOLD4 @ 5990", "BID_PRICE: 5990 is below the base price 6000"),
        ("B buy 200000000 FOLD4 @ 6005", "PRICE_TICK: 6005 is not a multiple of the tick 10"),
        ("B buy 200000000 FOLD4 @ 9000", "accepted 1"),
    ]);
    market.starts(&[
        ("C buy 200000001 FOLD4 @ 9000", "WHOLE_QUANTITY"),
        ("A buy 200000000 FOLD4 @ 9010", "BOTH_SIDES"),
        ("B buy 200000000 FOLD4 @ 9010", "ONE_BID"),
        ("C buy 200000000 FOLD4 @ 8990", "BID_PRICE: 8990 is below the best bid 9000"),
        ("C buy 200000000 FOLD4 @ 9000", "accepted 2"),
        ("B cancel 1", "BINDING"),
        ("C cancel 2", "BINDING"),
        ("B replace 1 200000000 @ 8990", "BINDING"),
        ("C replace 2 200000000 @ 9020", "replaced 2"),
        ("B replace 1 200000000 @ 9010", "BID_PRICE"),
        ("B cancel 1", "cancelled 1"),
    ]);
    assert_eq!([market.run("C cancel all"), market.apply(Command::CancelChannel(2))], [[""; 0]; 2]);
}

#[test]
fn the_seller_sells_at_the_best_bid_once_that_has_stood_three_minutes() {
    let mut market = open("seller_account = 'trust'");
    let sell = "A sell 200000000 FOLD4 @ 6100 for=trust";
    market.starts(&[(sell, "NO_LIQUIDITY"), ("B buy 200000000 FOLD4 @ 6000", "accepted")]);
    market.go("09:32");
    market.starts(&[("B replace 1 200000000 @ 6100", "replaced")]);
    market.go("09:34:59");
    // An equal bid leaves the clock alone.
    market.starts(&[
        ("C buy 200000000 FOLD4 @ 6100", "accepted"),
        (sell, "TOO_EARLY: the best bid must stand 3 minutes, which is until 2026-12-20 09:35"),
    ]);
    market.go("09:35");
    market.starts(&[
        ("C sell 200000000 FOLD4 @ 6100", "NOT_SELLER"),
        ("A sell 200000000 FOLD4 @ 6100", "NOT_SELLER"),
        ("A sell 100000000 FOLD4 @ 6100 for=trust", "WHOLE_QUANTITY"),
        ("A sell 200000000 FOLD4 @ 6110 for=trust", "BID_PRICE"),
        (sell, "accepted 3; traded 200000000 @ 6100 1x3; cancelled 2 Outbid; FOLD4 has sold 200000000 at 6100; deal 1 open; FOLD4 Closed"),
        ("C buy 200000000 FOLD4 @ 7000", "MARKET_CLOSED"),
    ]);
    market.go("2026-12-21 10:00");
    assert_eq!(
        [&market.instrument("FOLD")["reference_price"], &market.instrument("FOLD4")["phase"]],
        ["5000", "closed"]
    );
}

#[test]
fn it_needs_its_parent_open_and_resumes_on_the_next_working_day_with_its_bids() {
    let mut market = open("automatic_sale_minutes = 15\ndeposit = 600_000_000_000");
    market.given(&["B buy 200000000 FOLD4 @ 6010"]);
    market.operate(json!({ "withdraw": { "broker": "C", "asset": "IRR", "amount": 400_000_000_001_u64 } }));
    market.starts(&[(
        "C buy 200000000 FOLD4 @ 7000",
        "INSUFFICIENT_FUNDS: 600000000000 IRR of deposit must be blocked, and 599999999999",
    )]);
    market.operate(json!({ "halt": { "symbols": ["FOLD"], "reason": "news" } }));
    market.go("12:10");
    market.operate(json!({ "resume": { "symbols": ["FOLD"] } }));
    market.starts(&[("A sell 200000000 FOLD4 @ 6010", "HALTED: FOLD4 trades only while FOLD is open")]);
    let tick = json!({ "set_tick": { "symbol": "FOLD4", "tick": 100 } });
    assert_starts(&market.operate(tick.clone())[0], "NOTICE_PERIOD");
    assert_eq!(market.go_noting("13:00", "restated"), ["12:30 restated 1 Carried"]);
    assert_eq!(market.operate(tick), ["FOLD4 has a tick of 100"]);

    market.go("2026-12-21 09:00");
    market.starts(&[("B replace 1 200000000 @ 6020", "PRICE_TICK")]);
    assert_eq!(market.wallet("B", "IRR"), "400000000000/600000000000");
    assert_eq!(market.go_noting("2026-12-21 10:00", "traded"), ["09:15 traded 200000000 @ 6010 1x2"]);
}

#[test]
fn an_ordinary_trade_is_paid_within_three_working_days_or_is_void() {
    let mut market = sold("");
    market.go("2026-12-26 23:59");
    assert_starts(file(&mut market, "A"), "UNSUPPORTED");
    assert_eq!(market.wallet("B", "IRR"), "999999999993/7");
    assert_eq!(on_deal(&mut market, "record_payment", json!({})), "deal 1 complete; FOLD4 trade 1 is final");
    assert_eq!(market.wallet("B", "IRR"), "1000000000000/0");
    assert_starts(on_deal(&mut market, "record_payment", json!({})), "TOO_LATE");

    let mut market = sold("");
    assert_eq!(
        market.go_noting("2026-12-27 00:00", "is void"),
        ["00:00 FOLD4 trade 1 is void: it was not paid for by 2026-12-26 (1405/10/05)"]
    );
    assert_eq!([market.wallet("A", "IRR"), market.wallet("B", "IRR")], ["1000000000007/0", "999999999993/0"]);
}

#[test]
fn a_conditional_trade_is_final_when_its_document_is_filed_within_nine() {
    for is_in_time in [true, false] {
        let mut market = sold("cash_percent = 30");
        assert_starts(
            file(&mut market, "A"),
            "TOO_EARLY: the document makes trade 1 final, and its cash portion of 360000000000 is not paid",
        );
        assert_starts(on_deal(&mut market, "extend_deal", json!({ "consent": "letter" })), "UNSUPPORTED");
        assert_eq!(on_deal(&mut market, "record_payment", json!({})), "deal 1 open");
        assert_starts(file(&mut market, "B"), "UNKNOWN_TRADE");
        market.go(if is_in_time { "2027-01-03 23:59" } else { "2027-01-04 00:00" });
        assert_starts(file(&mut market, "A"), if is_in_time { "deal 1 complete" } else { "UNKNOWN_TRADE" });
        // The seller's broker was the one to fail, so the venue has the deposit.
        assert_eq!(
            market.exchange.trial_balance()["IRR"].fees.to_string(),
            if is_in_time { "0" } else { "7" }
        );
    }
}

#[test]
fn the_privatisation_organisation_can_have_thirty() {
    let mut market = sold("cash_percent = 30\nprivatisation = true");
    let consent = json!({ "consent": "letter 12" });
    assert_eq!(on_deal(&mut market, "extend_deal", consent.clone()), "deal 1 open");
    assert_starts(on_deal(&mut market, "extend_deal", consent), "DUPLICATE_ID");
    // Six weeks, and three holidays.
    assert!(market.go_noting("2027-02-28 00:00", "is void").concat().contains("by 2027-02-03"));
}

#[test]
fn a_bust_or_a_withdrawal_frees_the_deposit_and_the_symbol_takes_a_new_notice() {
    let mut market = sold("");
    on_deal(&mut market, "bust_trade", json!({ "reason": "broker-error" }));
    assert_eq!(market.wallet("B", "IRR"), "1000000000000/0");
    let next = json!({ "publish": { "notices": [notice("opens = '2026-12-21 10:00'\ndeposit = 9")] } });
    assert_starts(&market.operate(next.clone())[0], "IN_USE");
    market.go("2026-12-21 09:00");
    market.operate(next.clone());
    assert_starts(&market.operate(next)[0], "DUPLICATE_ID");
    market.go("2026-12-21 10:00");
    market.given(&["C buy 200000000 FOLD4 @ 6000"]);
    assert_starts(&market.reconfigure(|setup| setup.instruments.clear())[0], "IN_USE");
    assert_eq!(market.reconfigure(|_| {}), [""; 0]);
    assert_eq!(
        market.operate(json!({ "withdraw_notice": { "symbol": "FOLD4", "reason": "court order" } }))[0],
        "cancelled 3 OfferEnded"
    );
    assert_eq!(market.wallet("C", "IRR"), "1000000000000/0");
    market.go("2026-12-22 10:00");
    market.reconfigure(|_| {});
    assert!(market.exchange.instrument_id("FOLD4").is_err(), "the venue file's old notice stays over");
}

#[test]
fn a_day_closed_after_the_sale_does_not_count_toward_its_deadline() {
    let mut market = sold("");
    let close =
        json!({ "symbols": ["FOLD"], "date": "2026-12-21", "hours": "closed", "technical_fault": true });
    assert!(market.operate(json!({ "set_day": close })).contains(&"deal 1 open".to_owned()));
    assert!(market.go_noting("2026-12-27 23:59", "is void").is_empty());
    assert!(market.go_noting("2026-12-28 00:00", "is void").concat().contains("by 2026-12-27"));
}

#[test]
fn the_seller_can_take_a_best_bid_that_a_new_tick_has_left_behind() {
    let mut market = open("");
    market.given(&["B buy 200000000 FOLD4 @ 6010"]);
    market.go("13:30");
    market.operate(json!({ "set_tick": { "symbol": "FOLD4", "tick": 100 } }));
    market.go("2026-12-21 09:03");
    market.starts(&[
        ("C buy 200000000 FOLD4 @ 6020", "PRICE_TICK"),
        ("A sell 200000000 FOLD4 @ 6010", "accepted 2; traded"),
    ]);
}

#[test]
fn an_automatic_sale_that_waited_for_a_suspended_seller_follows_its_reinstatement() {
    let mut market = open("automatic_sale_minutes = 5");
    market.given(&["B buy 200000000 FOLD4 @ 6000"]);
    market.operate(json!({ "suspend": { "broker": "A" } }));
    assert!(market.go_noting("09:40", "traded").is_empty());
    assert!(
        market
            .operate(json!({ "reinstate": { "broker": "A" } }))
            .concat()
            .contains("traded 200000000 @ 6000")
    );
}

#[test]
fn a_notice_cannot_sell_from_another_brokers_account() {
    let mut market = Market::new(vec![share("equity-tse", 10_000_000_000)], "09:00");
    market.setup.accounts.push(serde_json::from_value(json!({ "id": "b", "broker": "B" })).unwrap());
    assert_eq!(market.reconfigure(|_| {}), [""; 0]);
    let refusal = ["INVALID_VALUE: FOLD4: seller_account: b is B's, and not A's"];
    assert_eq!(
        market.operate(json!({ "publish": { "notices": [notice("seller_account = 'b'")] } })),
        refusal
    );
    assert_eq!(market.reconfigure(|setup| setup.instruments.push(notice("seller_account = 'b'"))), refusal);
}
