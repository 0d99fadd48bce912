//! An offer of copper through its stages. Lots are 1,000; a broker buys at least 5,000; a price takes 20,000.

use engine::Listing;
use serde_json::json;

use crate::harness::*;

/// A offers 40,000 at 1,000, from 11:00.
pub fn notice(overrides: &str) -> Listing {
    let mut notice = listing(
        "CU",
        "physical",
        None,
        "group = 7\nseller = 'A'\nquantity = 40_000\nbase_price = 1000\nopens = 2026-12-20T11:00:00+03:30",
    );
    notice.parameters = notice.parameters.overlaid(&toml::from_str(overrides).unwrap());
    notice
}

/// At 10:00, with these bids. B has the accounts x and y, and C has c.
pub fn offer(overrides: &str, bids: &[&str]) -> Market {
    let mut market = Market::new(vec![notice(overrides)], "10:00");
    for (id, broker) in [("x", "B"), ("y", "B"), ("c", "C")] {
        market.operate(json!({ "open_account": { "id": id, "broker": broker } }));
    }
    market.given(bids);
    market
}

fn trades(market: &mut Market, time: &str) -> Vec<String> {
    market.go_noting(time, "traded").iter().map(|line| line[13..].to_owned()).collect()
}

#[test]
fn a_notice_is_checked_against_its_group() {
    for (overrides, answer) in [
        ("quantity = 39_000", "INVALID_VALUE: CU: quantity: 39000 is below the group's min_offer of 40000"),
        ("quantity = 40_000", "CU offers 40000 from 1000, and opens at 2026-12-20 11:00"),
        ("quantity = 41_000\ngroup = 'مس'", "CU offers 41000"),
        ("group = ' COPPER'", "CU offers"),
        ("quantity = 40_500", "INVALID_VALUE: CU: quantity: 40500 is not a whole number of lots of 1000"),
        ("group = 8", "INVALID_VALUE: CU: group"),
        ("base_price = 1000.5", "INVALID_VALUE: CU: base_price: 1000.5 is not a multiple of the tick 1"),
        ("price_cap = 999", "INVALID_VALUE: CU: price_cap"),
        ("max_purchase = 4999", "INVALID_VALUE: CU: max_purchase"),
        ("seller = 'Z'", "INVALID_VALUE: CU: seller"),
        (
            "opens = '2026-12-23 11:00'",
            "INVALID_VALUE: CU: opens: 2026-12-23 (1405/10/02) is not a working day",
        ),
        ("opens = '2026-12-20 23:56'", "INVALID_VALUE: CU: opens"),
    ] {
        let mut market = Market::new(Vec::new(), "10:00");
        assert_starts(&market.operate(json!({ "publish": { "notices": [notice(overrides)] } }))[0], answer);
    }
}

#[test]
fn a_bid_has_its_minimum_its_prepayment_and_its_maximum_purchase() {
    let mut market = offer("max_purchase = 10_000", &[]);
    market.operate(json!({ "withdraw": { "broker": "C", "asset": "IRR", "amount": 999_999_500_000_u64 } }));
    market.starts(&[
        ("B buy 4000 CU @ 1000", "QUANTITY_MIN: 4000 is below the least that a broker may buy, 5000"),
        ("B buy 5500 CU @ 1000", "QUANTITY_LOT"),
        ("B buy 5000 CU @ 1001", "BID_PRICE"),
        ("B sell 5000 CU @ 1000", "NOT_SELLER"),
        ("B buy 5000 CU @ 1000", "accepted"),
        ("B buy 6000 CU @ 900", "MAX_PURCHASE: the broker's bids and purchases would come to 11000, above the maximum purchase of 10000"),
        ("B buy 5000 CU @ 900", "accepted"),
        ("B buy 11000 CU @ 900 for=x", "MAX_PURCHASE: the customer's"),
        ("B buy 10000 CU @ 900 for=x", "accepted"),
        ("C buy 6000 CU @ 1000", "INSUFFICIENT_FUNDS: 600000 IRR of prepayment must be blocked, and 500000 is available"),
        ("C buy 5000 CU @ 1000", "accepted"),
    ]);
    assert_eq!(market.wallet("B", "IRR"), "999998150000/1850000");
}

