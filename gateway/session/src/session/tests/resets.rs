use super::*;

const RESET: &str = "35=A|34=1|98=0|108=30|141=Y";

impl Peer {
    fn set_wall(&mut self, time: &str) {
        self.env.set_wall(format!("2026-12-20T{time}Z").parse().unwrap());
    }

    /// Whether an order that is resent now, as number `seq`, is taken for stale. Times are the peer's.
    fn finds_stale(&mut self, seq: u64, first_sent: &str, now: &str) -> bool {
        let order = format!("35=D|34={seq}|43=Y|52=20261220-{now}|122=20261220-{first_sent}|{ORDER}");
        self.send(&order)[0].ends_with("58=stale")
    }
}

#[test]
fn a_request_is_dated_by_the_peers_clock_however_wrong_that_is() {
    // The reset is at 05:30:10 on our clock, and the Logon ten seconds later.
    for (logon, before, after) in [
        ("05:30:20", "05:30:09.999", "05:30:10.000"),
        ("05:31:20", "05:31:09.999", "05:31:10.000"),
        ("05:29:20", "05:29:09.999", "05:29:10.000"),
    ] {
        let mut peer = Peer::new(json!({}));
        peer.set_wall("05:30:10");
        peer.act(Session::begin_day);
        peer.set_wall("05:30:20");
        peer.send(&format!("35=A|34=3|52=20261220-{logon}|98=0|108=30"));
        assert!(peer.finds_stale(1, before, logon), "{before}");
        assert!(!peer.finds_stale(2, after, logon), "{after}");
    }
}

#[test]
fn a_session_that_resets_at_logon_refuses_what_a_peer_that_did_not_had_sent_before() {
    let mut peer = Peer::new(json!({ "reset": "logon" }));
    peer.send(LOGON);
    peer.send(&order(2));
    peer.drop_line();
    peer.set_wall("05:30:20");
    peer.send("35=A|34=3|52=20261220-05:30:20|98=0|108=30");
    assert!(peer.finds_stale(1, "05:30:00", "05:30:20"));
}

#[test]
fn a_session_that_resets_at_logon_never_returns_to_its_old_numbers() {
    for policy in ["logon", "disconnect"] {
        let mut peer = Peer::new(json!({ "reset": policy }));
        peer.send(LOGON);
        peer.send(&order(2));
        peer.drop_line();
        peer.step("35=A|34=5|98=0|108=30", &[LOGON, "35=2|34=2|7=1|16=0"]);
        assert_eq!(peer.send("35=5|34=6")[0], "35=5|34=3", "{policy}");
    }
}

#[test]
fn a_stale_request_that_was_held_behind_a_gap_is_still_stale() {
    let mut peer = Peer::logged_on();
    peer.send(&order(2));
    peer.act(Session::begin_day);
    peer.send("35=A|34=3|98=0|108=30");
    peer.step(&resent_order(2), &[]);
    peer.step("35=4|34=1|43=Y|123=Y|36=2", &["35=B|34=3|148=2|58=stale"]);
}

#[test]
fn a_report_stays_owed_through_any_number_of_dropped_logons() {
    for (policy, logout) in [("daily", true), ("daily", false), ("logon", true), ("logon", false)] {
        let mut peer = Peer::new(json!({ "reset": policy }));
        peer.report("owed");
        peer.act(Session::begin_day);
        for attempt in 0..300 {
            let seq = 500 + 2 * attempt;
            peer.send(&format!("35=A|34={seq}|98=0|108=30"));
            if logout {
                peer.send(&format!("35=5|34={}", seq + 1));
            }
            peer.drop_line();
        }
        peer.step(RESET, &[RESET, "35=B|34=2|97=Y|148=owed"]);
        peer.step(RESET, &[RESET]);
    }
}

#[test]
fn what_was_sent_behind_a_dropped_logon_is_owed_even_if_the_logon_was_in_sequence() {
    let mut peer = Peer::logged_on();
    peer.report("live");
    peer.send("35=5|34=2|58=MsgSeqNum too low, expecting 70 but received 1");
    peer.step(RESET, &[RESET, "35=B|34=2|97=Y|148=live"]);
}

#[test]
fn a_report_stays_owed_if_the_peer_says_something_else_before_it_drops_the_logon() {
    for (before, logout) in [("35=4|34=1|43=Y|123=Y|36=501", true), ("35=2|34=501|7=400|16=0", false)] {
        let mut peer = Peer::new(json!({}));
        peer.report("owed");
        peer.act(Session::begin_day);
        peer.send("35=A|34=500|98=0|108=30");
        peer.send(before);
        if logout {
            peer.send("35=5|34=501|58=MsgSeqNum too low, expecting 400 but received 1");
        }
        peer.drop_line();
        peer.step(RESET, &[RESET, "35=B|34=2|97=Y|148=owed"]);
    }
}

