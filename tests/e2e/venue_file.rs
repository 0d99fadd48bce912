//! Starts that a changed venue file, a resaved spreadsheet or a mistyped clock must not get past.

use std::fs;

use serde_json::json;
use support::{FX, Site, Venue};

const ACCOUNTS: &str = "id,broker,cash\n0012345678,B1,500\nC2,B2,0\n";

/// Killed, after a further 7,000 went into the first account.
fn with_spreadsheet() -> Site {
    let site = Site::new(&format!("accounts = \"accounts.csv\"\n{FX}"));
    fs::write(site.path("accounts.csv"), ACCOUNTS).unwrap();
    let venue = site.serve("11:00");
    venue.post("/accounts/0012345678/deposits", json!({ "amount": 7000 }));
    venue.kill()
}

#[test]
fn a_spreadsheet_that_loses_a_funded_account_is_refused_by_name() {
    let site = with_spreadsheet();
    for (resaved, advice) in [
        (
            "id,broker,cash\n12345678,B1,500\nC2,B2,0\n",
            "12345678 looks like 0012345678 without its leading zeros",
        ),
        ("\u{feff}ID;Broker;Cash\r\n12345678;B1;500\r\n;;\r\n", "save the ids as text"),
        ("id,broker,cash\nC2,B2,0\n", "Put back what is missing"),
    ] {
        fs::write(site.path("accounts.csv"), resaved).unwrap();
        let error = site.refused_start("11:00");
        assert!(error.contains("account 0012345678 has 7500 IRR") && error.contains(advice), "{error}");
    }
    site.configure(FX);
    assert!(site.refused_start("11:00").contains("account 0012345678 has 7500 IRR"));

    // Moved into the venue file, it is the same account. The empty one may go.
    site.configure(&format!("{FX}[[account]]\nid = \"0012345678\"\nbroker = \"B1\"\ncash = 500"));
    assert_eq!(site.serve("11:00").get("/accounts/0012345678")["cash"], "7500");
}

#[test]
fn a_spreadsheet_withdraws_an_opening_deposit_only_by_giving_a_lower_one() {
    let site = with_spreadsheet();
    for resaved in ["id,broker\n0012345678,B1\nC2,B2\n", "id,broker,cash\n0012345678,B1,\nC2,B2,0\n"] {
        fs::write(site.path("accounts.csv"), resaved).unwrap();
        assert!(site.refused_start("11:00").contains("account 0012345678 has an opening deposit of 500"));
    }
    fs::write(site.path("accounts.csv"), "id,broker,cash\n0012345678,B1,0\nC2,B2,\n").unwrap();
    assert!(site.serve("11:00").stop().log().contains("has withdrawn 500 IRR from account 0012345678"));
}

#[test]
fn a_broker_leaves_only_with_an_empty_wallet() {
    let site = Venue::fx("[[broker]]\nid = \"B3\"\nwallet = { USD = 5 }", "11:00").stop();
    site.configure(FX);
    assert!(site.refused_start("11:00").contains("broker B3 has 5 USD, and would vanish"));

    site.configure(&format!("{FX}[[broker]]\nid = \"B3\""));
    site.serve("11:00").stop().configure(FX);
    assert_eq!(site.serve("11:00").get("/ledger")["USD"]["available"], "2000000");
}

#[test]
fn a_start_moves_the_clock_no_further_than_the_api_could() {
    let site = Venue::fx("", "11:00").kill();
    // 3,660 days on is 2036-12-27.
    for time in ["2062-12-20 11:00", "2036-12-27 11:01"] {
        let error = site.refused_start(time);
        assert!(
            error.contains("is too far from the stored market time, 2026-12-20T11:00:00+03:30"),
            "{error}"
        );
    }
    assert_eq!(site.serve("11:00").get("/clock")["date"], "2026-12-20");
    assert_eq!(site.serve("2036-12-27 11:00").get("/clock")["date"], "2036-12-27");
}
