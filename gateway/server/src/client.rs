//! A small blocking FIX initiator, for the commands that trade against a venue.
//!
//! It resets sequence numbers at Logon and recovers nothing: it is a tool, not an OMS.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use fix_spec::codes::encrypt_method;
use fix_spec::{Encoder, Frame, Message, MsgType, Parser, Precision, Tag, UtcTimestamp, frame, tag};
use jiff::Timestamp;
use session::Body;

const TIMEOUT: Duration = Duration::from_secs(30);
const BUFFER_BYTES: usize = 64 * 1024;
const BODY_MAX_BYTES: usize = 16 * 1024 * 1024;

/// Where to log on, and as whom.
pub struct Login<'a> {
    /// The venue's FIX port.
    pub address: SocketAddr,
    /// SenderCompID (49).
    pub sender: &'a str,
    /// TargetCompID (56).
    pub target: &'a str,
    /// Password (554).
    pub password: Option<&'a str>,
}

/// A venue listens on IPv4 unless it is told otherwise, so that address comes first.
pub fn resolve(host_and_port: &str) -> anyhow::Result<SocketAddr> {
    let addresses = std::net::ToSocketAddrs::to_socket_addrs(host_and_port)?;
    addresses.min_by_key(SocketAddr::is_ipv6).context("that name has no address")
}

/// The two halves can go to different threads, so that sending never waits for an answer.
pub fn log_on(login: &Login) -> anyhow::Result<(Sender, Receiver)> {
    let Login { address, sender: name, target, password } = *login;
    let stream = TcpStream::connect_timeout(&address, TIMEOUT)
        .with_context(|| format!("cannot connect to {address}"))?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.set_write_timeout(Some(TIMEOUT))?;
    let mut receiver =
        Receiver { stream: stream.try_clone()?, buffer: Vec::new(), start: 0, parser: Parser::default() };
    let mut sender = Sender {
        stream,
        buffer: Vec::new(),
        header: Header { sender: name.to_owned(), target: target.to_owned(), next_seq: 1 },
    };
    sender.send(MsgType::Logon, |body| {
        body.field(tag::ENCRYPT_METHOD, encrypt_method::NONE)
            .field(tag::HEART_BT_INT, 0_u64)
            .field(tag::RESET_SEQ_NUM_FLAG, true)
            .optional(tag::USERNAME, password.map(|_| name))
            .optional(tag::PASSWORD, password)
    })?;
    sender.flush()?;
    let answer = receiver
        .receive()
        .with_context(|| format!("{target} at {address} did not accept the session {name}"))?;
    ensure!(
        answer.msg_type() == Some(MsgType::Logon),
        "{target} refused the session {name}: {}",
        text(&answer)
    );
    Ok((sender, receiver))
}

/// A message's Text (58), safe to print.
pub fn text(message: &Message) -> String {
    String::from_utf8_lossy(message.get(tag::TEXT).unwrap_or_default()).replace(char::is_control, " ")
}

/// The fields of a limit order, or with no price of a market order.
pub fn order(
    cl_ord_id: &str,
    is_buy: bool,
    quantity: &str,
    symbol: &str,
    price: Option<&str>,
) -> Vec<(Tag, String)> {
    let fields = [
        (tag::CL_ORD_ID, cl_ord_id),
        (tag::SYMBOL, symbol),
        (tag::SIDE, if is_buy { "1" } else { "2" }),
        (tag::ORDER_QTY, quantity),
        (tag::ORD_TYPE, if price.is_some() { "2" } else { "1" }),
    ];
    fields
        .into_iter()
        .chain(price.map(|price| (tag::PRICE, price)))
        .map(|(tag, value)| (tag, value.to_owned()))
        .collect()
}

/// The present time, for SendingTime (52).
pub fn now() -> UtcTimestamp {
    UtcTimestamp::new(Timestamp::now(), Precision::Milliseconds)
}

/// Addresses and numbers one session's messages.
pub struct Header {
    sender: String,
    target: String,
    next_seq: u64,
}

