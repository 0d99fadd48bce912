//! Trade capture and wallet inquiries.

use serde_json::json;
use support::{Client, MORE, Venue};

/// B1 buys 300 USD from B2 at 11:00, and trades 2 X with itself at 11:30.
fn with_trades() -> (Venue, Client) {
    let venue = Venue::fx(MORE, "11:00");
    let mut client = venue.log_on("OMS1");
    venue.log_on("OMS2").order("theirs", "sell 300 USD @ 600000|1=secret").expect("150=0");
    client.order("usd", "buy 300 USD @ 600000|1=C1").drain();
    venue.go("11:30");
    client.order("bid", "buy 2 X @ 5").order("offer", "sell 2 X @ 5").drain();
    (venue, client)
}

#[test]
fn trade_capture_gives_the_brokers_own_sides_and_nothing_of_the_other() {
    let (venue, mut client) = with_trades();
    client.send("35=AD|568=t|569=0|55=USD").expect("35=AQ|568=t|748=1|749=0|750=0");
    assert_eq!(
        client.expect("35=AE").from(571),
        "571=B1|487=0|150=F|568=t|828=0|748=1|912=Y|325=N|880=1|17=B1|527=1|570=Y|55=USD|32=300|31=600000\
         |75=20261220|60=20261220-07:30:00.000|552=1|54=1|37=2|11=usd|1=C1|381=180000000|136=1|137=360000|139=4"
    );
    for (criteria, expected) in [
        ("569=0", "B1 B2 S2"),
        ("569=1|54=2", "S2"),
        ("569=1|37=3", "B2"),
        ("569=1|37=1", ""),
        ("569=1|11=offer", "S2"),
        ("569=1|880=2", "B2 S2"),
        ("569=1|17=S1", ""),
        ("569=1|571=B1", "B1"),
        ("569=1|580=1|75=20261220|60=20261220-07:30:00.001", "B2 S2"),
        ("569=1|580=2|75=20261220|75=20261220|60=20261220-07:30:00", "B1"),
    ] {
        let answers = client.send(&format!("35=AD|568=t|{criteria}")).drain();
        assert!(answers[0].has(if expected.is_empty() { "748=0|750=1" } else { "750=0" }), "{answers:?}");
        assert_eq!(
            answers[1..].iter().map(|each| each.get(571).unwrap()).collect::<Vec<_>>().join(" "),
            expected
        );
    }
    for (criteria, answer) in [
        ("569=2", "749=8|58=UNSUPPORTED*"),
        ("569=0|55=GBP", "749=1"),
        ("569=0|580=1|75=20261219", "749=8|58=TOO_LATE: only the trades of today*"),
        ("569=0|263=2", "58=UNKNOWN_REQUEST*"),
    ] {
        client.send(&format!("35=AD|568=t|{criteria}")).expect(&format!("35=AQ|750=2|{answer}"));
    }
    venue.log_on("FEED").send("35=AD|568=t|569=0").expect("35=AQ|749=9|750=2");
}

#[test]
fn a_subscriber_is_told_of_a_bust_and_can_have_it_resent_after_a_crash() {
    let (venue, _) = with_trades();
    let mut copy = venue.connect("COPY1").logged_on_afresh();
    copy.send("35=AD|568=t|569=0|263=1|55=USD").drain();
    copy.send("35=AD|568=t|569=0|263=1").expect("35=AQ|750=2|58=DUPLICATE_ID*");
    venue.post("/snapshots", json!({}));
    venue.post("/trades/1/bust", json!({ "reason": "broker-error" }));
    copy.expect("35=8|150=H|19=B1|797=Y");
    let bust = copy.expect("35=AE|571=XB1|572=B1|487=1|150=H|325=Y|570=N|32=300");

    let venue = venue.kill().serve("11:30");
    let mut copy = venue.connect("COPY1").resuming(&copy);
    copy.send("35=A|98=0|108=0").expect("35=A");
    let resent = copy.send(&format!("35=2|7={0}|16={0}", bust.number(34))).expect("43=Y");
    assert_eq!(resent.substance(), bust.substance());
    // The subscription ended with the connection.
    copy.send("35=AD|568=t|569=0|263=2").expect("35=AQ|750=2");
}

#[test]
fn a_wallet_inquiry_gives_each_asset_or_an_accounts_cash() {
    let (venue, mut client) = with_trades();
    client.send("35=BB|909=w").expect("35=BA|15=EUR|899=0|911=3|912=N");
    client.expect("35=BA|15=IRR|899=999819640000|900=1000000000000|901=0");
    client.expect("35=BA|15=USD|899=1000000|901=300|912=Y");
    client.send("35=BB|909=w|1=C1").expect("35=BA|1=C1|15=IRR|899=77|911=1");
    client.send("35=BB|909=w|15=GBP").expect("35=BG|909=w|945=2|911=0");
    client.send("35=BB|909=w|263=1").expect("35=BG|945=4|946=8");
    venue.connect("OMS2").logged_on_afresh().send("35=BB|909=w|1=C1").expect("35=BG|945=4|946=3");
    venue.log_on("FEED").send("35=BB").expect("35=BG|945=4|946=9");
}
