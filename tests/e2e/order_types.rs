//! Order types and mass requests on the wire. The engine's tests prove how they trade.

use serde_json::json;
use support::{MORE, Venue};

const SECOND_SESSION: &str = "[[session]]\ncomp_id = \"OMS3\"\nbroker = \"B1\"";

#[test]
fn reports_echo_each_kind_of_order() {
    let venue = Venue::fx(MORE, "08:50");
    let mut client = venue.log_on("OMS1");
    for (id, (order, report)) in [
        ("FOLD @ 40=1|44=0|59=2", "150=0|40=1|44=|59=2"),
        ("FOLD @ 40=K", "150=0|40=K|44="),
        ("FOLD @ 5000|59=7", "150=0|59=7|636="),
        ("X @ 40=4|44=2|99=3|110=2|59=3", "150=0|40=4|44=2|99=3|110=2|636=N"),
        ("X @ 1|18=1 6|99=0|110=0", "150=0|18=6|99=|110="),
        ("X @ 1|59=6|126=20261220-06:00:00.250", "150=0|59=6|126=20261220-06:00:00.250"),
        ("X @ 40=1|44=5", "150=8|58=INVALID_VALUE: a market order has no price, and this has 5"),
        ("X @ 40=3", "150=8|58=MISSING_FIELD: StopPx (99) is required"),
        ("X @ 40=P", "150=8|103=11|58=UNSUPPORTED: OrdType (40) is P*"),
        ("X @ 1|59=5", "150=8|103=11|58=TIME_IN_FORCE: TimeInForce (59) is 5*"),
        (
            "X @ 1|59=6|432=20261221|126=20261221-06:00:00",
            "150=8|58=INVALID_VALUE: give ExpireDate (432) or*",
        ),
        ("X @ 1|59=6|432=99991231", "150=8|58=TIME_IN_FORCE: the expiry 9999-12-31 is outside the years*"),
        ("X @ 1|59=6|126=99991231-23:59:59", "150=8|58=INVALID_VALUE: ExpireTime (126) is out of range"),
    ]
    .iter()
    .enumerate()
    {
        client.order(&id.to_string(), &format!("buy 5 {order}")).expect(report);
    }
    venue.log_on("OMS2").order("s", "sell 7 FOLD @ 5010").expect("150=0");
    venue.go("10:00");
    client.expect("11=0|150=F|32=5|31=5010|851=");
    client.expect("11=1|150=F|32=2");
    client.expect("11=1|150=D|378=3|39=1|40=K|44=5010|151=3");
    client.expect("11=5|150=C|60=20261220-06:00:00.250");
}

#[test]
fn a_gtc_order_keeps_its_names_through_midnight_and_a_crash() {
    let venue = Venue::fx(&format!("cancel_on_disconnect = true\n{MORE}"), "10:00");
    let mut client = venue.log_on("OMS2");
    client.order("day", "buy 1 FOLD @ 5000").order("low", "buy 1 FOLD @ 4750|59=1");
    client.order("first", "buy 9 FOLD @ 5000|59=1|1=client");
    client.send("35=G|50=desk|11=second|41=first|55=FOLD|54=1|38=8|40=2|44=5000|59=1");
    client.order("s", "sell 1 FOLD @ 5100").order("b", "buy 1 FOLD @ 5100").drain();
    venue.go("2026-12-21 10:00");
    client.expect("11=day|150=C");
    client.expect("35=5");

    let venue = venue.kill().serve("2026-12-21 10:00");
    let mut client = venue.connect("OMS2");
    client.send("35=A|98=0|108=0|141=Y").expect("35=A");
    client.expect("97=Y|11=low|150=4|58=PRICE_BAND*");
    client.order("second", "buy 1 FOLD @ 5000").expect("58=DUPLICATE_ID*");
    client.order("first", "sell 3 FOLD @ 5000").expect("150=0|37=6");
    client.expect("11=first|150=F");
    client.expect("11=second|37=3|150=F|1=client|57=desk|14=3|151=5|75=20261221");
    client.send("35=F|11=c|41=second|55=FOLD|54=1").expect("150=4|37=3");
}

