//! A FIX client that does only what its script tells it to.

use std::collections::VecDeque;
use std::io::Write;
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use fix_spec::{MsgType, tag};

use crate::limits::PATIENCE;
use crate::message::{Message, sealed, utc_time, without_secrets};
use crate::orders::Orders;
use crate::pattern::{Check, Pattern};
use crate::report::{Failure, Log, fail};
use crate::script::{Expectation, Garbling, Request, Verb};
use crate::wire::{self, Arrival, Reader};

/// The TestReqID that finds the end of what has been sent, in place of a wait.
const BARRIER: &str = "certify";

/// Who a session says it is.
#[derive(Clone)]
pub struct Identity {
    pub sender: String,
    pub target: String,
    pub password: Option<String>,
    /// Ends each ClOrdID that a script does not spell out, so that runs against one acceptor never share any.
    pub id_suffix: String,
}

pub struct Session {
    name: String,
    identity: Identity,
    link: Option<(TcpStream, Reader)>,
    next_out: u64,
    next_in: u64,
    /// Its script keeps the numbers, so nothing may be sent behind its back.
    is_manual: bool,
    /// Sent, and perhaps not yet handled.
    unconfirmed: usize,
    ids: u64,
    inbox: VecDeque<Message>,
    pub orders: Orders,
    pub patience: Duration,
    log: Log,
}

impl Session {
    pub fn new(name: &str, identity: Identity, log: Log) -> Self {
        let (name, inbox, orders) = (name.to_owned(), VecDeque::new(), Orders::default());
        Self {
            name,
            identity,
            link: None,
            next_out: 1,
            next_in: 1,
            is_manual: false,
            unconfirmed: 0,
            ids: 0,
            inbox,
            orders,
            patience: PATIENCE,
            log,
        }
    }

    /// Whether it has never connected, and so is logged on when it is first used.
    pub fn is_new(&self) -> bool {
        !self.is_manual && self.next_out == 1
    }

    /// Its numbers carry on.
    pub fn connect(&mut self, address: SocketAddr) -> Result<(), Failure> {
        self.disconnect();
        let link = TcpStream::connect_timeout(&address, PATIENCE).and_then(wire::split);
        self.link = Some(link.map_err(|error| {
            Failure::new(format_args!("{} cannot connect to {address}: {error}", self.name))
        })?);
        self.is_manual = true;
        Ok(())
    }

    /// Waits until the other end has seen it go, or the next Logon could meet the old connection.
    pub fn disconnect(&mut self) {
        if let Some((stream, mut reader)) = self.link.take() {
            let (_, deadline) =
                (stream.shutdown(std::net::Shutdown::Write), Instant::now() + Duration::from_secs(2));
            while !matches!(reader.next(Some(deadline)), Arrival::Closed | Arrival::Nothing) {}
        }
        self.inbox.clear();
        self.unconfirmed = 0;
    }

    /// Afresh, with no heartbeats unless `fields` ask for them.
    pub fn log_on(&mut self, address: SocketAddr, fields: &Pattern) -> Result<(), Failure> {
        self.connect(address)?;
        (self.is_manual, self.next_out) = (false, 1);
        let logon = Pattern::of_type("A")
            .with(tag::ENCRYPT_METHOD, 0)
            .with(tag::HEART_BT_INT, 600)
            .with(tag::RESET_SEQ_NUM_FLAG, 'Y');
        self.send_fields(&logon.overlaid(fields), None)?;
        self.expect(&Expectation { patterns: vec![Pattern::of_type("A")], is_later: false, label: None })
            .map(drop)
    }

    pub fn send(&mut self, request: &Request, garbling: Option<Garbling>) -> Result<(), Failure> {
        let mut fields = self.orders.complete(request);
        let id = match request.verb {
            Verb::Order | Verb::Replace | Verb::Cancel => Some(tag::CL_ORD_ID),
            Verb::Subscribe => Some(tag::MD_REQ_ID),
            Verb::Status | Verb::Send => None,
        };
        if let Some(tag) = id.filter(|&tag| !fields.mentions(tag)) {
            self.ids += 1;
            let label = request.label.clone().filter(|_| request.verb == Verb::Order);
            fields = fields.with(tag, label.unwrap_or(format!("#{}", self.ids)) + &self.identity.id_suffix);
        }
        let message = self.send_fields(&fields, garbling)?;
        self.orders.sent(request, &message);
        self.unconfirmed += 1;
        Ok(())
    }

