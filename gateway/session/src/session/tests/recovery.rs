use super::*;
use crate::limits::MAX_QUEUED_BYTES;

#[test]
fn early_messages_wait_behind_one_request_and_then_run_in_order() {
    let mut peer = Peer::logged_on();
    peer.step(&order(4), &["35=2|34=2|7=2|16=0"]);
    peer.step(&order(5), &[]);
    peer.step(&resent_order(2), &["35=B|34=3|148=2"]);
    peer.step(&resent_order(3), &["35=B|34=4|148=3", "35=B|34=5|148=4", "35=B|34=6|148=5"]);
    peer.step(&resent_order(4), &[]);
}

#[test]
fn a_gap_fill_that_jumps_further_drops_what_was_held_below_it() {
    let mut peer = Peer::logged_on();
    peer.step(&order(4), &["35=2|34=2|7=2|16=0"]);
    peer.step(&order(7), &[]);
    peer.step("35=4|34=2|43=Y|123=Y|36=7", &["35=B|34=3|148=7"]);
}

#[test]
fn our_request_is_forgotten_on_disconnect_and_repeated_if_it_brings_nothing() {
    let mut peer = Peer::new(json!({}));
    peer.step("35=A|34=2|98=0|108=0", &["35=A|34=1|98=0|108=0", "35=2|34=2|7=1|16=0"]);
    peer.drop_line();
    peer.step("35=A|34=3|98=0|108=0", &["35=A|34=3|98=0|108=0", "35=2|34=4|7=1|16=0"]);
    assert_eq!(peer.wait(), "30s 35=2|34=5|7=1|16=0");
}

#[test]
fn what_does_not_fit_the_queue_is_asked_for_again() {
    let mut peer = Peer::logged_on();
    let text = "x".repeat(MAX_QUEUED_BYTES / 3);
    (3..=6).for_each(|seq| drop(peer.send(&format!("{}|58={text}", order(seq)))));
    peer.step(
        &resent_order(2),
        &["35=B|34=3|148=2", "35=B|34=4|148=3", "35=B|34=5|148=4", "35=2|34=6|7=5|16=0"],
    );
}

#[test]
fn a_resend_request_is_served_at_once_even_when_its_own_number_is_too_high() {
    let mut peer = Peer::logged_on();
    peer.report("a");
    peer.step("35=2|34=3|7=2|16=0", &["35=B|34=2|43=Y|148=a", "35=2|34=3|7=2|16=0"]);
    peer.step("35=4|34=2|43=Y|123=Y|36=3", &[]);
    assert_eq!(peer.session.next_numbers(), (4, 4));
}

#[test]
fn a_resend_covers_every_number_once_with_one_fill_for_each_run() {
    let mut peer = Peer::logged_on();
    let mut expected = vec!["35=4|34=1|43=Y|123=Y|36=2".to_owned()];
    // Enough to cross several chains and segments, with two heartbeats after every hundredth.
    for report in 1..=600 {
        let seq = peer.session.next_out;
        peer.report(&report.to_string());
        expected.push(format!("35=B|34={seq}|43=Y|148={report}"));
        if report % 100 == 0 {
            (0..2).for_each(|_| drop(peer.act(|session, io| session.on_timer(Timer::Heartbeat, io))));
            expected.push(format!("35=4|34={}|43=Y|123=Y|36={}", seq + 1, seq + 3));
        }
    }
    assert_eq!(peer.send("35=2|34=2|7=1|16=999999"), expected);
    peer.step("35=2|34=3|7=103|16=104", &["35=4|34=103|43=Y|123=Y|36=104", "35=B|34=104|43=Y|148=101"]);
    peer.step("35=2|34=4|7=261|16=262", &["35=B|34=261|43=Y|148=256", "35=B|34=262|43=Y|148=257"]);
    assert_eq!(peer.session.next_numbers(), (5, 614));
}

