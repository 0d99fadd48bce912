//! Recovery time and memory at 1 and 10 million orders, and a thousand sessions at once.
//!
//! It reads memory from `/proc`, and needs about 10 GB of disk.

use std::io::{BufRead, BufReader, Write};
use std::time::{Duration, Instant};

use serde_json::json;
use support::{Client, Site, Venue, encode, utc_now};

use crate::{FX_VENUE, load};

const SESSIONS: usize = 1_000;

pub fn run() {
    println!(
        "| Orders | Messages | Journal | Memory | Resend all | Memory after | Reading the journal | Start after `kill -9` | \
         Snapshot pause | Start from a snapshot | Memory next day |\n|{}",
        "---:|".repeat(11)
    );
    [1_000_000, 10_000_000].into_iter().for_each(history);
    sessions();
}

fn history(orders: u64) {
    let venue = Site::new(FX_VENUE).serve("11:00");
    load(venue.fix, orders);
    // Every order is accepted, and then filled at once or later.
    let (memory, reports) = (resident_mib(&venue), 2 * orders);
    let (resent, resend) = timed(|| resend_all(&venue, orders + 2));
    assert_eq!(resent, reports);
    let memory_after_resend = resident_mib(&venue);

    let site = venue.kill();
    // The floor for any recovery that reads the whole journal.
    let read_all =
        || site.journal_files("journal").iter().map(|path| std::fs::read(path).unwrap().len()).sum::<usize>();
    let (journal_bytes, reading) = timed(read_all);
    let (venue, after_kill) = timed(|| site.serve("11:00"));
    venue.post("/snapshots", json!({}));
    let pause_ms = 1000.0 * metric(&venue, "talar_snapshot_pause_seconds_sum")
        / metric(&venue, "talar_snapshot_pause_seconds_count");
    venue.stop();
    let (venue, from_snapshot) = timed(|| site.serve("11:00"));
    venue.go("2026-12-21 09:00");
    venue.post("/snapshots", json!({}));
    println!(
        "| {orders} | {} | {} MiB | {memory} MiB | {resend:.1?} | {memory_after_resend} MiB | {reading:.1?} | {after_kill:.1?} | \
         {pause_ms:.1}ms | {from_snapshot:.1?} | {} MiB |",
        orders + reports,
        journal_bytes >> 20,
        resident_mib(&venue),
    );
}

/// Logs on again with the number `seq`, asks for everything, and counts the reports.
fn resend_all(venue: &Venue, seq: u64) -> u64 {
    venue.await_disconnect("OMS1");
    let mut stream = Client::socket(venue.fix);
    for (seq, (msg_type, body)) in (seq..).zip([("A", "98=0|108=0"), ("2", "7=1|16=0"), ("1", "112=end")]) {
        stream
            .write_all(&encode(&format!("35={msg_type}|49=OMS1|56=TALAR|34={seq}|52={}|{body}", utc_now())))
            .unwrap();
    }
    let (mut reader, mut field, mut reports) = (BufReader::with_capacity(1 << 18, stream), Vec::new(), 0);
    while field != b"112=end\x01" {
        field.clear();
        assert!(reader.read_until(1, &mut field).unwrap() > 0);
        reports += u64::from(field == b"35=8\x01");
    }
    reports
}

fn sessions() {
    rlimit::increase_nofile_limit(4 * SESSIONS as u64).unwrap();
    let tables: String = (0..SESSIONS)
        .map(|index| format!("[[session]]\ncomp_id = \"S{index}\"\nbroker = \"B1\"\n"))
        .collect();
    let venue = Site::new(&format!("{FX_VENUE}{tables}")).serve("11:00");
    let idle = resident_mib(&venue);
    let (mut clients, logons): (Vec<Client>, _) =
        timed(|| (0..SESSIONS).map(|index| venue.log_on(&format!("S{index}"))).collect());

    let rounds = 100;
    let ((), trading) = timed(|| {
        for round in 0..rounds {
            clients
                .iter_mut()
                .for_each(|client| _ = client.order(&round.to_string(), "sell 300 USD @ 600000"));
            clients.iter_mut().for_each(|client| _ = client.expect("35=8|150=0"));
        }
    });
    println!(
        "\n{SESSIONS} sessions: logged on one by one in {logons:.1?}; with one order in flight on each, {:.0} orders a second; \
         memory from {idle} MiB to {} MiB.",
        (rounds * SESSIONS) as f64 / trading.as_secs_f64(),
        resident_mib(&venue),
    );
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}

fn resident_mib(venue: &Venue) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", venue.pid())).unwrap();
    let kib =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap().trim().trim_end_matches(" kB");
    kib.parse::<u64>().unwrap() >> 10
}

fn metric(venue: &Venue, name: &str) -> f64 {
    let (_, text) = venue.http("/metrics", &venue.token, None);
    text.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().parse().unwrap()
}
