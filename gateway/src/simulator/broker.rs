//! A broker's OMS with a careful FIX engine of its own, written apart from the venue's.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use support::{Message, encode};

use super::negotiated;
use crate::venue::sample;

/// The venue does not check it: its sessions here have no tolerance set.
const TIME: &str = "20261220-05:30:00";

const QUERIES: [&str; 5] = [
    "35=AF|584=ID|585=7",
    "35=AD|568=ID|569=0|263=1",
    "35=BB|909=ID",
    "35=e|324=ID|55=FOLD|263=1",
    "35=g|335=ID|263=1",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Offline,
    LoggingOn,
    Online,
}

pub struct Broker {
    pub comp_id: String,
    /// Otherwise it only takes market data.
    pub trades: bool,
    pub symbols: &'static [&'static str],
    /// The latest block proposal, until it has tried to accept that.
    quote: Option<Message>,
    state: State,
    /// Until a Logon with ResetSeqNumFlag is answered.
    pub must_reset: bool,
    next_in: u64,
    next_out: u64,
    /// Our ResendRequest stands until this number has come.
    awaited: Option<u64>,
    /// Application messages by number, for resends.
    stored: BTreeMap<u64, String>,
    requests: u64,
    /// Today's requests with no answer yet, by ClOrdID.
    pub unanswered: BTreeMap<String, String>,
    /// The latest report on each live order, by OrderID.
    live: BTreeMap<u64, Message>,
    /// Every report taken in sequence, so each number at most once.
    pub reports: Vec<Message>,
    pub outbox: VecDeque<Vec<u8>>,
}

