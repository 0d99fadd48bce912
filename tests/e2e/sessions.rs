//! Session behaviour that needs the whole process. The protocol's own cases are unit tests.

use serde_json::json;
use support::{Client, Venue};

const LOGON: &str = "35=A|98=0|108=0";

#[test]
fn heartbeats_run_on_the_wall_clock_and_a_silent_peer_is_dropped() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.connect("OMS1");
    client.send("35=A|98=0|108=1").expect("35=A|108=1");
    client.expect("35=0");
    client.expect("35=1");
    client.expect_disconnect();
}

#[test]
fn a_fill_made_while_away_is_resent() {
    let venue = Venue::fx("", "11:00");
    let mut away = venue.log_on("OMS1");
    away.order("a", "buy 1 X @ 1").expect("150=0");
    away.log_out();
    venue.log_on("OMS2").order("b", "sell 1 X @ 1").drain();

    let mut back = venue.connect("OMS1").resuming(&away);
    back.send(LOGON).expect("35=A|34=5");
    back.send("35=2|7=4|16=0").expect("35=8|34=4|43=Y|150=F|97=");
    back.expect("35=4|34=5|36=6");
    // It has been written now, so a reset has nothing to carry.
    back.drain();
    back.log_out();
    venue.connect("OMS1").send("35=A|98=0|108=0|141=Y").expect("35=A|34=1|141=Y");
}

#[test]
fn the_daily_reset_happens_while_down_and_swallows_no_report() {
    let venue = Venue::fx("", "11:00");
    let mut away = venue.log_on("OMS1");
    away.order("a", "buy 2 X @ 1").expect("150=0");
    away.log_out();
    venue.log_on("OMS2").order("b", "sell 1 X @ 1").drain();

    let venue = venue.kill().serve("2026-12-22 08:00");
    let mut back = venue.connect("OMS1");
    back.send(LOGON).expect("35=A|34=1");
    back.expect("35=8|34=2|97=Y|43=|150=F|11=a");
    back.expect("35=8|34=3|97=Y|150=C|11=a|60=20261220-20:30:00.000");
    back.send("35=2|7=2|16=2").expect("35=8|34=2|43=Y|97=Y|150=F");
}

#[test]
fn cancel_on_disconnect_also_follows_a_crash_and_comes_before_the_auction() {
    let venue = Venue::fx("cancel_on_disconnect = true", "09:30");
    let (mut stays, mut leaves) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    stays.order("a", "buy 300 USD @ 600000").expect("150=0");
    leaves.order("b", "sell 1 X @ 1").expect("150=0");
    let mut again = venue.connect("OMS2").resuming(&leaves);
    drop(leaves);
    venue.await_disconnect("OMS2");
    assert_eq!(stays.book("X"), "268=0");

    again.send(LOGON).expect("35=A|34=4");
    again.send("35=2|7=3|16=3").expect("150=4|11=b|58=DISCONNECTED: *");
    again.order("c", "sell 300 USD @ 600000").expect("150=0");
    let venue = venue.kill().serve("10:30");
    assert_eq!(
        venue.get("/instruments/USD/book"),
        json!({ "bids": [{ "price": "600000", "quantity": "300", "orders": 1 }], "asks": [] })
    );
}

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
fn the_operator_disconnects_disables_and_renumbers_a_session() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    let listed = &venue.get("/sessions")[0];
    assert_eq!(
        [&listed["comp_id"], &listed["connected"], &listed["next_in"]],
        [&json!("OMS1"), &json!(true), &json!(2)]
    );
    assert_eq!(venue.api("/sessions/OMS1/sequence", Some(json!({ "next_in": 9 }))).0, 409);
    venue.post("/sessions/OMS1/disconnect", json!({}));
    client.expect("35=5|58=Disconnected by the operator");
    client.send("35=5").expect_disconnect();

    venue.post("/sessions/OMS1/disable", json!({}));
    let venue = venue.kill().serve("11:00");
    venue
        .connect("OMS1")
        .resuming(&client)
        .send(LOGON)
        .expect("35=5|58=The operator has disabled this session");

    venue.post("/sessions/OMS1/enable", json!({}));
    venue.post("/sessions/OMS1/sequence", json!({ "next_in": 50, "next_out": 70 }));
    let mut client = venue.connect("OMS1");
    client.next_seq = 50;
    client.send(LOGON).expect("35=A|34=70");
    client.send("35=2|7=1|16=0").expect("35=4|34=1|36=71");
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
