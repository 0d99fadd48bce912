//! A leader and a standby on a three-node NATS cluster: orders a second, and the time to fail over.

use std::net::TcpListener;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use support::{Site, Venue};

use crate::peers::{ROUNDS, Row, Target, print_table};
use crate::quickfix::QuickFix;
use crate::{load, median};

const ORDERS: u64 = 500_000;
const TABLES: &str = r#"
[[broker]]
id = "B1"

[[instrument]]
symbol = "USD"
rulebook = "continuous"

[[session]]
comp_id = "OMS1"
broker = "B1"

[[session]]
comp_id = "OMS2"
broker = "B1"
"#;

struct Nats {
    servers: Vec<Child>,
    urls: Vec<String>,
    _site: Site,
}

impl Nats {
    fn start() -> Self {
        let ports = [(); 6]
            .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
            .map(|held| held.local_addr().unwrap().port());
        let url = |port: &u16| format!("nats://127.0.0.1:{port}");
        let (site, routes) = (Site::empty(), Vec::from_iter(ports[3..].iter().map(url)));
        let start = |index: usize| {
            let settings = format!(
                "server_name: n{index}\nlisten: 127.0.0.1:{}\nlog_file: log{index}\n\
                 jetstream {{ store_dir: store{index}, sync_interval: always }}\n\
                 cluster {{ name: bench, listen: 127.0.0.1:{}, routes: {routes:?} }}\n",
                ports[index],
                ports[3 + index]
            );
            let path = site.path(&format!("{index}.conf"));
            std::fs::write(&path, settings).unwrap();
            Command::new("nats-server")
                .arg("-c")
                .arg(path)
                .current_dir(site.path(""))
                .spawn()
                .expect("nats-server")
        };
        Self { servers: (0..3).map(start).collect(), urls: ports[..3].iter().map(url).collect(), _site: site }
    }

    /// Returns once it leads.
    fn node(&self, name: &str) -> Venue {
        Site::new(&format!("{TABLES}[replication]\nnats = {:?}\nnode = {name:?}\n", self.urls)).serve("11:00")
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        self.servers.iter_mut().for_each(|server| _ = server.kill().and_then(|()| server.wait()));
    }
}

pub fn run() {
    let quickfix = QuickFix::build();
    let rounds = [(); ROUNDS].map(|()| {
        let (rate, after_kill) = round(ORDERS, drop);
        let (_, after_stop) = round(ORDERS / 10, |leader| drop(leader.stop()));
        [quickfix.orders_a_second() / 1e3, rate / 1e3, after_kill, after_stop]
    });
    let column = |index: usize| rounds.map(|round| round[index]);
    print_table(&[Row {
        measure: "Pipelined orders, replicated".to_owned(),
        unit: "k/s",
        peer: ("QuickFIX", median(column(0))),
        own: median(column(1)),
        target: Target::AtLeast(3.0),
    }]);
    println!("\n| From | To the first order accepted by the standby | Longest |\n|---|---:|---:|");
    for (title, times) in [("`kill -9`, right after that load", column(2)), ("A clean stop", column(3))] {
        println!("| {title} | {:.2} s | {:.2} s |", median(times), times.into_iter().fold(0.0, f64::max));
    }
}

/// Orders a second, and the seconds from `end` to the standby's first answer.
fn round(orders: u64, end: impl FnOnce(Venue) + Send) -> (f64, f64) {
    let nats = Nats::start();
    let leader = nats.node("a");
    std::thread::scope(|scope| {
        let standby = scope.spawn(|| nats.node("b"));
        while leader.get("/nodes")[1]["role"] != "standby" {
            std::thread::sleep(Duration::from_millis(50));
        }
        let (rate, ended) = (load(leader.fix, orders), Instant::now());
        scope.spawn(|| end(leader));
        let successor = standby.join().unwrap();
        successor.log_on("OMS2").order("first", "buy 1 USD @ 1").expect(&format!("150=0|37={}", orders + 1));
        (rate, ended.elapsed().as_secs_f64())
    })
}
