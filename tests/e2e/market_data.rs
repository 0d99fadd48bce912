//! Snapshots and subscriptions. The feed's own tests prove that increments rebuild the book.

use serde_json::json;
use support::{MORE, Replica, Venue};

fn request(types: &str, depth: u32, symbols: &[&str]) -> String {
    let entry_types: String = types.chars().map(|entry_type| format!("|269={entry_type}")).collect();
    let names: String = symbols.iter().map(|symbol| format!("|55={symbol}")).collect();
    format!("35=V|262=r|263=0|264={depth}|267={}{entry_types}|146={}{names}", types.len(), symbols.len())
}

fn subscribe(id: &str, types: &str, symbols: &[&str]) -> String {
    request(types, 0, symbols).replace("262=r|263=0", &format!("262={id}|263=1"))
}

#[test]
fn a_snapshot_has_levels_to_the_depth_asked_and_the_days_figures() {
    let venue = Venue::fx("", "11:05");
    let mut client = venue.log_on("OMS1");
    for (id, order) in [
        "buy 300 USD @ 599000",
        "buy 400 USD @ 599000",
        "buy 300 USD @ 598000",
        "sell 900 USD @ 610000",
        "buy 400 USD @ 610000",
    ]
    .iter()
    .enumerate()
    {
        client.order(&id.to_string(), order);
    }
    client.drain();
    venue.go("11:15");

    let levels = "268=2|269=0|270=599000|271=700|346=2|290=1|269=1|270=610000|271=500|346=1|290=1";
    assert_eq!(client.send(&request("01", 1, &["USD", "EUR"])).expect("35=W|55=USD|262=r").from(268), levels);
    client.expect("35=W|55=EUR|268=0");
    assert_eq!(
        client.send(&request("245B6", 0, &["USD"])).expect("35=W").from(268),
        "268=4|269=2|270=610000|271=400|269=4|270=610000|269=5|270=600000|286=5|58=RETAIL_CEILING: 606000|269=B|271=400"
    );
}

#[test]
fn the_pre_opening_shows_nothing_whatever_is_asked() {
    let venue = Venue::fx("", "09:30");
    let mut client = venue.log_on("OMS1");
    client.order("a", "buy 300 USD @ 610000").order("b", "sell 300 USD @ 600000").drain();
    assert_eq!(
        client.send(&request("0123456789ABC", 0, &["USD"])).expect("35=W").from(268),
        "268=1|269=B|271=0"
    );
}

#[test]
fn a_request_that_cannot_be_served_is_rejected() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    client
        .send(&request("0", 0, &["USD", "GBP"]))
        .expect("35=Y|262=r|281=0|58=UNKNOWN_SYMBOL: GBP is not listed");
    client.send(&request("0", 0, &["USD"]).replace("263=0", "263=2")).expect("35=Y|281=|58=UNKNOWN_REQUEST*");
    client.send(&request("0", 0, &["USD"]).replace("264=0", "264=-1")).expect("35=Y|281=5");
    client.send(&request("0", 0, &["USD"; 101])).expect("35=Y|281=2");
}

#[test]
fn snapshots_keep_their_numbers_across_a_crash_but_are_never_resent() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    client.send(&request("0", 0, &["USD", "EUR"])).expect("35=W|34=2");
    client.expect("35=W|34=3");

    let venue = venue.kill().serve("11:00");
    let mut client = venue.connect("OMS1").resuming(&client);
    client.send("35=A|98=0|108=0").expect("35=A|34=4");
    client.send("35=2|7=2|16=0").expect("35=4|34=2|123=Y|36=5");
}

#[test]
fn a_subscription_covers_its_symbols_until_it_or_its_connection_ends() {
    let venue = Venue::fx(MORE, "11:00");
    let (mut trader, mut feed) = (venue.log_on("OMS1"), venue.log_on("FEED"));
    feed.send(&subscribe("s", "0", &["X", "FOLD"]).replace("35=V", "35=V|50=desk"))
        .expect("35=W|55=X|57=desk");
    feed.expect("35=W|55=FOLD");
    feed.send(&subscribe("s", "1", &["X"])).expect("35=Y|281=1|58=DUPLICATE_ID*");
    trader.order("a", "buy 1 FOLD @ 5000").order("b", "buy 300 USD @ 600000").drain();
    assert_eq!(feed.expect("35=X|262=s|57=desk").from(268), "268=1|279=0|269=0|55=FOLD|270=5000|271=1|346=1");

    feed.send(&subscribe("s", "0", &["X"]).replace("263=1", "263=2")).expect_nothing();
    trader.order("c", "buy 1 FOLD @ 5000").drain();
    feed.expect_nothing();

    (0..8).for_each(|id| _ = feed.send(&subscribe(&id.to_string(), "0", &["X"])).expect("35=W"));
    feed.send(&subscribe("ninth", "0", &["FOLD", "X"])).expect("35=Y|281=2|58=CAPACITY*");
    feed.log_out();
    let mut feed = venue.connect("FEED").resuming(&feed);
    feed.send("35=A|98=0|108=0").expect("35=A");
    trader.order("d", "buy 1 X @ 1").drain();
    feed.expect_nothing();
}

