//! The benchmarks' client: pipelines prepared orders down one connection and counts the reports.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use memchr::memmem;

use crate::{Client, encode, utc_now};

/// One session with money enough for any run, on the FX rulebook.
pub const VENUE: &str = r#"
[[broker]]
id = "B1"
wallet = { IRR = 9_000_000_000_000_000_000, USD = 9_000_000_000_000 }

[[instrument]]
symbol = "USD"
rulebook = "fx"
reference_price = 600_000

[[instrument]]
symbol = "EUR"
rulebook = "fx"
reference_price = 700_000

[[session]]
comp_id = "OMS1"
broker = "B1"
"#;

#[derive(Clone, Copy)]
pub enum Workload {
    /// A hundred orders rest on twenty prices, and the next hundred trade with them.
    Trading,
    /// Sells pile up on a thousand prices.
    Resting,
}

impl Workload {
    fn order(self, index: u64) -> String {
        let (buy, ticks) = match self {
            Self::Resting => (false, (index * 7 % 1000) as i64),
            Self::Trading => {
                let (buy, rests) = (index.is_multiple_of(2), index % 200 < 100);
                let away = if rests { 1 + (index / 2 % 10) as i64 } else { -10 };
                (buy, if buy { -away } else { away })
            }
        };
        format!("21=1|55=USD|54={}|38=300|40=2|44={}|59=0", if buy { 1 } else { 2 }, 600_000 + 10 * ticks)
    }
}

pub struct Run {
    pub elapsed: Duration,
    pub fills: u64,
}

pub struct Load {
    stream: TcpStream,
    next_seq: u64,
}

impl Load {
    /// Logs on as OMS1.
    pub fn connect(address: SocketAddr) -> Self {
        let stream = Client::socket(address);
        Client::over(stream.try_clone().unwrap(), "OMS1").send("35=A|98=0|108=600").expect("35=A");
        Self { stream, next_seq: 2 }
    }

    /// Times `orders` from the first byte sent to the last report read. Each must be accepted.
    pub fn run(&mut self, workload: Workload, orders: u64) -> Run {
        let now = utc_now();
        let mut bytes = Vec::new();
        for index in 0..orders {
            let (seq, order) = (self.next_seq + index, workload.order(index));
            bytes.extend(encode(&format!(
                "35=D|49=OMS1|56=TALAR|34={seq}|52={now}|11=order-{seq}|{order}|60={now}"
            )));
        }
        let ([accepted, fills], elapsed) = self.exchange(bytes, orders, [b"\x01150=0\x01", b"\x01150=F\x01"]);
        assert_eq!(accepted, orders, "not every order was accepted");
        Run { elapsed, fills }
    }

    /// Asks for everything again. Returns how many reports came, and how long that took.
    pub fn resend_all(&mut self) -> (u64, Duration) {
        let request =
            encode(&format!("35=2|49=OMS1|56=TALAR|34={}|52={}|7=1|16=0", self.next_seq, utc_now()));
        let ([reports], elapsed) = self.exchange(request, 1, [b"\x0135=8\x01"]);
        (reports, elapsed)
    }

    /// Sends `messages` and then a TestRequest, and counts patterns until that is answered.
    fn exchange<const N: usize>(
        &mut self,
        mut bytes: Vec<u8>,
        messages: u64,
        patterns: [&[u8]; N],
    ) -> ([u64; N], Duration) {
        self.next_seq += messages + 1;
        bytes.extend(encode(&format!(
            "35=1|49=OMS1|56=TALAR|34={}|52={}|112=end",
            self.next_seq - 1,
            utc_now()
        )));
        let (finders, end) = (patterns.map(memmem::Finder::new), memmem::Finder::new(b"\x01112=end\x01"));
        let (mut writer, started) = (self.stream.try_clone().unwrap(), Instant::now());
        std::thread::scope(|scope| {
            scope.spawn(|| writer.write_all(&bytes).unwrap());
            let (mut counts, mut buffer, mut kept) = ([0; N], vec![0; 1 << 18], 0);
            loop {
                let read = self.stream.read(&mut buffer[kept..]).unwrap();
                assert!(read > 0, "the acceptor closed the connection");
                // Only whole fields are searched; the last delimiter starts the next search too.
                let last = memchr::memrchr(1, &buffer[..kept + read]).unwrap_or(0);
                let whole = &buffer[..=last];
                counts
                    .iter_mut()
                    .zip(&finders)
                    .for_each(|(count, finder)| *count += finder.find_iter(whole).count() as u64);
                if end.find(whole).is_some() {
                    return (counts, started.elapsed());
                }
                buffer.copy_within(last..kept + read, 0);
                kept = kept + read - last;
            }
        })
    }
}