    fn send_fields(&mut self, fields: &Pattern, garbling: Option<Garbling>) -> Result<Message, Failure> {
        let code = fields.value(tag::MSG_TYPE).unwrap_or_default();
        let mut usual = Pattern::default()
            .with(tag::SENDER_COMP_ID, &self.identity.sender)
            .with(tag::TARGET_COMP_ID, &self.identity.target);
        usual = usual.with(tag::MSG_SEQ_NUM, self.next_out).with(tag::SENDING_TIME, utc_time(0));
        if MsgType::from_code(code.as_bytes()).is_some_and(|known| known.requires(tag::TRANSACT_TIME)) {
            usual = usual.with(tag::TRANSACT_TIME, utc_time(0));
        }
        if let Some(password) = self.identity.password.as_ref().filter(|_| code == "A") {
            usual = usual.with(tag::USERNAME, &self.identity.sender).with(tag::PASSWORD, password);
        }
        let mut message = Message::of_type(code);
        for (tag, check) in usual.overlaid(fields).0 {
            if let (Check::Is(value), true) = (check, tag != tag::MSG_TYPE) {
                message.add(tag, value);
            }
        }

        let mut bytes = message.encode();
        match garbling {
            None => {
                self.next_out =
                    self.next_out.max(message.number(tag::MSG_SEQ_NUM).unwrap_or(0).saturating_add(1))
            }
            Some(Garbling::CheckSum) => *bytes.iter_mut().nth_back(1).expect("it ends with a CheckSum") ^= 1,
            // One byte more than it says.
            Some(Garbling::BodyLength) => bytes = sealed([&bytes[..bytes.len() - 8], b"x\x01"].concat()),
        }
        if message.has_flag(tag::RESET_SEQ_NUM_FLAG) {
            (self.next_out, self.next_in) = (2, 1);
        }
        self.log.message(&self.name, true, &message, garbling.map(|how| format!("with a wrong {how:?}")))?;
        self.write(&bytes).map(|()| message)
    }

    pub fn send_raw(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        match Message::read(bytes) {
            Ok((message, _)) => {
                self.log.message(&self.name, true, &message, Some("as raw bytes".to_owned()))?
            }
            Err(_) => self.log.note(format_args!(
                "{} sends {}",
                self.name,
                without_secrets(&String::from_utf8_lossy(bytes))
            )),
        }
        self.write(bytes)
    }

