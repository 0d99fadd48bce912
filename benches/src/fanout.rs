//! What market data subscribers cost in orders a second.

use std::io::Read;
use std::thread;

use support::{Client, Site, Venue};

use crate::peers::ROUNDS;
use crate::{FX_VENUE, load};

const ORDERS: u64 = 500_000;
const SUBSCRIBERS: [usize; 4] = [0, 1, 10, 100];
/// Every level of both sides, and every trade.
const SUBSCRIPTION: &str = "35=V|262=m|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|55=USD";

struct Measured {
    orders_a_second: f64,
    /// By one subscriber.
    bytes_read: usize,
}

pub fn run() {
    // The rounds alternate, so that a noisy spell hits every count.
    let rounds: Vec<[Measured; 4]> = (0..ROUNDS).map(|_| SUBSCRIBERS.map(measure)).collect();
    println!(
        "| Subscribers | Orders a second, median of {ROUNDS} | Range | Ratio | Sent to each, bytes an order |"
    );
    println!("|---:|---:|---:|---:|---:|");
    let mut alone = None;
    for (column, subscribers) in SUBSCRIBERS.into_iter().enumerate() {
        let mut rates: Vec<f64> = rounds.iter().map(|round| round[column].orders_a_second).collect();
        rates.sort_by(f64::total_cmp);
        let (median, bytes) = (rates[ROUNDS / 2], rounds[0][column].bytes_read as u64 / ORDERS);
        let ratio = median / *alone.get_or_insert(median);
        println!(
            "| {subscribers} | {median:.0} | {:.0} to {:.0} | {ratio:.2}× | {bytes} |",
            rates[0],
            rates[ROUNDS - 1]
        );
    }
}

fn measure(subscribers: usize) -> Measured {
    let session = |index| format!("[[session]]\ncomp_id = \"FEED{index}\"\nrole = \"market-data\"\n");
    let venue =
        Site::new(&format!("{FX_VENUE}{}", (0..subscribers).map(session).collect::<String>())).serve("11:00");
    let readers: Vec<_> = (0..subscribers).map(|index| subscribe(&venue, index)).collect();
    let orders_a_second = load(venue.fix, ORDERS);
    let (_, metrics) = venue.http("/metrics", &venue.token, None);
    assert!(!metrics.contains("lagging"), "a subscriber was conflated, so the run cost less than it should");
    venue.stop();
    let bytes_read = readers.into_iter().map(|reader| reader.join().unwrap()).min().unwrap_or(0);
    Measured { orders_a_second, bytes_read }
}

/// Reads until the venue stops, and gives the number of bytes.
fn subscribe(venue: &Venue, index: usize) -> thread::JoinHandle<usize> {
    let mut stream = Client::socket(venue.fix);
    let mut client = Client::over(stream.try_clone().unwrap(), &format!("FEED{index}"));
    client.send("35=A|98=0|108=0").expect("35=A");
    client.send(SUBSCRIPTION).expect("35=W");
    thread::spawn(move || {
        let mut buffer = vec![0; 1 << 18];
        std::iter::from_fn(|| stream.read(&mut buffer).ok().filter(|&read| read > 0)).sum()
    })
}