#[test]
fn a_reset_carries_unwritten_reports_until_they_have_really_been_written() {
    let reset = "35=A|34=1|98=0|108=30|141=Y";
    let answer = "35=A|34=1|98=0|108=30|141=Y";
    let mut peer = Peer::logged_on();
    peer.report("written");
    peer.drop_line();
    assert_eq!([peer.report("first"), peer.report("second")], [[""; 0]; 2]);

    peer.reads_resends = false;
    peer.step(reset, &[answer]);
    peer.drop_line();
    peer.reads_resends = true;
    peer.step(reset, &[answer, "35=B|34=2|97=Y|148=first", "35=B|34=3|97=Y|148=second"]);
    peer.step(reset, &[answer]);
}

#[test]
fn numbers_that_the_operator_takes_back_are_not_resent_with_their_old_messages() {
    let mut peer = Peer::logged_on();
    ["a", "b", "c"].into_iter().for_each(|headline| drop(peer.report(headline)));
    peer.drop_line();
    peer.session.set_next_numbers(None, Some(3));
    peer.step("35=A|34=2|98=0|108=30", &["35=A|34=3|98=0|108=30"]);
    peer.report("d");
    peer.step(
        "35=2|34=3|7=2|16=0",
        &["35=B|34=2|43=Y|148=a", "35=4|34=3|43=Y|123=Y|36=4", "35=B|34=4|43=Y|148=d"],
    );
}

#[test]
fn a_sequence_reset_only_moves_forward_and_never_overflows() {
    let mut peer = Peer::logged_on();
    let refused = "371=36|372=4|373=5|58=Value is incorrect (out of range) for this tag: NewSeqNo (36)";
    peer.step("35=4|34=99|36=10", &[]);
    peer.step("35=4|34=10|36=9", &[&format!("35=3|34=2|45=10|{refused}")]);
    peer.step("35=4|34=10|123=Y|36=10", &[&format!("35=3|34=3|45=10|{refused}")]);
    peer.step("35=4|34=11|36=18446744073709551615", &[&format!("35=3|34=4|45=11|{refused}")]);
    assert_eq!(peer.session.next_numbers(), (11, 5));
}

#[test]
fn a_gap_fill_counts_even_if_its_first_number_was_held_and_is_consumed() {
    let mut peer = Peer::logged_on();
    peer.step("35=4|34=1|43=Y|123=Y|36=20", &[]);
    peer.step("35=0|34=3", &["35=2|34=2|7=2|16=0"]);
    peer.step(&resent_order(2), &["35=B|34=3|148=2"]);
    peer.step("35=4|34=3|43=Y|123=Y|36=6", &[]);
    peer.step(&order(6), &["35=B|34=4|148=6"]);
}

#[test]
fn what_a_dying_connection_never_wrote_is_carried_too() {
    let mut peer = Peer::logged_on();
    ["written", "queued"].into_iter().for_each(|headline| drop(peer.report(headline)));
    peer.wait();
    peer.report("queued too");
    peer.drop_line();
    peer.report("away");
    peer.session.on_written(3, 5, false);
    peer.step(
        "35=A|34=1|98=0|108=30|141=Y",
        &[
            "35=A|34=1|98=0|108=30|141=Y",
            "35=B|34=2|97=Y|148=queued",
            "35=4|34=3|43=Y|123=Y|36=4",
            "35=B|34=4|97=Y|148=queued too",
            "35=B|34=5|97=Y|148=away",
        ],
    );
    peer.step("35=2|34=2|7=4|16=4", &["35=B|34=4|43=Y|97=Y|148=queued too"]);
}

#[test]
fn a_report_waits_thirty_days_for_its_owner() {
    let mut peer = Peer::new(json!({}));
    peer.report("away");
    (0..30).for_each(|_| drop(peer.act(Session::begin_day)));
    assert!(peer.session.history_start().is_some());
    peer.act(Session::begin_day);
    assert_eq!(peer.session.history_start(), None);
}

#[test]
fn no_stored_count_overflows_the_outbound_number() {
    let mut peer = Peer::logged_on();
    peer.session.skip(u64::MAX);
    assert_eq!(peer.report("a"), ["35=B|34=9223372036854775807|148=a"]);
}
