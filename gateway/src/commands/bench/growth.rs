//! What a request costs beside more resting orders, on more instruments and at wider prices; and what they take in memory.

use certs::Venue;
use serde_json::json;

use super::Figures;
use super::flow::Spread;
use super::line::Line;
use super::rig::{Market, Rig, resident_bytes};
use super::throughput::rate;

const MIB: f64 = 1024.0 * 1024.0;

pub fn measure(rig: &Rig, orders: u64) -> anyhow::Result<Figures> {
    let on = |instruments| Spread { instruments, prices: 100, step: 1 };
    let cases = [
        ("tenth_resting", orders / 10, on(100)),
        ("all_resting", orders, on(100)),
        ("ten_times_the_instruments", orders, on(1000)),
        ("prices_far_apart", orders, Spread { instruments: 100, prices: 100_000, step: 1_009 }),
    ];
    let mut figures = Figures::new();
    for (name, resting, spread) in cases {
        let venue = rig.start(Market { instruments: spread.instruments, ..Market::PLAIN })?;
        let mut line = Line::log_on(venue.fix, 1)?;
        let mut rest = |orders| {
            let script = line.author().resting(orders, spread);
            line.pipeline(&script).and_then(|()| resident_bytes(&venue))
        };
        // The first tenth also grows the buffers, which no later order does.
        let (before, after) = (rest(resting / 10)?, rest(resting - resting / 10)?);
        let script = line.author().mixed(orders / 2, spread);
        figures.push((format!("{name}_request_ns"), 1e9 / rate([(&mut line, script)])?));
        if resting == orders {
            figures.push((format!("{name}_order_bytes"), (after - before) / (resting - resting / 10) as f64));
        }
    }
    figures.extend(over_days(&rig.start(Market::PLAIN)?, orders)?);
    Ok(figures)
}

fn over_days(venue: &Venue, orders: u64) -> anyhow::Result<Figures> {
    let mut figures = Figures::new();
    for day in 1..=2 {
        let mut line = Line::log_on(venue.fix, 1)?;
        let script = line.author().trading(orders);
        line.pipeline(&script)?;
        figures.push((format!("day_{day}_evening_mib"), resident_bytes(venue)? / MIB));
        venue.admin.post("/clock", &json!({ "time": format!("2026-12-2{day} 11:00") }))?;
        // It waits for midnight's own, and so for the day's files.
        venue.admin.post("/snapshots", &json!({}))?;
        figures.push((format!("day_{day}_after_midnight_mib"), resident_bytes(venue)? / MIB));
    }
    Ok(figures)
}
