//! Each order type and condition in continuous trading, and what a replace does to it.

use engine::Side::Sell;

use crate::harness::*;

/// Offers of 5 at 101, 102 and 103, which are orders 1 to 3.
fn with_offers(overrides: &str) -> Market {
    let mut market = Market::plain(overrides);
    market.given(&["B sell 5 X @ 101", "B sell 5 X @ 102", "B sell 5 X @ 103"]);
    market
}

#[test]
fn a_market_order_sweeps_and_never_rests() {
    with_offers("").table(&[
        ("A buy 7 X @ market", "accepted 4; traded 5 @ 101 4x1; traded 2 @ 102 4x2"),
        ("A buy 9 X @ market fok", "accepted 5; cancelled 5 Unfilled"),
        (
            "A buy 9 X @ market gtc",
            "accepted 6; traded 3 @ 102 6x2; traded 5 @ 103 6x3; cancelled 6 Unfilled",
        ),
        ("A sell 1 X @ market", "accepted 7; cancelled 7 Unfilled"),
    ]);
}

#[test]
fn a_market_to_limit_order_stays_at_the_first_price() {
    let mut market = with_offers("");
    market.table(&[
        ("A sell 1 X @ mtl", "NO_LIQUIDITY: X has no buy order to take a limit from"),
        ("A buy 8 X @ mtl", "accepted 4; traded 5 @ 101 4x1"),
        ("A replace 4 7 @ mtl", "replaced 4 leaves 2"),
    ]);
    assert_eq!(market.public_bids("X"), ["2 @ 101"]);
    market.table(&[("A replace 4 7 @ 102", "replaced 4 leaves 2; traded 2 @ 102 4x2")]);
}

#[test]
fn stops_wait_unseen_and_enter_oldest_first_after_the_order_that_set_them_off() {
    let mut market = with_offers("");
    market.given(&["A buy 4 X @ market stop=102", "C buy 9 X @ 102 stop=101", "A buy 1 X @ 103 stop=101"]);
    assert_eq!(market.public_bids("X"), [""; 0]);
    market.table(&[(
        "A buy 1 X @ 101",
        "accepted 7; traded 1 @ 101 7x1; triggered 5; traded 4 @ 101 5x1; traded 5 @ 102 5x2; \
         triggered 6; traded 1 @ 103 6x3; triggered 4; traded 4 @ 103 4x3",
    )]);
}

#[test]
fn a_stop_that_the_last_trade_has_reached_triggers_at_once() {
    let mut market = with_offers("");
    market.table(&[
        // The reference price of 100 is no trade.
        ("A buy 1 X @ 90 stop=99", "accepted 4"),
        ("A buy 1 X @ 101", "accepted 5; traded 1 @ 101 5x1; triggered 4"),
        ("C sell 1 X @ market stop=100", "accepted 6"),
        ("C replace 6 1 @ market stop=101", "replaced 6 leaves 1; triggered 6; traded 1 @ 90 4x6"),
    ]);
}

#[test]
fn a_replace_keeps_the_type_and_the_time_in_force() {
    let mut market = with_offers("");
    market.given(&["A buy 9 X @ 101 stop=101 gtc"]);
    market.table(&[
        ("A replace 4 9 @ 101 gtc", "ORDER_MISMATCH: a replace cannot change the order type from stop-limit"),
        (
            "A replace 4 9 @ 101 stop=101",
            "ORDER_MISMATCH: a replace cannot change the time in force from gtc",
        ),
        ("C buy 1 X @ 101", "accepted 5; traded 1 @ 101 5x1; triggered 4; traded 4 @ 101 4x1"),
        (
            "A replace 4 9 @ 100 stop=102 gtc",
            "TOO_LATE: order 4 has been triggered, so its stop price cannot change",
        ),
        ("A replace 4 8 @ 100 stop=101 gtc", "replaced 4 leaves 4"),
        ("A replace 4 7 @ 100 gtc", "replaced 4 leaves 3"),
    ]);
}

#[test]
fn an_iceberg_shows_one_peak_and_each_new_one_goes_to_the_back() {
    let mut market = Market::plain("");
    market.given(&["B sell 10 X @ 101 peak=4", "C sell 3 X @ 101"]);
    assert_eq!(market.public_side("X", Sell), ["7 @ 101"]);
    market.table(&[
        ("A buy 3 X @ 101", "accepted 3; traded 3 @ 101 3x1"),
        ("A buy 5 X @ 101", "accepted 4; traded 1 @ 101 4x1; traded 3 @ 101 4x2; traded 1 @ 101 4x1"),
    ]);
    assert_eq!(market.public_side("X", Sell), ["3 @ 101"]);
    market.table(&[
        ("A buy 6 X @ 101 fok", "accepted 5; cancelled 5 Unfilled"),
        ("A buy 5 X @ 101 fok", "accepted 6; traded 3 @ 101 6x1; traded 2 @ 101 6x1"),
    ]);
}

