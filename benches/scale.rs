//! Recovery time and memory at 1 and 10 million messages, and a thousand sessions at once.
//!
//! `cargo bench --bench scale`. It reads memory from `/proc`, and needs about 10 GB of disk.
#![allow(clippy::unwrap_used, clippy::float_arithmetic)]

use std::time::{Duration, Instant};

use serde_json::json;
use support::load::{Load, VENUE, Workload};
use support::{Client, Site, Venue};

const ORDERS_A_RUN: u64 = 500_000;
const SESSIONS: usize = 1_000;

fn main() {
    println!(
        "| Orders | Messages | Journal | Memory | Resend all | Memory after | Reading the journal | Start after `kill -9` | \
         Snapshot pause | Start from a snapshot | Memory next day |\n|{}",
        "---:|".repeat(11)
    );
    [1_000_000, 10_000_000].into_iter().for_each(history);
    sessions();
}

fn history(orders: u64) {
    let venue = Site::new(VENUE).serve("11:00");
    let mut load = Load::connect(venue.fix);
    let fills: u64 =
        (0..orders / ORDERS_A_RUN).map(|_| load.run(Workload::Trading, ORDERS_A_RUN).fills).sum();
    let memory = resident_mib(&venue);
    let (reports, resend) = load.resend_all();
    assert_eq!(reports, orders + fills);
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

fn sessions() {
    rlimit::increase_nofile_limit(4 * SESSIONS as u64).unwrap();
    let tables: String = (0..SESSIONS)
        .map(|index| format!("[[session]]\ncomp_id = \"S{index}\"\nbroker = \"B1\"\n"))
        .collect();
    let venue = Site::new(&format!("{VENUE}{tables}")).serve("11:00");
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
