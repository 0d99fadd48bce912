//! The block market: sizes, the five-minute auction, and proposals.

use engine::Listing;
use serde_json::json;

use crate::harness::*;

/// FOLD at 5,000, with a largest order of 100,000.
pub fn share(rulebook: &str, base_shares: u64) -> Listing {
    listing("FOLD", rulebook, Some("5000"), &format!("base_shares = {base_shares}\nmax_order_qty = 100_000"))
}

fn market_of(rulebook: &str, base_shares: u64, own: &str, time: &str) -> Market {
    Market::new(
        vec![
            listing("FOLD2", "block", None, &format!("parent = 'FOLD'\n{own}")),
            share(rulebook, base_shares),
        ],
        time,
    )
}

pub fn tse() -> Market {
    market_of("equity-tse", 10_000_000_000, "", "10:01")
}

fn decide(market: &mut Market, what: &str) -> String {
    market.operate(json!({ what: { "symbol": "FOLD2", "proposal": 1, "reason": "checked" } })).join("; ")
}

#[test]
fn each_size_test_has_its_exact_edge() {
    // The least and the greatest block.
    for (rulebook, base_shares, price, least, greatest) in [
        // More than 50 orders of 100,000, or worth more than 20 billion.
        ("equity-tse", 3_000_000_001, 10, 5_000_001, 30_000_000),
        ("equity-tse", 3_000_000_000, 5000, 4_000_001, 149_999_999),
        ("equity-tse", 10_000_000_000, 3990, 5_000_001, 99_999_999),
        ("equity-ifb", 1_000_000_000, 5000, 10_000_000, 49_999_999),
        ("equity-ifb", 1_000_000_001, 5000, 5_000_001, 10_000_000),
        ("equity-ifb", 2_000_000_000, 5000, 10_000_000, 19_999_999_u64),
    ] {
        let mut market = market_of(rulebook, base_shares, "parent_band = false", "10:01");
        for (quantity, is_block) in
            [(least - 1, false), (least, true), (least + 1, true), (greatest, true), (greatest + 1, false)]
        {
            let answer = market.run(&format!("A buy {quantity} FOLD2 @ {price}")).concat();
            assert_starts(answer, if is_block { "accepted" } else { "BLOCK_SIZE" });
        }
    }
    tse().table(&[
        (
            "A buy 4000000 FOLD2 @ 5000",
            "BLOCK_SIZE: 4000000, worth 20000000000, is too small: a block is more than 5000000, which is 50 times the largest order, or worth more than 20000000000",
        ),
        ("A buy 100000000 FOLD2 @ 5000", "BLOCK_SIZE: 100000000 is a major trade: a block is below 100000000, which is 1% of the 10000000000 base shares"),
    ]);
}

#[test]
fn it_takes_day_limit_orders_on_the_parents_tick_and_band_and_no_group_code() {
    let mut market = tse();
    market.operate(json!({ "open_account": { "id": "all", "broker": "A", "group_code": true } }));
    market.starts(&[
        ("A buy 6000000 FOLD2 @ 5250", "accepted"),
        ("A buy 6000000 FOLD2 @ 5260", "PRICE_BAND"),
        ("A buy 6000000 FOLD2 @ 5005", "PRICE_TICK"),
        ("A buy 6000000 FOLD2 @ market", "UNSUPPORTED"),
        ("A buy 6000000 FOLD2 @ 5000 gtc", "TIME_IN_FORCE"),
        ("A buy 6000000 FOLD2 @ 5000 for=all", "GROUP_CODE"),
        ("A buy 6000000 FOLD2 @ 5000 for=all settles=cash", "GROUP_CODE"),
        ("A replace 1 1000 @ 5250", "BLOCK_SIZE"),
        ("A buy 6000 FOLD @ 5000 settles=cash", "UNSUPPORTED"),
    ]);
    let amend = |symbol| json!({ "amend": { "symbols": [symbol], "rules": { "band_percent": 2 } } });
    assert_starts(&market.operate(amend("FOLD2"))[0], "UNSUPPORTED: FOLD2 follows FOLD");
    assert_eq!(market.operate(amend("FOLD"))[1], "cancelled 1 OutsideBand");
}

#[test]
fn auctions_are_on_the_clocks_marks_from_the_open_to_the_close_and_leave_the_parent_alone() {
    let mut market = market_of("equity-tse", 10_000_000_000, "", "08:44");
    assert_starts(&market.run("A buy 6000000 FOLD2 @ 5000")[0], "MARKET_CLOSED");
    for (entered, auction) in [("08:45", "09:00"), ("09:00", "09:05"), ("10:04", "10:05"), ("12:29", "12:30")]
    {
        market.go(entered);
        market.given(&["A buy 7000000 FOLD2 @ 5200", "B sell 6000000 FOLD2 @ 5100"]);
        let trades = market.go_noting(auction, "traded");
        assert!(
            trades.iter().all(|trade| trade.starts_with(auction) && trade.contains("@ 5200"))
                && !trades.is_empty(),
            "{trades:?}"
        );
    }
    assert_eq!(market.exchange.live_orders().count(), 0);
    market.go("2026-12-21 09:00");
    assert_eq!(
        ["FOLD", "FOLD2"].map(|symbol| market.instrument(symbol)["reference_price"].clone()),
        ["5000", "5000"]
    );
}

