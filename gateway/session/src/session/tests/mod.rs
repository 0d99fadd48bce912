//! The session protocol, case by case, in memory. Each step compares everything that was sent.

use std::sync::Arc;

use fix_spec::{Leniency, MsgType, Parser, Precision, tag};
use jiff::Timestamp;
use journal::{BatchBuffer, Commit, Durability, Lookup, MemoryDisk, Writer};
use serde_json::json;
use support::{Message, encode};

use super::*;
use crate::id::Span;
use crate::io::{Output, SessionEnv};
use crate::outcome::Outcome;
use crate::resend::Resend;
use crate::settings::Reset;

const NOW: &str = "20261220-05:30:00";
const LOGON: &str = "35=A|34=1|98=0|108=30";
const ORDER: &str = "11=x|55=X|54=1|60=20261220-05:30:00|40=1";

type Session = super::Session<Settings>;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    comp_id: String,
    reset: Reset,
    throttle: u32,
    ignore_user_defined_tags: bool,
    ignore_unknown_tags: bool,
    sending_time_tolerance_seconds: Option<u32>,
}

impl SessionSettings for Settings {
    fn comp_id(&self) -> &str {
        &self.comp_id
    }

    fn reset(&self) -> Reset {
        self.reset
    }

    fn resets_at_midnight(&self) -> bool {
        self.reset == Reset::Daily
    }

    fn throttle(&self) -> u32 {
        self.throttle
    }

    fn leniency(&self) -> Leniency {
        Leniency { user_defined_tags: self.ignore_user_defined_tags, unknown_tags: self.ignore_unknown_tags }
    }

    fn sending_time_tolerance_seconds(&self) -> u32 {
        self.sending_time_tolerance_seconds.unwrap_or(120)
    }
}

struct Peer {
    session: Session,
    env: SessionEnv,
    out: Recorder,
    disk: MemoryDisk,
    writer: Writer,
    /// Whether resends are written, or the line drops first.
    reads_resends: bool,
}

struct Recorder {
    journal: BatchBuffer,
    deliveries: Vec<Delivery>,
}

impl Output for Recorder {
    fn record(&mut self, outcome: Outcome) -> Position {
        self.journal.push(&outcome)
    }

    fn transmit(&mut self, _: SessionId, message: &[u8], stored: Option<Span>) {
        self.deliveries.push(Delivery::Bytes(message.to_vec().into(), stored));
    }

    fn deliver(&mut self, _: SessionId, delivery: Delivery) {
        self.deliveries.push(delivery);
    }
}

impl Peer {
    fn new(mut settings: serde_json::Value) -> Self {
        settings["comp_id"] = json!("OMS");
        let disk = MemoryDisk::default();
        Self {
            session: Session::new(SessionId(0), serde_json::from_value(settings).unwrap()),
            env: SessionEnv::new(
                "TALAR".to_owned(),
                Precision::Milliseconds,
                "2026-12-20T05:30:00Z".parse().unwrap(),
            ),
            out: Recorder { journal: BatchBuffer::at(Position(0)), deliveries: Vec::new() },
            writer: Writer::open(Arc::new(disk.clone()), Position(0), &[], Durability::Os, 4096).unwrap(),
            disk,
            reads_resends: true,
        }
    }

    fn logged_on() -> Self {
        let mut peer = Self::new(json!({}));
        peer.step(LOGON, &["35=A|34=1|98=0|108=30"]);
        peer
    }

    /// Sends `fields` with the usual CompIDs and SendingTime, unless they bring their own.
    /// An application message that the session passes on is answered with `35=B`, naming its number.
    fn send(&mut self, fields: &str) -> Vec<String> {
        let (msg_type, rest) = fields.split_once('|').unwrap();
        let usual = [("49", "OMS"), ("56", "TALAR"), ("52", NOW)]
            .into_iter()
            .filter(|(tag, _)| !fields.contains(&format!("|{tag}=")));
        let mut next = Some(encode(&format!(
            "{msg_type}{}|{rest}",
            usual.map(|(tag, value)| format!("|{tag}={value}")).collect::<String>()
        )));
        let (mut parser, mut held_throttled) = (Parser::default(), None);
        self.act(|session, io| {
            while let Some(bytes) = next {
                let message = parser.parse(&bytes).unwrap();
                let accepted = match held_throttled {
                    Some(throttled) => session.accept(&message, throttled, io),
                    None => session.receive(&message, io),
                };
                if let Some(Accepted { throttled, stale, .. }) = accepted {
                    session.send(io, MsgType::News, Route::NONE, |body| {
                        body.optional(tag::HEADLINE, message.get(tag::MSG_SEQ_NUM))
                            .optional(tag::TEXT, throttled.then_some("throttled"))
                            .optional(tag::TEXT, stale.map(|_| "stale"))
                    });
                }
                (next, held_throttled) =
                    session.next_held(io).map(|held| (held.message.into_vec(), held.throttled)).unzip();
            }
        })
    }

    #[track_caller]
    fn step(&mut self, fields: &str, expected: &[&str]) {
        assert_eq!(self.send(fields), expected, "after {fields}");
    }

    fn report(&mut self, headline: &str) -> Vec<String> {
        self.act(|session, io| {
            session.send(io, MsgType::News, Route::NONE, |body| body.field(tag::HEADLINE, headline))
        })
    }

    /// Fires the next timer, and gives its time in seconds with what it sent.
    fn wait(&mut self) -> String {
        let (due, timer) = self.session.next_timer().unwrap();
        self.env.uptime = due;
        format!("{}s {}", due.as_secs(), self.act(|session, io| session.on_timer(timer, io)).join(" "))
    }

    /// What goes on the wire, without the fields that every message has.
    fn act(&mut self, work: impl FnOnce(&mut Session, &mut SessionIo)) -> Vec<String> {
        work(&mut self.session, &mut SessionIo { env: &mut self.env, out: &mut self.out });
        self.writer.commit(&self.out.journal.seal(Vec::new())).unwrap();
        let mut lines = Vec::new();
        for delivery in std::mem::take(&mut self.out.deliveries) {
            let mut bytes = match delivery {
                Delivery::Bytes(bytes, _) => bytes.to_vec(),
                Delivery::Resend(resend) => self.resend(*resend),
                Delivery::Close => {
                    lines.push("close".to_owned());
                    continue;
                }
            };
            let brief = |message: Message| {
                message.without(&[8, 9, 10, 49, 52, 56, 122]).trim_end_matches('|').to_owned()
            };
            lines.extend(std::iter::from_fn(|| Message::take(&mut bytes)).map(brief));
        }
        lines
    }

    fn resend(&mut self, mut resend: Resend) -> Vec<u8> {
        let (mut bytes, mut lookup) = (Vec::new(), Lookup::new(Arc::new(self.disk.clone())));
        while self.reads_resends && !resend.is_done() {
            bytes.extend(resend.next_piece(&mut lookup, Timestamp::UNIX_EPOCH).unwrap());
        }
        if resend.is_done() {
            self.session.on_written(resend.span.first, resend.span.last, true);
        }
        bytes
    }

    fn drop_line(&mut self) {
        self.act(Session::disconnect);
    }
}

fn order(seq: u64) -> String {
    format!("35=D|34={seq}|{ORDER}")
}

fn resent_order(seq: u64) -> String {
    format!("35=D|34={seq}|43=Y|122={NOW}|{ORDER}")
}

mod liveness;
mod logon;
mod recovery;
mod rejects;
mod resets;
