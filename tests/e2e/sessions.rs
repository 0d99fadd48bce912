//! Session behaviour that a scenario cannot state: bursts, signals, modes and the real clock.

use serde_json::json;
use support::{Client, Venue};

const LOGON: &str = "35=A|98=0|108=0";

#[test]
fn the_throttle_answers_with_a_business_reject() {
    let venue = Venue::fx("throttle = 5", "11:00");
    let mut client = venue.log_on("OMS2");
    // One write, so that all arrive within one reading of the clock.
    let burst: Vec<u8> = (0..7)
        .flat_map(|id| client.compose(&format!("35=D|11={id}|{}", Client::order_fields("buy 1 X @ 1"))))
        .collect();
    client.send_bytes(&burst);
    (0..5).for_each(|id| _ = client.expect(&format!("150=0|11={id}")));
    (5..7).for_each(|id| {
        _ = client
            .expect(&format!("35=j|372=D|379={id}|380=0|58=THROTTLED: the limit is 5 messages a second"))
    });
    client.expect_nothing();
}

#[test]
fn sigterm_logs_everyone_out_and_leaves_nothing_to_replay() {
    let venue = Venue::fx("", "11:00");
    let (mut polite, mut silent) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    polite.order("a", "buy 1 X @ 1").expect("150=0");
    venue.signal("TERM");
    polite.expect("35=5|58=The venue is shutting down");
    polite.send("35=5").expect_disconnect();
    silent.expect("35=5");
    silent.expect_disconnect();
    let site = venue.site.clone();
    assert!(venue.wait().success());

    let venue = site.serve("11:00");
    let mut polite = venue.connect("OMS1").resuming(&polite);
    polite.send(LOGON).expect("35=A|34=4");
    assert_eq!(polite.book("X"), "268=1|269=0|270=1|271=1|346=1|290=1");
    polite.log_out();
    assert_eq!(venue.stop().log().matches("replayed_bytes=0").count(), 2);
}

#[test]
fn a_connection_that_never_logs_on_is_dropped() {
    Venue::fx("", "11:00").connect("OMS1").expect_disconnect();
}

#[test]
fn polling_and_unsynced_modes_trade_too() {
    let site = support::Site::new(&format!(
        "busy_poll = true\ndurability = \"os\"\ntimestamp_digits = 6\n{}",
        support::FX
    ));
    let venue = site.serve("11:00");
    venue.log_on("OMS1").order("a", "buy 1 X @ 1").expect("150=0|60=20261220-07:30:00.000000");
    assert_eq!(venue.kill().serve("11:00").get("/orders")["items"][0]["status"], "live");
}

#[test]
fn the_real_clock_runs_the_auction_with_no_input() {
    // A zone in which it is about noon, so that the session cannot run into midnight.
    let now = jiff::Timestamp::now();
    let zone = format!("Etc/GMT{:+}", jiff::tz::Offset::UTC.to_datetime(now).hour() - 12);
    let local = |seconds| {
        jiff::tz::TimeZone::get(&zone).unwrap().to_datetime(now + jiff::SignedDuration::from_secs(seconds))
    };
    let venue = support::Site::new(&format!("time_zone = \"{zone}\"\n{}", support::FX))
        .launch("", &["serve", "venue.toml"]);
    let mut client = venue.log_on("OMS1");
    let open_in = |seconds| {
        let hours = json!({ "pre_opening": "00:00", "open": local(seconds).strftime("%T").to_string(), "close": "24:00" });
        venue.post("/special-days", json!({ "symbols": ["X"], "date": local(0).date(), "hours": hours }));
    };
    open_in(3600);
    client.order("buy", "buy 1 X @ 1").order("sell", "sell 1 X @ 1").drain();
    open_in(jiff::Timestamp::now().duration_since(now).as_secs() + 3);
    client.expect("35=B");
    client.expect("150=F|11=buy|851=");
}
