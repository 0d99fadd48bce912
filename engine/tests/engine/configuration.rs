//! Rulebooks, and a setup that changes over live state.

use engine::rulebook::{self, Number};
use engine::{Command, DeliveryNotice, NoticeAction};
use serde_json::json;

use crate::clearing::future;
use crate::harness::*;

#[test]
fn every_built_in_rulebook_is_valid() {
    // The others stand on a parent or a group, and have tests of their own.
    for name in
        rulebook::built_in_names().filter(|name| rulebook::built_in(name).unwrap().mechanism.is_none())
    {
        let listing = match name {
            "pistachio-futures" => future("PSDY05", ""),
            "saffron-options" => crate::clearing::option("SFDY05C42", ""),
            _ => listing("X", name, Some("1000"), ""),
        };
        assert_eq!(listing.check(), Ok(()), "{name}");
    }
}

#[test]
fn a_bad_parameter_names_its_key_and_cause() {
    for (overrides, error) in [
        ("tick = 0", "tick: 0 is not between 0.00000001 and 1000000000"),
        ("lot = 0.000000015", "lot: 0.000000015 has more than 8 decimal places"),
        ("max_buy_qty = 200", "max_buy_qty: 200 is below min_order_qty, 300"),
        ("band_percent = 'none'\nband_up_percent = 3", "band_up_percent: needs band_down_percent too"),
        ("interim_minutes = 0", "interim_minutes: must be at least 1, or \"none\""),
        ("fees = { trading = -0.1 }", "fees: trading: -0.1 is not between 0 and 0.5"),
        ("hours = []", "hours: no day has a session"),
        (
            "hours = [{ days = ['sat'], open = 10:00:00, close = '09:00' }]",
            "hours: the times are out of order: open 10:00, close 09:00",
        ),
        (
            "hours = [{ days = ['sat', 'sat'], open = '09:00', close = '10:00' }]",
            "hours: Sat has two sessions",
        ),
        ("order_types = []", "order_types: needs a value"),
        ("reopening_minutes = 0", "reopening_minutes: 0 is not between 1 and 1440"),
        (
            "tick_table = [{ from = 100, tick = 15 }]",
            "tick_table: 15 is not a price that is a multiple of the tick 10",
        ),
        (
            "tick_table = [{ from = 120, tick = 50 }]",
            "tick_table: from = 120 is not a multiple of the ticks on both sides of it",
        ),
        (
            "tick_table = [{ from = 100, tick = 20 }, { from = 100, tick = 50 }]",
            "tick_table: from = 100 is not above the line before it",
        ),
        ("currency = 'USD'", "asset: USD cannot be priced in itself"),
    ] {
        assert_eq!(listing("USD", "fx", Some("600000"), overrides).check().unwrap_err().to_string(), error);
    }
    assert_eq!(listing("USD", "fx", None, "").check().unwrap_err().key, "reference_price");
}

#[test]
fn a_setup_is_stored_without_loss() {
    let setup = Market::fx_with("band_percent = 'none'\nbase_volume = '1000'", "11:00").setup;
    assert_eq!(serde_json::from_value::<engine::Setup>(json!(setup)).unwrap(), setup);
}

#[test]
fn a_changed_setup_keeps_orders_money_and_amendments() {
    let mut market = Market::fx("11:05");
    market.run("A buy 1000 USD @ 600000");
    market.operate(json!({ "amend": { "symbols": ["USD"], "rules": { "band_percent": 1 } } }));
    let events = market.reconfigure(|setup| {
        setup.instruments.insert(0, listing("X", "continuous", None, ""));
        setup.instruments.pop();
        setup.brokers[0].wallet.insert("IRR".to_owned(), Number(number("2000000000000")));
    });
    assert_eq!(events, ["EUR Final 700000", "EUR Closed", "X Continuous"]);
    assert_eq!(market.wallet("A", "IRR"), "1999398800000/601200000");
    assert_eq!(market.instrument("USD")["upper_limit"], "606000");
    assert!(market.exchange.instrument_id("EUR").is_err());
    market.table(&[("A cancel 1", "cancelled 1")]);
}

