//! Order flow straight into a matcher: `matchcore`, our book alone, and our whole engine.

mod matchers;
mod workloads;

use std::time::Instant;

use engine::Side;
use matchers::{BookAlone, Matchcore, Matcher, WholeEngine};
use workloads::Workload;

use crate::median;
use crate::peers::{ROUNDS, Row, Target};

/// Orders are numbered from zero as they are added.
#[derive(Clone, Copy)]
enum Step {
    Add {
        side: Side,
        price: u32,
        quantity: u32,
        is_ioc: bool,
    },
    Cancel {
        order: u32,
    },
    /// To another price, with `quantity` still to trade.
    Move {
        order: u32,
        price: u32,
        quantity: u32,
        filled: u32,
    },
}

pub fn rows() -> Vec<Row> {
    let rows = |workload: Workload| {
        let rounds = [(); ROUNDS].map(|()| {
            [rate::<Matchcore>(&workload), rate::<BookAlone>(&workload), rate::<WholeEngine>(&workload)]
        });
        let [peer, book, engine] = [0, 1, 2].map(|column| median(rounds.map(|round| round[column])) / 1e6);
        [("Book", book), ("Engine", engine)].map(|(part, own)| Row {
            measure: format!("{part}, {}", workload.name),
            unit: "M/s",
            peer: ("`matchcore`", peer),
            own,
            target: Target::AtLeast(3.0),
        })
    };
    workloads::all().flat_map(rows).collect()
}

fn rate<M: Matcher>(workload: &Workload) -> f64 {
    let (mut matcher, started) = (M::default(), Instant::now());
    let traded: u64 = workload.steps.iter().map(|&step| matcher.take(step)).sum();
    let elapsed = started.elapsed();
    assert_eq!(
        (traded, matcher.resting()),
        workload.outcome,
        "{} on {}",
        std::any::type_name::<M>(),
        workload.name
    );
    workload.messages as f64 / elapsed.as_secs_f64()
}
