//! Writes one message with the names of its fields and values.

use std::fmt::{self, Write};

use fix_spec::{Field, Frame, Message, Outlined, Parser, SOH, Tag, frame, tag};
use server::text::{meaning, printable};

use super::find::Found;

/// Lets the parser take a message that was written without its first fields.
const STAND_IN: &[u8] = b"8=FIX.4.4\x019=0\x01";
const SECRETS: [Tag; 3] = [tag::PASSWORD, tag::NEW_PASSWORD, tag::RAW_DATA];
const NAME_WIDTH: usize = 30;

pub(super) fn message(found: &Found, parser: &mut Parser, out: &mut String) -> fmt::Result {
    let mut fields = found.bytes.split_inclusive(|&byte| byte == SOH);
    let begin_string = fields.next().filter(|first| first.starts_with(b"8=")).unwrap_or_default();
    let is_whole = fields.next().is_some_and(|second| second.starts_with(b"9="));
    let bytes =
        if is_whole { found.bytes.clone() } else { [STAND_IN, &found.bytes[begin_string.len()..]].concat() };
    let prefix = printable(found.prefix);
    let has_secret = SECRETS.iter().any(|tag| prefix.contains(&format!("{}=", tag.0)));
    let prefix = if has_secret { "(hidden)" } else { prefix.trim_matches([':', ' ']) };
    write!(out, "{prefix}{}", if prefix.is_empty() { "" } else { "  " })?;
    let message = match parser.parse(&bytes) {
        Ok(message) => message,
        // Its bytes are not shown, since a password among them could not be told apart.
        Err(cause) => return writeln!(out, "Unreadable: {cause}\n"),
    };
    heading(&message, out)?;
    for Outlined { field, depth, starts_entry } in message.outline().skip(if is_whole { 0 } else { 2 }) {
        let (indent, name) = (2 * depth.saturating_sub(1), field.tag.name().unwrap_or("?"));
        let bullet = if starts_entry { "- " } else { &"  "[..2 * depth.min(1)] };
        let name = format!("{:indent$}{bullet}{name}", "");
        writeln!(out, "{:>6}  {name:NAME_WIDTH$} {}", field.tag.0, value(field))?;
    }
    match frame(&bytes, usize::MAX / 2) {
        Frame::Garbled { cause, .. } if is_whole => writeln!(out, "     !  {cause}\n"),
        Frame::Incomplete if is_whole => writeln!(out, "     !  it is shorter than BodyLength (9) says\n"),
        _ => writeln!(out),
    }
}

fn heading(message: &Message, out: &mut String) -> fmt::Result {
    match message.msg_type() {
        Some(msg_type) => write!(out, "{msg_type:?}")?,
        None => out.push_str("Unknown message"),
    }
    if let Some((sender, target)) = message.get(tag::SENDER_COMP_ID).zip(message.get(tag::TARGET_COMP_ID)) {
        write!(out, "  {} -> {}", printable(sender), printable(target))?;
    }
    writeln!(out)
}

fn value(field: Field) -> String {
    match meaning(field) {
        _ if SECRETS.contains(&field.tag) => "(hidden)".to_owned(),
        Some(meaning) => format!("{} ({meaning})", printable(field.value)),
        None => printable(field.value),
    }
}
