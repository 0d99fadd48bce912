use super::*;

#[test]
fn a_logon_that_cannot_be_taken_is_told_why_and_consumes_nothing() {
    for (logon, reason) in [
        ("35=A|34=1|98=0", "Invalid Logon: Required tag missing: HeartBtInt (108)"),
        ("35=A|34=1|98=1|108=30", "EncryptMethod (98) must be 0: use TLS for encryption"),
        ("35=A|34=1|98=0|108=-1", "HeartBtInt (108) must be 0 to 86400"),
        ("35=A|34=0|98=0|108=30", "MsgSeqNum too low, expecting 1 but received 0"),
        ("35=A|34=2|98=0|108=30|141=Y", "ResetSeqNumFlag (141) needs MsgSeqNum 1, not 2"),
        ("35=A|34=1|98=0|108=30|789=2", "NextExpectedMsgSeqNum (789) is 2, but our next message is 1"),
    ] {
        let mut peer = Peer::new(json!({}));
        peer.step(logon, &[&format!("35=5|34=1|58={reason}"), "close"]);
        assert_eq!(peer.session.next_numbers(), (1, 2));
    }
}

#[test]
fn a_logon_that_is_too_high_is_answered_and_then_the_gap_is_asked_for() {
    let mut peer = Peer::new(json!({}));
    peer.step("35=A|34=3|98=0|108=30", &["35=A|34=1|98=0|108=30", "35=2|34=2|7=1|16=0"]);
    peer.step("35=4|34=1|43=Y|123=Y|36=3", &[]);
    peer.step(&order(4), &["35=B|34=3|148=4"]);
}

#[test]
fn the_reset_flag_restarts_both_sides_at_logon_and_in_mid_session() {
    let mut peer = Peer::logged_on();
    peer.step(&order(2), &["35=B|34=2|148=2"]);
    for _ in 0..2 {
        peer.step("35=A|34=1|98=0|108=30|141=Y", &["35=A|34=1|98=0|108=30|141=Y"]);
        peer.step("35=2|34=2|7=1|16=0", &["35=4|34=1|43=Y|123=Y|36=2"]);
        peer.drop_line();
    }
}

#[test]
fn numbers_outlast_a_connection_only_under_the_daily_policy() {
    for (reset, reply) in [
        ("daily", &["35=5|34=2|58=MsgSeqNum too low, expecting 2 but received 1", "close"][..]),
        ("logon", &["35=A|34=1|98=0|108=30"]),
        ("disconnect", &["35=A|34=1|98=0|108=30"]),
    ] {
        let mut peer = Peer::new(json!({ "reset": reset }));
        peer.send(LOGON);
        peer.drop_line();
        peer.step(LOGON, reply);
    }
}

#[test]
fn midnight_ends_only_a_daily_session() {
    let mut daily = Peer::logged_on();
    assert_eq!(
        daily.act(Session::begin_day),
        ["35=5|34=2|58=The day has ended: sequence numbers restart at 1", "close"]
    );
    assert_eq!(daily.session.next_numbers(), (1, 1));

    let mut other = Peer::new(json!({ "reset": "logon" }));
    other.send(LOGON);
    assert_eq!(other.act(Session::begin_day), [""; 0]);
    assert_eq!(other.session.next_numbers(), (2, 2));
}

#[test]
fn next_expected_replays_in_both_directions_with_no_resend_request() {
    let mut peer = Peer::logged_on();
    peer.drop_line();
    peer.step("35=A|34=2|98=0|108=30|789=2", &["35=A|34=2|98=0|108=30|789=3"]);
    peer.drop_line();
    peer.report("missed");
    peer.step(
        "35=A|34=5|98=0|108=30|789=3",
        &["35=A|34=4|98=0|108=30|789=3", "35=B|34=3|43=Y|148=missed", "35=4|34=4|43=Y|123=Y|36=5"],
    );
    peer.step(&resent_order(3), &["35=B|34=5|148=3"]);
    peer.step("35=4|34=4|43=Y|123=Y|36=6", &[]);
    peer.step(&order(6), &["35=B|34=6|148=6"]);
}

#[test]
fn last_processed_is_sent_to_a_peer_that_uses_it() {
    let mut peer = Peer::logged_on();
    peer.step("35=1|34=2|369=1|112=a", &["35=0|34=2|369=2|112=a"]);
    peer.step("35=1|34=3|112=b", &["35=0|34=3|369=3|112=b"]);
}

#[test]
fn a_second_logon_without_the_reset_flag_ends_the_session() {
    Peer::logged_on().step(
        "35=A|34=2|98=0|108=30",
        &["35=5|34=2|58=Logon received, but the session is already logged on", "close"],
    );
}
