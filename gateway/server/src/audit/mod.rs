//! Reading the journal as people ask of it: by session, by order, by time.

pub(crate) mod search;

use std::collections::{HashMap, HashSet};
use std::io;

use fix_spec::{Parser, tag};
use jiff::Timestamp;
use journal::{Disk, Position, Reader};
use serde_json::{Value, json};
use session::{Outcome, SessionId};
use venue::{Control, Input, Record};

/// An order is named by its OrderID, or by any of its ClOrdIDs.
#[derive(Default)]
pub struct Selection {
    /// Only what concerns the session with this CompID.
    pub session: Option<String>,
    /// Only what concerns this order, by OrderID (37) or any of its ClOrdIDs.
    pub order: Option<String>,
    /// Nothing before this time.
    pub from: Option<Timestamp>,
    /// Nothing after this time.
    pub to: Option<Timestamp>,
    /// The OrderIDs that `order` stands for, as far as [`Selection::find_order`] has looked.
    pub order_ids: HashSet<Vec<u8>>,
}

/// A record, and where it is in the journal.
pub type Located<'a> = (Position, Record<'a>);

/// What a pass over the journal has learnt so far.
#[derive(Default)]
pub struct Context {
    /// The real time of the current record.
    pub wall: Timestamp,
    /// The market time of the current record.
    pub market: Timestamp,
    names: HashMap<SessionId, String>,
    parser: Parser,
}

impl Selection {
    /// A first pass, so that any ClOrdID of an order finds all of its reports.
    pub fn find_order(
        &mut self,
        disk: &dyn Disk,
        start: Position,
        end: Option<Position>,
    ) -> anyhow::Result<()> {
        let Some(id) = self.order.as_deref().map(str::as_bytes) else { return Ok(()) };
        let mut parser = Parser::default();
        each_step(Reader::from_segment_of(disk, start)?, end, |step| {
            for (_, record) in step {
                if let Record::Outcome(Outcome::Sent { message, .. }) = record
                    && let Ok(report) = parser.parse(message)
                    && let Some(order_id) = report.get(tag::ORDER_ID).filter(|&order_id| order_id != b"NONE")
                    && (order_id == id || report.get(tag::CL_ORD_ID) == Some(id))
                {
                    self.order_ids.insert(order_id.to_vec());
                }
            }
            Ok(())
        })
    }

    fn is_about_order(&self, record: &Record, id: &[u8], parser: &mut Parser) -> bool {
        message_of(record).and_then(|message| parser.parse(message).ok()).is_some_and(|message| {
            message.get(tag::CL_ORD_ID) == Some(id)
                || message.get(tag::ORDER_ID).is_some_and(|order_id| self.order_ids.contains(order_id))
        })
    }

    /// Calls `visit` with the chosen records of each input, from the segment that holds `start` up to `end`.
    pub fn read(
        &self,
        disk: &dyn Disk,
        start: Position,
        end: Option<Position>,
        mut visit: impl FnMut(&[&Located], &Context) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let mut context = Context::default();
        each_step(Reader::from_segment_of(disk, start)?, end, |step| {
            context.learn(step);
            visit(&self.select(step, &mut context), &context)
        })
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
                matches!(record, Record::Outcome(_))
                    && self.is_about_order(record, id.as_bytes(), &mut context.parser)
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
}

/// Calls `visit` with each input and the outcomes that follow it.
fn each_step(
    mut reader: Reader,
    end: Option<Position>,
    mut visit: impl FnMut(&[Located]) -> io::Result<()>,
) -> anyhow::Result<()> {
    while end.is_none_or(|end| reader.position() < end)
        && let Some(batch) = reader.next()?
    {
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
                    self.wall = *wall;
                    self.market = self.market.max(*market);
                }
                Record::Input(Input::Control(control)) => {
                    if let Control::Created { wall, market, .. } = **control {
                        self.wall = wall;
                        self.market = market;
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

    /// The CompID of the session that `record` concerns, if it is known.
    pub fn session_name<'a>(&'a self, record: &'a Record) -> Option<&'a str> {
        if let Record::Input(Input::Control(control)) = record
            && let Control::Manage { session, .. } = &**control
        {
            return Some(session);
        }
        self.names.get(&session_of(record)?).map(String::as_str)
    }
}

fn session_of(record: &Record) -> Option<SessionId> {
    match *record {
        Record::Input(ref input) => input.session(),
        Record::Outcome(Outcome::Sent { session, .. } | Outcome::Carried { session, .. }) => Some(session),
        Record::Outcome(Outcome::Refused(_)) => None,
    }
}

/// The FIX message in a record, if it holds one.
pub fn message_of<'a>(record: &Record<'a>) -> Option<&'a [u8]> {
    match *record {
        Record::Input(Input::Received { message, .. }) | Record::Outcome(Outcome::Sent { message, .. }) => {
            Some(message)
        }
        _ => None,
    }
}

/// A record's kind in a word, and its details.
pub fn describe(record: &Record) -> (&'static str, Value) {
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
