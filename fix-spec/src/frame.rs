//! Finds where messages end in a stream of bytes.

use memchr::memmem;

use crate::SOH;
use crate::scan::checksum;

const START: &[u8] = b"8=FIX";
/// Room for `8=FIXT.1.1`, so that another version is framed and can be refused by name.
const BEGIN_STRING_MAX_BYTES: usize = 16;
/// BodyLength may be padded with zeros, but not without end.
const BODY_LENGTH_MAX_DIGITS: usize = 20;
const TRAILER_BYTES: usize = b"10=000\x01".len();

/// What the front of a buffer holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    /// A message of this many bytes, with the right BodyLength and CheckSum.
    Complete(usize),
    /// More bytes are needed to tell.
    Incomplete,
    /// No message. Drop `skip` bytes (at least one) and look again.
    Garbled {
        /// How many bytes to drop.
        skip: usize,
        /// Why they are no message.
        cause: Garbled,
    },
    /// A message that declares a body over the limit.
    TooLarge {
        /// The BodyLength (9) that it declares.
        body_bytes: u64,
    },
}

/// Why bytes are not a FIX message. The specification has a session ignore them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Garbled {
    /// The first three fields are not those of a message.
    #[error("the message does not start with BeginString (8), BodyLength (9) and MsgType (35)")]
    Start,
    /// The body is not as long as it says.
    #[error("CheckSum (10) is not where BodyLength (9) says")]
    BodyLength,
    /// The bytes do not add up to the checksum.
    #[error("CheckSum (10) is wrong")]
    CheckSum,
    /// A field cannot be split into a tag and a value.
    #[error("a field is not of the form tag=value")]
    Field,
}

/// Frames by BodyLength alone, since data fields may hold anything, `10=` included.
pub fn frame(buffer: &[u8], body_max_bytes: usize) -> Frame {
    let (body_start, body_bytes) = match prefix(buffer) {
        Ok(Some(found)) => found,
        Ok(None) => return Frame::Incomplete,
        Err(cause) => return Frame::Garbled { skip: next_start(buffer, 1), cause },
    };
    if body_bytes > body_max_bytes as u64 {
        return Frame::TooLarge { body_bytes };
    }
    let body_end = body_start + body_bytes as usize;
    let end = body_end + TRAILER_BYTES;
    match buffer.get(body_end - 1..end) {
        None => Frame::Incomplete,
        Some([SOH, b'1', b'0', b'=', digits @ .., SOH]) if digits == checksum(&buffer[..body_end]) => {
            Frame::Complete(end)
        }
        Some([SOH, b'1', b'0', b'=', .., SOH]) => Frame::Garbled { skip: end, cause: Garbled::CheckSum },
        // The declared body is never searched: a message quoted in a data field must not come alive.
        Some(_) => Frame::Garbled { skip: next_start(buffer, body_end), cause: Garbled::BodyLength },
    }
}

/// The size of the first of some messages that [`frame`] has found complete.
#[inline]
pub fn framed_length(messages: &[u8]) -> Option<usize> {
    prefix(messages).ok()?.map(|(body_start, body_bytes)| body_start + body_bytes as usize + TRAILER_BYTES)
}

/// Reads `8=FIX…|9=N|`, giving where the body starts and its declared length.
#[inline]
fn prefix(buffer: &[u8]) -> Result<Option<(usize, u64)>, Garbled> {
    const USUAL: &[u8] = b"8=FIX.4.4\x019=";
    match buffer.strip_prefix(USUAL) {
        Some(&[hundreds @ b'0'..=b'9', tens @ b'0'..=b'9', units @ b'0'..=b'9', SOH, ..]) => {
            let [hundreds, tens, units] = [hundreds, tens, units].map(|digit| u64::from(digit - b'0'));
            Ok(Some((USUAL.len() + 4, 100 * hundreds + 10 * tens + units)))
        }
        _ => any_prefix(buffer),
    }
}

fn any_prefix(buffer: &[u8]) -> Result<Option<(usize, u64)>, Garbled> {
    let Some(version) = leading_field(buffer, START, BEGIN_STRING_MAX_BYTES)? else { return Ok(None) };
    let length_start = START.len() + version.len() + 1;
    let Some(digits) = leading_field(&buffer[length_start..], b"9=", BODY_LENGTH_MAX_DIGITS)? else {
        return Ok(None);
    };
    let body_bytes = crate::value::unsigned(digits).ok_or(Garbled::Start)?;
    Ok(Some((length_start + b"9=".len() + digits.len() + 1, body_bytes)))
}

/// The bytes between `opening` and the next SOH, or `None` if they may yet arrive.
#[inline]
fn leading_field<'a>(bytes: &'a [u8], opening: &[u8], max_bytes: usize) -> Result<Option<&'a [u8]>, Garbled> {
    let Some(rest) = bytes.strip_prefix(opening) else {
        return if opening.starts_with(bytes) { Ok(None) } else { Err(Garbled::Start) };
    };
    match rest.iter().take(max_bytes + 1).position(|&byte| byte == SOH) {
        Some(end) => Ok(Some(&rest[..end])),
        None if rest.len() <= max_bytes => Ok(None),
        None => Err(Garbled::Start),
    }
}

/// The first offset from `from` where a message starts, or may once more bytes arrive.
fn next_start(buffer: &[u8], from: usize) -> usize {
    if let Some(found) = memmem::find(&buffer[from..], START) {
        return from + found;
    }
    let tail = buffer.len().saturating_sub(START.len()).max(from);
    (tail..buffer.len()).find(|&offset| START.starts_with(&buffer[offset..])).unwrap_or(buffer.len())
}