#[test]
fn an_arriving_iceberg_trades_in_full_and_only_a_larger_peak_costs_priority() {
    let mut market = with_offers("");
    market.table(&[
        ("A buy 20 X @ 101 peak=2", "accepted 4; traded 5 @ 101 4x1"),
        ("C buy 1 X @ 101", "accepted 5"),
        ("A replace 4 19 @ 101 peak=1", "replaced 4 leaves 14"),
        ("B sell 1 X @ 101", "accepted 6; traded 1 @ 101 4x6"),
        ("C buy 1 X @ 101", "accepted 7"),
        ("A replace 4 19 @ 101 peak=3", "replaced 4 leaves 13"),
        ("B sell 3 X @ 101", "accepted 8; traded 1 @ 101 5x8; traded 1 @ 101 7x8; traded 1 @ 101 4x8"),
    ]);
}

#[test]
fn a_minimum_holds_on_arrival_alone() {
    with_offers("").table(&[
        ("A buy 20 X @ 102 min=11", "accepted 4; cancelled 4 Unfilled"),
        ("A buy 20 X @ 102 min=10", "accepted 5; traded 5 @ 101 5x1; traded 5 @ 102 5x2"),
        ("C sell 1 X @ 102", "accepted 6; traded 1 @ 102 5x6"),
        ("A replace 5 20 @ 103 min=10", "replaced 5 leaves 9; traded 5 @ 103 5x3"),
    ]);
}

#[test]
fn a_post_only_order_is_refused_rather_than_trade() {
    let mut market = with_offers("");
    market.table(&[
        ("A buy 1 X @ 101 post", "POST_ONLY: the order would trade at 101"),
        ("A buy 1 X @ 100 post", "accepted 4"),
        ("A replace 4 1 @ 102 post", "POST_ONLY: the order would trade at 101"),
    ]);
    assert_eq!(market.public_bids("X"), ["1 @ 100"]);
}

#[test]
fn self_trade_prevention_follows_the_real_fills() {
    for (policy, outcome, offers) in [
        ("none", "traded 2 @ 101 4x1; traded 2 @ 101 4x2; traded 2 @ 101 4x3", vec!["2 @ 101"]),
        ("cancel-newest", "traded 2 @ 101 4x1; cancelled 4 SelfTrade", vec!["4 @ 101"]),
        ("cancel-oldest", "traded 2 @ 101 4x1; cancelled 2 SelfTrade; traded 2 @ 101 4x3", vec![]),
        ("cancel-both", "traded 2 @ 101 4x1; cancelled 2 SelfTrade; cancelled 4 SelfTrade", vec!["2 @ 101"]),
    ] {
        let mut market = Market::plain(&format!("self_trade_prevention = '{policy}'"));
        // Another broker's account of the same name is another account.
        market.given(&[
            "B sell 2 X @ 101 for=one",
            "A sell 9 X @ 101 peak=2 for=one",
            "A sell 2 X @ 101 for=two",
        ]);
        market.table(&[("A buy 6 X @ 101 for=one", &format!("accepted 4; {outcome}"))]);
        assert_eq!(market.public_side("X", Sell), offers, "{policy}");
    }
}

#[test]
fn fill_or_kill_counts_only_what_self_trade_prevention_would_let_trade() {
    let mut market = Market::plain("self_trade_prevention = 'cancel-both'");
    market.given(&["B sell 9 X @ 101 peak=2", "A sell 9 X @ 101 for=one", "A sell 1 X @ 101"]);
    market.table(&[
        // The iceberg's second peak would come behind the account's own order.
        ("A buy 3 X @ 101 fok for=one", "accepted 4; cancelled 4 Unfilled"),
        ("A buy 2 X @ 101 fok for=one", "accepted 5; traded 2 @ 101 5x1"),
        ("A buy 10 X @ 101 fok", "accepted 6; traded 9 @ 101 6x2; traded 1 @ 101 6x3"),
    ]);
}

#[test]
fn a_mass_cancel_takes_one_channels_orders_waiting_ones_too() {
    let mut market = with_offers("");
    market.given(&["A buy 1 X @ 99", "A sell 1 X @ 110", "A buy 1 X @ market stop=105"]);
    market.table(&[
        ("A cancel all buy", "cancelled 4 MassCancel; cancelled 6 MassCancel"),
        ("A cancel all", "cancelled 5 MassCancel"),
        ("A cancel all", ""),
    ]);
}

