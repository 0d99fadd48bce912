//! `talar bench`, and the polling that it measures. Only what they do is checked here, never how fast.

use serde_json::Value;
use support::{FX, Site};

#[test]
fn every_measure_gives_its_figures_and_leaves_nothing_behind() {
    let site = Site::empty();
    let output = site.run(&["bench", "--orders", "2000", "--json"]);
    assert!(output.success, "{}", output.stderr);
    let figures: Value = output.stdout.parse().unwrap();
    for (measure, key) in [
        ("pipelined", "orders_a_second"),
        ("resting", "orders_a_second"),
        ("mixed", "requests_a_second"),
        ("round-trip", "os_venue_p99_us"),
        ("round-trip", "sync_echo_p50_us"),
        ("paced", "steady_p99.9_us"),
        ("growth", "prices_far_apart_request_ns"),
        ("growth", "day_2_after_midnight_mib"),
    ] {
        assert!(
            figures[measure][key].as_f64().is_some_and(|figure| figure > 0.0),
            "{measure} {key}: {figures}"
        );
    }
    assert_eq!(site.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn load_goes_only_to_loopback_and_a_refused_order_is_an_error() {
    let site = Site::new(FX);
    let output = site.run(&["bench", "--connect", "0.0.0.0:1"]);
    assert!(!output.success && output.stderr.contains("only a loopback address"), "{}", output.stderr);

    let closed = site.serve("07:00");
    let output = site.run(&["bench", "--orders", "1000", "--connect", &closed.fix.to_string()]);
    assert!(!output.success && output.stderr.contains("an order was refused"), "{}", output.stderr);
}

#[test]
fn an_interrupted_run_removes_its_journals() {
    let site = Site::empty();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_talar"));
    let mut bench = command
        .args(["bench", "resting"])
        .env("TALAR_LOG", "error")
        .current_dir(site.path(""))
        .spawn()
        .unwrap();
    let entries = |folder: std::path::PathBuf| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    while !entries(site.path("")).flat_map(entries).any(|venue| venue.join("data/admin.token").exists()) {
        assert!(bench.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", bench.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(!bench.wait().unwrap().success());
    assert_eq!(entries(site.path("")).count(), 0);
}

#[test]
fn a_polling_venue_serves_more_connections_than_it_polls_one_by_one() {
    let venue = Site::new(&format!("busy_poll = true\n{FX}{}", support::MORE)).serve("11:00");
    let [mut buyer, mut copy, mut seller] = ["OMS1", "COPY1", "OMS2"].map(|name| venue.log_on(name));
    buyer.order("b", "buy 5 X @ 100").expect("150=0");
    seller.order("s", "sell 5 X @ 100").expect("150=0");
    copy.expect("150=0");
    for client in [&mut buyer, &mut copy, &mut seller] {
        client.expect("150=F|32=5");
    }
    drop(buyer);
    venue.await_disconnect("OMS1");
    venue.stop();
}
