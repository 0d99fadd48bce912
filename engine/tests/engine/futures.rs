//! A future from day to day: hours, prices, margin, limits and marking to market.

use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

fn pistachio() -> Market {
    Market::contracts(vec![future(PS, "")])
}

fn first_day() -> Market {
    let listing = engine::Listing { reference_price: None, ..future(PS, "first_day = 2026-12-20") };
    Market::with_accounts(vec![listing], [1_000_000_000; 3], "2026-12-19 11:00")
}

fn band(market: &Market) -> [serde_json::Value; 2] {
    ["lower_limit", "upper_limit"].map(|key| market.instrument(PS)[key].clone())
}

#[test]
fn the_first_day_has_no_band_until_its_auction_gives_one() {
    let mut market = first_day();
    assert_starts(&market.run("A buy 1 PSDY05 @ 3000000")[0], "MARKET_CLOSED");
    assert_eq!(market.go_noting("10:29", PS), ["10:00 PSDY05 PreOpening"]);
    market.given(&["A buy 5 PSDY05 @ 4000000", "B sell 5 PSDY05 @ 4000000", "C buy 1 PSDY05 @ 100"]);
    assert_eq!(band(&market), [json!(null), json!(null)]);
    assert_eq!(
        market.go("10:30"),
        ["10:30 traded 5 @ 4000000 1x2", "10:30 cancelled 3 OutsideBand", "10:30 PSDY05 Continuous"]
    );
    assert_eq!(band(&market), ["3800000", "4200000"]);
    market.go("23:00");
    assert_eq!(market.go_noting("2026-12-21 10:00", PS), ["10:00 PSDY05 Continuous"]);
}

#[test]
fn a_first_auction_with_no_trade_halts_and_is_repeated_on_the_next_working_day() {
    let mut market = first_day();
    market.go("10:00");
    market.given(&["A buy 5 PSDY05 @ 2000000", "B sell 5 PSDY05 @ 4000000"]);
    market.go("10:30");
    assert_eq!(market.instrument(PS)["phase"], "halted");
    assert_starts(&market.run("A buy 5 PSDY05 @ 4000000")[0], "HALTED");
    market.go("2026-12-21 10:00");
    assert_eq!(
        (market.instrument(PS)["phase"].clone(), band(&market)),
        (json!("pre-opening"), [json!(null), json!(null)])
    );
    market.given(&["A buy 5 PSDY05 @ 2000000", "B sell 5 PSDY05 @ 2000000"]);
    market.go("2026-12-21 10:30");
    assert_eq!(band(&market), ["1900000", "2100000"]);
}

#[test]
fn thursday_and_the_last_day_close_early_and_nothing_trades_after() {
    assert_eq!(
        pistachio()
            .go_noting("2026-12-31 12:00", "PSDY05 Closed")
            .iter()
            .map(|line| &line[..5])
            .collect::<Vec<_>>(),
        // Sunday to Tuesday, Thursday, Saturday, and the last Sunday.
        ["17:00", "17:00", "17:00", "15:00", "17:00", "15:00"]
    );
}

#[test]
fn an_order_is_on_the_tick_in_the_band_at_most_25_and_for_one_of_its_brokers_accounts() {
    let mut market = pistachio();
    for (line, start) in [
        ("A buy 25 PSDY05 @ 3150000", "accepted"),
        ("A buy 1 PSDY05 @ 2850000", "accepted"),
        ("A buy 26 PSDY05 @ 3000000", "QUANTITY_MAX"),
        ("A buy 1.5 PSDY05 @ 3000000", "QUANTITY_LOT"),
        ("A buy 1 PSDY05 @ 3000050", "PRICE_TICK"),
        ("A buy 1 PSDY05 @ 3150100", "PRICE_BAND"),
        ("A buy 1 PSDY05 @ 2849900", "PRICE_BAND"),
        ("A buy 1 PSDY05 @ 3000000 for=", "UNKNOWN_ACCOUNT: futures and options need an account"),
        ("A buy 1 PSDY05 @ 3000000 for=b", "UNKNOWN_ACCOUNT: A has no account b"),
    ] {
        assert_starts(&market.run(line)[0], start);
    }
}

