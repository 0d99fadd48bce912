//! Snapshots.

use support::Venue;

fn request(types: &str, depth: u32, symbols: &[&str]) -> String {
    let entry_types: String = types.chars().map(|entry_type| format!("|269={entry_type}")).collect();
    let names: String = symbols.iter().map(|symbol| format!("|55={symbol}")).collect();
    format!("35=V|262=r|263=0|264={depth}|267={}{entry_types}|146={}{names}", types.len(), symbols.len())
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
    client.send(&request("0", 0, &["USD"]).replace("263=0", "263=1")).expect("35=Y|281=4");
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