    /// If the other end has gone, the next expectation says so.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let Some((stream, _)) = &mut self.link else { fail!("{} is not connected", self.name) };
        let _ = stream.write_all(bytes);
        Ok(())
    }

    /// None at the deadline, or once the connection has ended.
    fn read(&mut self, deadline: Instant) -> Result<Option<Message>, Failure> {
        match self.link.as_mut().map_or(Arrival::Closed, |(_, reader)| reader.next(Some(deadline))) {
            Arrival::Message { mut message, violation, .. } => {
                if let Some(password) =
                    self.identity.password.as_ref().filter(|password| !password.is_empty())
                {
                    let texts = message.0.iter_mut().filter(|field| field.0 == tag::TEXT);
                    texts.for_each(|(_, text)| *text = text.replace(password, "(hidden)"));
                }
                if message.get(tag::TEST_REQ_ID) != Some(BARRIER) {
                    self.log.message(&self.name, false, &message, None)?;
                }
                if let Some(violation) = violation {
                    return Err(Failure::new(format_args!(
                        "{} got a message that FIX 4.4 does not allow: {violation}",
                        self.name
                    ))
                    .about(&message));
                }
                self.check_header(&message)?;
                self.orders.received(&message);
                Ok(Some(message))
            }
            Arrival::Garbled(cause) => fail!("{} got bytes that are no message: {cause}", self.name),
            Arrival::Closed => {
                self.link = None;
                Ok(None)
            }
            Arrival::Nothing => Ok(None),
        }
    }

    /// Unless the script keeps the numbers itself.
    fn check_header(&mut self, message: &Message) -> Result<(), Failure> {
        if self.is_manual {
            return Ok(());
        }
        let mut right = Pattern::default()
            .with(tag::SENDER_COMP_ID, &self.identity.target)
            .with(tag::TARGET_COMP_ID, &self.identity.sender);
        if !message.has_flag(tag::POSS_DUP_FLAG) {
            right = right.with(tag::MSG_SEQ_NUM, self.next_in);
            self.next_in += 1;
        }
        // Such times sort as text.
        if !(utc_time(-120).as_str()..utc_time(120).as_str())
            .contains(&message.get(tag::SENDING_TIME).unwrap_or_default())
        {
            right = right.with(tag::SENDING_TIME, utc_time(0));
        }
        match right.matches(message) {
            true => Ok(()),
            false => Err(Failure::new(format_args!("{} got a message with a wrong header", self.name))
                .against(&right, message)),
        }
    }

    /// At the end of a scenario.
    pub fn check_no_refusal_is_unread(&mut self) -> Result<(), Failure> {
        self.confirm()?;
        let is_a_refusal = |message: &&Message| {
            matches!(message.get(tag::MSG_TYPE), Some("3" | "9" | "j"))
                || message.get(tag::EXEC_TYPE) == Some("8")
        };
        self.inbox.iter().find(is_a_refusal).map_or(Ok(()), |refusal| {
            Err(Failure::new(format_args!("{} got a refusal that no line expects", self.name)).about(refusal))
        })
    }

    /// The next message, passing over News and idle Heartbeats unless one of `wanted` is for that.
    fn next(&mut self, wanted: &[Pattern], deadline: Instant) -> Result<Option<Message>, Failure> {
        loop {
            let Some(message) =
                self.inbox.pop_front().map_or_else(|| self.read(deadline), |message| Ok(Some(message)))?
            else {
                return Ok(None);
            };
            let is_idle = message.is(MsgType::News)
                || (message.is(MsgType::Heartbeat) && message.get(tag::TEST_REQ_ID).is_none());
            if !is_idle
                || wanted.iter().any(|pattern| pattern.value(tag::MSG_TYPE) == message.get(tag::MSG_TYPE))
            {
                return Ok(Some(message));
            }
        }
    }

    /// Returns the message, and the pattern that it met.
    pub fn expect<'a>(&mut self, expectation: &'a Expectation) -> Result<(Message, &'a Pattern), Failure> {
        let (patterns, mut nearest) = (&expectation.patterns, None::<Message>);
        if expectation.is_later && !self.is_manual {
            self.catch_up()?;
        }
        // After catching up, all that will ever come has.
        let deadline = Instant::now()
            + if expectation.is_later && !self.is_manual { Duration::ZERO } else { self.patience };
        while let Some(message) = self.next(patterns, deadline)? {
            if let Some(pattern) = patterns.iter().find(|pattern| pattern.matches(&message)) {
                // Behind a gap, nothing more would be answered.
                if self.unconfirmed == 1 || message.is(MsgType::ResendRequest) {
                    self.unconfirmed = 0;
                }
                expectation.label.iter().for_each(|label| self.orders.adopt(label, &message));
                return Ok((message, pattern));
            }
            nearest =
                nearest.into_iter().chain([message]).min_by_key(|each| patterns[0].differences(each).len());
            if !expectation.is_later {
                break;
            }
        }
        Err(match nearest {
            Some(message) if expectation.is_later => {
                Failure::new(format_args!("{} got no such message. This was the nearest", self.name))
                    .against(&patterns[0], &message)
            }
            Some(message) => Failure::new(format_args!("{} got another message", self.name))
                .against(&patterns[0], &message),
            None if self.link.is_none() => Failure::new(format_args!(
                "{} was disconnected, and expected {}",
                self.name,
                patterns[0].describe()
            )),
            None => Failure::new(format_args!(
                "{} got nothing, and expected {}",
                self.name,
                patterns[0].describe()
            )),
        })
    }

    /// Reads all that has been sent to it so far.
    pub fn catch_up(&mut self) -> Result<(), Failure> {
        self.unconfirmed = 0;
        if self.link.is_none() {
            return Ok(());
        }
        let log = std::mem::take(&mut self.log);
        let sent = self.send_fields(&Pattern::of_type("1").with(tag::TEST_REQ_ID, BARRIER), None);
        self.log = log;
        let deadline = sent.map(|_| Instant::now() + self.patience)?;
        loop {
            match self.read(deadline)? {
                Some(message) if message.get(tag::TEST_REQ_ID) == Some(BARRIER) => return Ok(()),
                Some(message) if message.is(MsgType::Logout) => {
                    self.inbox.push_back(message);
                    return Ok(());
                }
                Some(message) => self.inbox.push_back(message),
                None if self.link.is_none() => return Ok(()),
                None => fail!("{}'s TestRequest was not answered", self.name),
            }
        }
    }

    /// So that what another does next cannot overtake what it has sent.
    pub fn confirm(&mut self) -> Result<(), Failure> {
        if self.unconfirmed > 0 && !self.is_manual { self.catch_up() } else { Ok(()) }
    }

    pub fn skip(&mut self) -> Result<(), Failure> {
        self.catch_up().map(|()| self.inbox.clear())
    }

    pub fn expect_silence(&mut self, length: Option<Duration>) -> Result<(), Failure> {
        if length.is_none() {
            self.catch_up()?;
        }
        match self.next(&[], Instant::now() + length.unwrap_or_default())? {
            Some(message) => {
                Err(Failure::new(format_args!("{} got {}, and expected nothing", self.name, message.name()))
                    .about(&message))
            }
            None if self.link.is_none() => fail!("{} was disconnected, and expected nothing", self.name),
            None => Ok(()),
        }
    }

    pub fn expect_disconnect(&mut self) -> Result<(), Failure> {
        match self.next(&[], Instant::now() + 2 * self.patience)? {
            Some(message) => Err(Failure::new(format_args!(
                "{} got {}, and expected a disconnect",
                self.name,
                message.name()
            ))
            .about(&message)),
            None if self.link.is_some() => fail!("{} is still connected", self.name),
            None => Ok(()),
        }
    }
}
