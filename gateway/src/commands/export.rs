//! `talar journal print`.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};

use fix_spec::{Parser, SOH, tag};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::journal::Location;
use super::serve::market_time;
use crate::journal::{Outcome, Position, Reader, Record};
use crate::session::SessionId;
use crate::venue::{Control, Input};

#[derive(clap::Args)]
pub struct Export {
    #[command(flatten)]
    location: Location,
    /// Only this session's records
    #[arg(long, value_name = "COMP_ID")]
    session: Option<String>,
    /// Only the reports on this order, and what caused them. An OrderID or any of its ClOrdIDs
    #[arg(long, value_name = "ID")]
    order: Option<String>,
    /// From this market time on
    #[arg(long, value_name = "TIME", value_parser = market_time)]
    from: Option<Timestamp>,
    /// Up to and including this market time
    #[arg(long, value_name = "TIME", value_parser = market_time)]
    to: Option<Timestamp>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// One line a record, with | between fields
    Text,
    /// One JSON object a line
    Json,
    /// FIX messages alone, byte for byte, one a line
    Fix,
}

type Located<'a> = (Position, Record<'a>);

/// What a pass over the journal has learnt so far.
#[derive(Default)]
struct Context {
    wall: Timestamp,
    market: Timestamp,
    names: HashMap<SessionId, String>,
    /// The OrderIDs that `--order` stands for.
    order_ids: HashSet<Vec<u8>>,
    parser: Parser,
}

impl Export {
    pub fn run(self) -> anyhow::Result<()> {
        let (folder, mut context) = (self.location.open()?, Context::default());
        if let Some(id) = &self.order {
            // A first pass, so that the ClOrdID of a replace finds the order's earlier reports too.
            each_step(&folder, |step| {
                step.iter().for_each(|(_, record)| context.note_order(record, id.as_bytes()));
                Ok(())
            })?;
        }
        let mut out = BufWriter::new(io::stdout().lock());
        each_step(&folder, |step| {
            context.learn(step);
            self.select(step, &mut context)
                .into_iter()
                .try_for_each(|record| self.write(record, &context, &mut out))
        })?;
        Ok(out.flush()?)
    }

    fn select<'s, 'a>(&self, step: &'s [Located<'a>], context: &mut Context) -> Vec<&'s Located<'a>> {
        let in_time = self.from.is_none_or(|from| context.market >= from)
            && self.to.is_none_or(|to| context.market <= to);
        // A time that caused nothing is only the stamp of the records after it.
        if !in_time || matches!(step, [(_, Record::Input(Input::Time { .. }))]) {
            return Vec::new();
        }
        let mut chosen: Vec<&Located> = step.iter().collect();
        if let Some(id) = &self.order {
            chosen.retain(|(_, record)| {
                matches!(record, Record::Outcome(_)) && context.is_about_order(record, id.as_bytes())
            });
            // Somebody else's order that traded with this one is not this order's cause to show.
            let is_own = |cause: &&Located| {
                chosen
                    .first()
                    .is_some_and(|first| session_of(&cause.1).is_none() || std::ptr::eq(*first, &step[1]))
            };
            chosen.splice(..0, step.first().filter(is_own));
        }
        if let Some(name) = &self.session {
            chosen.retain(|(_, record)| context.session_name(record) == Some(name));
        }
        chosen
    }

    fn write(&self, (position, record): &Located, context: &Context, out: &mut impl Write) -> io::Result<()> {
        let (kind, detail) = describe(record);
        let session = context.session_name(record);
        match (self.format, message_of(record)) {
            (Format::Fix, Some(message)) => out.write_all(&[message, b"\n"].concat()),
            (Format::Fix, None) => Ok(()),
            (Format::Json, _) => {
                let line = json!({
                    "position": position, "time": context.market, "wall": context.wall,
                    "kind": kind, "session": session, "detail": detail,
                });
                writeln!(out, "{line}")
            }
            (Format::Text, _) => {
                let detail = match detail {
                    Value::String(text) => text.replace(char::from(SOH), "|"),
                    Value::Null => String::new(),
                    other => other.to_string(),
                };
                // A broker's bytes must not be able to move the cursor or start a line.
                let line = format!("{:.3} {kind:<12} {:<8} {detail}", context.market, session.unwrap_or("-"));
                writeln!(out, "{}", line.trim_end().replace(char::is_control, "\u{fffd}"))
            }
        }
    }
}

/// Calls `visit` with each input and the outcomes that follow it.
fn each_step(
    folder: &crate::journal::Folder,
    mut visit: impl FnMut(&[Located]) -> io::Result<()>,
) -> anyhow::Result<()> {
    let mut reader = Reader::from_first(folder)?;
    while let Some(batch) = reader.next()? {
        batch
            .records()?
            .chunk_by(|_, (_, next)| matches!(next, Record::Outcome(_)))
            .try_for_each(&mut visit)?;
    }
    Ok(())
}

