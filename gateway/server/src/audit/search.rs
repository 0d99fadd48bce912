//! The latest messages or operators' actions that fit a search, a page at a time.

use std::collections::VecDeque;

use engine::Operation;
use fix_spec::codes::exec_type;
use fix_spec::{MsgType, Parser, SOH, tag};
use jiff::Timestamp;
use journal::{Disk, Position};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use session::Outcome;
use venue::{Control, Input, Record};

use super::{Context, Located, Selection, describe, message_of};
use crate::limits::{JOURNAL_PAGE_ROWS, JOURNAL_SEARCH_BYTES};
use crate::{summary, text};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Search {
    session: Option<String>,
    order: Option<String>,
    text: Option<String>,
    #[serde(default)]
    rejected: bool,
    #[schemars(with = "Option<u64>")]
    earlier: Option<Position>,
}

/// The latest first.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub struct Page<T> {
    items: Vec<T>,
    /// Where the page before it ends, if there may be one.
    #[schemars(with = "Option<u64>")]
    earlier: Option<Position>,
}

/// A message that the venue received or sent.
#[derive(Serialize, JsonSchema)]
pub struct LoggedMessage {
    #[schemars(with = "String")]
    time: Timestamp,
    session: Option<String>,
    #[schemars(extend("enum" = ["in", "out"]))]
    direction: &'static str,
    #[serde(flatten)]
    decoded: Option<summary::Decoded>,
}

/// What an operator did; or a start, a stop or a change of the venue file.
#[derive(Serialize, JsonSchema)]
pub struct AuditEntry {
    /// On the market clock.
    #[schemars(with = "String")]
    time: Timestamp,
    #[schemars(with = "String")]
    wall: Timestamp,
    operator: Option<String>,
    action: String,
    fields: Value,
    /// The code that it was refused with.
    refused: Option<String>,
}

/// A message that is decoded only if it makes the page.
struct Found {
    time: Timestamp,
    session: Option<String>,
    is_received: bool,
    bytes: Vec<u8>,
}

impl Search {
    pub fn messages(&self, disk: &dyn Disk) -> anyhow::Result<Page<LoggedMessage>> {
        let (wanted, mut parser) = (self.wanted_text(), Parser::default());
        let pick = |records: &[&Located], context: &Context, keep: &mut dyn FnMut(Position, Found)| {
            for (position, record) in records {
                let fits = |bytes: &&[u8]| {
                    (!self.rejected || is_a_rejection(bytes, &mut parser))
                        && wanted
                            .as_ref()
                            .is_none_or(|wanted| text::decode(bytes).to_lowercase().contains(wanted))
                };
                if let Some(bytes) = message_of(record).filter(fits) {
                    let (session, is_received) =
                        (context.session_name(record).map(str::to_owned), matches!(record, Record::Input(_)));
                    keep(
                        *position,
                        Found { time: context.market, session, is_received, bytes: bytes.to_vec() },
                    );
                }
            }
        };
        self.page(disk, pick, Found::decoded)
    }

    /// What operators did, with any refusal; and each start, stop and change of the venue file.
    pub fn actions(&self, disk: &dyn Disk) -> anyhow::Result<Page<AuditEntry>> {
        let wanted = self.wanted_text();
        let pick = |records: &[&Located], context: &Context, keep: &mut dyn FnMut(Position, AuditEntry)| {
            let Some((position, record @ Record::Input(Input::Control(control)))) = records.first() else {
                return;
            };
            let (operator, what) = match &**control {
                Control::Operate { operator, operation: Operation::Publish { notices, .. } } => {
                    let symbols: Vec<_> = notices.iter().map(|notice| &notice.symbol).collect();
                    (Some(operator), json!({ "publish": { "symbols": symbols } }))
                }
                Control::Operate { operator, .. } => {
                    (Some(operator), describe(record).1["operate"]["operation"].take())
                }
                Control::Act { operator, action } => {
                    // Its one key is the kind of action, which says nothing to a reader.
                    let what = json!(action).as_object().and_then(|kinds| kinds.values().next().cloned());
                    (Some(operator), what.unwrap_or_default())
                }
                Control::Manage { operator, session, action } => {
                    let mut what = json!(action);
                    what.as_object_mut()
                        .into_iter()
                        .flat_map(|one| one.values_mut())
                        .for_each(|fields| fields["session"] = json!(session));
                    (Some(operator), what)
                }
                Control::Started { release } => (None, json!({ "start": { "release": release } })),
                Control::Configure(_) => (None, json!({ "change_venue_file": {} })),
                Control::Stopping => (None, json!({ "stop": {} })),
                _ => return,
            };
            let Some((action, fields)) = what.as_object().and_then(|one| one.iter().next()) else { return };
            let refused = records.iter().find_map(|(_, record)| match record {
                Record::Outcome(Outcome::Refused(code)) => Some(code),
                _ => None,
            });
            let entry = AuditEntry {
                time: context.market,
                wall: context.wall,
                operator: operator.cloned(),
                action: action.clone(),
                fields: without_nulls(fields),
                refused: refused.map(|&code| code.to_owned()),
            };
            if wanted.as_ref().is_none_or(|wanted| json!(entry).to_string().to_lowercase().contains(wanted)) {
                keep(*position, entry);
            }
        };
        self.page(disk, pick, |entry| entry)
    }

