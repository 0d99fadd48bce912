//! Market data at sizes that a scenario cannot state.

use support::{MORE, Replica, Venue};

#[test]
fn a_request_has_at_most_a_hundred_symbols() {
    let request = format!("35=V|262=r|263=0|264=0|267=1|269=0|146=101{}", "|55=USD".repeat(101));
    Venue::fx("", "11:00").log_on("OMS1").send(&request).expect("35=Y|281=2");
}

#[test]
fn a_long_list_comes_in_fragments() {
    let many: String =
        (0..150).map(|n| format!("[[instrument]]\nsymbol = \"S{n}\"\nrulebook = \"continuous\"\n")).collect();
    let venue = Venue::fx(&many, "11:00");
    let mut client = venue.log_on("OMS1");
    client.send("35=x|320=l|559=4").expect("35=y|393=153|146=100|893=N");
    client.expect("35=y|393=153|146=53|893=Y");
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