#[test]
fn it_is_halted_with_its_parent_and_while_the_parents_band_is_widened() {
    for (band, while_reopening) in [(json!(null), "periodic-auction"), (json!(20), "halted")] {
        let mut market = tse();
        market.given(&["A buy 6000000 FOLD2 @ 4800", "B sell 6000000 FOLD2 @ 4800"]);
        market.operate(json!({ "halt": { "symbols": ["FOLD"], "reason": "news" } }));
        assert_starts(&market.run("A buy 6000000 FOLD2 @ 5000")[0], "HALTED");
        assert_eq!(market.go_noting("10:11", "traded"), [""; 0]);
        market.operate(json!({ "resume": { "symbols": ["FOLD"], "band_percent": band } }));
        assert_eq!(market.instrument("FOLD2")["phase"], while_reopening);
        if band.is_null() {
            assert_eq!(market.go_noting("10:15", "traded").len(), 1);
            continue;
        }
        market.given(&["A buy 1 FOLD @ 6000", "B sell 1 FOLD @ 6000"]);
        assert_eq!(
            market.go("10:26")[2..],
            ["10:26 cancelled 1 OutsideBand", "10:26 cancelled 2 OutsideBand", "10:26 FOLD2 PeriodicAuction"]
        );
        assert_eq!(market.instrument("FOLD2")["upper_limit"], "6300");
    }
}

#[test]
fn every_settlement_branch_ends_where_the_regulation_says() {
    const EITHER: &str = "cash-or-off-clearing";
    for (proposed, accepted, answer, kind) in [
        ("cash", "cash", None, Some("block")),
        ("cash", EITHER, None, Some("block")),
        (EITHER, "cash", None, Some("block")),
        (EITHER, EITHER, Some("off-clearing"), Some("block-off-clearing")),
        (EITHER, "off-clearing", Some("off-clearing"), Some("block-off-clearing")),
        (EITHER, EITHER, Some("cash"), Some("block")),
        (EITHER, "off-clearing", Some("cash"), None),
    ] {
        let mut market = tse();
        market.given(&[
            &format!("A sell 6000000 FOLD2 @ 5100 settles={proposed}"),
            &format!("B buy 6000000 FOLD2 @ 5100 settles={accepted} accepts=1"),
        ]);
        let mut last = Vec::new();
        if let Some(answer) = answer {
            assert_starts(decide(&mut market, "confirm"), "TOO_EARLY: proposal 1 awaits its seller");
            assert!(market.exchange.supervision().is_empty());
            last = market.run(&format!("A answer 1 6000000 @ 5100 {answer}"));
        }
        market.go("10:30");
        let Some(kind) = kind else {
            assert_eq!(last[1..], ["cancelled 2 Declined", "restated 1 PostedAgain"]);
            let open = market.exchange.open_proposals(market.exchange.instrument_id("FOLD2").unwrap());
            assert_eq!(open[0].settlement.as_str(), EITHER);
            continue;
        };
        assert_eq!(
            (market.exchange.supervision().len(), market.exchange.trades_after(engine::TradeId(0)).count()),
            (1, 0)
        );
        assert_eq!(decide(&mut market, "confirm"), "traded 6000000 @ 5100 2x1");
        assert_eq!(market.exchange.trades_after(engine::TradeId(0)).next().unwrap().kind.as_str(), kind);
    }
}

#[test]
fn a_proposal_is_accepted_once_whole_and_by_another_broker() {
    let mut market = tse();
    market.starts(&[
        ("A buy 6000000 FOLD2 @ 5100 settles=cash-or-off-clearing", "SETTLEMENT"),
        ("A sell 6000000 FOLD2 @ 5100 settles=off-clearing", "SETTLEMENT"),
        ("A buy 6000000 FOLD2 @ 5000 settles=cash", "accepted 1"),
        ("A replace 1 6000000 @ 5100", "replaced 1"),
        ("C sell 6000000 FOLD2 @ 5100", "accepted 2"),
        ("A sell 6000000 FOLD2 @ 5100 settles=cash accepts=1", "BOTH_SIDES"),
        (
            "B sell 5999999 FOLD2 @ 5100 settles=cash accepts=1",
            "ORDER_MISMATCH: proposal 1 is to buy 6000000 at 5100",
        ),
        ("B sell 6000000 FOLD2 @ 5000 settles=cash accepts=1", "ORDER_MISMATCH"),
        ("B sell 6000000 FOLD2 @ 5100 settles=off-clearing accepts=1", "SETTLEMENT: proposal 1 is cash only"),
        ("B buy 6000000 FOLD2 @ 5100 settles=cash accepts=2", "UNKNOWN_ORDER"),
        (
            "B sell 6000000 FOLD2 @ 5100 settles=cash accepts=1",
            "accepted 3; 1 awaits supervisor cash; 3 awaits supervisor cash",
        ),
        ("C sell 6000000 FOLD2 @ 5100 settles=cash accepts=1", "TOO_LATE"),
        ("A cancel 1", "BINDING"),
        ("B cancel 3", "BINDING"),
        ("A replace 1 7000000 @ 5100", "BINDING"),
    ]);
    assert_eq!([market.run("A cancel all"), market.go_noting("10:10", "traded")], [[""; 0]; 2]);
    market.operate(json!({ "halt": { "symbols": ["FOLD"], "reason": "news" } }));
    assert_starts(decide(&mut market, "confirm"), "HALTED");
    assert_eq!(decide(&mut market, "refuse"), "cancelled 1 NotConfirmed; cancelled 3 NotConfirmed");
}

