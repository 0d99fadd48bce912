use super::*;

/// The type of each message sent, with the reason and tag of a Reject.
fn verdict(peer: &mut Peer, fields: &str) -> String {
    let brief = |line: String| {
        let kept = line
            .split('|')
            .filter(|field| ["35=", "371=", "373=", "close"].iter().any(|start| field.starts_with(start)));
        kept.collect::<Vec<_>>().join("|")
    };
    peer.send(fields).into_iter().map(brief).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_rejected_message_consumes_its_number_and_only_some_end_the_session() {
    let long = "x".repeat(65);
    for (fields, expected) in [
        ("35=0|34=2|5000=x", "35=3|371=5000|373=0"),
        ("35=1|34=2", "35=3|371=112|373=1"),
        ("35=0|34=2|43=Y", "35=3|371=122|373=1"),
        ("35=0|34=2|55=X", "35=3|371=55|373=2"),
        ("35=0|34=2|56=", "35=3|371=56|373=4"),
        ("35=2|34=2|7=0|16=0", "35=3|371=7|373=5"),
        ("35=2|34=2|7=2|16=0", "35=3|371=7|373=5"),
        (&format!("35=0|34=2|115={long}"), "35=3|371=115|373=5"),
        ("35=0|34=2|52=today", "35=3|371=52|373=6"),
        ("35=0|34=2|90=1|91=x", "35=3|371=91|373=7"),
        ("35=0|34=2|49=OTHER", "35=3|371=49|373=9 35=5 close"),
        ("35=0|34=2|52=20261220-05:32:00", ""),
        ("35=0|34=2|52=20261220-05:32:01", "35=3|371=52|373=10 35=5 close"),
        ("35=0|34=2|52=99991231-23:59:59", "35=3|371=52|373=10 35=5 close"),
        ("35=0|34=2|43=Y|122=20261220-05:30:01", "35=3|371=122|373=10 35=5 close"),
        ("35=|34=2", "35=3|371=35|373=11"),
        ("35=1|34=2|112=a|b", "35=3|371=112|373=17"),
        ("35=j|34=2|372=8|380=0", ""),
    ] {
        let mut peer = Peer::logged_on();
        assert_eq!(verdict(&mut peer, fields), expected, "{fields}");
        assert_eq!(peer.session.next_in, 3, "{fields}");
    }
}

#[test]
fn a_missing_or_low_number_ends_the_session() {
    Peer::logged_on()
        .step("35=0|112=x", &["35=5|34=2|58=MsgSeqNum (34) is missing or out of range", "close"]);
    Peer::logged_on()
        .step(&order(1), &["35=5|34=2|58=MsgSeqNum too low, expecting 2 but received 1", "close"]);
}

#[test]
fn a_reject_goes_back_the_way_its_message_came() {
    Peer::logged_on().step(
        "35=1|34=2|50=desk|115=CLIENT|116=",
        &["35=3|34=2|57=desk|128=CLIENT|45=2|371=116|372=1|373=4|58=Tag specified without a value: OnBehalfOfSubID (116)"],
    );
}

#[test]
fn a_lenient_session_passes_over_extra_tags_and_a_wrong_clock() {
    let mut peer = Peer::new(
        json!({ "ignore_user_defined_tags": true, "ignore_unknown_tags": true, "sending_time_tolerance_seconds": 0 }),
    );
    peer.step("35=A|34=1|98=0|108=30|1137=9", &["35=A|34=1|98=0|108=30"]);
    peer.step(&format!("35=D|34=2|52=20010101-00:00:00|{ORDER}|5000=x|1028=Y"), &["35=B|34=2|148=2"]);
}