#[test]
fn the_settlement_price_is_the_average_of_the_last_30_percent() {
    let mut market = pistachio();
    // The windows are 3, 6 and 7 contracts.
    for (trade, live) in [
        ("10 PSDY05 @ 3000000", "3000000"),
        ("8 PSDY05 @ 3010000", "3010000"),
        ("3 PSDY05 @ 3020000", "3014286"),
    ] {
        market.trade(trade);
        assert_eq!(market.instrument(PS)["settlement_price"], live);
    }
    assert_eq!(market.go_noting("17:00", "Final"), ["17:00 PSDY05 Final 3014286"]);
    // 21 contracts are worth 633,000,060, and cost 631,400,000.
    assert_eq!(
        market.statement("a")[1..],
        ["trading-fee -180000", "trading-fee -144480", "trading-fee -54360", "variation 1600060"]
    );
    assert_eq!(market.statement("b").last().unwrap(), "variation -1600060");
    // Each broker has two thirds of its client's fees.
    assert_eq!(market.wallet("A", "IRR"), "1000000252560/0");
    market.go("2026-12-21 10:00");
    assert_eq!(band(&market), ["2863600", "3165000"]);
    assert_eq!(market.instrument(PS)["open_interest"], "21");
}

#[test]
fn with_no_trade_it_is_between_the_quotes_or_the_operators_or_unchanged() {
    let operators = json!({ "set_settlement_price": { "symbol": PS, "price": 3_050_000 } });
    let (bid, offer) = ("A buy 1 PSDY05 @ 3000000", "B sell 1 PSDY05 @ 3000100");
    for (orders, is_set, price) in
        [(&[bid, offer][..], true, "3000050"), (&[bid], true, "3050000"), (&[offer], false, "3000000")]
    {
        let mut market = pistachio();
        market.given(orders);
        if is_set {
            market.operate(operators.clone());
        }
        market.go("17:00");
        assert_eq!(market.instrument(PS)["settlement_price"], price);
        market.go("2026-12-23 11:00");
        assert_starts(&market.operate(operators.clone())[0], "TOO_LATE");
    }
}

#[test]
fn the_margin_steps_up_at_each_exact_multiple() {
    for (price, initial, maintenance) in [
        (2_950_000, "3000000", "2100000"),
        (2_999_999, "3000000", "2100000"),
        (3_000_000, "3200000", "2240000"),
    ] {
        let market = Market::contracts(vec![future(PS, &format!("margin_price = {price}"))]);
        assert_eq!(market.margins(PS), [initial, initial, maintenance]);
    }
}

#[test]
fn a_new_margin_is_the_mean_of_all_maturities_and_waits_two_working_days() {
    let mut market = Market::contracts(vec![future(PS, ""), future("PSBA05", "last_day = 2027-02-07")]);
    market.go("2026-12-21 11:00");
    market.trade("1 PSDY05 @ 3020000");
    market.trade("1 PSBA05 @ 2880000");
    // From Monday, past Wednesday's holiday.
    assert_eq!(
        market.go_noting("2026-12-24 09:59", "initial margin"),
        ["PSDY05", "PSBA05"].map(|symbol| format!(
            "17:00 {symbol} has an initial margin of 3000000 from the opening of 2026-12-24 (1405/10/03)"
        ))
    );
    assert_eq!(market.account("a")["blocked"], "6400000");
    market.go("2026-12-24 10:00");
    assert_eq!(market.account("a")["blocked"], "6000000");
}