#[test]
fn each_stage_allows_what_it_should() {
    let mut market = offer("", &["B buy 30000 CU @ 900", "C buy 30000 CU @ 950", "C buy 5000 CU @ 800"]);
    assert_eq!(market.go("11:00:59"), ["11:00 accepted 4", "11:00 CU Green"]);
    market.starts(&[
        ("B buy 41000 CU @ 900", "QUANTITY_MAX"),
        ("B buy 40000 CU @ 900", "accepted 5"),
        ("B cancel 5", "cancelled 5"),
        (
            "B replace 1 31000 @ 900",
            "STAGE: in green a quantity can only be cut, and this is from 30000 at 900 to 31000 at 900",
        ),
        ("B replace 1 29000 @ 890", "replaced"),
        ("A replace 4 40000 @ 990", "STAGE"),
        ("A cancel 4", "BINDING"),
    ]);
    assert_eq!(market.go("11:01"), ["11:01 CU Yellow"]);
    market.starts(&[
        ("B buy 5000 CU @ 900", "STAGE"),
        ("B cancel 1", "BINDING"),
        ("B replace 1 29000 @ 889", "STAGE"),
        ("B replace 1 28000 @ 1001", "BID_PRICE"),
        ("B replace 1 28000 @ 900", "replaced"),
        ("A replace 4 39000 @ 990", "STAGE"),
        ("A replace 4 40000 @ 1001", "STAGE"),
        ("A replace 4 40000 @ 949", "BID_PRICE: 949 is below the best bid 950"),
    ]);
    // Nobody has accepted.
    assert_eq!(market.go("11:02:59"), ["11:02 CU Yellow"]);
    market.starts(&[
        ("A replace 4 40000 @ 950", "replaced"),
        ("C replace 2 29000 @ 950", "STAGE"),
        ("B replace 1 27000 @ 950", "replaced"),
    ]);
    assert_eq!(market.go("11:03:59"), ["11:03 CU Red"]);
    market.starts(&[
        ("C replace 3 5000 @ 2000", "STAGE: in red only those compete who accepted"),
        ("B replace 1 26000 @ 970", "STAGE"),
        ("B replace 1 27000 @ 970", "replaced"),
        ("B replace 1 27000 @ 960", "STAGE"),
        ("B cancel 1", "BINDING"),
        ("A replace 4 40000 @ 940", "STAGE"),
    ]);
    assert_eq!(
        market.go("11:04").iter().map(|line| &line[6..]).collect::<Vec<_>>(),
        [
            "CU Blue",
            "traded 27000 @ 970 1x4",
            "traded 13000 @ 950 2x4",
            "cancelled 2 Outbid",
            "cancelled 3 Outbid",
            "CU has sold 40000 at 963.5",
            "CU is over, with 40000 sold",
            "CU Closed"
        ]
    );
    assert_eq!(
        [market.wallet("B", "IRR"), market.wallet("C", "IRR")],
        ["999997381000/2619000", "999998765000/1235000"]
    );
}

#[test]
fn demand_trades_at_the_sellers_price_from_price_discovery_up_to_the_supply() {
    for (quantity, phase, fills) in [
        (14_000, "surplus", 0),
        (15_000, "surplus", 2),
        (16_000, "surplus", 2),
        (35_000, "closed", 2),
        (36_000, "red", 0),
    ] {
        let mut market = offer(
            "",
            &["B buy 5000 CU @ 1000", &format!("C buy {quantity} CU @ 1000"), "B buy 30000 CU @ 999"],
        );
        assert_eq!(
            (trades(&mut market, "11:02").len(), &market.instrument("CU")["phase"]),
            (fills, &json!(phase)),
            "{quantity}"
        );
    }
}

#[test]
fn no_fill_is_below_the_least_for_a_broker() {
    for (first, expected) in
        [(35_000, &["35000 @ 1000 1x3", "5000 @ 1000 2x3"][..]), (36_000, &["36000 @ 1000 1x3"])]
    {
        let mut market = offer("", &[&format!("B buy {first} CU @ 1000"), "C buy 10000 CU @ 1000"]);
        assert_eq!(trades(&mut market, "11:03"), expected);
        assert_eq!(market.instrument("CU")["phase"], "closed");
    }
}

