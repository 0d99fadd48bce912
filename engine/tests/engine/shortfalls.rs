//! Who pays for an account that is left owing.

use serde_json::json;

use crate::clearing::*;
use crate::harness::*;

/// `a` has 32,000,000 after fees, and at the close loses 50,000,000 to `b`. Its broker has `wallet`.
fn before_a_crash(covers: bool, wallet: u64, fund: u64) -> Market {
    let listings = vec![future(PS, "band_percent = 20")];
    let mut market = Market::with_accounts(listings, [32_180_000, 1_000_000_000, 1_000_000_000], "11:00");
    market.choose(json!({ "clearing": { "cover_shortfalls": covers } }));
    market.trade("10 PSDY05 @ 3000000");
    market.deal("C", "B", "10 PSDY05 @ 2500000");
    // It has earned 120,000 of a's fee.
    market.operate(
        json!({ "withdraw": { "broker": "A", "asset": "IRR", "amount": 1_000_000_120_000 - wallet } }),
    );
    market.clear(json!({ "credit_fund": { "amount": fund } }));
    market
}

/// What `a` owes its broker and the fund, what is not covered, and then the fund's balance.
fn debts(market: &Market) -> String {
    let view = market.exchange.guarantee_view();
    let owed =
        view.debts.iter().map(|debt| format!("{} {} {}", debt.to_broker, debt.to_fund, debt.uncovered));
    format!("[{}] {}", Vec::from_iter(owed).concat(), view.balance)
}

fn pay(market: &mut Market, action: &str, account: &str, amount: u64) -> String {
    market.operate(json!({ action: { "account": account, "amount": amount } })).concat()
}

#[test]
fn unless_the_venue_chooses_otherwise_the_account_stays_below_zero_and_is_reported() {
    let mut market = before_a_crash(false, 100_000_000, 0);
    market.go("17:00");
    assert_eq!(market.account("a")["cash"], "-18000000");
    assert_eq!(market.wallet("A", "IRR"), "100000000/0");
    assert_eq!(market.alerts(), ["shortfall a 1"]);

    market.choose(json!({ "clearing": { "cover_shortfalls": true } }));
    assert_eq!(market.wallet("A", "IRR"), "82000000/0");
}

#[test]
fn the_broker_pays_first_and_then_the_fund_and_they_are_repaid_the_other_way_round() {
    let mut market = before_a_crash(true, 10_000_000, 20_000_000);
    market.go("17:00");
    assert_eq!(debts(&market), "[10000000 8000000 0] 12000000");
    assert_eq!(market.wallet("A", "IRR"), "0/0");
    assert_starts(
        &market.told()[0],
        "A: a owes 10000000 IRR to its broker and 8000000 to the guarantee fund",
    );
    // What it owes is part of its call.
    let account = market.account("a");
    assert_eq!([&account["cash"], &account["margin_call"]["amount"]], ["0", "50000000"]);

    market.go("2026-12-21 09:00");
    pay(&mut market, "credit_account", "a", 9_000_000);
    assert_eq!(debts(&market), "[9000000 0 0] 20000000");
    pay(&mut market, "credit_account", "a", 10_000_000);
    assert_eq!(debts(&market), "[] 20000000");
    assert_eq!(market.wallet("A", "IRR"), "10000000/0");
    assert_eq!(market.account("a")["cash"], "1000000");
    assert_eq!(market.alerts(), [""; 0]);
}

#[test]
fn a_winner_cannot_take_out_what_nobody_has_paid() {
    let mut market = before_a_crash(true, 10_000_000, 3_000_000);
    market.go("2026-12-21 09:00");
    assert_eq!(debts(&market), "[10000000 3000000 5000000] 0");
    // 1,050,000,000, less 330,000 of fees and 64,000,000 of margin.
    let available = 985_670_000;
    assert_starts(
        pay(&mut market, "debit_account", "b", available - 4_999_999),
        "INSUFFICIENT_FUNDS: 5000000",
    );
    assert_eq!(pay(&mut market, "debit_account", "b", available - 5_000_000), "");
    market.go("2026-12-21 11:00");
    market.starts(&[("B sell 2 PSDY05 @ 2500000", "INSUFFICIENT_FUNDS")]);
    assert_starts(&market.clear(json!({ "debit_fund": { "amount": 1 } }))[0], "INSUFFICIENT_FUNDS");

    market.clear(json!({ "credit_fund": { "amount": 6_000_000 } }));
    assert_eq!(debts(&market), "[10000000 8000000 0] 1000000");
    assert_eq!(pay(&mut market, "debit_account", "b", 5_000_000), "");
}

#[test]
fn a_bust_that_undoes_the_loss_repays_those_who_covered_it() {
    let mut market = before_a_crash(true, 10_000_000, 20_000_000);
    market.go("17:00");
    market.bust(2);
    assert_eq!(debts(&market), "[] 20000000");
    assert_eq!(market.wallet("A", "IRR"), "10000000/0");
    let account = market.account("a");
    assert_eq!([&account["cash"], &account["margin_call"]], [&json!("32000000"), &json!(null)]);
}