#[test]
fn a_bust_takes_the_trade_back_and_restates_the_figures() {
    let venue = Venue::fx(MORE, "11:00");
    let (mut trader, mut feed) = (venue.log_on("OMS1"), venue.log_on("FEED"));
    trader
        .order("a", "buy 5 X @ 10")
        .order("b", "sell 5 X @ 10")
        .order("c", "buy 2 X @ 12")
        .order("d", "sell 2 X @ 12")
        .drain();
    feed.send(&subscribe("s", "27B", &["X"])).expect("35=W|268=3");
    venue.post("/trades/2/bust", json!({ "reason": "broker-error" }));
    feed.expect("35=B|55=X");
    assert_eq!(
        feed.expect("35=X").from(268),
        "268=3|279=2|285=1|269=2|278=T2|55=X|270=12|271=2|272=20261220|273=07:30:00.000\
         |279=1|269=7|55=X|270=10|279=1|269=B|55=X|271=5"
    );
    feed.expect("35=W|269=2|270=10|271=5");
}

#[test]
fn one_move_of_the_clock_publishes_every_interim_price() {
    let venue = Venue::fx(MORE, "09:30");
    let (mut trader, mut feed) = (venue.log_on("OMS1"), venue.log_on("FEED"));
    feed.send(&subscribe("s", "0125", &["USD"])).expect("35=W|268=0");
    trader.order("a", "buy 200000 USD @ 610000").order("b", "sell 200300 USD @ 610000").drain();
    feed.expect_nothing();
    venue.go("16:00");
    assert_eq!(
        feed.drain().iter().map(|message| message.from(268)).collect::<Vec<_>>(),
        [
            "268=3|279=0|269=2|278=T1|55=USD|270=610000|271=200000|272=20261220|273=06:30:00.000|625=auction\
             |279=0|269=1|55=USD|270=610000|271=300|346=1|279=0|269=5|55=USD|270=601000|286=5|58=RETAIL_CEILING: 607010",
            "268=2|279=2|269=1|55=USD|270=610000|279=1|269=5|55=USD|270=601000|286=0|58=RETAIL_CEILING: 607010"
        ]
    );
}

#[test]
fn a_subscriber_that_stops_reading_holds_up_nobody_and_catches_up_with_a_snapshot() {
    let venue = Venue::fx(MORE, "11:00");
    let (mut trader, mut feed) = (venue.log_on("OMS1"), venue.log_on("FEED"));
    // Each move of the best bid sends a depth of 1 all the orders behind it.
    for id in 0..2000 {
        trader.order(&format!("deep{id}"), "buy 1 X @ 1");
    }
    trader.drain();
    for id in 0..8 {
        feed.send(&format!("35=V|262={id}|263=1|264=1|266=N|267=1|269=0|146=1|55=X"));
    }
    let lags = || venue.http("/metrics", &venue.token, None).1.contains("talar_lagging_subscribers_total 1");
    for id in (0..).take_while(|_| !lags()) {
        assert!(id < 200, "the subscriber was never found to lag");
        trader.order(&format!("top{id}"), "buy 1 X @ 2").expect("150=0");
        trader.send(&format!("35=F|11=off{id}|41=top{id}|55=X|54=1")).expect("150=4");
    }
    trader.order("last", "buy 7 X @ 3").expect("150=0");

    let mut snapshots = std::iter::from_fn(|| feed.receive()).filter(|message| message.has("35=W|262=7"));
    let mut replica = Replica::default();
    replica.apply(&snapshots.nth(1).unwrap());
    assert_eq!(replica.side(true), ["7@3"]);
    trader.order("after", "buy 1 X @ 3").expect("150=0");
    feed.expect("35=X|262=0|268=1|270=3|271=1");
}
