//! Finds the messages in a log, whatever stands between their fields and around them.

use fix_spec::{Frame, SOH, frame};
use memchr::{memchr2, memmem};
use server::limits::MAX_FILE_BYTES;

const BEGIN: &[u8] = b"8=FIX";
const CHECKSUM_BYTES: usize = b"10=000".len();
/// How logs, editors, JSON and people write SOH. Of two that start alike, the longer comes first.
const DELIMITERS: [&str; 15] = [
    "\x01", " | ", "| ", "|", "^A", "^", "\\x01", "\\u0001", "\\001", "<SOH>", "\u{2401}", "\t", ";", ",",
    " ",
];

pub(super) struct Found<'a> {
    /// What the log put before it, such as a time.
    pub prefix: &'a [u8],
    /// With SOH after every field.
    pub bytes: Vec<u8>,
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
            return Some(Found { prefix: &text[..start], bytes: text[start..start + length].to_vec() });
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

/// A BeginString that directly follows a CheckSum and its delimiter. Any other is part of a value.
fn second_begin(text: &[u8]) -> Option<usize> {
    let after_checksum =
        memmem::find_iter(text, b"10=").filter(|&at| at > 0 && !text[at - 1].is_ascii_digit());
    after_checksum
        .map(|at| text.len().min(at + CHECKSUM_BYTES))
        .find_map(|at| Some(at + memmem::find(&text[at..], BEGIN)?))
}

/// The message in `line`, and where it ends. Without a BeginString, it runs from MsgType.
fn in_line(line: &[u8], start: Option<usize>) -> (Option<Found<'_>>, usize) {
    let is_field_start = |&at: &usize| at == 0 || !line[at - 1].is_ascii_alphanumeric();
    let Some(start) = start.or_else(|| memmem::find_iter(line, b"35=").find(is_field_start)) else {
        return (None, 0);
    };
    let starts_here = |rest: &[u8]| DELIMITERS.into_iter().find(|each| rest.starts_with(each.as_bytes()));
    let delimiter = (start..line.len()).find_map(|at| starts_here(&line[at..])).unwrap_or(" ");

    let (mut bytes, mut end) = (Vec::new(), start);
    while end < line.len() {
        let rest = &line[end..];
        let length = memmem::find(rest, delimiter.as_bytes()).unwrap_or(rest.len());
        let is_checksum = rest.starts_with(b"10=");
        let field = &rest[..if is_checksum { length.min(CHECKSUM_BYTES) } else { length }];
        if !field.trim_ascii().is_empty() {
            // What is no field is the rest of a value that had the delimiter in it.
            let digits = field.iter().take_while(|byte| byte.is_ascii_digit()).count();
            if (digits == 0 || field.get(digits) != Some(&b'=')) && bytes.pop().is_some() {
                bytes.extend_from_slice(delimiter.as_bytes());
            }
            bytes.extend_from_slice(field);
            bytes.push(SOH);
        }
        end += field.len();
        end += if line[end..].starts_with(delimiter.as_bytes()) { delimiter.len() } else { 0 };
        if is_checksum {
            break;
        }
    }
    (Some(Found { prefix: &line[..start], bytes }), end)
}
