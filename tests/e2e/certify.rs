//! `talar certify`, and the scenarios that ship with it. Real QuickFIX sits `certify-oms` in `tests/interop`.

use std::fs;
use std::path::Path;

use serde_json::Value;
use support::{Site, Venue};

fn read(site: &Site, name: &str) -> String {
    fs::read_to_string(site.path(name)).unwrap()
}

fn with_scenario(text: impl AsRef<[u8]>) -> Site {
    let site = Site::empty();
    fs::write(site.path("mine.scenario"), text).unwrap();
    site
}

#[test]
fn every_scenario_that_ships_passes_from_an_empty_folder() {
    let site = Site::empty();
    let run = site.run(&["certify", "--json", "report.json"]);
    assert!(run.success, "{}", run.stdout);
    let report: Value = read(&site, "report.json").parse().unwrap();
    assert!(report["passed"].as_u64() >= Some(150) && report["skipped"] == 0);
    assert!(site.run(&["certify", "--coverage"]).stdout.ends_with("and 0 without a scenario\n"));

    // The dictionaries judge all that the venue sent here too.
    let entries =
        report["results"].as_array().unwrap().iter().flat_map(|each| each["log"].as_array().unwrap());
    for message in entries.filter(|entry| entry["to_venue"] == false) {
        let fields = message["fields"].as_array().unwrap().iter();
        let fields = fields.map(|field| format!("{}={}", field["tag"], field["value"].as_str().unwrap()));
        support::capture(&support::encode(&fields.collect::<Vec<_>>().join("|")));
    }
}

#[test]
fn a_rulebook_with_one_altered_number_fails_the_scenario_of_that_rule() {
    for (rulebook, market, right, wrong, failed) in [
        ("fx", "fx", "min_order_qty = 300", "min_order_qty = 200", "An FX order is at least 300"),
        (
            "equity-tse",
            "equity",
            "reopening_minutes = 15",
            "reopening_minutes = 14",
            "A halted share reopens",
        ),
        (
            "pistachio-futures",
            "pistachio-futures",
            "window_percent = 30",
            "window_percent = 35",
            "The settlement price is",
        ),
        (
            "saffron-options",
            "saffron-options",
            "penalty_percent = 0.1",
            "penalty_percent = 0.2",
            "A writer that is late",
        ),
        (
            "block",
            "block",
            "auction_minutes = 5",
            "auction_minutes = 6",
            "Blocks trade on the five-minute marks",
        ),
        (
            "major",
            "major",
            "document_working_days = 9",
            "document_working_days = 8",
            "A conditional trade is final",
        ),
        ("physical", "physical", "prepayment_percent = 10", "prepayment_percent = 11", "A bid blocks 10%"),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../engine/rulebooks/{rulebook}.toml"));
        let site = Site::empty();
        fs::write(site.path("altered.toml"), fs::read_to_string(path).unwrap().replace(right, wrong))
            .unwrap();
        let run =
            site.run(&["certify", "--market", market, "--rulebook", &format!("{rulebook}=altered.toml")]);
        assert!(!run.success && run.stdout.contains(&format!("\nfailed: {failed}")), "{}", run.stdout);
    }
}