impl Broker {
    pub fn new(comp_id: String, trades: bool, symbols: &'static [&'static str]) -> Self {
        Self {
            comp_id,
            trades,
            symbols,
            quote: None,
            state: State::Offline,
            must_reset: false,
            next_in: 1,
            next_out: 1,
            awaited: None,
            stored: BTreeMap::new(),
            requests: 0,
            unanswered: BTreeMap::new(),
            live: BTreeMap::new(),
            reports: Vec::new(),
            outbox: VecDeque::new(),
        }
    }

    pub fn is_online(&self) -> bool {
        self.state == State::Online
    }

    pub fn log_on(&mut self, with_789: bool) {
        if self.must_reset {
            (self.next_in, self.next_out) = (1, 1);
            self.stored.clear();
        }
        let reset = if self.must_reset { "|141=Y" } else { "" };
        let expected = if with_789 { format!("|789={}", self.next_in) } else { String::new() };
        self.state = State::LoggingOn;
        self.send(&format!("35=A|98=0|108=30{reset}{expected}"));
    }

    pub fn go_offline(&mut self) {
        (self.state, self.awaited) = (State::Offline, None);
        self.outbox.clear();
    }

    pub fn begin_day(&mut self) {
        self.must_reset = true;
        self.unanswered.clear();
    }

    /// Makes both sides notice any gap, and asks again if our own request was lost.
    pub fn nudge(&mut self) {
        self.awaited = None;
        self.send("35=1|112=nudge");
    }

    pub fn act(&mut self, random: &mut Rng) {
        self.requests += 1;
        let id = format!("{}-{}", self.comp_id, self.requests);
        let symbol = self.symbols[random.usize(..self.symbols.len())];
        let account = sample::CONTRACTS.contains(&symbol).then(|| self.comp_id.replace('S', "C"));
        let is_negotiated = sample::NEGOTIATED.contains(&symbol);
        let naming = |order: &Message| {
            let [original, symbol, side] = [11, 55, 54].map(|tag| order.get(tag).unwrap());
            format!("11={id}|41={original}|55={symbol}|54={side}")
        };
        let request = match (random.u8(..40), random.choice(self.live.values())) {
            _ if !self.trades => return self.subscribe(symbol, random),
            (0..2, _) => return self.subscribe(symbol, random),
            (10.., _) if let Some(quote) = self.quote.take() => {
                format!("35=D|11={id}|{}", negotiated::acceptance(&quote, random))
            }
            (2, _) if random.bool() => return self.send("35=5"),
            (3, _) => return self.send(&QUERIES[random.usize(..QUERIES.len())].replace("ID", &id)),
            (4, _) => format!("35=q|11={id}|530=1|55={symbol}"),
            (5..10, Some(order)) => format!("35=F|{}", naming(order)),
            (10..16, Some(order)) if is_negotiated => {
                let (price, answer) = match order.get(63) {
                    Some(_) => (order.get(44).unwrap().to_owned(), ["|63=0", "|63=6"][random.usize(..2)]),
                    None => (sample::price(random), ""),
                };
                format!("35=G|{}|38={}|40=2|44={price}{answer}", naming(order), order.number(38))
            }
            (10..16, Some(order)) => {
                let kept = order.fields().filter(|(tag, _)| [18, 40, 59, 99, 111, 126, 432].contains(tag));
                let kept: String = kept.map(|(tag, value)| format!("|{tag}={value}")).collect();
                let price = order.get(44).map_or(String::new(), |_| format!("|44={}", sample::price(random)));
                format!("35=G|{}|38={}{price}{kept}", naming(order), 100 * random.u32(2..12))
            }
            (16..19 | 36.., _) if is_negotiated => {
                return self.send(&format!("35=e|324={id}|55=FOLD2|263=1"));
            }
            (19..23, _)
                if is_negotiated
                    && let Some(fill) = self.reports.iter().rfind(|each| each.has("35=8|150=F")) =>
            {
                return self.send(&negotiated::follow_up(fill, &id));
            }
            _ if is_negotiated => {
                format!("35=D|11={id}|55={symbol}|{}", negotiated::order(symbol, random))
            }
            (16..22, _) if let Some(account) = &account => {
                let (side, quantity) = ([704, 704, 705][random.usize(..3)], 100 * random.u32(1..3));
                let what = format!("1={account}|581=1|715=20261220|55={symbol}|60={TIME}");
                return self.send(&match random.u8(..4) {
                    0 => format!("35=AN|710={id}|724=0|{what}"),
                    _ => format!("35=AL|710={id}|709=1|712=2|{what}|702=1|703=EX|{side}={quantity}"),
                });
            }
            _ => {
                let mut terms = sample::terms(symbol, random);
                if let Some(account) = account {
                    terms = format!("{}|1={account}", terms.trim_end_matches("|1=own"));
                    // An option is worth far less than its underlying.
                    terms =
                        if symbol == sample::CONTRACTS[1] { terms.replace("=6000", "=50") } else { terms };
                }
                format!("35=D|11={id}|55={symbol}|54={}|{terms}", random.u8(1..=2))
            }
        };
        let request = format!("{request}|60={TIME}");
        self.send(&request);
        self.unanswered.insert(id, request);
    }

    /// A subscription's MDReqID says what was asked for, so that a witness can check the answers.
    fn subscribe(&mut self, symbol: &str, random: &mut Rng) {
        let (kind, depth, aggregated) =
            ([0, 1, 1, 2][random.usize(..4)], random.u8(..3), ['Y', 'N'][random.usize(..2)]);
        let id = if kind == 0 { "once".to_owned() } else { format!("{symbol} {depth} {aggregated}") };
        self.send(&format!(
            "35=V|262={id}|263={kind}|264={depth}|266={aggregated}|267=3|269=0|269=1|269=2|146=1|55={symbol}"
        ));
    }

    /// Returns false if the connection is to end.
    pub fn receive(&mut self, message: Message) -> bool {
        let seq = message.number(34);
        if message.has("35=A") {
            self.on_logon(&message);
        } else if message.has("35=2") {
            self.resend(message.number(7));
        } else if self.state == State::LoggingOn {
            assert!(!message.has("35=5"), "a Logon was refused: {message:?}");
            return false; // The Logon's answer was lost.
        }
        assert!(!message.has("35=3") && !message.has("35=j") && !message.has("58=MsgSeqNum*"), "{message:?}");

        if seq > self.next_in && self.awaited.is_none() {
            self.awaited = Some(seq);
            self.send(&format!("35=2|7={}|16=0", self.next_in));
        } else if seq < self.next_in {
            assert!(message.has("43=Y"), "{} got number {seq} twice: {message:?}", self.comp_id);
        }
        if seq <= self.next_in && message.has("35=4") {
            self.next_in = self.next_in.max(message.number(36));
        } else if seq == self.next_in {
            self.next_in += 1;
            self.take(&message);
        }
        self.awaited = self.awaited.filter(|&awaited| awaited >= self.next_in);
        !message.has("35=5")
    }

    fn on_logon(&mut self, logon: &Message) {
        self.state = State::Online;
        if let Some(expected) =
            logon.get(789).map(|_| logon.number(789)).filter(|&expected| expected < self.next_out)
        {
            self.resend(expected);
        }
        if logon.has("141=Y") {
            self.must_reset = false;
            // Whether these arrived before the reset, only the venue knows.
            for request in self.unanswered.clone().into_values() {
                self.send(&request.replacen('|', "|97=Y|", 1));
            }
        }
    }

    fn take(&mut self, message: &Message) {
        if message.has("35=1") {
            self.send(&format!("35=0|112={}", message.get(112).unwrap()));
        }
        if message.has("35=S") {
            self.quote = Some(message.clone());
        }
        if super::checks::is_report(message) {
            self.unanswered.remove(message.get(11).unwrap_or_default());
            self.reports.push(message.clone());
        }
        if message.has("35=8") && !message.has("37=NONE") {
            self.live.insert(message.number(37), message.clone());
            self.live.retain(|&id, _| id != message.number(37) || !message.has("151=0"));
        }
    }

    fn resend(&mut self, first: u64) {
        let mut next = first;
        let stored: Vec<_> =
            self.stored.range(first..).map(|(&seq, fields)| (seq, Some(fields.clone()))).collect();
        for (seq, fields) in stored.into_iter().chain([(self.next_out, None)]) {
            let fill = (next < seq).then(|| (next, format!("35=4|123=Y|36={seq}")));
            for (seq, fields) in fill.into_iter().chain(fields.map(|fields| (seq, fields))) {
                self.transmit(seq, &fields.replacen('|', &format!("|43=Y|122={TIME}|"), 1));
            }
            next = seq + 1;
        }
    }

    fn send(&mut self, fields: &str) {
        if fields.contains("|11=") {
            self.stored.insert(self.next_out, fields.to_owned());
        }
        self.next_out += 1;
        self.transmit(self.next_out - 1, fields);
    }

    fn transmit(&mut self, seq: u64, fields: &str) {
        let (msg_type, rest) = fields.split_at(fields.find('|').unwrap_or(fields.len()));
        self.outbox
            .push_back(encode(&format!("{msg_type}|49={}|56=TALAR|34={seq}|52={TIME}{rest}", self.comp_id)));
    }
}
