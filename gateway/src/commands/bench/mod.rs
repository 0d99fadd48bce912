//! `talar bench`: load for venues of its own, which run as `talar serve` always does.
#![allow(clippy::float_arithmetic, reason = "rates and ratios are no money")]

mod flow;
mod growth;
mod line;
mod paced;
mod rig;
mod round_trip;
mod throughput;

use std::io::Write;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use clap::ValueEnum;
use rig::Rig;
use serde_json::{Map, Value, json};

const MIN_ORDERS: u64 = 1_000;
/// Within the limit on live orders.
const MAX_ORDERS: u64 = 3_000_000;

#[derive(clap::Args)]
pub struct Bench {
    /// What to measure [default: all]
    measures: Vec<Measure>,
    /// The size of each run. A million needs about 1 GB of memory, and 2 GB of disk
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u64).range(MIN_ORDERS..=MAX_ORDERS))]
    orders: u64,
    /// The journals go under here for a while. Choose the disk that a venue would use
    #[arg(long, value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// Send the pipelined orders to this loopback acceptor instead: for USD, from OMS1 to TALAR
    #[arg(long, value_name = "HOST:PORT", value_parser = server::client::resolve)]
    connect: Option<SocketAddr>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    /// One session's orders, which all trade, on the plain rulebook
    Pipelined,
    /// The same with orders that all rest, and so get one report each
    Resting,
    /// Ten sessions' orders, replaces and cancels on the fx rulebook
    Mixed,
    /// One order in flight, beside a bare TCP echo
    RoundTrip,
    /// Latency at half of the pipelined rate, also during a snapshot
    Paced,
    /// Cost and memory with more orders, more instruments and wider prices
    Growth,
}

/// Named figures. Each name ends in its unit.
type Figures = Vec<(String, f64)>;

impl Bench {
    pub fn run(mut self) -> anyhow::Result<()> {
        if let Some(address) = self.connect {
            ensure!(address.ip().is_loopback(), "--connect takes only a loopback address");
            ensure!(
                self.measures.iter().all(|&each| each == Measure::Pipelined),
                "--connect goes only with `pipelined`"
            );
            self.measures = vec![Measure::Pipelined];
        } else if self.measures.is_empty() {
            self.measures = Measure::value_variants().to_vec();
        }
        if cfg!(debug_assertions) {
            tracing::warn!("this build is not optimised: measure one from `cargo build --release`");
        }
        let (rig, mut all) = (Rig::under(&self.folder)?, Map::new());
        for &measure in &self.measures {
            let name =
                measure.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
            let figures = self.measure(measure, &rig).map_err(|error| error.context(name.clone()))?;
            if !self.json {
                let line =
                    |(key, value): &(String, f64)| format!("  {:<46}{value:>12.1}\n", key.replace('_', " "));
                writeln!(std::io::stdout(), "{name}\n{}", figures.iter().map(line).collect::<String>())?;
            }
            all.insert(name, figures.into_iter().map(|(key, value)| (key, json!(value))).collect());
        }
        if self.json {
            writeln!(std::io::stdout(), "{:#}", Value::from(all))?;
        }
        Ok(())
    }

    fn measure(&self, measure: Measure, rig: &Rig) -> anyhow::Result<Figures> {
        let rate = |key: &str, rate| vec![(key.to_owned(), rate)];
        Ok(match (measure, self.connect) {
            (_, Some(address)) => rate("orders_a_second", throughput::pipelined_at(address, self.orders)?),
            (Measure::Pipelined, _) => rate("orders_a_second", throughput::pipelined(rig, self.orders)?),
            (Measure::Resting, _) => rate("orders_a_second", throughput::resting(rig, self.orders)?),
            (Measure::Mixed, _) => rate("requests_a_second", throughput::mixed(rig, self.orders)?),
            (Measure::RoundTrip, _) => round_trip::measure(rig, self.orders)?,
            (Measure::Paced, _) => paced::measure(rig, self.orders)?,
            (Measure::Growth, _) => growth::measure(rig, self.orders)?,
        })
    }
}

/// By nearest rank.
fn percentiles(name: &str, mut times: Vec<Duration>, percents: &[f64]) -> Figures {
    times.sort_unstable();
    let at = |percent: &f64| {
        let time = times.get(((percent / 100.0 * times.len() as f64).ceil() as usize).checked_sub(1)?)?;
        Some((format!("{name}_p{percent}_us"), time.as_secs_f64() * 1e6))
    };
    percents.iter().filter_map(at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentile_is_the_least_time_that_covers_its_share() {
        let figures = percentiles("x", (1..=200).rev().map(Duration::from_secs).collect(), &[50.0, 99.9]);
        assert_eq!(figures, [("x_p50_us".to_owned(), 100e6), ("x_p99.9_us".to_owned(), 200e6)]);
    }
}