#[test]
fn a_match_comes_apart_when_one_side_goes() {
    let mut market = tse();
    let accept = "B buy 6000000 FOLD2 @ 5100 settles=off-clearing accepts=1";
    market.given(&["A sell 6000000 FOLD2 @ 5100 settles=cash-or-off-clearing", accept]);
    market.starts(&[
        ("A answer 1 6000000 @ 5110 off-clearing", "BINDING"),
        ("B cancel 2", "cancelled 2; restated 1 PostedAgain"),
        (accept, "accepted 3"),
    ]);
    assert_eq!(
        market.operate(json!({ "suspend": { "broker": "A" } })),
        ["cancelled 1 Suspended", "cancelled 3 OfferEnded"]
    );
}

#[test]
fn a_prefunded_block_trades_the_parents_asset_for_cash_alone() {
    let mut market = market_of("equity-tse", 10_000_000_000, "prefunded = true", "10:01");
    market.starts(&[
        ("A sell 6000000 FOLD2 @ 5000", "INSUFFICIENT_FUNDS: 6000000 FOLD"),
        ("A sell 6000000 FOLD2 @ 5000 settles=cash-or-off-clearing", "SETTLEMENT"),
    ]);
    market.operate(json!({ "deposit": { "broker": "A", "asset": "FOLD", "amount": 6_000_000 } }));
    market.given(&["A sell 6000000 FOLD2 @ 5000", "B buy 6000000 FOLD2 @ 5000"]);
    market.go("2026-12-21 08:00");
    assert_eq!([market.wallet("B", "FOLD"), market.wallet("B", "IRR")], ["6000000/0", "970000000000/0"]);
}

#[test]
fn a_listing_needs_a_share_with_base_shares_as_its_parent() {
    for (parent, own, cause) in [
        (share("equity-tse", 1), "parent = 'GONE'", "FOLD2: parent: GONE is not listed"),
        (share("equity-tse", 1), "parent = 'FOLD2'", "FOLD2: parent: FOLD2 is not a share"),
        (share("equity-tse", 1), "parent = 'FOLD'\ntick = 1", "FOLD2: tick: is the parent's"),
        (share("equity-tse", 1), "parent = 'FOLD'\ndeposit = 1", "FOLD2: deposit: does not apply"),
        (
            listing("FOLD", "equity-tse", Some("5000"), ""),
            "parent = 'FOLD'",
            "FOLD2: parent: FOLD needs base_shares",
        ),
    ] {
        let refusal = engine::Exchange::new(
            &setup(vec![parent, listing("FOLD2", "block", None, own)]),
            tehran("10:00"),
        )
        .err();
        assert_starts(refusal.unwrap().detail, cause);
    }
}

#[test]
fn a_match_made_in_the_pre_opening_is_confirmed_from_the_open() {
    let mut market = market_of("equity-tse", 10_000_000_000, "", "08:46");
    market.given(&[
        "A sell 6000000 FOLD2 @ 5000 settles=cash",
        "B buy 6000000 FOLD2 @ 5000 settles=cash accepts=1",
    ]);
    assert_starts(decide(&mut market, "confirm"), "TOO_EARLY");
    market.go("09:00");
    assert_starts(decide(&mut market, "confirm"), "traded");
}

#[test]
fn what_an_auction_leaves_cannot_grow_into_less_than_a_block() {
    let mut market = tse();
    market.given(&["A sell 6000001 FOLD2 @ 5000", "B buy 6000000 FOLD2 @ 5000"]);
    market.go("10:05");
    market.starts(&[
        ("A replace 1 6000100 @ 5000", "BLOCK_SIZE: 100,"),
        ("A replace 1 6000001 @ 5010", "replaced"),
    ]);
}

#[test]
fn the_fees_follow_an_amendment_of_the_parents() {
    let mut market = tse();
    let rules = json!({ "fees": { "trading": "0.002" } });
    market.operate(json!({ "amend": { "symbols": ["FOLD"], "effective": "2026-12-21", "rules": rules } }));
    market.go("2026-12-21 10:01");
    market.given(&["A sell 6000000 FOLD2 @ 5000", "B buy 6000000 FOLD2 @ 5000"]);
    market.go("2026-12-21 10:05");
    let trade = market.exchange.trades_after(engine::TradeId(0)).next().unwrap();
    assert_eq!(trade.buyer_fee, number("60000000"));
}
