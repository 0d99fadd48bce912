//! The table of targets, from one run.

use serde_json::Value;

use crate::quickfix::QuickFix;
use crate::{book, median, parse, plot, talar_bench};

pub const ROUNDS: usize = 5;
const PLOT: &str = "target/latency.svg";

pub struct Row {
    pub measure: String,
    pub unit: &'static str,
    pub peer: (&'static str, f64),
    pub own: f64,
    pub target: Target,
}

/// Of our figure over the peer's, but for `Faster`, which is the other way round.
#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    Faster(f64),
}

pub fn run() {
    let quickfix = QuickFix::build();
    let mut rows = throughput(&quickfix);
    rows.push(parse::row(&quickfix));
    rows.extend(book::rows());
    rows.extend(round_trips());
    print_table(&rows);

    let paced = talar_bench("paced", &[]);
    plot::latency(&paced, PLOT);
    print_latency(&paced);
    print_growth();
    println!("\nThe plot is in {PLOT}.");
}

pub fn print_table(rows: &[Row]) {
    println!("| Measure | Peer or floor | Talar | Ratio | Target |\n|---|---|---:|---:|---|");
    for Row { measure, unit, peer: (name, peer), own, target } in rows {
        let (ratio, is_met, target) = match *target {
            Target::AtLeast(least) => (own / peer, own / peer >= least, format!("{least}×")),
            Target::AtMost(most) => (own / peer, own / peer <= most, format!("≤ {most}×")),
            Target::Faster(least) => (peer / own, peer / own >= least, format!("{least}× faster")),
        };
        let [peer, own] = [peer, own].map(|value| format!("{value:.*} {unit}", usize::from(*value < 100.0)));
        println!(
            "| {measure} | {name}: {peer} | {own} | {ratio:.2}× | {target}{} |",
            if is_met { "" } else { ", **missed**" }
        );
    }
}

fn figure(figures: &Value, key: &str) -> f64 {
    figures[key].as_f64().unwrap_or_else(|| panic!("no {key} in {figures}"))
}

/// The rounds alternate, so that a noisy spell hits both sides.
fn throughput(quickfix: &QuickFix) -> Vec<Row> {
    let own = |measure, key| figure(&talar_bench(measure, &[]), key);
    let rounds = [(); ROUNDS].map(|()| {
        [
            quickfix.orders_a_second(),
            own("resting", "orders_a_second"),
            own("pipelined", "orders_a_second"),
            own("mixed", "requests_a_second"),
        ]
    });
    let [peer, resting, trading, mixed] =
        [0, 1, 2, 3].map(|column| median(rounds.map(|round| round[column])) / 1e3);
    let row = |measure: &str, own, target| Row {
        measure: measure.to_owned(),
        unit: "k/s",
        peer: ("QuickFIX", peer),
        own,
        target,
    };
    vec![
        row("Pipelined orders that rest, fsync on", resting, Target::AtLeast(20.0)),
        row("Pipelined orders that all trade", trading, Target::AtLeast(20.0)),
        row("On `fx`: 10 sessions, cancels, replaces, fills", mixed, Target::AtLeast(12.0)),
    ]
}

fn round_trips() -> [Row; 3] {
    let figures = talar_bench("round-trip", &[]);
    let row = |durability, percent, floor, most| {
        let [own, peer] =
            ["venue", "echo"].map(|end| figure(&figures, &format!("{durability}_{end}_p{percent}_us")));
        let measure = format!("Round trip, `{durability}`, p{percent}");
        Row { measure, unit: "µs", peer: (floor, peer), own, target: Target::AtMost(most) }
    };
    [row("os", 50, "echo", 1.5), row("os", 99, "echo", 2.5), row("sync", 50, "echo and fdatasync", 1.2)]
}

fn print_latency(paced: &Value) {
    let (rate, snapshot) = (figure(paced, "offered_orders_a_second"), figure(paced, "snapshot_ms"));
    println!(
        "\n| At {rate:.0} orders a second | p50 | p90 | p99 | p99.9 | Most |\n|---|{}",
        "---:|".repeat(5)
    );
    for (title, name) in [
        ("Steady".to_owned(), "steady"),
        (format!("During a snapshot of {snapshot:.0} ms"), "during_snapshot"),
    ] {
        let cell = |percent| format!(" {:.2} ms |", figure(paced, &format!("{name}_p{percent}_us")) / 1e3);
        println!("| {title} |{}", [50.0, 90.0, 99.0, 99.9, 100.0].map(cell).concat());
    }
}

fn print_growth() {
    let rounds = [(); 3].map(|()| talar_bench("growth", &[]));
    let middle =
        |key: String| rounds[0].get(&key).map(|_| median(rounds.iter().map(|round| figure(round, &key))));
    println!(
        "\n| Resting orders | Instruments | Prices | A request | Ratio | Memory a resting order |\n|---:|---:|---|---:|---:|---:|"
    );
    let mut first = None;
    for (title, name) in [
        ("100,000 | 100 | close", "tenth_resting"),
        ("1,000,000 | 100 | close", "all_resting"),
        ("1,000,000 | 1,000 | close", "ten_times_the_instruments"),
        ("1,000,000 | 100 | far apart", "prices_far_apart"),
    ] {
        let cost = middle(format!("{name}_request_ns")).unwrap();
        let bytes =
            middle(format!("{name}_order_bytes")).map_or(String::new(), |bytes| format!("{bytes:.0} bytes"));
        println!("| {title} | {cost:.0} ns | {:.2}× | {bytes} |", cost / *first.get_or_insert(cost));
    }
    println!();
    for day in 1..=2 {
        let [evening, night] =
            ["evening", "after_midnight"].map(|when| middle(format!("day_{day}_{when}_mib")).unwrap());
        println!(
            "Day {day} of 1,000,000 filled orders ends with {evening:.0} MiB, and midnight leaves {night:.0} MiB."
        );
    }
}
