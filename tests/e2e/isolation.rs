//! No session harms, sees or touches another broker's.

use support::{Client, MORE, Venue, encode};

#[test]
fn another_brokers_order_and_account_do_not_exist() {
    let venue = Venue::fx(MORE, "11:00");
    let (mut owner, mut other) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    owner.order("a", "buy 1 X @ 1|1=C1").expect("150=0|37=1");
    other.send("35=F|11=x|41=a|37=1|55=X|54=1").expect("35=9|102=1|37=NONE");
    other.send("35=G|11=y|41=a|37=1|55=X|54=1|38=2|40=2|44=1").expect("35=9|102=1|37=NONE");
    other.send("35=H|11=a|37=1|55=X|54=1").expect("150=I|39=8|37=NONE");
    other.order("z", "buy 1 X @ 1|1=C1").expect("150=8|103=15|58=UNKNOWN_ACCOUNT: B2 has no account C1");
    owner.expect_nothing();
}

#[test]
fn roles_say_what_a_session_may_send_and_gets() {
    let venue = Venue::fx(MORE, "11:00");
    let (mut copy, mut feed) = (venue.log_on("COPY1"), venue.log_on("FEED"));
    for client in [&mut copy, &mut feed] {
        client.order("a", "buy 1 X @ 1").expect("35=j|380=6|379=a|58=NOT_AUTHORIZED: *");
    }
    venue.log_on("OMS1").order("mine", "buy 2 X @ 1").expect("150=0|797=");
    venue.log_on("OMS2").order("theirs", "sell 1 X @ 1").drain();
    copy.expect("150=0|11=mine|797=Y");
    copy.expect("150=F|11=mine|797=Y");
    copy.expect_nothing();
    assert_eq!(feed.book("X"), "268=1|269=0|270=1|271=1|346=1|290=1");
}

#[test]
fn garbage_is_ignored_on_its_own_session_and_unseen_on_others() {
    let venue = Venue::fx("", "11:00");
    let (mut bystander, mut noisy) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    let mut random = fastrand::Rng::with_seed(7);
    let mut wrong_checksum = encode("35=0|49=OMS2|56=TALAR|34=2");
    wrong_checksum[20] ^= 1;
    for garbage in [
        (0..100_000).map(|_| random.u8(..)).collect(),
        wrong_checksum,
        encode("35=0|x=y"),
        encode("34=2|35=0"),
    ] {
        noisy.send_bytes(&garbage);
        let mut stranger = venue.connect("OMS1");
        stranger.send_bytes(&garbage);
        stranger.expect_disconnect();
    }
    noisy.expect_nothing();

    noisy.send_bytes(b"8=FIX.4.4\x019=262145\x01");
    noisy.expect("35=5|58=A message of 262145 bytes is above the limit of 262144");
    noisy.expect_disconnect();
    bystander.order("a", "buy 1 X @ 1").expect("34=2|150=0");
}

#[test]
fn a_second_logon_does_not_disturb_the_first() {
    let venue = Venue::fx("", "11:00");
    let mut first = venue.log_on("OMS1");
    venue.connect("OMS1").send("35=A|98=0|108=0|141=Y").expect_disconnect();
    first.order("a", "buy 1 X @ 1").expect("34=2|150=0");
}

#[test]
fn a_slow_reader_is_cut_off_while_others_trade_and_recovers_by_resend() {
    let venue = Venue::fx("", "11:00");
    let (mut other, mut slow) = (venue.log_on("OMS1"), venue.log_on("OMS2"));
    // Rejects echo the symbol, so a few hundred are more than any socket buffer holds.
    let (orders, symbol) = (200, "S".repeat(100_000));
    for id in 0..orders {
        slow.send(&format!("35=D|11={id}|{}", Client::order_fields(&format!("buy 1 {symbol} @ 1"))));
    }
    other.order("a", "buy 1 X @ 1").expect("150=0");
    venue.await_disconnect("OMS2");

    let mut back = venue.connect("OMS2").resuming(&slow);
    back.send("35=A|98=0|108=0").expect(&format!("35=A|34={}", orders + 2));
    back.send(&format!("35=2|7={}|16={}", orders + 1, orders + 1))
        .expect(&format!("43=Y|150=8|11={}", orders - 1));

    // A reset does not swallow the rest of what was still queued.
    back.next_seq = 1;
    back.send("35=A|98=0|108=0|141=Y").expect("35=A");
    let carried: Vec<u64> =
        back.drain().iter().filter(|report| report.has("97=Y")).map(|report| report.number(11)).collect();
    assert!(carried[0] > 0 && carried.iter().copied().eq(carried[0]..orders - 1), "{carried:?}");
}

/// Counted in OrderIDs, not in time. The inbox holds about 1,600 of these orders.
#[test]
fn a_flood_gets_only_so_far_ahead_of_a_quiet_session() {
    const FLOOD: u64 = 40_000;
    let venue = support::Site::new(&format!("durability = 'os'\n{}", support::FX)).serve("11:00");
    let socket = Client::socket(venue.fix);
    let (mut quiet, mut flood) = (venue.log_on("OMS2"), Client::over(socket.try_clone().unwrap(), "OMS1"));
    flood.send("35=A|98=0|108=0").expect("35=A");
    // Long, so that the inbox empties before a batch is full.
    let fields = Client::order_fields(&format!("buy 1 X @ 1|58={}", "x".repeat(500)));
    let bytes: Vec<u8> = (0..FLOOD).flat_map(|id| flood.compose(&format!("35=D|11={id}|{fields}"))).collect();
    std::thread::spawn(move || std::io::copy(&mut &socket, &mut std::io::sink()));
    std::thread::spawn(move || flood.send_bytes(&bytes));

    let (mut gaps, mut last) = (Vec::new(), 0);
    while last < FLOOD + gaps.len() as u64 {
        let id = quiet.order(&last.to_string(), "buy 1 X @ 1").expect("150=0").number(37);
        gaps.push(id - std::mem::replace(&mut last, id));
    }
    gaps.retain(|&gap| gap > 1);
    gaps.sort_unstable();
    assert!(gaps[gaps.len() / 2] < 3 * 1600, "{gaps:?}");
}

#[test]
fn connections_beyond_the_limit_are_closed_and_leave_the_journal_its_files() {
    // 128 descriptors are reserved, and a connection counts for two.
    let venue = support::Site::new(support::FX).launch("ulimit -n 134", &["serve", "venue.toml"]);
    let mut trader = venue.log_on("OMS1");
    let _idle = [venue.connect("OMS2"), venue.connect("OMS2")];
    venue.connect("OMS2").send("35=A|98=0|108=0").expect_disconnect();
    trader.order("a", "buy 1 X @ 1").expect("150=0");
    venue.post("/snapshots", serde_json::json!({}));
}
