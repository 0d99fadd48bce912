//! A deterministic simulator. One seed drives brokers, clocks, a lossy network, crashes and torn
//! writes through the real codec, sequencer, sessions, engine, journal and recovery.
//!
//! `TALAR_SEEDS=0..10000 cargo test --release simulator` runs more seeds, or repeats one.

mod accounts;
mod broker;
mod checks;
mod feed;
mod followers;
mod initiator;
mod negotiated;
mod node;
mod operator;
mod resets;
mod schedule;
mod world;

use std::ops::Range;
use std::panic::catch_unwind;

use world::{Bug, World};

const SEEDS: u64 = 48;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("TALAR_SEEDS") else { return 0..SEEDS };
    let (first, end) = text.split_once("..").expect("TALAR_SEEDS is a range such as 0..1000");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn every_seed_keeps_every_promise() {
    let (mut total, mut failed) = (world::Tally::default(), Vec::new());
    for seed in seeds() {
        match catch_unwind(|| World::new(seed, None).run()) {
            Ok(tally) => total += tally,
            Err(_) => failed.push(seed),
        }
    }
    assert_eq!(failed, [0; 0], "these seeds failed");
    println!("{total:?}");
    assert!(seeds() != (0..SEEDS) || total.is_eventful(), "the simulation has become too tame: {total:?}");
}

#[test]
fn one_seed_gives_one_history() {
    assert_eq!(World::new(3, None).run(), World::new(3, None).run());
}

#[test]
fn planted_bugs_are_caught() {
    for bug in [
        Bug::SendsBeforeCommit,
        Bug::SkipsFsync,
        Bug::ForgetsUnwrittenReports,
        Bug::SnapshotsLate,
        Bug::RedatesResends,
    ] {
        assert!(
            (0..200).any(|seed| catch_unwind(|| World::new(seed, Some(bug)).run()).is_err()),
            "{bug:?} went unnoticed"
        );
    }
}
