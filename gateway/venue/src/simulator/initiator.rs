//! A broker's FIX engine, written apart from the venue's.

use std::collections::{BTreeMap, VecDeque};

use jiff::{SignedDuration, Timestamp};
use support::{Message, encode};

use super::schedule::Schedule;

/// How an engine deals with resets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Habit {
    /// Resets with ResetSeqNumFlag, always after the venue's midnight and at times besides.
    Careful,
    /// Restarts its own numbers on this schedule, whatever the venue's is, and tells nobody. It numbers
    /// what it is given while offline, resends all that it is asked for, and drops a Logon that is too low.
    Stock(Schedule),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Offline,
    LoggingOn { since: Timestamp },
    Online,
}

/// What became of a message from the venue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Receipt {
    /// It was next in sequence.
    Taken,
    /// It was early, or a repeat.
    PassedOver,
    /// The connection is to end.
    Ended,
    /// It was a Logon with too low a number. The connection is to end, with all behind it unread.
    OutOfStep,
}

pub struct Initiator {
    pub comp_id: String,
    pub habit: Habit,
    /// The true time.
    pub now: Timestamp,
    /// How far its own clock is ahead.
    skew: SignedDuration,
    /// A planted bug: it gives a resent message a new OrigSendingTime and TransactTime.
    pub redates: bool,
    state: State,
    /// Until a Logon with ResetSeqNumFlag is answered.
    pub must_reset: bool,
    next_in: u64,
    next_out: u64,
    /// Our ResendRequest stands until this number has come.
    awaited: Option<u64>,
    /// Application messages by number, each with its SendingTime, for resends.
    stored: BTreeMap<u64, (String, String)>,
    /// The longest that a Logon has waited for its answer.
    pub slowest_logon: SignedDuration,
    pub outbox: VecDeque<Vec<u8>>,
}

impl Initiator {
    pub fn new(comp_id: String, habit: Habit, now: Timestamp, skew: SignedDuration) -> Self {
        Self {
            comp_id,
            habit,
            now,
            skew,
            redates: false,
            state: State::Offline,
            must_reset: false,
            next_in: 1,
            next_out: 1,
            awaited: None,
            stored: BTreeMap::new(),
            slowest_logon: SignedDuration::ZERO,
            outbox: VecDeque::new(),
        }
    }

    /// Its own clock, as FIX writes it.
    pub fn time(&self) -> String {
        (self.now + self.skew).strftime("%Y%m%d-%H:%M:%S%.3f").to_string()
    }

    pub fn is_online(&self) -> bool {
        self.state == State::Online
    }

    pub fn log_on(&mut self, with_789: bool) {
        if self.must_reset {
            self.restart_numbers();
        }
        let reset = if self.must_reset { "|141=Y" } else { "" };
        let expected = if with_789 { format!("|789={}", self.next_in) } else { String::new() };
        self.state = State::LoggingOn { since: self.now };
        self.send(&format!("35=A|98=0|108=30{reset}{expected}"));
    }

    pub fn restart_numbers(&mut self) {
        self.next_in = 1;
        self.next_out = 1;
        self.stored.clear();
    }

    pub fn go_offline(&mut self) {
        self.state = State::Offline;
        self.awaited = None;
        self.outbox.clear();
    }

    /// Makes both sides notice any gap, and asks again if our own request was lost.
    pub fn nudge(&mut self) {
        self.awaited = None;
        self.send("35=1|112=nudge");
    }

    pub fn receive(&mut self, message: &Message) -> Receipt {
        let seq = message.number(34);
        if let State::LoggingOn { since } = self.state {
            if !message.has("35=A") {
                return self.on_no_logon(message);
            }
            if seq < self.next_in && self.habit != Habit::Careful {
                self.send(&format!(
                    "35=5|58=MsgSeqNum too low, expecting {} but received {seq}",
                    self.next_in
                ));
                return Receipt::OutOfStep;
            }
            self.slowest_logon = self.slowest_logon.max(self.now.duration_since(since));
            self.on_logon(message);
        } else if message.has("35=2") {
            self.resend(message.number(7));
        }
        assert!(!message.has("35=3") && !message.has("58=MsgSeqNum*"), "{message:?}");

        let is_next = seq == self.next_in;
        if seq > self.next_in && self.awaited.is_none() {
            self.awaited = Some(seq);
            self.send(&format!("35=2|7={}|16=0", self.next_in));
        } else if seq < self.next_in {
            assert!(message.has("43=Y"), "{} got number {seq} twice: {message:?}", self.comp_id);
        }
        if seq <= self.next_in && message.has("35=4") {
            self.next_in = self.next_in.max(message.number(36));
        } else if is_next {
            self.next_in += 1;
        }
        self.awaited = self.awaited.filter(|&awaited| awaited >= self.next_in);
        if is_next && message.has("35=1") {
            self.send(&format!("35=0|112={}", message.get(112).unwrap()));
        }

        if message.has("35=5") {
            Receipt::Ended
        } else if is_next {
            Receipt::Taken
        } else {
            Receipt::PassedOver
        }
    }

    /// The Logon was refused, or its answer was lost.
    fn on_no_logon(&mut self, message: &Message) -> Receipt {
        if message.has("35=5") {
            assert!(self.habit != Habit::Careful, "a Logon was refused: {message:?}");
            // QuickFIX counts a Logout whatever its number.
            self.next_in += 1;
        }
        Receipt::Ended
    }

    fn on_logon(&mut self, logon: &Message) {
        self.state = State::Online;
        self.must_reset &= !logon.has("141=Y");
        if logon.get(789).is_some() && logon.number(789) < self.next_out {
            self.resend(logon.number(789));
        }
    }

    fn resend(&mut self, first: u64) {
        let stored: Vec<_> = self.stored.range(first..).map(|(&seq, stored)| (seq, stored.clone())).collect();
        let mut next = first;
        for (seq, (fields, first_sent)) in stored {
            self.fill_gap(next, seq);
            let (fields, first_sent) = if self.redates {
                (fields.replace(&first_sent, &self.time()), self.time())
            } else {
                (fields, first_sent)
            };
            self.transmit(seq, &fields.replacen('|', &format!("|43=Y|122={first_sent}|"), 1));
            next = seq + 1;
        }
        self.fill_gap(next, self.next_out);
    }

    fn fill_gap(&mut self, from: u64, until: u64) {
        if from < until {
            self.transmit(from, &format!("35=4|43=Y|122={}|123=Y|36={until}", self.time()));
        }
    }

    /// While it is not logged on, an application message only takes a number and waits to be asked for.
    pub fn send(&mut self, fields: &str) {
        let seq = self.next_out;
        self.next_out += 1;
        let is_session_level =
            matches!(fields.split('|').next(), Some("35=0" | "35=1" | "35=2" | "35=5" | "35=A"));
        if fields.contains("|11=") || (self.habit != Habit::Careful && !is_session_level) {
            self.stored.insert(seq, (fields.to_owned(), self.time()));
        }
        if is_session_level || self.is_online() {
            self.transmit(seq, fields);
        }
    }

    fn transmit(&mut self, seq: u64, fields: &str) {
        let (msg_type, rest) = fields.split_at(fields.find('|').unwrap_or(fields.len()));
        let header = format!("49={}|56=TALAR|34={seq}|52={}", self.comp_id, self.time());
        self.outbox.push_back(encode(&format!("{msg_type}|{header}{rest}")));
    }
}
