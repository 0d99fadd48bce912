//! Requests a second, from the first byte written to the last answer read.

use std::net::SocketAddr;
use std::time::Instant;

use anyhow::anyhow;

use super::flow::{Script, Spread};
use super::line::Line;
use super::rig::{Market, Rig, SESSIONS};

pub fn pipelined(rig: &Rig, orders: u64) -> anyhow::Result<f64> {
    let venue = rig.start(Market::PLAIN)?;
    pipelined_at(venue.fix, orders)
}

pub fn pipelined_at(address: SocketAddr, orders: u64) -> anyhow::Result<f64> {
    let mut line = Line::log_on(address, 1)?;
    let script = line.author().trading(orders);
    rate([(&mut line, script)])
}

pub fn resting(rig: &Rig, orders: u64) -> anyhow::Result<f64> {
    let venue = rig.start(Market::PLAIN)?;
    let mut line = Line::log_on(venue.fix, 1)?;
    let script = line.author().resting(orders, Spread::NARROW);
    rate([(&mut line, script)])
}

pub fn mixed(rig: &Rig, requests: u64) -> anyhow::Result<f64> {
    let venue = rig.start(Market::FX)?;
    let mut lines =
        (1..=SESSIONS).map(|session| Line::log_on(venue.fix, session)).collect::<anyhow::Result<Vec<_>>>()?;
    rate(lines.iter_mut().map(|line| {
        let script = line.author().mixed(requests / SESSIONS as u64, Spread::NARROW);
        (line, script)
    }))
}

/// Of all the lines at once.
pub fn rate<'a>(work: impl IntoIterator<Item = (&'a mut Line, Script)>) -> anyhow::Result<f64> {
    let mut work: Vec<_> = work.into_iter().collect();
    let (requests, started) =
        (work.iter().map(|(_, script)| script.ends.len()).sum::<usize>(), Instant::now());
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            work.iter_mut().map(|(line, script)| scope.spawn(|| line.pipeline(script))).collect();
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().map_err(|_| anyhow!("a client thread panicked"))?)
    })?;
    Ok(requests as f64 / started.elapsed().as_secs_f64())
}