#[test]
fn a_mass_cancel_stays_within_its_session_symbol_and_side() {
    let venue = Venue::fx(&format!("{MORE}{SECOND_SESSION}"), "11:00");
    let (mut client, mut sibling) = (venue.log_on("OMS1"), venue.log_on("OMS3"));
    sibling.order("a", "buy 1 X @ 1").expect("150=0");
    client.order("a", "buy 1 X @ 1").order("b", "sell 1 X @ 2").order("c", "buy 1 FOLD @ 5000").drain();
    for (request, report) in [
        ("11=q1|530=1|55=GBP", "531=0|532=1|58=UNKNOWN_SYMBOL*"),
        ("11=q2|530=1", "531=0|532=0|58=MISSING_FIELD*"),
        ("11=q3|530=5", "531=0|532=0|58=UNSUPPORTED*"),
        ("11=q4|530=7|336=fx", "531=0|58=UNSUPPORTED*"),
        ("11=a|530=7", "531=0|58=DUPLICATE_ID*"),
        ("11=q5|530=1|55=X|54=1", "531=1|533=1|55=X|54=1"),
    ] {
        client.send(&format!("35=q|{request}")).expect(&format!("35=r|{report}"));
    }
    client.expect("11=a|150=4|41=");
    // Sent again after a reset, it must not take the orders that came since.
    client.order("d", "buy 1 X @ 1").expect("150=0");
    client.next_seq = 1;
    client.send("35=A|98=0|108=0|141=Y").expect("35=A");
    client.send("35=q|97=Y|11=q5|530=1|55=X|54=1").expect_nothing();
    client.send("35=q|11=q6|530=7").expect("35=r|533=3");
    sibling.expect_nothing();
}

#[test]
fn mass_status_covers_the_session_or_its_broker() {
    let venue = Venue::fx(&format!("{MORE}{SECOND_SESSION}"), "11:00");
    let mut client = venue.log_on("OMS1");
    venue.log_on("OMS3").order("sibling", "buy 1 X @ 1|1=C1").expect("150=0");
    venue.log_on("OMS2").order("stranger", "buy 1 X @ 1").expect("150=0");
    client.order("own", "buy 1 FOLD @ 40=3|99=5100").order("ended", "buy 1 X @ 1|59=3").drain();
    let ask = |client: &mut support::Client, request: &str| {
        let reports = client.send(&format!("35=AF|584=m|{request}")).drain();
        reports
            .iter()
            .map(|each| [11, 911, 912].map(|tag| each.get(tag).unwrap_or("-")).join(" "))
            .collect::<Vec<_>>()
    };
    assert_eq!(ask(&mut client, "585=7"), ["own 1 Y"]);
    assert_eq!(ask(&mut client, "585=8"), ["sibling 2 N", "own 2 Y"]);
    assert_eq!(ask(&mut client, "585=8|1=C1"), ["sibling 1 Y"]);
    assert_eq!(ask(&mut client, "585=1|55=X"), ["- 0 Y"]);
    assert_eq!(ask(&mut venue.connect("COPY1").logged_on_afresh(), "585=7"), ["sibling 2 N", "own 2 Y"]);
    client.send("35=AF|584=m|585=1|55=GBP").expect("35=j|379=m|380=2");
    venue.log_on("FEED").send("35=AF|584=m|585=7").expect("35=j|380=6");
}

#[test]
fn a_brokers_limits_and_kill_switch_outlast_a_crash() {
    let venue = Venue::fx("", "11:00");
    let mut client = venue.log_on("OMS1");
    client.order("a", "buy 5 X @ 1").expect("150=0");
    venue.post("/brokers/B1/limits", json!({ "max_order_value": "100" }));
    venue.post("/brokers/B1/suspend", json!({}));
    client.expect("11=a|150=4|58=SUSPENDED*");

    let venue = venue.kill().serve("11:00");
    let mut client = venue.connect("OMS1").logged_on_afresh();
    client.order("b", "buy 5 X @ 1").expect("150=8|58=SUSPENDED: the operator has suspended B1");
    venue.post("/brokers/B1/reinstate", json!({}));
    client.order("c", "buy 101 X @ 1").expect("150=8|103=3|58=BROKER_LIMIT*");
    client.order("d", "buy 100 X @ 1").expect("150=0");
    assert_eq!(venue.api("/brokers/B1/limits", Some(json!({ "max_order_qty": -1 }))).0, 400);
}