#[test]
fn a_failure_has_its_file_line_and_fields_in_every_report_with_no_password_or_markup() {
    let site = with_scenario(
        "scenario <script>&\nOMS1 logs on 554=sesame\nOMS1 -> buy 5 X @ 10 11=<b>bold => filled 44=11\n\
         scenario Fine\nOMS1 <- nothing",
    );
    let run =
        site.run(&["certify", "mine.scenario", "--junit", "r.xml", "--json", "r.json", "--html", "r.html"]);
    assert!(!run.success);
    for part in [
        "mine.scenario:3: OMS1 -> buy 5 X @ 10",
        "ExecType (150)  expected F (trade), got 0 (new)",
        "Price (44)      expected 11, got 10",
        "1 passed, 1 failed, 0 skipped",
    ] {
        assert!(run.stdout.contains(part), "{part} in\n{}", run.stdout);
    }
    let [junit, json, html] = ["r.xml", "r.json", "r.html"].map(|name| read(&site, name));
    assert!([&run.stdout, &junit, &json, &html].iter().all(|text| !text.contains("sesame")));
    for page in [&junit, &html] {
        assert!(page.contains("&lt;script&gt;&amp;") && page.contains("&lt;b&gt;bold"), "{page}");
        assert!(!page.contains("<script") && !page.contains("<b>bold"));
    }
    assert!(junit.contains(r#"tests="2" failures="1""#) && html.contains("ClOrdID") && !html.contains("://"));
    assert_eq!(json.parse::<Value>().unwrap()["results"][0]["failure"]["differences"][1]["got"], "10");
}

#[test]
fn a_malformed_scenario_stops_the_run_with_its_line_and_cause() {
    let run = with_scenario("scenario One\r\n\r\nOMS1 <- acepted\r\n").run(&["certify", "."]);
    let error = "error: ./mine.scenario:3: `acepted` is not a message; did you mean `accepted`?\n";
    assert_eq!((run.success, run.stdout.as_str(), run.stderr.as_str()), (false, "", error));
}

#[test]
fn a_scenario_cannot_pass_on_a_trade_or_a_refusal_that_it_never_looked_at() {
    let site = with_scenario(
        "scenario Price\nOMS3 -> sell 2 X @ 9 => accepted\nOMS1 buys 5 X @ 10 from OMS2\n\
         scenario Unread\nOMS1 <- nothing\nOMS1 -> buy 1 NOPE @ 1",
    );
    let run = site.run(&["certify", "mine.scenario"]);
    assert!(
        run.stdout.contains("0 passed, 2 failed") && run.stdout.contains("a refusal that no line expects")
    );
    assert!(
        site.run(&["certify", "mine.scenario", "--json", "mine.scenario"])
            .stderr
            .contains("no report is written over")
    );
    assert!(
        site.run(&["certify", "mine.scenario", "--rulebook", "major=mine.scenario"])
            .stderr
            .contains("none of these")
    );
}

#[test]
fn a_name_or_a_market_narrows_the_run() {
    let site = Site::empty();
    let listed = site.run(&["certify", "--list", "--market", "block", "--name", "ON IFB"]).stdout;
    assert_eq!(
        listed,
        "On IFB a block is from 1% of a billion shares, and from 0.5% of more  (block/size/ifb)\n"
    );
    assert!(site.run(&["certify", "--market", "gold"]).stderr.contains("\"gold\" is not a market here"));
    assert!(site.run(&["certify", "--name", "no such"]).stderr.contains("nothing fits"));
    assert!(
        site.run(&["certify-oms", "--list", "--market", "fx", "--feature", "fok"]).stdout.lines().count()
            == 2
    );
}

#[test]
fn scenarios_can_be_aimed_at_an_acceptor_that_is_already_running() {
    let venue = Venue::fx("", "11:00");
    let address = venue.fix.to_string();
    let run = Site::empty().run(&["certify", "--connect", &address, "--session", "OMS1=OMS2"]);
    assert!(run.success && run.stdout.contains("ok   fix-session: A Logon is answered"), "{}", run.stdout);

    let site = with_scenario(
        "scenario Trade\nOMS1 buys 5 X @ 10 from OMS2\nscenario Halt\nclock 12:00\nOMS1 <- nothing",
    );
    let run = site.run(&["certify", "mine.scenario", "--connect", &address]);
    assert!(
        run.stdout.contains("1 passed, 0 failed, 1 skipped") && run.stdout.contains("needs the admin API")
    );
    assert_eq!(venue.get("/instruments/X")["volume"], "5");
}

#[test]
fn an_oms_that_never_comes_fails_the_first_case_and_is_not_waited_for_again() {
    let run = Site::empty().run(&[
        "certify-oms",
        "--fix",
        "127.0.0.1:0",
        "--api",
        "127.0.0.1:0",
        "--patience",
        "1",
    ]);
    assert!(
        !run.success
            && run.stdout.contains("No Logon came in 1s")
            && run.stdout.contains("0 passed, 1 failed")
    );
}
