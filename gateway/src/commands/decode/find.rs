//! Finds the messages in a log, whatever stands between their fields and around them.

use fix_spec::{Frame, SOH, frame};
use memchr::{memchr2, memmem};

use crate::limits::MAX_FILE_BYTES;

const BEGIN: &[u8] = b"8=FIX";
/// How logs, editors and JSON write SOH.
const DELIMITERS: [&str; 9] = ["\x01", " | ", "|", "^A", "\\x01", "\\u0001", "\\001", "<SOH>", "\u{2401}"];

pub(super) struct Found<'a> {
    /// What the log put before it, such as a time.
    pub prefix: &'a [u8],
    /// With SOH after every field.
    pub bytes: Vec<u8>,
    pub delimiter: &'static str,
}

/// Takes the next message off `log`. None if there is no more, or if more input must come first.
pub(super) fn next<'a>(log: &mut &'a [u8], at_end: bool) -> Option<Found<'a>> {
    while !log.is_empty() {
        let text = *log;
        let start =
            memmem::find(text, BEGIN).filter(|&start| memchr2(b'\n', b'\r', &text[..start]).is_none());
        // By its own length if that holds, since a value may have a line end or a CheckSum in it.
        if let Some(start) = start
            && let Frame::Complete(length) = frame(&text[start..], MAX_FILE_BYTES as usize)
        {
            *log = &text[start + length..];
            return Some(Found {
                prefix: &text[..start],
                bytes: text[start..start + length].to_vec(),
                delimiter: " ",
            });
        }
        let line_end = memchr2(b'\n', b'\r', text);
        let line = &text[..line_end.unwrap_or(text.len())];
        let following = start.and_then(|start| Some(start + 1 + second_begin(&line[start + 1..])?));
        if line_end.or(following).is_none() && !at_end {
            return None;
        }
        let (found, used) = in_line(&line[..following.unwrap_or(line.len())], start);
        *log = &text[if found.is_some() { used } else { text.len().min(line.len() + 1) }..];
        if found.is_some() {
            return found;
        }
    }
    None
}

/// Not the end of a field such as `58=FIX…`, but it may follow a CheckSum directly.
fn second_begin(text: &[u8]) -> Option<usize> {
    let follows_checksum = |at: usize| at >= 6 && text[at - 6..].starts_with(b"10=");
    memmem::find_iter(text, BEGIN)
        .find(|&at| at > 0 && (!text[at - 1].is_ascii_digit() || follows_checksum(at)))
}

/// The message in `line`, and where it ends. Without a BeginString, it runs from MsgType.
fn in_line(line: &[u8], start: Option<usize>) -> (Option<Found<'_>>, usize) {
    let is_field_start = |&at: &usize| at == 0 || !line[at - 1].is_ascii_digit();
    let Some(start) = start.or_else(|| memmem::find_iter(line, b"35=").find(is_field_start)) else {
        return (None, 0);
    };
    let first =
        |delimiter: &'static str| Some((memmem::find(&line[start..], delimiter.as_bytes())?, delimiter));
    let (_, delimiter) = DELIMITERS.into_iter().filter_map(first).min().unwrap_or((0, " "));

    let (mut bytes, mut end) = (Vec::new(), start);
    while end < line.len() {
        let rest = &line[end..];
        let length = memmem::find(rest, delimiter.as_bytes()).unwrap_or(rest.len());
        let is_checksum = rest.starts_with(b"10=");
        let field = if is_checksum { &rest[..length.min(b"10=000".len())] } else { &rest[..length] };
        if !field.trim_ascii().is_empty() {
            bytes.extend_from_slice(field);
            bytes.push(SOH);
        }
        end += field.len()
            + if rest[field.len()..].starts_with(delimiter.as_bytes()) { delimiter.len() } else { 0 };
        if is_checksum {
            break;
        }
    }
    (Some(Found { prefix: &line[..start], bytes, delimiter }), end)
}
