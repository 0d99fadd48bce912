use std::time::Duration;

use super::*;

#[test]
fn a_silent_peer_gets_a_heartbeat_a_test_request_and_then_nothing() {
    let mut peer = Peer::logged_on();
    assert_eq!([(); 3].map(|()| peer.wait()), ["30s 35=0|34=2", "36s 35=1|34=3|112=TEST-3", "72s close"]);
    assert_eq!(peer.session.next_timer(), None);
}

#[test]
fn any_message_proves_the_peer_alive_even_one_that_is_held() {
    let mut peer = Peer::logged_on();
    let _ = [peer.wait(), peer.wait()];
    peer.env.uptime = Duration::from_secs(40);
    peer.step(&order(9), &["35=2|34=4|7=2|16=0"]);
    assert_eq!(peer.wait(), "70s 35=0|34=5");
}

#[test]
fn an_interval_of_zero_has_no_timers() {
    let mut peer = Peer::new(json!({}));
    peer.step("35=A|34=1|98=0|108=0", &["35=A|34=1|98=0|108=0"]);
    assert_eq!(peer.session.next_timer(), None);
    peer.step("35=1|34=2|112=hello", &["35=0|34=2|112=hello"]);
}

#[test]
fn our_logout_waits_for_the_answer_serves_resends_and_takes_no_order() {
    let mut peer = Peer::logged_on();
    assert_eq!(peer.act(|session, io| session.log_out("bye", io)), ["35=5|34=2|58=bye"]);
    peer.step("35=2|34=2|7=1|16=0", &["35=4|34=1|43=Y|123=Y|36=3"]);
    peer.step(&order(3), &[]);
    peer.step("35=5|34=4", &["close"]);
    assert_eq!(peer.session.next_numbers(), (3, 3));
}

#[test]
fn an_unanswered_logout_ends_after_two_seconds() {
    let mut peer = Peer::logged_on();
    peer.act(|session, io| session.log_out("bye", io));
    assert_eq!(peer.wait(), "2s close");
}

#[test]
fn the_throttle_allows_a_seconds_worth_then_the_steady_rate() {
    let mut throttle = Throttle::default();
    let mut admitted = |millisecond| {
        (0..20).filter(|_| throttle.admits(10, Timestamp::from_millisecond(millisecond).unwrap())).count()
    };
    assert_eq!([10_000, 10_099, 10_100, 10_500, 99_000].map(&mut admitted), [10, 0, 1, 4, 10]);
    // The wall clock steps back.
    assert_eq!([5_000, 5_200].map(&mut admitted), [0, 2]);
}

#[test]
fn held_messages_are_throttled_by_when_they_came() {
    let mut peer = Peer::new(json!({ "throttle": 1 }));
    peer.send(LOGON);
    for (seq, second) in [(3, 0), (4, 1), (5, 1)] {
        peer.env.set_wall(format!("2026-12-20T05:30:0{second}Z").parse().unwrap());
        peer.send(&order(seq));
    }
    peer.step(
        "35=4|34=2|43=Y|123=Y|36=3",
        &["35=B|34=3|148=3", "35=B|34=4|148=4", "35=B|34=5|148=5|58=throttled"],
    );
}