#[test]
fn a_setup_that_would_strand_orders_or_money_changes_nothing() {
    let mut market = Market::fx("11:05");
    market.run("A buy 1000 USD @ 600000");
    assert_eq!(
        market.reconfigure(|setup| drop(setup.instruments.remove(0))),
        ["IN_USE: USD has had orders today, so it cannot be removed before tomorrow"]
    );
    assert_eq!(
        market.reconfigure(|setup| setup.instruments[0] = listing("USD", "fx", Some("600000"), "tick = 5")),
        [
            "IN_USE: USD has had orders today, so its tick, lot, asset, funding and fees cannot change before tomorrow"
        ]
    );
    assert_eq!(
        market.reconfigure(|setup| setup.brokers[0].wallet.clear()),
        ["INSUFFICIENT_FUNDS: A has 999398800000 IRR available, so 1000000000000 cannot be withdrawn"]
    );
    assert_eq!(market.wallet("A", "EUR"), "1000000/0");
}

#[test]
fn a_setup_that_would_orphan_an_order_or_a_position_is_refused_by_name() {
    let mut market = Market::fx("11:05");
    market.trade("1000 USD @ 600000");
    market.run("C sell 300 EUR @ 700000");
    assert_eq!(
        market.reconfigure(|setup| drop(setup.brokers.pop())),
        ["IN_USE: C has the live order 3, which would be orphaned"]
    );

    market.go("2026-12-21 08:00");
    let orphaned = ["IN_USE: A has an open position of 1000 USD, which would be orphaned"];
    assert_eq!(market.reconfigure(|setup| drop(setup.brokers.remove(0))), orphaned);
    assert_eq!(market.reconfigure(|setup| drop(setup.instruments.remove(0))), orphaned);
    assert_eq!(market.reconfigure(|setup| drop(setup.brokers.pop())), [""; 0]);
}

/// The verdict on a change of the market's setup.
fn departures(market: &Market, change: impl FnOnce(&mut engine::Setup)) -> Result<(), String> {
    let mut next = market.setup.clone();
    change(&mut next);
    market.exchange.check_departures(&market.setup, &next).map_err(|refusal| refusal.detail)
}

fn withdraw(market: &mut Market, account: &str, asset: &str, amount: u64) {
    let debit = json!({ "debit_account": { "account": account, "asset": asset, "amount": amount } });
    assert_eq!(market.operate(debit), [""; 0]);
}

#[test]
fn an_account_leaves_only_once_it_is_empty() {
    let mut market = Market::with_accounts(vec![future("PSDY05", "")], [0, 0, 77], "11:00");
    let drop_c = |setup: &mut engine::Setup| drop(setup.accounts.pop());
    assert_starts(departures(&market, drop_c).unwrap_err(), "account c has 77 IRR, and would vanish");
    assert_eq!(departures(&market, |setup| drop(setup.accounts.remove(0))), Ok(()));
    withdraw(&mut market, "c", "IRR", 77);
    assert_eq!(departures(&market, drop_c), Ok(()));
}

#[test]
fn an_account_stays_for_its_positions_its_trades_of_today_and_its_goods() {
    let mut market = Market::contracts(vec![future("PSDY05", "last_day = 2026-12-20")]);
    market.deal("A", "B", "1 PSDY05 @ 3000000");
    market.deal("C", "B", "1 PSDY05 @ 3000000");
    market.deal("B", "C", "1 PSDY05 @ 3000000");
    // Each trade of 30,000,000 costs 18,000.
    withdraw(&mut market, "c", "IRR", 999_964_000);
    let [drop_a, drop_c] =
        [0, 2].map(|index| move |setup: &mut engine::Setup| drop(setup.accounts.remove(index)));
    assert_starts(
        departures(&market, drop_a).unwrap_err(),
        "account a has 999982000 IRR, a position in PSDY05,",
    );
    assert_starts(departures(&market, drop_c).unwrap_err(), "account c has trades of today in PSDY05,");

    for account in ["a", "b"] {
        let (account, instrument) =
            (market.exchange.account_id(account).unwrap(), market.exchange.instrument_id("PSDY05").unwrap());
        let notice = DeliveryNotice { account, instrument, action: NoticeAction::Add, quantity: 1.into() };
        market.apply(Command::GiveNotice(notice));
    }
    market.go("2026-12-21 11:00");
    market.operate(json!({ "take_payment": { "account": "a", "symbol": "PSDY05", "quantity": 1 } }));
    market.operate(json!({ "take_receipt": { "account": "b", "symbol": "PSDY05", "quantity": 1 } }));
    market.go("2026-12-22 11:00");
    // It has paid 30,000,000 for 10 kg, and 42,000 for their delivery.
    withdraw(&mut market, "a", "IRR", 969_940_000);
    assert_starts(departures(&market, drop_a).unwrap_err(), "account a has 10 PISTACHIO, and would vanish");
    assert_eq!(departures(&market, drop_c), Ok(()));
}