#[test]
fn margin_is_for_the_worse_side_and_a_closing_order_needs_none() {
    let mut market = Market::with_accounts(vec![future(PS, "")], [9_600_000, 1_000_000_000, 0], "11:00");
    market.table(&[
        (
            "A buy 4 PSDY05 @ 2990000",
            "INSUFFICIENT_FUNDS: 12800000 IRR of margin must be blocked, and a has 9600000 available",
        ),
        ("A buy 3 PSDY05 @ 2990000", "accepted 1"),
        ("A sell 3 PSDY05 @ 3010000", "accepted 2"),
        (
            "A replace 2 4 @ 3010000",
            "INSUFFICIENT_FUNDS: 3200000 IRR of margin must be blocked, and a has 0 available",
        ),
        ("A cancel 2", "cancelled 2"),
        ("B sell 3 PSDY05 @ 2990000", "accepted 3; traded 3 @ 2990000 1x3"),
    ]);
    // The fee has left it short.
    assert_eq!(market.account("a")["available"], "-53820");
    market.table(&[
        ("A sell 3 PSDY05 @ 3010000", "accepted 4"),
        (
            "A sell 1 PSDY05 @ 3010000",
            "INSUFFICIENT_FUNDS: 0 IRR of margin must be blocked, and a has -53820 available",
        ),
        ("B buy 3 PSDY05 @ 3010000", "accepted 5; traded 3 @ 3010000 5x4"),
    ]);
    assert_eq!(market.account("a")["blocked"], "0");
}

#[test]
fn the_position_limit_counts_working_orders_and_can_be_raised_for_a_market_maker() {
    let mut market =
        Market::with_accounts(vec![future(PS, "max_order_qty = 'none'")], [100_000_000_000; 3], "11:00");
    market.deal("A", "B", "600 PSDY05 @ 3000000");
    market.table(&[
        ("A buy 400 PSDY05 @ 2900000", "accepted 3"),
        (
            "A buy 1 PSDY05 @ 2900000",
            "POSITION_LIMIT: with its working orders a would be long 1001, above its limit of 1000",
        ),
        (
            "A sell 1601 PSDY05 @ 3100000",
            "POSITION_LIMIT: with its working orders a would be short 1001, above its limit of 1000",
        ),
        ("A sell 1600 PSDY05 @ 3100000", "accepted 4"),
    ]);
    for index in 0..24 {
        let (id, side) = (format!("x{index}"), ["buy", "sell"][index % 2]);
        market.operate(json!({ "open_account": { "id": id, "broker": "C", "cash": 10_000_000_000_u64 } }));
        market.given(&[&format!("C {side} 1000 PSDY05 @ 3000000 for={id}")]);
    }
    for (class, raised, limit) in
        [("legal", true, 1000), ("market-maker", false, 1000), ("market-maker", true, 1260)]
    {
        market.operate(json!({ "set_account": { "account": "a", "class": class, "raised_limits": raised } }));
        assert_eq!(market.account("a")["positions"][PS]["limit"], limit);
    }
    assert_starts(&market.run("A buy 261 PSDY05 @ 2900000")[0], "POSITION_LIMIT");
    market.given(&["A buy 260 PSDY05 @ 2900000"]);
}

#[test]
fn a_bust_takes_back_the_position_the_fees_and_the_price() {
    let mut market = pistachio();
    market.trade("2 PSDY05 @ 3000000");
    market.trade("10 PSDY05 @ 3100000");
    market.operate(json!({ "bust_trade": { "trade": 2, "reason": "broker-error" } }));
    let view = market.instrument(PS);
    assert_eq!(
        [&view["settlement_price"], &view["open_interest"], &market.account("b")["blocked"]],
        ["3000000", "2", "6400000"]
    );
    market.go("17:00");
    assert_eq!(
        market.statement("b")[1..],
        ["trading-fee -36000", "trading-fee -186000", "trading-fee 186000"]
    );
    market.go("2026-12-21 00:00");
    assert_starts(&market.bust(1)[0], "UNKNOWN_TRADE");
}

#[test]
fn a_withdrawal_leaves_the_margin_and_todays_losses() {
    let mut market =
        Market::with_accounts(vec![future(PS, "")], [10_018_000, 1_000_000_000, 1_000_000_000], "11:00");
    market.trade("1 PSDY05 @ 3000000");
    market.deal("C", "B", "1 PSDY05 @ 2900000");
    let mut withdraw = |amount: u64| {
        market.operate(json!({ "debit_account": { "account": "a", "amount": amount } })).concat()
    };
    assert_starts(
        withdraw(5_800_001),
        "INSUFFICIENT_FUNDS: a has 6800000 IRR available and has lost 1000000 today",
    );
    assert_eq!(withdraw(5_800_000), "");
}