#[test]
fn a_refused_logon_does_not_make_the_next_logout_a_drop() {
    let mut peer = Peer::logged_on();
    peer.drop_line();
    peer.send(LOGON);
    peer.send("35=A|34=2|98=0|108=30");
    peer.report("received");
    peer.send("35=5|34=3");
    peer.step(RESET, &[RESET]);
}

#[test]
fn a_snapshot_with_no_record_of_midnights_still_guards_the_last_one() {
    let mut peer = Peer::logged_on();
    peer.set_wall("05:30:10");
    peer.session.assume_reset_by(peer.env.wall());
    let resend = encode(&format!("35=D|34=2|97=Y|52=20261220-05:30:20|{ORDER}"));
    assert!(peer.session.before_today(&Parser::default().parse(&resend).unwrap()).is_some());
}

#[test]
fn a_connection_that_was_dropped_cannot_say_later_that_it_wrote_a_report() {
    let mut peer = Peer::new(json!({}));
    peer.report("owed");
    peer.act(Session::begin_day);
    peer.send("35=A|34=500|98=0|108=30");
    let carried = peer.session.span(3, 3);
    peer.drop_line();
    assert!(!peer.session.needs_journalling(carried, true));
}

#[test]
fn a_peer_that_did_reset_gets_its_reports_by_an_ordinary_resend() {
    let mut peer = Peer::logged_on();
    peer.act(Session::begin_day);
    peer.report("today");
    peer.step("35=A|34=2|98=0|108=30", &["35=A|34=2|98=0|108=30", "35=2|34=3|7=1|16=0"]);
    peer.step("35=2|34=3|7=1|16=1", &["35=B|34=1|43=Y|148=today"]);
}

#[test]
fn a_report_that_the_peer_passed_over_by_counting_a_refusal_is_sent_again() {
    let mut peer = Peer::logged_on();
    peer.drop_line();
    peer.report("owed");
    peer.act(|session, io| session.terminate("Invalid username or password", io));
    peer.step("35=A|34=2|98=0|108=30", &["35=A|34=4|98=0|108=30"]);
    peer.step("35=2|34=3|7=3|16=4", &["35=B|34=5|97=Y|148=owed", "35=4|34=3|43=Y|123=Y|36=5"]);
}

#[test]
fn a_peer_that_expects_its_old_numbers_gets_in_at_its_second_attempt() {
    let mut peer = Peer::logged_on();
    ["a", "b"].into_iter().for_each(|headline| drop(peer.report(headline)));
    peer.drop_line();
    peer.act(Session::begin_day);
    let rejection = "35=5|34=1|58=NextExpectedMsgSeqNum (789) is 4, but our next message is 1";
    peer.step("35=A|34=2|98=0|108=30|789=4", &[rejection, "close"]);
    peer.step("35=A|34=3|98=0|108=30|789=5", &["35=A|34=5|98=0|108=30|789=1"]);
}

#[test]
fn a_session_that_never_resets_can_resend_thirty_days() {
    let mut peer = Peer::new(json!({ "reset": "never" }));
    peer.send(LOGON);
    peer.report("old");
    peer.act(Session::begin_day);
    peer.report("newer");
    (0..29).for_each(|_| drop(peer.act(Session::begin_day)));
    peer.step("35=2|34=2|7=2|16=0", &["35=B|34=2|43=Y|148=old", "35=B|34=3|43=Y|148=newer"]);
    peer.act(Session::begin_day);
    peer.step("35=2|34=3|7=2|16=0", &["35=4|34=2|43=Y|123=Y|36=3", "35=B|34=3|43=Y|148=newer"]);
    peer.act(Session::begin_day);
    assert_eq!(peer.session.history_start(), None);
}

#[test]
fn a_snapshot_with_no_record_of_resets_still_guards_the_last_one() {
    let mut peer = Peer::logged_on();
    peer.act(Session::begin_day);
    (peer.session.boundaries, peer.session.alignment) = Default::default();
    peer.set_wall("05:30:10");
    peer.session.assume_reset_by(peer.env.wall());
    peer.send("35=A|34=3|52=20261220-05:30:10|98=0|108=30");
    assert!(peer.finds_stale(1, "05:30:00", "05:30:10"));
}
