//! A FIX client that does only what a test tells it to.

use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use crate::{Message, encode, utc_now};

/// Long, so that it fails only tests that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(60);

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

pub struct Client {
    stream: Box<dyn Stream>,
    buffer: Vec<u8>,
    comp_id: String,
    pub next_seq: u64,
}

impl Client {
    pub fn socket(address: SocketAddr) -> TcpStream {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_write_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    pub fn over(stream: impl Stream + 'static, comp_id: &str) -> Self {
        Self { stream: Box::new(stream), buffer: Vec::new(), comp_id: comp_id.to_owned(), next_seq: 1 }
    }

    /// Carries on from an earlier connection's numbers.
    #[must_use]
    pub fn resuming(mut self, earlier: &Self) -> Self {
        self.next_seq = earlier.next_seq;
        self
    }

    /// Logs on with a reset, and passes over any reports that were waiting.
    #[must_use]
    pub fn logged_on_afresh(mut self) -> Self {
        self.send("35=A|98=0|108=0|141=Y").expect("35=A");
        self.drain();
        self
    }

    /// The next message: `fields` start with 35, and get the header and, for orders, TransactTime.
    pub fn compose(&mut self, fields: &str) -> Vec<u8> {
        let (msg_type, body) = fields.split_at(fields.find('|').unwrap_or(fields.len()));
        let (seq, now) = (self.next_seq, utc_now());
        let transact_time = if ["35=D", "35=F", "35=G", "35=q"].contains(&msg_type) {
            format!("|60={now}")
        } else {
            String::new()
        };
        self.next_seq += 1;
        encode(&format!("{msg_type}|49={}|56=TALAR|34={seq}|52={now}{body}{transact_time}", self.comp_id))
    }

    /// Returns whether the venue was still there to take it.
    pub fn send_bytes(&mut self, bytes: &[u8]) -> bool {
        self.stream.write_all(bytes).and_then(|()| self.stream.flush()).is_ok()
    }

    pub fn send(&mut self, fields: &str) -> &mut Self {
        let bytes = self.compose(fields);
        self.send_bytes(&bytes);
        self
    }

    /// Sends `buy 300 USD @ 600000`, with any further fields after a `|`. Any other OrdType takes the
    /// place of the price, as in `@ 40=1`.
    pub fn order(&mut self, cl_ord_id: &str, order: &str) -> &mut Self {
        self.send(&format!("35=D|11={cl_ord_id}|{}", Self::order_fields(order)))
    }

    pub fn order_fields(order: &str) -> String {
        let [side, quantity, symbol, "@", price] = order.splitn(5, ' ').collect::<Vec<_>>()[..] else {
            panic!("cannot read {order:?}")
        };
        let price = if price.starts_with("40=") { price.to_owned() } else { format!("40=2|44={price}") };
        format!("55={symbol}|54={}|38={quantity}|{price}", if side == "buy" { 1 } else { 2 })
    }

    /// The bids and offers of a symbol, from NoMDEntries on.
    pub fn book(&mut self, symbol: &str) -> String {
        self.send(&format!("35=V|262=book|263=0|264=0|267=2|269=0|269=1|146=1|55={symbol}"));
        self.expect("35=W|262=book").from(268).to_owned()
    }

    /// `None` once the venue has closed the connection.
    #[track_caller]
    pub fn receive(&mut self) -> Option<Message> {
        loop {
            if let Some(message) = Message::take_sent(&mut self.buffer) {
                return Some(message);
            }
            let mut chunk = [0; 4096];
            match self.stream.read(&mut chunk) {
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    panic!("{} got no answer", self.comp_id)
                }
                Ok(0) | Err(_) => return None,
                Ok(read) => self.buffer.extend_from_slice(&chunk[..read]),
            }
        }
    }

    /// The very next message must have these fields, as in [`Message::has`].
    #[track_caller]
    pub fn expect(&mut self, fields: &str) -> Message {
        let message =
            self.receive().unwrap_or_else(|| panic!("{} was disconnected, expecting {fields}", self.comp_id));
        assert!(message.has(fields), "{} expected {fields}\n  but got {message:?}", self.comp_id);
        message
    }

    /// Everything that the venue has sent so far, found with a TestRequest instead of a wait.
    #[track_caller]
    pub fn drain(&mut self) -> Vec<Message> {
        self.send("35=1|112=drain");
        std::iter::repeat_with(|| self.receive().expect("disconnected"))
            .take_while(|message| !message.has("35=0|112=drain"))
            .collect()
    }

    #[track_caller]
    pub fn expect_nothing(&mut self) {
        assert_eq!(self.drain(), []);
    }

    #[track_caller]
    pub fn expect_disconnect(&mut self) {
        assert_eq!(self.receive(), None);
    }

    #[track_caller]
    pub fn log_out(&mut self) {
        self.send("35=5").expect("35=5");
        self.expect_disconnect();
    }
}
