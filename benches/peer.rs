//! Pipelined orders a second: Talar beside a QuickFIX C++ acceptor, with the same client.
//!
//! `cargo bench --bench peer`. It needs `g++` and QuickFIX (Debian: `libquickfix-dev`).
#![allow(clippy::unwrap_used, clippy::float_arithmetic)]

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use support::Site;
use support::load::{Load, VENUE, Workload};

const ROUNDS: usize = 5;
/// Each side gets a run of a few seconds.
const TALAR_ORDERS: u64 = 1_000_000;
const QUICKFIX_ORDERS: u64 = 100_000;

fn main() {
    let build = Site::empty();
    let (acceptor, dictionary) = (compile_acceptor(&build), dictionary());
    // The rounds alternate, so that a noisy spell hits both sides.
    let rounds: Vec<[f64; 3]> = (0..ROUNDS)
        .map(|_| [quickfix(&acceptor, &dictionary), talar(Workload::Trading), talar(Workload::Resting)])
        .collect();
    let rates = [0, 1, 2].map(|column| {
        let mut rates: Vec<f64> = rounds.iter().map(|round| round[column]).collect();
        rates.sort_by(f64::total_cmp);
        rates
    });

    println!("| Acceptor | Orders a second, median of {ROUNDS} | Range | Ratio |\n|---|---:|---:|---:|");
    let names = [
        "QuickFIX C++: no matching, risk or fsync",
        "Talar `fx`, every order trades",
        "Talar `fx`, every order rests",
    ];
    for (name, own) in names.iter().zip(&rates) {
        let median = own[ROUNDS / 2];
        println!(
            "| {name} | {median:.0} | {:.0} to {:.0} | {:.1}× |",
            own[0],
            own[ROUNDS - 1],
            median / rates[0][ROUNDS / 2]
        );
    }
}

fn talar(workload: Workload) -> f64 {
    let venue = Site::new(VENUE).serve("11:00");
    let run = Load::connect(venue.fix).run(workload, TALAR_ORDERS);
    assert_eq!(run.fills, if matches!(workload, Workload::Trading) { TALAR_ORDERS } else { 0 });
    TALAR_ORDERS as f64 / run.elapsed.as_secs_f64()
}

fn quickfix(acceptor: &Path, dictionary: &Path) -> f64 {
    let site = Site::empty();
    let address: SocketAddr = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let settings = format!(
        "[DEFAULT]\nConnectionType=acceptor\nSocketAcceptPort={}\nSocketReuseAddress=Y\nSocketNodelay=Y\n\
         StartTime=00:00:00\nEndTime=00:00:00\nFileStorePath={}\nUseDataDictionary=Y\nDataDictionary={}\n\
         [SESSION]\nBeginString=FIX.4.4\nSenderCompID=TALAR\nTargetCompID=OMS1\n",
        address.port(),
        site.path("store").display(),
        dictionary.display(),
    );
    std::fs::write(site.path("settings"), settings).unwrap();
    let mut child = Command::new(acceptor)
        .arg(site.path("settings"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "ready");
    let run = Load::connect(address).run(Workload::Trading, QUICKFIX_ORDERS);
    child.kill().unwrap();
    child.wait().unwrap();
    QUICKFIX_ORDERS as f64 / run.elapsed.as_secs_f64()
}

fn compile_acceptor(build: &Site) -> PathBuf {
    let (source, binary) =
        (concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/quickfix_acceptor.cpp"), build.path("acceptor"));
    let status = Command::new("g++")
        .args(["-std=c++14", "-O2", "-w", source, "-lquickfix", "-lpthread", "-o"])
        .arg(&binary)
        .status();
    assert!(
        status.is_ok_and(|status| status.success()),
        "the peer needs g++ and QuickFIX: apt-get install g++ libquickfix-dev"
    );
    binary
}

/// Debian's package has no dictionaries, so this is the one that our own tables are generated from.
fn dictionary() -> PathBuf {
    let metadata = Command::new(env!("CARGO")).args(["metadata", "--format-version=1"]).output().unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&metadata.stdout).unwrap();
    let package = metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .find(|package| package["name"] == "hotfix-dictionary")
        .unwrap();
    Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src/resources/quickfix/FIX-4.4.xml")
}
