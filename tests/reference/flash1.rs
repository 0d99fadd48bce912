//! The two workloads of flash1-dev/matching-engine-benchmark, against their published hashes.

use std::collections::HashMap;
use std::process::Command;

use bytes::Buf;
use engine::{Event, OrderId, Side, TimeInForce};
use sha2::{Digest, Sha256};

use crate::market::Market;

struct Run {
    market: Market,
    /// The workload's ids and the engine's, both ways.
    ours: HashMap<u64, OrderId>,
    theirs: HashMap<u64, u64>,
    /// Sequence, type and the rest of the line.
    lines: Vec<(u64, u8, String)>,
}

impl Run {
    fn apply(&mut self, mut record: &[u8]) {
        let (kind, side, ioc, _) = (record.get_u8(), record.get_u8(), record.get_u8() == 1, record.get_u8());
        let (quantity, seq, id, price) =
            (record.get_u32_le(), record.get_u64_le(), record.get_u64_le(), record.get_i64_le());
        // Its modify always loses priority and sets the remainder: a cancel and a new order.
        let old = (kind != 0).then(|| self.ours.get(&id).and_then(|&order| self.market.cancel(order).ok()));
        let (line_type, rest) = match (kind, old.flatten().as_deref()) {
            (0, _) => (0, format!("{side},{id},{price},{quantity}")),
            (1, Some([Event::Cancelled { order, .. }])) => {
                (2, format!("{},{id},{}", order.side as u8, order.limit().unwrap().0))
            }
            (2, Some(_)) => (3, format!("{side},{id},{price},{quantity}")),
            (kind, _) => (3 + kind, id.to_string()),
        };
        self.lines.push((seq, line_type, rest));
        if line_type != 0 && line_type != 3 {
            return;
        }

        let time_in_force = if ioc && kind == 0 { TimeInForce::Ioc } else { TimeInForce::Day };
        for event in self.market.place(
            [Side::Buy, Side::Sell][usize::from(side)],
            time_in_force,
            price,
            quantity.into(),
        ) {
            match event {
                Event::Accepted(order) => {
                    self.ours.insert(id, order.id);
                    self.theirs.insert(order.id.0, id);
                }
                Event::Traded { trade, .. } => {
                    let maker = self.theirs[&if side == 0 { trade.sell_order.0 } else { trade.buy_order.0 }];
                    self.lines.push((seq, 1, format!("{},{},{maker},{id}", trade.price.0, trade.quantity.0)));
                }
                Event::Cancelled { .. } => self.lines.push((seq, 2, format!("{side},{id},{price}"))),
                other => panic!("{other:?}"),
            }
        }
    }
}

fn reproduces(workload: &str) {
    let unpacked = Command::new("xz")
        .arg("-dc")
        .arg(crate::data(&format!("flash1/{workload}.bin.xz")))
        .output()
        .unwrap();
    assert!(unpacked.status.success());
    let mut run = Run {
        market: Market::new("tick = 1", None),
        ours: HashMap::new(),
        theirs: HashMap::new(),
        lines: Vec::new(),
    };
    unpacked.stdout[16..].chunks_exact(40).for_each(|record| run.apply(record));

    run.lines.sort_by_key(|&(seq, line_type, _)| (seq, line_type));
    let lines: Vec<String> =
        run.lines.iter().map(|(seq, line_type, rest)| format!("{line_type},{seq},{rest}")).collect();
    let hash: String = Sha256::digest(lines.join("\n")).iter().map(|byte| format!("{byte:02x}")).collect();
    let published = std::fs::read_to_string(crate::data("flash1/hashes.txt")).unwrap();
    assert_eq!(hash, published.lines().find(|line| line.contains(workload)).unwrap()[..64]);
}

#[test]
fn normal() {
    reproduces("normal");
}

#[test]
fn flash_crash() {
    reproduces("flash-crash");
}