#[test]
fn at_the_cap_fills_are_pro_rata_in_whole_lots() {
    let cases: [(&[u64], &[u64]); 5] = [
        (&[40, 20, 20], &[20, 10, 10]),
        // 13⅓ each, and the odd lot goes to the earliest.
        (&[30, 30, 30], &[14, 13, 13]),
        // 8.4, 12.6 and 18.9: the two odd lots go to the largest remainders.
        (&[12, 18, 27], &[8, 13, 19]),
        // The first's share of 2.7 is too small.
        (&[5, 40, 30], &[0, 23, 17]),
        (&[5; 9], &[5, 5, 5, 5, 5, 5, 5, 5, 0]),
    ];
    for (bids, fills) in cases {
        let mut market = offer("price_cap = 1050", &[]);
        bids.iter().for_each(|lots| market.given(&[&format!("B buy {lots}000 CU @ 1000")]));
        market.go("11:02");
        for (order, lots) in (1..).zip(bids) {
            market.starts(&[
                (
                    &format!("B replace {order} {lots}000 @ 1051"),
                    "BID_PRICE: 1051 is above the price cap 1050",
                ),
                (&format!("B replace {order} {lots}000 @ 1050"), "replaced"),
            ]);
        }
        market.go("11:03");
        let filled =
            market.exchange.orders_after(engine::OrderId(0)).take(bids.len()).map(|order| order.filled.0);
        assert_eq!(filled.collect::<Vec<_>>(), fills);
    }
}

#[test]
fn the_surplus_sells_at_the_average_price_until_the_day_ends() {
    let mut market =
        offer("min_per_broker = 1000\nquantity = 60_000\nsupervised = true", &["B buy 20000 CU @ 900"]);
    market.go("11:01");
    market.run("A replace 2 60000 @ 900");
    market.go("12:00");
    market.starts(&[("B cancel 1", "BINDING"), ("B replace 1 20000 @ 901", "STAGE: in blue")]);
    assert_eq!(market.exchange.supervision()[0].trades[0].quantity.to_string(), "20000");
    assert_eq!(market.operate(json!({ "confirm": { "symbol": "CU" } }))[0], "traded 20000 @ 900 1x2");
    market.starts(&[
        ("C buy 1000 CU @ 1000", "BID_PRICE: the surplus sells at 900, and not at 1000"),
        ("C buy 41000 CU @ 900", "QUANTITY_MAX: 41000 is above the 40000 on offer"),
        ("C buy 1000 CU @ 900", "accepted 3; traded 1000 @ 900 3x2"),
    ]);
    assert_eq!(
        market.go("2026-12-21 00:00")[..2],
        ["00:00 cancelled 2 Expired", "00:00 CU is over, with 21000 sold"]
    );
}

#[test]
fn with_no_price_the_surplus_is_at_the_base_price_and_waits_for_enough_bids() {
    let mut market = offer("", &["B buy 19000 CU @ 900"]);
    market.go("11:01");
    market.run("A replace 2 40000 @ 900");
    assert_eq!(
        market.go("11:02")[1..4],
        [
            "11:02 cancelled 1 NoPriceDiscovered",
            "11:02 CU has discovered no price: 19000 would trade, and that takes 20000",
            "11:02 restated 2 SurplusPrice"
        ]
    );
    assert_eq!(market.wallet("B", "IRR"), "1000000000000/0");
    market.table(&[
        ("B buy 14000 CU @ 1000", "accepted 3"),
        ("C buy 5000 CU @ 1000", "accepted 4"),
        (
            "C replace 4 6000 @ 1000",
            "replaced 4 leaves 6000; traded 14000 @ 1000 3x2; traded 6000 @ 1000 4x2",
        ),
    ]);
}

#[test]
fn a_refusal_a_withdrawal_or_the_close_ends_it_and_frees_every_prepayment() {
    for end in [
        json!({ "refuse": { "symbol": "CU", "reason": "collusion" } }),
        json!({ "withdraw_notice": { "symbol": "CU", "reason": "no goods" } }),
        json!({ "suspend": { "broker": "A" } }),
    ]
    .map(Some)
    .into_iter()
    .chain([None])
    {
        let mut market = offer("supervised = true", &["B buy 20000 CU @ 1000"]);
        assert_starts(&market.operate(json!({ "confirm": { "symbol": "CU" } }))[0], "TOO_EARLY");
        market.go("11:30");
        let events = end.map_or_else(Vec::new, |end| market.operate(end));
        let events = if events.is_empty() { market.go("2026-12-21 00:00") } else { events };
        assert!(events.concat().contains("CU is over, with 0 sold"), "{events:?}");
        assert_eq!(market.wallet("B", "IRR"), "1000000000000/0");
    }
}

