use bytes::BytesMut;
use tokio_util::codec::Decoder;

use super::*;
use crate::venue::sample;

/// Sessions 0 and 1 of the sample venue, as the driver would run them.
struct Traders {
    sequencer: Sequencer,
    now: Now,
    /// Each has its codec, its connection's buffer and its last number.
    lines: [(Codec, BytesMut, u64); 2],
    reports: usize,
}

impl Traders {
    fn new() -> Self {
        let wall: Timestamp = "2026-12-20T11:00:00+03:30".parse().unwrap();
        let (now, mut config) = (Now { wall, uptime: Duration::ZERO }, sample::config(2));
        for amount in config.market.brokers.iter_mut().flat_map(|broker| broker.wallet.values_mut()) {
            amount.0 *= rust_decimal::Decimal::ONE_THOUSAND;
        }
        let sequencer = Sequencer::start(None, Position(0), config, Some(wall), now).unwrap();
        let mut traders = Self { sequencer, now, lines: Default::default(), reports: 0 };
        for session in 0..2 {
            let peer = Peer { address: ([127, 0, 0, 1], 1).into(), certified_names: Vec::new() };
            traders.sequencer.open(ConnectionId(session as u64), peer);
            traders.send(session, 'A', "98=0|108=0");
        }
        traders
    }

    /// Returns how often the message's way from bytes to committed reports allocated.
    fn send(&mut self, session: usize, msg_type: char, body: &str) -> u64 {
        let (codec, buffer, seq) = &mut self.lines[session];
        *seq += 1;
        self.now.wall += Duration::from_micros(700);
        let bytes = support::encode(&format!(
            "35={msg_type}|49=S{session}|56=TALAR|34={seq}|52=20261220-07:30:00|{body}"
        ));
        let path = || {
            buffer.extend_from_slice(&bytes);
            self.sequencer.set_time(self.now);
            self.sequencer.receive(ConnectionId(session as u64), &mut codec.decode(buffer).unwrap().unwrap());
            let batch = self.sequencer.seal();
            for (_, delivery) in &batch.deliveries {
                let Delivery::Bytes(bytes, _) = delivery else { panic!("a session was closed") };
                assert!(memchr::memmem::find(bytes, b"\x0158=").is_none(), "{}", bytes.escape_ascii());
                self.reports += memchr::memmem::find_iter(bytes, b"\x0135=8\x01").count();
            }
            self.sequencer.recycle(batch);
        };
        allocation_counter::measure(path).count_total
    }

    /// A bid is placed, moved and partly filled, and its rest is cancelled. Its broker sells the next time.
    fn cycle(&mut self, symbol: &str, round: usize) -> [u64; 4] {
        let (buyer, seller, price) = (round % 2, 1 - round % 2, 600_000 + 10 * (round % 7));
        let terms = format!("55={symbol}|60=20261220-07:30:00|40=2");
        [
            self.send(buyer, 'D', &format!("11=a{round}|54=1|38=600|{terms}|44={}", price - 100)),
            self.send(buyer, 'G', &format!("11=b{round}|41=a{round}|54=1|38=600|{terms}|44={price}")),
            self.send(seller, 'D', &format!("11=c{round}|54=2|38=300|{terms}|44={price}")),
            self.send(buyer, 'F', &format!("11=d{round}|41=b{round}|54=1|55={symbol}|60=20261220-07:30:00")),
        ]
    }
}

#[test]
fn the_steady_state_order_path_does_not_allocate() {
    for symbol in ["X", "USD"] {
        let mut traders = Traders::new();
        (0..2100).for_each(|round| _ = traders.cycle(symbol, round));
        let counts: Vec<u64> = (2100..2600).flat_map(|round| traders.cycle(symbol, round)).collect();
        assert_eq!(traders.reports, 6 * 2600);
        // The day's orders, trades and ClOrdIDs are kept, so now and then they need a new page.
        let allocating = counts.iter().filter(|&&count| count > 0).count();
        assert!(allocating <= counts.len() / 200, "{symbol}: {allocating} requests allocated");
    }
}
