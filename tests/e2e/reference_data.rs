//! Definitions, status and news.

use serde_json::json;
use support::{MORE, Message, Venue};

fn attributes(message: &Message) -> Vec<&str> {
    message.fields().filter(|field| field.0 == 872).map(|field| field.1).collect()
}

#[test]
fn a_definition_has_the_rules_and_its_subscribers_get_each_change() {
    let venue = Venue::fx(MORE, "11:00");
    let mut feed = venue.log_on("FEED");
    assert_eq!(
        attributes(
            &feed.send("35=c|320=d|321=0|55=USD|263=1").expect("35=d|323=1|15=IRR|561=100|562=300|336=fx")
        ),
        [
            "tick=10",
            "reference_price=600000",
            "lower_limit=570000",
            "upper_limit=630000",
            "max_buy_qty=300000",
            "base_volume=2000000",
            "fees=settlement:0.001 trading:0.001",
            "order_types=limit",
            "time_in_force=day ioc fok"
        ]
    );
    feed.send("35=x|320=l|559=3|336=fx|263=1").expect("35=y|393=2|146=2");
    let later =
        json!({ "symbols": ["USD", "FOLD"], "effective": "2026-12-21", "rules": { "band_percent": 2 } });
    venue.post("/amendments", later);
    let sent = feed.drain();
    assert_eq!(sent.iter().map(|each| each.get(35).unwrap()).collect::<Vec<_>>(), ["B", "B", "y", "d"]);
    assert_eq!(attributes(&sent[3]).last(), Some(&"announced=from 2026-12-21 (1405/09/30): band 2%"));

    feed.send("35=c|320=d|321=0|263=2").send("35=x|320=l|559=4|263=2").expect_nothing();
    venue.post("/amendments", json!({ "symbols": ["USD"], "rules": { "band_percent": 1 } }));
    assert_eq!(feed.drain().len(), 1);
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
fn status_follows_a_halt_its_reopening_and_the_close() {
    let venue = Venue::fx(MORE, "11:00");
    let mut feed = venue.log_on("FEED");
    feed.send("35=e|324=s|55=FOLD|263=1").expect("35=f|326=17|325=N|336=equity-tse");
    venue.post("/halts", json!({ "symbols": ["FOLD"], "reason": "مجمع" }));
    feed.expect("35=B|148=FOLD is halted: مجمع");
    feed.expect("35=f|326=2|625=halted|325=Y|58=HALTED: مجمع");
    venue.post("/resumptions", json!({ "symbols": ["FOLD"], "band_percent": "none" }));
    feed.expect("35=B|148=FOLD reopens with an auction, with no band");
    feed.expect("35=f|326=21|625=reopening|332=|58=");
    venue.post("/announcements", json!({ "symbols": ["FOLD"], "text": "Results are out" }));
    feed.expect("35=B|55=FOLD|58=FOLD: Results are out");
    venue.go("14:00");
    for status in
        ["326=17|332=5250|60=20261220-07:45:00.000", "326=18", "326=17|625=at-closing-price", "326=18"]
    {
        feed.expect(&format!("35=f|{status}"));
    }
    feed.expect_nothing();
}

#[test]
fn every_market_has_a_session_and_one_halted_symbol_does_not_close_it() {
    let venue = Venue::fx(MORE, "09:30");
    let mut feed = venue.log_on("FEED");
    feed.send("35=g|335=g|263=1").expect("35=h|336=continuous|340=2");
    feed.expect("35=h|336=equity-tse|340=2|344=20261220-09:00:00.000|345=20261220-09:30:00.000|343=");
    feed.expect("35=h|336=fx|340=4|341=20261220-05:30:00.000");
    for (symbol, sent) in [("USD", vec!["B"]), ("EUR", vec!["B", "h"])] {
        venue.post("/halts", json!({ "symbols": [symbol], "reason": "test" }));
        assert_eq!(feed.drain().iter().map(|each| each.get(35).unwrap()).collect::<Vec<_>>(), sent);
    }
}

#[test]
fn a_request_that_cannot_be_served_gets_its_own_kind_of_answer() {
    let venue = Venue::fx(MORE, "11:00");
    let mut feed = venue.log_on("FEED");
    feed.send("35=e|324=e|55=X|263=1").expect("35=f");
    for (request, answer) in [
        ("35=x|320=r|559=0|55=GBP", "35=y|560=2|393=0|58=UNKNOWN_SYMBOL*"),
        ("35=x|320=r|559=1", "35=y|560=1|58=UNSUPPORTED*"),
        ("35=c|320=r|321=1|55=GBP", "35=d|323=6|55=GBP"),
        ("35=c|320=r|321=2", "35=d|323=5"),
        ("35=e|324=r|55=GBP|263=0", "35=f|326=20|58=UNKNOWN_SYMBOL*"),
        ("35=e|324=e|55=X|263=1", "35=f|326=20|58=DUPLICATE_ID*"),
        ("35=g|335=r|336=gold|263=0", "35=h|336=gold|340=6|567=1"),
        ("35=g|335=r|263=2", "35=h|340=6|567=|58=UNKNOWN_REQUEST*"),
    ] {
        feed.send(request).expect(answer);
    }
}