#[test]
fn a_broker_stays_for_its_wallet_and_for_the_accounts_that_the_operator_opened() {
    let mut market = Market::fx("11:00");
    let drop_c = |setup: &mut engine::Setup| drop(setup.brokers.pop());
    let error = departures(&market, drop_c).unwrap_err();
    assert_starts(error, "broker C has 1000000 EUR, 1000000000000 IRR, 1000000 USD, and would vanish");

    market.reconfigure(|setup| setup.brokers[2].wallet.clear());
    assert_eq!(departures(&market, drop_c), Ok(()));
    market.operate(json!({ "open_account": { "id": "new", "broker": "C", "cash": 5 } }));
    assert_starts(departures(&market, drop_c).unwrap_err(), "account new has 5 IRR, and would vanish");
    assert_eq!(departures(&market, |_| {}), Ok(()));
}

#[test]
fn an_id_that_has_lost_its_zeros_is_not_funded_again_even_if_its_account_is_empty() {
    let mut market = Market::fx("11:00");
    market
        .setup
        .accounts
        .push(serde_json::from_value(json!({ "id": "007", "broker": "A", "cash": 9 })).unwrap());
    market.reconfigure(|_| {});
    let resave = |setup: &mut engine::Setup| setup.accounts[0].id = "7".to_owned();
    assert_eq!(
        departures(&market, resave).unwrap_err(),
        "account 007 has 9 IRR, and would vanish from the venue. \
         7 looks like 007 without its leading zeros: save the ids as text"
    );
    withdraw(&mut market, "007", "IRR", 9);
    assert!(departures(&market, resave).unwrap_err().contains("its opening cash a second time"));
}

#[test]
fn an_account_that_was_lost_earlier_stops_no_change_and_comes_back_whole() {
    let mut market = Market::with_accounts(vec![future("PSDY05", "")], [0, 0, 77], "11:00");
    let row = market.setup.accounts.pop().unwrap();
    assert_eq!(market.reconfigure(|_| {}), [""; 0]);
    assert_eq!(market.exchange.holders_left_out(&market.setup).unwrap(), "account c has 77 IRR");
    assert_eq!(departures(&market, |setup| setup.instruments.clear()), Ok(()));

    market.setup.accounts.push(row);
    market.reconfigure(|_| {});
    assert_eq!(
        (market.exchange.holders_left_out(&market.setup), &market.account("c")["cash"]),
        (None, &json!("77"))
    );
}

#[test]
fn a_published_closing_price_is_not_recomputed_under_a_new_setup() {
    let mut market = Market::fx("11:05");
    market.trade("200000 USD @ 610000");
    let change = |setup: &mut engine::Setup| {
        setup.instruments[0] = listing("USD", "fx", Some("500000"), "base_volume = 1000")
    };
    assert_eq!(
        market.reconfigure(change),
        ["IN_USE: USD has unsettled trades, so its base volume and reference price cannot change yet"]
    );
    market.go("19:00");
    assert_eq!(market.reconfigure(change), ["USD from 2026-12-20 (1405/09/29): base volume 1000"]);
    market.go("2026-12-21 09:00");
    assert_eq!(market.instrument("USD")["reference_price"], "601000");
}

#[test]
fn a_new_holiday_is_announced() {
    let mut market = Market::new(
        vec![listing("USD", "fx", Some("600000"), ""), listing("X", "continuous", None, "")],
        "11:05",
    );
    assert_eq!(
        market.reconfigure(|setup| _ = setup.holidays.insert(jiff::civil::date(2026, 12, 26))),
        ["USD is closed on 2026-12-26 (1405/10/05)"]
    );
}