#[test]
fn a_halt_stops_the_clock_and_bids_wait_overnight() {
    let mut market = Market::new(vec![notice("")], "2026-12-19 10:00");
    market.given(&["B buy 20000 CU @ 1000"]);
    assert_eq!(market.go_noting("11:00:20", "restated"), ["00:00 restated 1 Carried"]);
    market.operate(json!({ "halt": { "symbols": ["CU"], "reason": "fault" } }));
    market.go("12:00");
    market.operate(json!({ "resume": { "symbols": ["CU"] } }));
    assert_eq!(market.instrument("CU")["until"], "2026-12-20T08:30:40Z");
    assert_eq!([trades(&mut market, "12:01:39").len(), trades(&mut market, "12:01:40").len()], [0, 1]);
}

#[test]
fn no_bid_can_stop_a_price_being_discovered() {
    let all_or_nothing = "min_offer = 20_000\nquantity = 20_000";
    let mut market = offer(all_or_nothing, &["B buy 16000 CU @ 1000", "C buy 20000 CU @ 1000"]);
    assert_eq!(trades(&mut market, "11:03"), ["15000 @ 1000 1x3", "5000 @ 1000 2x3"]);

    let mut market = offer(all_or_nothing, &[]);
    market.go("11:03");
    market.starts(&[
        ("B buy 16000 CU @ 1000", "accepted 2"),
        ("C buy 5000 CU @ 1000", "accepted 3; traded 15000 @ 1000 2x1; traded 5000 @ 1000 3x1"),
    ]);
}

#[test]
fn a_price_first_discovered_in_the_surplus_goes_to_the_supervisor_too() {
    let mut market = offer("supervised = true", &[]);
    market.go("11:03");
    market.table(&[("B buy 20000 CU @ 1000", "accepted 2; CU Blue")]);
    assert_eq!(market.operate(json!({ "confirm": { "symbol": "CU" } }))[0], "traded 20000 @ 1000 2x1");
    market.starts(&[("C buy 5000 CU @ 1000", "accepted 3; traded 5000")]);
}

#[test]
fn a_trade_that_is_busted_or_voided_has_discovered_no_price() {
    for undo in [
        json!({ "bust_trade": { "trade": 1, "reason": "suspected-manipulation" } }),
        json!({ "void_deal": { "trade": 1, "forfeit": false, "reason": "collusion" } }),
    ] {
        let mut market = offer("", &["B buy 20000 CU @ 1000"]);
        market.go("11:02");
        assert!(market.operate(undo).contains(&"busted 1".to_owned()));
        market.table(&[("C buy 5000 CU @ 1000", "accepted 3")]);
    }
}

#[test]
fn green_waits_for_the_open_of_a_special_day() {
    let mut market = offer("", &["B buy 20000 CU @ 1000"]);
    let hours = json!({ "open": "14:00", "close": "16:00" });
    market.operate(json!({ "set_day": { "symbols": ["CU"], "date": "2026-12-20", "hours": hours, "technical_fault": true } }));
    assert_eq!(market.go_noting("15:00", "traded"), ["14:02 traded 20000 @ 1000 1x2"]);
}

#[test]
fn the_selling_account_cannot_bid_and_the_seller_has_no_broker_limit() {
    let mut market = offer("seller_account = 'mine'", &[]);
    market.operate(json!({ "set_limits": { "broker": "A", "max_order_value": 10_000_000 } }));
    market.starts(&[
        ("A buy 5000 CU @ 900 for=mine", "BOTH_SIDES"),
        ("A buy 5000 CU @ 900 for=other", "accepted 1"),
    ]);
    market.go("11:01");
    market.starts(&[("A replace 2 40000 @ 950", "replaced 2")]);
}

#[test]
fn a_notice_that_the_venue_file_changes_or_brings_back_is_announced_again() {
    let mut market = offer("", &[]);
    let mut list = |notices: Vec<Listing>| market.reconfigure(|setup| setup.instruments = notices).concat();
    assert!(list(vec![notice("base_price = 2000")]).contains("CU offers 40000 from 2000"));
    assert!(!list(vec![notice("base_price = 2000")]).contains("offers"));
    list(Vec::new());
    assert!(list(vec![notice("")]).contains("CU offers 40000 from 1000"));
    market.table(&[("B buy 5000 CU @ 1000", "accepted 1")]);
}