impl Context {
    fn learn(&mut self, step: &[Located]) {
        for (_, record) in step {
            match record {
                Record::Input(Input::Time { wall, market }) => {
                    (self.wall, self.market) = (*wall, self.market.max(*market))
                }
                Record::Input(Input::Control(control)) => {
                    if let Control::Created { wall, market, .. } = **control {
                        (self.wall, self.market) = (wall, market);
                    }
                }
                _ => self.learn_name(record),
            }
        }
    }

    /// From the messages themselves, since an archive need not hold the venue file.
    fn learn_name(&mut self, record: &Record) {
        let Some((id, message)) =
            session_of(record).zip(message_of(record)).filter(|(id, _)| !self.names.contains_key(id))
        else {
            return;
        };
        let own = if matches!(record, Record::Input(_)) { tag::SENDER_COMP_ID } else { tag::TARGET_COMP_ID };
        if let Some(name) = self.parser.parse(message).ok().and_then(|message| message.get(own)) {
            self.names.insert(id, String::from_utf8_lossy(name).into_owned());
        }
    }

    fn session_name<'a>(&'a self, record: &'a Record) -> Option<&'a str> {
        if let Record::Input(Input::Control(control)) = record
            && let Control::Manage { session, .. } = &**control
        {
            return Some(session);
        }
        self.names.get(&session_of(record)?).map(String::as_str)
    }

    fn note_order(&mut self, record: &Record, id: &[u8]) {
        if let Record::Outcome(Outcome::Sent { message, .. }) = record
            && let Ok(report) = self.parser.parse(message)
            && let Some(order_id) = report.get(tag::ORDER_ID).filter(|&order_id| order_id != b"NONE")
            && (order_id == id || report.get(tag::CL_ORD_ID) == Some(id))
        {
            self.order_ids.insert(order_id.to_vec());
        }
    }

    fn is_about_order(&mut self, record: &Record, id: &[u8]) -> bool {
        let Some(Ok(message)) = message_of(record).map(|message| self.parser.parse(message)) else {
            return false;
        };
        message.get(tag::CL_ORD_ID) == Some(id)
            || message.get(tag::ORDER_ID).is_some_and(|order_id| self.order_ids.contains(order_id))
    }
}

fn session_of(record: &Record) -> Option<SessionId> {
    match *record {
        Record::Input(ref input) => input.session(),
        Record::Outcome(Outcome::Sent { session, .. } | Outcome::Carried { session, .. }) => Some(session),
        Record::Outcome(Outcome::Refused(_)) => None,
    }
}

fn message_of<'a>(record: &Record<'a>) -> Option<&'a [u8]> {
    match *record {
        Record::Input(Input::Received { message, .. }) | Record::Outcome(Outcome::Sent { message, .. }) => {
            Some(message)
        }
        _ => None,
    }
}

fn describe(record: &Record) -> (&'static str, Value) {
    let span = |first, last| json!({ "first": first, "last": last });
    let text = |message| Value::from(String::from_utf8_lossy(message));
    match *record {
        Record::Input(Input::Time { .. }) => ("time", Value::Null),
        Record::Input(Input::Received { message, .. }) => ("received", text(message)),
        Record::Input(Input::Timer { timer, .. }) => ("timer", json!(format!("{timer:?}"))),
        Record::Input(Input::Disconnected { .. }) => ("disconnected", Value::Null),
        Record::Input(Input::Published(ref usage)) => {
            let (messages, cells) = (usage.messages.values().sum::<u64>(), usage.cells.values().sum::<u64>());
            ("market-data", json!({ "messages": messages, "sessions": usage.messages.len(), "cells": cells }))
        }
        Record::Input(Input::Resent { first, last, .. }) => ("resent", span(first, last)),
        Record::Input(Input::Unwritten { first, last, .. }) => ("unwritten", span(first, last)),
        Record::Input(Input::Control(ref control)) => ("control", without_hashes(json!(control))),
        Record::Outcome(Outcome::Sent { message, .. }) => ("sent", text(message)),
        Record::Outcome(Outcome::Carried { first, last, .. }) => ("carried", span(first, last)),
        Record::Outcome(Outcome::Refused(code)) => ("refused", json!(code)),
    }
}

/// An export gets passed around, and a hash can be attacked at leisure.
fn without_hashes(value: Value) -> Value {
    match value {
        Value::String(text) if text.starts_with("$argon2") => json!("(hash)"),
        Value::Array(items) => items.into_iter().map(without_hashes).collect(),
        Value::Object(fields) => {
            fields.into_iter().map(|(key, value)| (key, without_hashes(value))).collect()
        }
        other => other,
    }
}
