//! Echoed fields at and beyond their limit. The scenarios in `certs` have the rest.

use serde_json::json;
use support::{MORE, Venue};

/// 68 bytes for each entry.
fn parties(count: usize) -> String {
    let entries: String = (0..count).map(|index| format!("|448={index:051}|447=D|452=3")).collect();
    format!("453={count}{entries}")
}

#[test]
fn an_order_is_taken_whatever_the_size_of_its_echo_and_is_told_what_is_left_out() {
    let venue = Venue::fx(MORE, "11:00");
    let mut client = venue.log_on("OMS1");
    // With its tag and delimiter, this is 4,096 bytes.
    let largest = "x".repeat(4091);
    client.order("a", &format!("buy 1 X @ 9|526={largest}")).expect(&format!("150=0|526={largest}|58="));
    client
        .order("b", &format!("buy 1 X @ 9|526={largest}y|528=A"))
        .expect("150=0|526=|528=A|58=NOT_ECHOED: 4096 bytes have no room for SecondaryClOrdID (526)");
    client
        .order("c", &format!("buy 1 X @ 10|526=mine|{}", parties(3000)))
        .expect("150=0|526=mine|453=|448=|58=NOT_ECHOED: 4096 bytes have no room for NoPartyIDs (453)");
    client.order("d", &format!("buy 1 X @ 9.001|526=mine|{}", parties(3000))).expect("150=8|526=mine|453=");

    client.send(&format!("35=G|11=e|41=c|55=X|54=1|40=2|{}", parties(2))).expect("150=5|526=mine|453=2|58=");
    client
        .send(&format!("35=G|11=f|41=e|55=X|54=1|40=2|{}", parties(61)))
        .expect("150=5|453=|58=NOT_ECHOED*");
    venue.log_on("OMS2").order("s", "sell 1 X @ 10").drain();
    client.expect("150=F|11=f|526=mine|453=|58=");
}

#[test]
fn many_pages_of_echoes_outlast_a_snapshot_a_crash_and_midnight() {
    let (venue, parties) = (Venue::fx(MORE, "11:00"), parties(50));
    let mut client = venue.log_on("OMS1");
    // Every other order has none, and every third ends with the day.
    let echo = |order: usize| {
        if order.is_multiple_of(2) { format!("|526=s{order}|{parties}") } else { String::new() }
    };
    let is_gtc = |order: &usize| !order.is_multiple_of(3);
    for order in 0..300 {
        let fields = format!("buy 1 X @ 10|59={}{}", u8::from(is_gtc(&order)), echo(order));
        client.order(&order.to_string(), &fields).expect("150=0");
        if order == 150 {
            venue.post("/snapshots", json!({}));
        }
    }
    let venue = venue.kill().serve("2026-12-21 11:00").stop().serve("2026-12-21 11:00");
    let mut client = venue.log_on("OMS1");
    venue.log_on("OMS2").order("s", "sell 200 X @ 10").drain();
    let (carried, expired): (Vec<usize>, Vec<usize>) = (0..300).partition(is_gtc);
    for (orders, exec_type) in [(expired, "C"), (carried, "F")] {
        for order in orders {
            let report = client.expect(&format!("150={exec_type}|11={order}"));
            let echoed = report.fields().filter(|(tag, _)| [526, 453, 448, 447, 452].contains(tag));
            assert_eq!(echoed.map(|(tag, value)| format!("|{tag}={value}")).collect::<String>(), echo(order));
        }
    }
}
