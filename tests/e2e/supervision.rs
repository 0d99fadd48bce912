//! Alerts and submissions, through the API, `ctl`, the log, the metrics and FIX.

use serde_json::{Value, json};
use support::{FX, MORE, Site, Venue};

const CLAIM: &str = "35=C|164=c1|94=0|147=trade-error 1|33=2|58=<b>قیمت</b>|58=was mistyped";

fn ctl(venue: &Venue, arguments: &[&str]) -> String {
    let output = venue.site.run(&[&["ctl", "--admin", &venue.admin.to_string()], arguments].concat());
    output.stdout + output.stderr.as_str()
}

fn metrics(venue: &Venue) -> String {
    venue.http("/metrics", &venue.token, None).1
}

#[test]
fn an_alert_is_shown_everywhere_and_keeps_its_note_over_restarts() {
    let venue = Venue::fx("[[operator]]\nname = 'sara'", "11:00");
    assert_eq!(venue.get("/alerts"), json!([]));
    venue.log_on("OMS1").order("s", "sell 600 USD @ 600000").order("b", "buy 300 USD @ 600000").drain();
    let text = "broker B1 traded with itself in trade 1: 300 USD at 600000";
    assert!(ctl(&venue, &["alerts"]).contains(text));
    assert!(venue.site.log().lines().any(|line| line.contains("WARN") && line.contains(text)));

    let before = venue.get("/alerts");
    let venue = venue.kill().serve("11:00");
    assert_eq!(venue.get("/alerts"), before);
    assert!(metrics(&venue).contains("talar_alerts_open{kind=\"self-trade\"} 1"));
    let token = std::fs::read_to_string(venue.site.path("data/sara.token")).unwrap();
    let body = r#"{"note": "asked the broker", "operator": "somebody else"}"#;
    assert_eq!(venue.http("/api/v1/alerts/1/acknowledge", &token, Some(body)).0, 200);
    assert!(metrics(&venue).contains("talar_alerts_open{kind=\"self-trade\"} 0"));
    assert_eq!(venue.api("/alerts/2/acknowledge", Some(json!({ "note": "x" }))).0, 404);

    let venue = venue.stop().serve("11:00");
    assert_eq!(venue.get("/alerts"), json!([]));
    let closed = &venue.get("/alerts?all=true")[0];
    assert_eq!(
        [&closed["status"], &closed["operator"], &closed["note"]],
        ["acknowledged", "sara", "asked the broker"]
    );
    assert!(ctl(&venue, &["alerts", "--all"]).contains("asked the broker"));
    assert!(ctl(&venue, &["acknowledge", "1", "--note", "again"]).contains("TOO_LATE"));
}

#[test]
fn the_calendar_warns_past_the_lunar_holidays_and_still_closes_for_nowruz() {
    // Thursday 1 Farvardin 1409.
    let venue = Site::new(FX).serve("2030-03-21 11:00");
    assert_eq!(venue.get("/instruments/USD")["phase"], "closed");
    assert_eq!(venue.get("/alerts")[0]["kind"], "calendar");
    assert!(venue.site.log().contains("no lunar holiday after 2028-12-15"));
    let site = venue.stop();
    site.configure(&format!("add_holidays = [2030-11-24]\n{FX}"));
    assert_eq!(site.serve("2030-03-21 11:00").get("/alerts"), json!([]));
}

#[test]
fn a_threshold_out_of_range_is_refused_with_its_line() {
    let site = Site::new(&format!("[alerts]\nlate_trade_percent = 101\n{FX}"));
    let error = site.run(&["check", "venue.toml"]).stderr;
    assert!(error.contains("venue.toml:5") && error.contains("101 is not between 0 and 100"), "{error}");
}

#[test]
fn a_claim_outlasts_a_crash_and_its_decision_waits_for_an_absent_broker() {
    let venue = Venue::fx(MORE, "11:00");
    let (mut buyer, mut seller) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    seller.order("s", "sell 300 USD @ 600000").drain();
    buyer.order("b", "buy 300 USD @ 600000").drain();
    seller.drain();
    buyer.send(CLAIM).expect("35=B|61=1|55=USD|58=SUBMISSION_RECEIVED: c1 (trade-error, number 1)");
    seller.expect_nothing();

    let venue = venue.kill().serve("11:00");
    assert_eq!(venue.get("/submissions?broker=B1")["items"][0]["text"], "<b>قیمت</b> was mistyped");
    assert_eq!(venue.get("/submissions?broker=B2")["items"], json!([]));
    assert!(metrics(&venue).contains("talar_submissions_open 1"));
    let venue = venue.stop().serve("11:00");
    assert_eq!(ctl(&venue, &["accept-submission", "1", "--reason", "verified"]), "status  done\n");
    assert_eq!(venue.get("/trades")["items"][0]["status"], "busted");
    for name in ["OMS1", "COPY1"] {
        let mut client = venue.connect(name);
        client.send("35=A|98=0|108=0|141=Y").expect("35=A");
        let last = client.drain().pop().unwrap();
        assert!(last.has("35=B|58=SUBMISSION_ACCEPTED: c1 (trade-error, number 1): verified"), "{last:?}");
    }
    let verified = venue.stop().run(&["journal", "verify", "data"]);
    assert!(verified.success, "{}", verified.stderr);
}

#[test]
fn the_operator_submits_for_a_broker() {
    let venue = Venue::fx(MORE, "11:00");
    let mut client = venue.log_on("OMS1");
    let line =
        "submit B1 --kind seller-papers --reference L-9 --text deeds --symbol FOLD --account C1 --json";
    let made: Value = ctl(&venue, &line.split(' ').collect::<Vec<_>>()).parse().unwrap();
    assert_eq!([&made["id"], &made["status"]], [&json!(1), &json!("open")]);
    client.expect("35=B|58=SUBMISSION_RECEIVED: L-9*");
    assert_eq!(venue.api("/submissions/1/refuse", Some(json!({}))).0, 400);
    venue.post("/submissions/1/refuse", json!({ "reason": "unsigned" }));
    client.expect("35=B|58=SUBMISSION_REFUSED: L-9 (seller-papers, number 1): unsigned");
    assert_eq!(venue.get("/audit")["items"][0]["action"], "refuse_submission");
    assert!(ctl(&venue, &["submissions", "--all"]).contains("unsigned"));
}