impl Header {
    /// Appends a whole message to `out`, under the next sequence number.
    pub fn compose(&mut self, out: &mut Vec<u8>, msg_type: MsgType, time: UtcTimestamp, body: impl Body) {
        let mut encoder = Encoder::new(out, msg_type);
        encoder
            .field(tag::SENDER_COMP_ID, self.sender.as_str())
            .field(tag::TARGET_COMP_ID, self.target.as_str())
            .field(tag::MSG_SEQ_NUM, self.next_seq)
            .field(tag::SENDING_TIME, time);
        body(&mut encoder);
        encoder.finish();
        self.next_seq += 1;
    }
}

/// The writing half of a client's connection.
pub struct Sender {
    stream: TcpStream,
    buffer: Vec<u8>,
    header: Header,
}

impl Sender {
    /// For a caller that does its own reading and writing.
    pub fn into_parts(self) -> (TcpStream, Header) {
        (self.stream, self.header)
    }

    /// Buffers a message until there is enough to write, or until [`flush`](Self::flush).
    pub fn send(&mut self, msg_type: MsgType, body: impl Body) -> anyhow::Result<()> {
        self.header.compose(&mut self.buffer, msg_type, now(), body);
        if self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    /// With a TransactTime, if its type needs one and `fields` have none.
    pub fn send_fields(&mut self, msg_type: MsgType, fields: &[(Tag, String)]) -> anyhow::Result<()> {
        let is_clean = |value: &str| !value.is_empty() && !value.contains(char::is_control);
        if let Some((tag, _)) = fields.iter().find(|(_, value)| !is_clean(value)) {
            bail!("{tag} is empty, or has a control character");
        }
        let lacks_time =
            msg_type.requires(tag::TRANSACT_TIME) && fields.iter().all(|field| field.0 != tag::TRANSACT_TIME);
        self.send(msg_type, |body| {
            fields
                .iter()
                .fold(body, |body, (tag, value)| body.field(*tag, value.as_str()))
                .optional(tag::TRANSACT_TIME, lacks_time.then(now))
        })
    }

    /// The Heartbeat that answers this comes behind the answers to all that was sent before.
    pub fn ask_for_all(&mut self) -> anyhow::Result<()> {
        self.send(MsgType::TestRequest, |body| body.field(tag::TEST_REQ_ID, "all"))?;
        self.flush()
    }

    /// Writes the messages that are waiting.
    pub fn flush(&mut self) -> anyhow::Result<()> {
        self.stream.write_all(&self.buffer).context("the venue stopped reading")?;
        self.buffer.clear();
        Ok(())
    }

    /// Sends a Logout.
    pub fn log_out(mut self) -> anyhow::Result<()> {
        self.send(MsgType::Logout, |body| body)?;
        self.flush()
    }
}

/// The reading half of a client's connection.
pub struct Receiver {
    stream: TcpStream,
    buffer: Vec<u8>,
    start: usize,
    parser: Parser,
}

impl Receiver {
    /// Reads up to the answer to [`Sender::ask_for_all`].
    pub fn receive_all(&mut self, mut take: impl FnMut(&Message)) -> anyhow::Result<()> {
        loop {
            let message = self.receive()?;
            match message.msg_type() {
                Some(MsgType::Heartbeat) => return Ok(()),
                Some(MsgType::Logout) => bail!("the venue logged out: {}", text(&message)),
                _ => take(&message),
            }
        }
    }

    /// For a session that may be idle for long.
    pub fn wait_for_ever(&mut self) -> anyhow::Result<()> {
        Ok(self.stream.set_read_timeout(None)?)
    }

    /// Waits for the next message.
    pub fn receive(&mut self) -> anyhow::Result<Message<'_>> {
        let length = loop {
            match frame(&self.buffer[self.start..], BODY_MAX_BYTES) {
                Frame::Complete(length) => break length,
                Frame::Incomplete => self.fill()?,
                Frame::Garbled { cause, .. } => bail!("the venue sent something that is not FIX: {cause}"),
                Frame::TooLarge { body_bytes } => bail!("the venue sent a message of {body_bytes} bytes"),
            }
        };
        self.start += length;
        Ok(self.parser.parse(&self.buffer[self.start - length..self.start])?)
    }

    fn fill(&mut self) -> anyhow::Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        let mut chunk = [0; BUFFER_BYTES];
        let read = self.stream.read(&mut chunk).context("the venue does not answer")?;
        ensure!(read > 0, "the venue closed the connection");
        self.buffer.extend_from_slice(&chunk[..read]);
        Ok(())
    }
}
