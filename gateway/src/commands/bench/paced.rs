//! Latency at a fixed offered rate. It counts from when each order was due, so a stall cannot hide the orders that it held up.

use std::io::{ErrorKind, Write};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{anyhow, ensure};
use serde_json::json;

use super::flow::Script;
use super::line::Line;
use super::rig::{Market, Rig};
use super::{Figures, percentiles, throughput};

const PERCENTS: [f64; 6] = [50.0, 75.0, 90.0, 99.0, 99.9, 100.0];
/// The client sleeps when it has nothing to do, since spinning would take a core from the venue.
const NAP: Duration = Duration::from_micros(50);
const PATIENCE: Duration = Duration::from_secs(30);

pub fn measure(rig: &Rig, orders: u64) -> anyhow::Result<Figures> {
    let rate = throughput::pipelined(rig, orders)? / 2.0;
    let venue = rig.start(Market::PLAIN)?;
    let mut line = Line::log_on(venue.fix, 1)?;
    let script = line.author().trading(orders);
    let (admin, started) = (venue.admin.clone(), Instant::now());
    let snapshot = thread::spawn(move || {
        thread::sleep(Duration::from_secs_f64(orders as f64 / rate / 2.0));
        let from = started.elapsed();
        admin.post("/snapshots", &json!({})).map(|()| from..started.elapsed())
    });
    let waits = offer(&mut line, &script, rate, started)?;
    let snapshot = snapshot.join().map_err(|_| anyhow!("the snapshot's thread panicked"))??;

    let mut figures = vec![
        ("offered_orders_a_second".to_owned(), rate),
        ("snapshot_ms".to_owned(), (snapshot.end - snapshot.start).as_secs_f64() * 1e3),
    ];
    for (name, is_during) in [("steady", false), ("during_snapshot", true)] {
        let own =
            waits.iter().filter(|wait| (wait.start < snapshot.end && snapshot.start < wait.end) == is_during);
        figures.extend(percentiles(name, own.map(|wait| wait.end - wait.start).collect(), &PERCENTS));
    }
    Ok(figures)
}

/// For each order, from when it was due until its answer had been read.
fn offer(
    line: &mut Line,
    script: &Script,
    rate: f64,
    started: Instant,
) -> anyhow::Result<Vec<std::ops::Range<Duration>>> {
    line.stream.set_nonblocking(true)?;
    let (orders, due) = (script.ends.len(), |index: usize| Duration::from_secs_f64(index as f64 / rate));
    let (mut waits, mut written) = (Vec::with_capacity(orders), 0);
    while waits.len() < orders {
        let now = started.elapsed();
        ensure!(now < due(waits.len()) + PATIENCE, "an order has waited for {PATIENCE:?}");
        let end = script.ends[((now.as_secs_f64() * rate) as usize).min(orders - 1)];
        if written < end {
            match line.stream.write(&script.bytes[written..end]) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                count => written += count?,
            }
        }
        if line.read()? {
            let now = started.elapsed();
            waits.extend((waits.len()..line.answered).map(|index| due(index)..now));
        } else {
            thread::sleep(NAP);
        }
    }
    Ok(waits)
}
