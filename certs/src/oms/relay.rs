//! The line between the OMS and the venue of the moment. It sees all, and keeps the OMS's session going
//! from one venue to the next.

use std::collections::VecDeque;
use std::io::Write;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use fix_spec::{MsgType, tag};
use serde_json::json;

use super::conduct::Conduct;
use super::faults::Faults;
use super::ids::Offset;
use crate::limits::PATIENCE;
use crate::message::{Message, utc_time};
use crate::report::{Failure, Log, fail};
use crate::script::YOU;
use crate::venue::{Venue, in_a_path};
use crate::wire::{self, Arrival, Reader};

#[derive(Clone, Default)]
pub struct Relay(Arc<(Mutex<Line>, Condvar)>);

/// One connection. Its number tells its reader's messages from those of one that has been replaced.
pub(super) struct End {
    stream: TcpStream,
    number: u64,
}

#[derive(Default)]
pub struct Line {
    pub(super) oms: Option<End>,
    pub(super) venue: Option<End>,
    connections: u64,
    /// That of the case before, which serves the session until the next takes over.
    pub last_venue: Option<Venue>,
    /// The latest one, and whether it still waits to be passed on.
    pub logon: Option<Message>,
    pub is_logging_on: bool,
    /// The last numbers that each side has used.
    last_from_oms: u64,
    pub(super) last_from_venue: u64,
    pub(super) offset: Offset,
    pub(super) faults: Faults,

    /// What each side has sent in this case, and no step has looked at yet.
    pub from_oms: VecDeque<Message>,
    pub from_venue: VecDeque<Message>,
    pub(super) log: Log,
    /// The first thing wrong that no step was looking for.
    pub violation: Option<Failure>,
    rules: Conduct,
}

impl End {
    /// A broken connection is its reader's to find.
    pub(super) fn write(&mut self, bytes: &[u8]) {
        let _ = self.stream.write_all(bytes);
    }
}

impl Drop for End {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}

impl Relay {
    pub fn listen(listener: TcpListener) -> Self {
        let relay = Self::default();
        let shared = relay.clone();
        std::thread::spawn(move || {
            for (stream, reader) in listener.incoming().filter_map(|stream| stream.and_then(wire::split).ok())
            {
                let mut line = shared.line();
                // A connection that has not logged on gives way, so that a stray one locks nobody out.
                if line.oms.is_none() || line.venue.is_none() {
                    (line.oms, line.is_logging_on) =
                        (Some(shared.read(&mut line, stream, reader, true)), false);
                }
            }
        });
        relay
    }

    pub fn line(&self) -> MutexGuard<'_, Line> {
        self.0.0.lock().expect("no holder panics")
    }

    /// Waits until `look` finds something, for at most `patience`.
    pub fn wait<T>(&self, patience: Duration, mut look: impl FnMut(&mut Line) -> Option<T>) -> Option<T> {
        let (deadline, mut line) = (Instant::now() + patience, self.line());
        loop {
            let (found, left) = (look(&mut line), deadline.saturating_duration_since(Instant::now()));
            if found.is_some() || left.is_zero() {
                return found;
            }
            // `look` may also watch something that wakes nobody.
            line = self
                .0
                .1
                .wait_timeout(line, left.min(Duration::from_millis(100)))
                .expect("no holder panics")
                .0;
        }
    }

    fn read(&self, line: &mut Line, stream: TcpStream, mut reader: Reader, is_oms: bool) -> End {
        line.connections += 1;
        let (relay, number) = (self.clone(), line.connections);
        std::thread::spawn(move || {
            loop {
                let (arrival, mut line) = (reader.next(None), relay.line());
                if (if is_oms { &line.oms } else { &line.venue })
                    .as_ref()
                    .is_none_or(|end| end.number != number)
                {
                    return;
                }
                let result = match arrival {
                    Arrival::Message { message, bytes, .. } if is_oms => line.take_from_oms(message, bytes),
                    Arrival::Message { message, .. } => line.take_from_venue(message),
                    Arrival::Garbled(cause) => {
                        Err(Failure::new(format_args!("You sent bytes that are no FIX message: {cause}")))
                    }
                    Arrival::Closed | Arrival::Nothing => {
                        line.cut();
                        let problem = "The session timed out while this case held messages back. Take its steps within two heartbeat intervals, or log on with a longer one";
                        if line.faults.is_holding() { Err(Failure::new(problem)) } else { Ok(()) }
                    }
                };
                line.violation = line.violation.take().or(result.err());
                relay.0.1.notify_all();
            }
        });
        End { stream, number }
    }

    /// Passes the Logon that waits on to `venue`. With `adopts`, the venue takes up the OMS's numbers.
    pub fn admit(&self, venue: &Venue, adopts: bool) -> Result<Message, Failure> {
        let mut line = self.line();
        let Some(logon) = line.logon.clone().filter(|_| std::mem::take(&mut line.is_logging_on)) else {
            fail!("You disconnected before your Logon was answered")
        };
        let number = logon.number(tag::MSG_SEQ_NUM).unwrap_or(1);
        if adopts {
            renumber(
                venue,
                &logon,
                number,
                logon.number(tag::NEXT_EXPECTED_MSG_SEQ_NUM).unwrap_or(line.last_from_venue + 1),
            )?;
        }
        let (stream, reader) = connect(venue)?;
        line.venue = Some(self.read(&mut line, stream, reader, false));
        line.log.message(YOU, true, &logon, None)?;
        (line.last_from_oms, line.last_from_venue) = (number, 0);
        line.pass_to_venue(logon.encode());
        Ok(logon)
    }

    /// Puts `venue` behind a session that is logged on. Its Logon there uses each side's last number again.
    pub fn splice(&self, venue: &Venue) -> Result<(), Failure> {
        let mut line = self.line();
        let Some(mut logon) = line.logon.clone() else { fail!("You are not logged on") };
        renumber(venue, &logon, line.last_from_oms, line.last_from_venue)?;
        logon.0.retain(|field| ![tag::RESET_SEQ_NUM_FLAG, tag::NEXT_EXPECTED_MSG_SEQ_NUM].contains(&field.0));
        let (mut stream, mut reader) = connect(venue)?;
        let sent = stream.write_all(
            &logon.with(tag::MSG_SEQ_NUM, line.last_from_oms).with(tag::SENDING_TIME, utc_time(0)).encode(),
        );
        if sent.is_err()
            || !matches!(reader.next(Some(Instant::now() + PATIENCE)), Arrival::Message { message, .. } if message.is(MsgType::Logon))
        {
            fail!("the next case's venue did not take the session over");
        }
        (line.venue, line.last_venue) = (Some(self.read(&mut line, stream, reader, false)), None);
        Ok(())
    }
}

