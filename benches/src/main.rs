//! The benchmarks. `benches/run` builds and starts them, and `docs/internals/performance.md` gives their method.

mod book;
mod close;
mod fanout;
mod parse;
mod peers;
mod plot;
mod quickfix;
mod replication;
mod scale;

use serde_json::Value;

/// One session with money enough for any run.
const FX_VENUE: &str = r#"
[[broker]]
id = "B1"
wallet = { IRR = 9_000_000_000_000_000_000, USD = 9_000_000_000_000 }

[[instrument]]
symbol = "USD"
rulebook = "fx"
reference_price = 600_000

[[session]]
comp_id = "OMS1"
broker = "B1"
"#;

fn main() {
    match std::env::args().nth(1).as_deref() {
        None => peers::run(),
        Some("book") => peers::print_table(&book::rows()),
        Some("parse") => peers::print_table(&[parse::row(&quickfix::QuickFix::build())]),
        Some("close") => close::run(),
        Some("fanout") => fanout::run(),
        Some("replication") => replication::run(),
        Some("scale") => scale::run(),
        Some(other) => {
            eprintln!(
                "error: there is no benchmark {other:?}: name none, or book, parse, close, fanout, replication or scale"
            );
            std::process::exit(2)
        }
    }
}

/// The figures of one measure of `talar bench`.
fn talar_bench(measure: &str, options: &[&str]) -> Value {
    let output = support::Site::empty().run(&[&["bench", measure, "--json"], options].concat());
    assert!(output.success, "{}", output.stderr);
    output.stdout.parse::<Value>().unwrap()[measure].take()
}

/// Pipelined orders a second into any acceptor.
fn load(address: std::net::SocketAddr, orders: u64) -> f64 {
    let options = ["--connect", &address.to_string(), "--orders", &orders.to_string()];
    talar_bench("pipelined", &options)["orders_a_second"].as_f64().unwrap()
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
