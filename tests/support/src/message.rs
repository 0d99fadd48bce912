//! FIX messages as text, with `|` for SOH.

use std::fmt;
use std::io::Write;

/// Wraps fields that start with 35 in BeginString, BodyLength and CheckSum.
pub fn encode(fields: &str) -> Vec<u8> {
    let mut bytes = format!("8=FIX.4.4|9={}|{fields}|", fields.len() + 1).into_bytes();
    bytes.iter_mut().filter(|byte| **byte == b'|').for_each(|byte| *byte = 1);
    let sum = bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
    write!(bytes, "10={sum:03}\x01").unwrap();
    bytes
}

pub fn utc_now() -> String {
    jiff::Timestamp::now().strftime("%Y%m%d-%H:%M:%S%.3f").to_string()
}

/// Keeps what a venue sent, if `TALAR_CAPTURE` names a file, for validation against dictionaries.
pub fn capture(bytes: &[u8]) {
    // A larger one only repeats its entries.
    if let Some(path) = std::env::var_os("TALAR_CAPTURE").filter(|_| bytes.len() < 40_000) {
        std::fs::File::options().create(true).append(true).open(path).unwrap().write_all(bytes).unwrap();
    }
}

#[derive(Clone, PartialEq)]
pub struct Message(String);

impl Message {
    /// Splits the first message off `buffer`, checking its BodyLength and CheckSum.
    pub fn take(buffer: &mut Vec<u8>) -> Option<Self> {
        let end =
            memchr::memmem::find(buffer, b"\x0110=").map(|at| at + 8).filter(|&end| end <= buffer.len())?;
        let bytes: Vec<u8> = buffer.drain(..end).collect();
        let message = Self(String::from_utf8_lossy(&bytes).replace('\x01', "|"));
        let body_start = memchr::memmem::find(&bytes, b"\x0135=").unwrap() + 1;
        let sum = bytes[..end - 7].iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
        assert_eq!(
            (message.number(9), message.number(10)),
            ((end - 7 - body_start) as u64, sum.into()),
            "{message:?}"
        );
        Some(message)
    }

    /// The same for bytes from a real venue, which are [captured](capture).
    pub fn take_sent(buffer: &mut Vec<u8>) -> Option<Self> {
        let before = buffer.clone();
        Self::take(buffer).inspect(|_| capture(&before[..before.len() - buffer.len()]))
    }

    pub fn fields(&self) -> impl Iterator<Item = (u32, &str)> {
        self.0
            .split_terminator('|')
            .map(|field| field.split_once('=').map(|(tag, value)| (tag.parse().unwrap(), value)).unwrap())
    }

    pub fn get(&self, tag: u32) -> Option<&str> {
        self.fields().find(|field| field.0 == tag).map(|field| field.1)
    }

    #[track_caller]
    pub fn number(&self, tag: u32) -> u64 {
        self.get(tag)
            .and_then(|value| value.parse().ok())
            .unwrap_or_else(|| panic!("no number in tag {tag} of {self:?}"))
    }

    /// Whether it has all of `fields`. `58=` asks for the tag to be absent, and `58=CODE*` for a prefix.
    pub fn has(&self, fields: &str) -> bool {
        fields.split('|').map(|field| field.split_once('=').unwrap()).all(|(tag, wanted)| {
            let found = self.get(tag.parse().unwrap());
            match wanted.strip_suffix('*') {
                Some(prefix) => found.is_some_and(|found| found.starts_with(prefix)),
                None => found.unwrap_or_default() == wanted,
            }
        })
    }

    /// The message without the given tags.
    pub fn without(&self, tags: &[u32]) -> String {
        self.fields()
            .filter(|(tag, _)| !tags.contains(tag))
            .map(|(tag, value)| format!("{tag}={value}|"))
            .collect()
    }

    /// What no resend may change.
    pub fn substance(&self) -> String {
        self.without(&[9, 10, 43, 52, 122])
    }

    /// The fields from the first `tag` up to the trailer.
    pub fn from(&self, tag: u32) -> &str {
        let start = self.0.find(&format!("|{tag}=")).map_or(self.0.len() - 8, |at| at + 1);
        &self.0[start..self.0.len() - 8]
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
