//! `kill -9` under load. `TALAR_KILLS` sets how many.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde_json::json;
use support::{Client, FX, Message, Site, Venue};

/// All that one broker has ever been told, by sequence number.
struct Broker {
    comp_id: &'static str,
    side: &'static str,
    next_seq: u64,
    orders: u64,
    reports: BTreeMap<u64, Message>,
    /// Everything below this has been received, live or by resend.
    complete_below: u64,
}

impl Broker {
    fn new(comp_id: &'static str, side: &'static str) -> Self {
        Self { comp_id, side, next_seq: 1, orders: 0, reports: BTreeMap::new(), complete_below: 1 }
    }

    /// Logs on, skips what the crash ate of its own messages, and asks again for the last run's.
    fn recover(&mut self, venue: &Venue) -> Client {
        let mut client = venue.connect(self.comp_id);
        client.next_seq = self.next_seq;
        let logon = client.send("35=A|98=0|108=0").expect("35=A").number(34);
        assert!(self.reports.keys().all(|&seen| seen < logon), "a number was used twice");
        let after_reset = client.next_seq + 1;
        client.send(&format!("35=4|36={after_reset}")).send(&format!("35=2|7={}|16=0", self.complete_below));
        let mut resent = BTreeSet::new();
        for report in client.drain().into_iter().filter(|message| message.has("35=8|43=Y")) {
            resent.insert(report.number(34));
            self.note(report);
        }
        assert!(
            self.reports.range(self.complete_below..logon).all(|(seq, _)| resent.contains(seq)),
            "a report was lost"
        );
        self.complete_below = logon;
        client
    }

    fn note(&mut self, report: Message) {
        let known = self.reports.entry(report.number(34)).or_insert_with(|| report.clone());
        assert_eq!(known.substance(), report.substance());
    }

    /// Keeps twenty orders in flight until the venue dies.
    fn trade(&mut self, mut client: Client) {
        let mut in_flight = 0;
        loop {
            while in_flight < 20 {
                self.orders += 1;
                in_flight += 1;
                let (quantity, price) = (300 + self.orders % 3 * 100, 600_000 + self.orders % 5 * 10);
                client.order(&self.orders.to_string(), &format!("{} {quantity} USD @ {price}", self.side));
            }
            let Some(message) = client.receive() else { break };
            if message.has("35=8") {
                in_flight -= u32::from(!message.has("150=F"));
                self.note(message);
            }
        }
        self.next_seq = client.next_seq;
    }

    /// The quantity and the rials of its fills, and what its live orders still hold.
    fn totals(&self) -> (u64, u64, u64) {
        let fills = self.reports.values().filter(|report| report.has("150=F"));
        let (quantity, value) = fills.fold((0, 0), |(quantity, value), fill| {
            (quantity + fill.number(32), value + fill.number(32) * fill.number(31))
        });
        let accepted: u64 =
            self.reports.values().filter(|report| report.has("150=0")).map(|report| report.number(38)).sum();
        (quantity, value, accepted - quantity)
    }
}

#[test]
fn nothing_acknowledged_is_lost_or_changed() {
    let kills = std::env::var("TALAR_KILLS").map_or(12, |kills| kills.parse().unwrap());
    let rich = FX.replace(
        "IRR = 1_000_000_000_000, USD = 1_000_000",
        "IRR = 1_000_000_000_000_000, USD = 1_000_000_000",
    );
    let unlimited = rich.replace("rulebook = \"fx\"", "rulebook = \"fx\"\nposition_limit = 1_000_000_000");
    let site = Site::new(&format!("{unlimited}\n[journal]\nsegment_mib = 1\nsnapshot_mib = 1"));
    let (mut brokers, mut random) =
        ([Broker::new("OMS1", "buy"), Broker::new("OMS2", "sell")], fastrand::Rng::with_seed(9));

    for _ in 0..kills {
        let venue = site.serve("11:00");
        let clients = brokers.each_mut().map(|broker| broker.recover(&venue));
        std::thread::scope(|scope| {
            for (broker, client) in brokers.iter_mut().zip(clients) {
                scope.spawn(|| broker.trade(client));
            }
            std::thread::sleep(Duration::from_micros(random.u64(10_000..100_000)));
            venue.kill();
        });
    }

    let venue = site.serve("11:00");
    brokers.iter_mut().for_each(|broker| drop(broker.recover(&venue)));
    let [(bought, paid, bids), (sold, earned, offers)] = brokers.each_ref().map(Broker::totals);
    assert!(bought > 0);
    assert_eq!((bought, paid), (sold, earned));
    let book = venue.get("/instruments/USD/book");
    let resting = |side: &str| {
        book[side]
            .as_array()
            .unwrap()
            .iter()
            .map(|level| level["quantity"].as_str().unwrap().parse::<u64>().unwrap())
            .sum::<u64>()
    };
    assert_eq!((resting("bids"), resting("asks")), (bids, offers));

    venue.go("18:00");
    let (rials, dollars, fee) = (1_000_000_000_000_000, 1_000_000_000, paid / 500);
    for (broker, rials, dollars) in
        [("B1", rials - paid - fee, dollars + bought), ("B2", rials + paid - fee, dollars - sold)]
    {
        let wallet = &venue.get(&format!("/brokers/{broker}"))["wallet"];
        assert_eq!(
            [&wallet["IRR"]["available"], &wallet["USD"]["available"]],
            [&json!(rials.to_string()), &json!(dollars.to_string())]
        );
    }
    assert!(venue.stop().run(&["journal", "verify", "data"]).success);
    println!("{kills} kills, {} reports", brokers.iter().map(|broker| broker.reports.len()).sum::<usize>());
}