fn connect(venue: &Venue) -> Result<(TcpStream, Reader), Failure> {
    TcpStream::connect(venue.fix)
        .and_then(wire::split)
        .map_err(|error| Failure::new(format_args!("the venue cannot be reached: {error}")))
}

fn renumber(venue: &Venue, logon: &Message, next_in: u64, next_out: u64) -> Result<(), Failure> {
    let path =
        format!("/sessions/{}/sequence", in_a_path(logon.get(tag::SENDER_COMP_ID).unwrap_or_default()));
    Ok(venue.admin.post(&path, &json!({ "next_in": next_in.max(1), "next_out": next_out.max(1) }))?)
}

impl Line {
    pub fn is_logged_on(&self) -> bool {
        self.oms.is_some() && self.venue.is_some()
    }

    pub fn cut(&mut self) {
        (self.oms, self.venue, self.is_logging_on) = (None, None, false);
    }

    pub fn begin_case(&mut self, log: Log) {
        (self.log, self.faults, self.offset) = (log, Faults::default(), self.offset.next());
        (self.from_oms, self.from_venue) = Default::default();
        self.rules.forget_numbers();
    }

    fn take_from_oms(&mut self, message: Message, bytes: Vec<u8>) -> Result<(), Failure> {
        if self.venue.is_none() {
            if !message.is(MsgType::Logon) {
                self.cut();
                return Err(Failure::new(format_args!(
                    "You sent {} before a Logon was answered",
                    message.name()
                ))
                .about(&message));
            }
            if message.has_flag(tag::RESET_SEQ_NUM_FLAG) {
                self.rules.forget_numbers();
            }
            (self.logon, self.is_logging_on) = (Some(message), true);
            return Ok(());
        }
        self.last_from_oms = self.last_from_oms.max(message.number(tag::MSG_SEQ_NUM).unwrap_or(0));
        let own = self.offset.inward(&message);
        let remark = self.carry_to_venue(&message, own.as_ref().map_or(bytes, Message::encode));
        self.log.message(YOU, true, &message, remark.map(str::to_owned))?;
        if !self.rules.repeats_a_request(&message) {
            self.from_oms.push_back(own.unwrap_or_else(|| message.clone()));
        }
        self.rules.judge(message)
    }

    fn take_from_venue(&mut self, message: Message) -> Result<(), Failure> {
        let refuses_logon = self.last_from_venue == 0 && message.is(MsgType::Logout);
        self.last_from_venue = self.last_from_venue.max(message.number(tag::MSG_SEQ_NUM).unwrap_or(0));
        let message = self.faults.substitute(message);
        self.carry_to_oms(self.offset.outward(message.clone()))?;
        self.from_venue.push_back(message.clone());
        let text = message.get(tag::TEXT).unwrap_or_default();
        if refuses_logon
            || message.is(MsgType::Reject)
            || (message.is(MsgType::Logout) && text.starts_with("MsgSeqNum"))
        {
            return Err(Failure::new(format_args!("The venue could not take one of your messages: {text}"))
                .about(&message));
        }
        Ok(())
    }

    pub(super) fn pass_to_venue(&mut self, bytes: Vec<u8>) {
        self.venue.iter_mut().for_each(|end| end.write(&bytes));
    }
}
