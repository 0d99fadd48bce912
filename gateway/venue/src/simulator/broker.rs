//! A broker's OMS: what it asks for, and what it makes of the answers.

use std::collections::BTreeMap;

use fastrand::Rng;
use jiff::Timestamp;
use support::Message;

use super::initiator::{Initiator, Receipt};
use super::negotiated;
use crate::venue::sample;

const QUERIES: [&str; 5] = [
    "35=AF|584=ID|585=7",
    "35=AD|568=ID|569=0|263=1",
    "35=BB|909=ID",
    "35=e|324=ID|55=FOLD|263=1",
    "35=g|335=ID|263=1",
];

pub struct Broker {
    pub fix: Initiator,
    /// Otherwise it only takes market data.
    pub trades: bool,
    pub symbols: &'static [&'static str],
    /// The latest block proposal, until it has tried to accept that.
    quote: Option<Message>,
    requests: u64,
    /// When each request was first sent, in true time, by its id.
    pub first_sent: BTreeMap<String, Timestamp>,
    /// Requests with no answer yet, by ClOrdID.
    pub unanswered: BTreeMap<String, String>,
    /// From a reset of its own that the venue did not share, until it is logged on again. The venue
    /// never asks for what it numbers too low meanwhile.
    is_behind: bool,
    /// The latest report on each live order, by OrderID.
    live: BTreeMap<u64, Message>,
    /// Every report taken in sequence, so each number at most once between its resets.
    pub reports: Vec<Message>,
}

impl Broker {
    pub fn new(fix: Initiator, trades: bool, symbols: &'static [&'static str]) -> Self {
        Self {
            fix,
            trades,
            symbols,
            quote: None,
            requests: 0,
            first_sent: BTreeMap::new(),
            unanswered: BTreeMap::new(),
            is_behind: false,
            live: BTreeMap::new(),
            reports: Vec::new(),
        }
    }

    /// A stock engine's own reset, which empties its store.
    pub fn end_session(&mut self, is_alone: bool) {
        self.fix.restart_numbers();
        self.unanswered.clear();
        self.is_behind = is_alone;
    }

    pub fn act(&mut self, random: &mut Rng) {
        self.requests += 1;
        let id = format!("{}-{}", self.fix.comp_id, self.requests);
        self.first_sent.insert(id.clone(), self.fix.now);
        let time = self.fix.time();
        let symbol = self.symbols[random.usize(..self.symbols.len())];
        let account = sample::CONTRACTS.contains(&symbol).then(|| self.fix.comp_id.replace('S', "C"));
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
            (2, _) if self.fix.is_online() && random.bool() => return self.fix.send("35=5"),
            (3, _) => return self.fix.send(&QUERIES[random.usize(..QUERIES.len())].replace("ID", &id)),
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
                return self.fix.send(&format!("35=e|324={id}|55=FOLD2|263=1"));
            }
            (19..23, _)
                if is_negotiated
                    && let Some(fill) = self.reports.iter().rfind(|each| each.has("35=8|150=F")) =>
            {
                return self.fix.send(&negotiated::follow_up(fill, &id, &time));
            }
            _ if is_negotiated => {
                format!("35=D|11={id}|55={symbol}|{}", negotiated::order(symbol, random))
            }
            (16..22, _) if let Some(account) = &account => {
                let (side, quantity) = ([704, 704, 705][random.usize(..3)], 100 * random.u32(1..3));
                let what = format!("1={account}|581=1|715=20261220|55={symbol}|60={time}");
                return self.fix.send(&match random.u8(..4) {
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
        let request = format!("{request}|60={time}");
        self.fix.send(&request);
        if !self.is_behind {
            self.unanswered.insert(id, request);
        }
    }

    /// A subscription's MDReqID says what was asked for, so that a witness can check the answers.
    fn subscribe(&mut self, symbol: &str, random: &mut Rng) {
        let (kind, depth, aggregated) =
            ([0, 1, 1, 2][random.usize(..4)], random.u8(..3), ['Y', 'N'][random.usize(..2)]);
        let id = if kind == 0 { "once".to_owned() } else { format!("{symbol} {depth} {aggregated}") };
        self.fix.send(&format!(
            "35=V|262={id}|263={kind}|264={depth}|266={aggregated}|267=3|269=0|269=1|269=2|146=1|55={symbol}"
        ));
    }

    pub fn receive(&mut self, message: Message) -> Receipt {
        let receipt = self.fix.receive(&message);
        self.is_behind &= !self.fix.is_online();
        if message.has("35=A|141=Y") {
            // Whether these arrived before the reset, only the venue knows.
            for request in self.unanswered.values() {
                self.fix.send(&request.replacen('|', "|97=Y|", 1));
            }
        }
        if receipt == Receipt::Taken {
            self.take(message);
        }
        receipt
    }

    fn take(&mut self, message: Message) {
        assert!(!message.has("35=j") || message.has("58=TOO_LATE*"), "{message:?}");
        if message.has("35=S") {
            self.quote = Some(message.clone());
        }
        if message.has("35=8") && !message.has("37=NONE") {
            self.live.insert(message.number(37), message.clone());
            self.live.retain(|&id, _| id != message.number(37) || !message.has("151=0"));
        }
        if super::checks::is_report(&message) {
            self.unanswered.remove(message.get(11).or(message.get(379)).unwrap_or_default());
            self.reports.push(message);
        }
    }
}