#[test]
fn what_does_not_go_together_is_refused_by_name() {
    Market::plain("lot = 2").table(&[
        ("A buy 4 X @ market peak=2", "UNSUPPORTED: iceberg does not go with day market orders"),
        ("A buy 4 X @ 99 ioc peak=2", "UNSUPPORTED: iceberg does not go with ioc limit orders"),
        ("A buy 4 X @ 99 fok post", "UNSUPPORTED: post-only does not go with fok limit orders"),
        (
            "A buy 4 X @ 99 post min=2",
            "UNSUPPORTED: minimum-quantity does not go with post-only day limit orders",
        ),
        ("A buy 4 X @ 99 peak=3", "QUANTITY_LOT: the peak 3 is not a multiple of the lot 2"),
        ("A buy 4 X @ 99 peak=0", "QUANTITY_MIN: the peak 0 is not above zero"),
        ("A buy 2002 X @ 99 peak=2", "QUANTITY_MIN: 2002 is more than 1000 peaks of 2"),
        ("A buy 2000 X @ 99 peak=2", "accepted 1"),
        ("A buy 4 X @ 99 min=6", "QUANTITY_MAX: the minimum 6 is above the quantity 4"),
        ("A buy 4 X @ 99 stop=99.5", "PRICE_TICK: 99.5 is not a multiple of the tick 1"),
        ("A buy 4 X @ 99 gtd", "MISSING_FIELD: a gtd order needs an expiry date or time"),
        ("A buy 4 X @ 99 until=12:00", "UNSUPPORTED: only a gtd order has an expiry, and this one is day"),
        ("A buy 4 X @ 99 at-open", "TIME_IN_FORCE: X is past its opening auction, or has none"),
        (
            "A buy 4 X @ 99 at-close",
            "TIME_IN_FORCE: X has neither a closing auction nor trading at the closing price",
        ),
    ]);
    Market::fx("11:00").table(&[
        ("A buy 300 USD @ market", "UNSUPPORTED: USD takes no market orders"),
        ("A buy 300 USD @ 600000 gtc", "TIME_IN_FORCE: USD takes no gtc orders"),
        ("A buy 300 USD @ 600000 peak=100", "UNSUPPORTED: USD takes no iceberg orders"),
    ]);
}

#[test]
fn a_prefunded_market_buy_blocks_the_upper_limit() {
    let types = "order_types = ['limit', 'market', 'market-to-limit']";
    let mut market = Market::fx_with(types, "09:00");
    market.given(&["A buy 1000 USD @ mtl", "B sell 400 USD @ 610000"]);
    assert_eq!(market.wallet("A", "IRR"), "999368740000/631260000");
    market.go("10:00");
    // 400 traded and 600 resting, all at 610,000 and with fees of 0.002.
    assert_eq!(market.wallet("A", "IRR"), "999388780000/611220000");
    Market::fx_with(&format!("{types}\nband_percent = 'none'"), "11:00").table(&[(
        "A buy 300 USD @ market",
        "UNSUPPORTED: USD is prefunded and has no band, so a buy needs a limit",
    )]);
}

#[test]
fn an_auction_price_cannot_make_a_market_buy_worth_more_than_any_order_may_be() {
    let mut market = Market::equity("band_percent = 'none'", "08:45");
    market.given(&[
        "A buy 100000000000 FOLD @ market",
        "B sell 100000000000 FOLD @ market",
        "C sell 1 FOLD @ 10000000000000",
    ]);
    assert_eq!(
        market.go_noting("09:00", "ed "),
        ["09:00 cancelled 1 Unfilled", "09:00 cancelled 2 Unfilled"]
    );
}

#[test]
fn only_live_icebergs_count_toward_their_limit_and_it_stops_nothing_else() {
    let mut market = Market::plain("");
    (0..50_000).for_each(|_| market.given(&["A buy 1000 X @ 1 peak=1"]));
    market.table(&[
        ("B buy 2 X @ 1 peak=1", "CAPACITY: the venue holds its limit of 50000 icebergs"),
        ("B buy 2 X @ 1", "accepted 50001"),
        ("A cancel 1", "cancelled 1"),
        ("B replace 50001 2 @ 1 peak=1", "replaced 50001 leaves 2"),
        ("B buy 2 X @ 1 peak=1", "CAPACITY: the venue holds its limit of 50000 icebergs"),
    ]);
}

#[test]
fn a_prefunded_stop_can_be_reduced_whatever_has_become_of_the_band() {
    let mut market = Market::fx_with("order_types = ['stop']", "11:00");
    market.given(&["A buy 1000 USD @ market stop=610000"]);
    market
        .operate(serde_json::json!({ "amend": { "symbols": ["USD"], "rules": { "band_percent": "none" } } }));
    market.table(&[("A replace 1 500 @ market stop=610000", "replaced 1 leaves 500")]);
    assert_eq!(market.wallet("A", "IRR"), "999684370000/315630000");
}