#[test]
fn an_account_is_opened_once_and_outlives_a_new_venue_file() {
    let mut market = pistachio();
    let mut open = |id, broker, cash| {
        market.operate(json!({ "open_account": { "id": id, "broker": broker, "cash": cash } })).concat()
    };
    assert_eq!(open("new", "A", 5), "");
    assert_starts(open("new", "A", 5), "DUPLICATE_ID");
    assert_starts(open("other", "Z", 5), "UNKNOWN_BROKER");
    assert_starts(open("other", "A", -5), "INVALID_VALUE");
    market.trade("1 PSDY05 @ 3000000");
    market.go("2026-12-21 09:00");
    assert_eq!(market.reconfigure(|setup| setup.accounts.truncate(2)), [""; 0]);
    assert_eq!(market.account("new")["cash"], "5");
    assert_starts(&market.reconfigure(|setup| setup.accounts.truncate(1))[0], "IN_USE");
    assert_starts(&market.reconfigure(|setup| setup.instruments.clear())[0], "IN_USE");
    assert_starts(
        &market.reconfigure(|setup| setup.instruments = vec![future(PS, "contract_size = 5")])[0],
        "IN_USE",
    );
}

#[test]
fn a_loss_that_a_closing_trade_has_made_is_blocked_until_the_close_posts_it() {
    let mut market = pistachio();
    market.trade("10 PSDY05 @ 3150000");
    market.deal("B", "A", "10 PSDY05 @ 2850000");
    assert_eq!([&market.account("a")["blocked"], &market.account("b")["blocked"]], ["30000000", "0"]);
    market.go("17:00");
    assert_eq!(market.statement("a").last().unwrap(), "variation -30000000");
    assert_eq!(market.account("a")["blocked"], "0");
}

#[test]
fn a_contract_without_a_first_price_stays_halted_until_an_auction_gives_one() {
    let mut market = first_day();
    market.go("10:00");
    market.given(&["A buy 5 PSDY05 @ 2000000", "B sell 5 PSDY05 @ 2000000"]);
    market.go("11:00");
    market.operate(json!({ "bust_trade": { "trade": 1, "reason": "broker-error" } }));
    market.reconfigure(|setup| setup.accounts.truncate(2));
    assert_eq!(
        [&market.instrument(PS)["phase"], &market.instrument(PS)["reference_price"]],
        [&json!("halted"), &json!(null)]
    );
    assert_starts(
        &market.operate(json!({ "set_settlement_price": { "symbol": PS, "price": 5 } }))[0],
        "TOO_EARLY",
    );

    market.operate(json!({ "resume": { "symbols": [PS] } }));
    market.given(&["A buy 5 PSDY05 @ 4000000", "B sell 5 PSDY05 @ 4000000"]);
    assert_eq!(market.go("11:30")[0], "11:30 traded 5 @ 4000000 3x4");
    assert_starts(
        &market.operate(json!({ "set_settlement_price": { "symbol": PS, "price": 4_200_001 } }))[0],
        "PRICE_BAND",
    );
}

#[test]
fn an_account_from_the_admin_api_is_not_funded_again_or_orphaned_by_the_venue_file() {
    let mut market = pistachio();
    let account = json!({ "id": "new", "broker": "C", "cash": 5_000_000 });
    market.operate(json!({ "open_account": account }));
    market.given(&["B sell 1 PSDY05 @ 3000000", "C buy 1 PSDY05 @ 3000000 for=new"]);
    market.go("2026-12-21 09:00");
    let without_c = |setup: &mut engine::Setup| drop((setup.accounts.pop(), setup.brokers.pop()));
    assert_starts(&market.reconfigure(without_c)[0], "IN_USE: account new has a position");
    market.reconfigure(|setup| setup.accounts.push(serde_json::from_value(account).unwrap()));
    assert_eq!(market.account("new")["cash"], "4982000");
}