    fn wanted_text(&self) -> Option<String> {
        self.text.as_ref().map(|text| text.to_lowercase().replace('|', &char::from(SOH).to_string()))
    }

    /// A segment can be read only forward, so each is read whole, the latest first.
    fn page<T, Row>(
        &self,
        disk: &dyn Disk,
        mut pick: impl FnMut(&[&Located], &Context, &mut dyn FnMut(Position, T)),
        show: impl Fn(T) -> Row,
    ) -> anyhow::Result<Page<Row>> {
        let mut selection =
            Selection { session: self.session.clone(), order: self.order.clone(), ..Selection::default() };
        let mut starts = journal::segments(disk)?;
        starts.retain(|&start| self.earlier.is_none_or(|end| start < end));
        let latest = self.earlier.or(starts.last().copied()).unwrap_or_default();
        if let Some(&first) =
            starts.iter().rfind(|start| latest.0 - start.0 >= JOURNAL_SEARCH_BYTES).or(starts.first())
        {
            selection.find_order(disk, first, self.earlier)?;
        }
        let (mut rows, mut end, mut bytes_read) = (Vec::new(), self.earlier, 0);
        while rows.len() < JOURNAL_PAGE_ROWS
            && bytes_read < JOURNAL_SEARCH_BYTES
            && let Some(start) = starts.pop()
        {
            let (mut latest, mut reached) = (VecDeque::new(), start);
            selection.read(disk, start, end, |records, context| {
                reached = records.last().map_or(reached, |(position, _)| *position);
                pick(records, context, &mut |position, row| {
                    latest.extend(end.is_none_or(|end| position < end).then_some((position, row)));
                    latest.drain(..latest.len().saturating_sub(JOURNAL_PAGE_ROWS - rows.len()));
                });
                Ok(())
            })?;
            rows.extend(latest.into_iter().rev());
            bytes_read += end.unwrap_or(reached).0 - start.0;
            end = Some(start);
        }
        let earlier = match rows.get(JOURNAL_PAGE_ROWS - 1) {
            Some((position, _)) => Some(*position),
            None if starts.is_empty() => None,
            None => end,
        };
        Ok(Page { items: rows.into_iter().map(|(_, row)| show(row)).collect(), earlier })
    }
}

fn is_a_rejection(bytes: &[u8], parser: &mut Parser) -> bool {
    use MsgType::{BusinessMessageReject, OrderCancelReject, Reject};
    parser.parse(bytes).is_ok_and(|message| {
        matches!(message.msg_type(), Some(Reject | OrderCancelReject | BusinessMessageReject))
            || message.get(tag::EXEC_TYPE) == Some(&[exec_type::REJECTED])
    })
}

fn without_nulls(value: &Value) -> Value {
    match value {
        Value::Object(fields) => fields
            .iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key.clone(), without_nulls(value)))
            .collect(),
        Value::Array(items) => items.iter().map(without_nulls).collect(),
        other => other.clone(),
    }
}

impl Found {
    fn decoded(self) -> LoggedMessage {
        LoggedMessage {
            time: self.time,
            session: self.session,
            direction: if self.is_received { "in" } else { "out" },
            decoded: Parser::default().parse(&self.bytes).ok().map(|message| summary::decoded(&message)),
        }
    }
}
