//! A record's bytes: a kind, a length and a payload. What a kind means is for the journal's users to say.

use bytes::Buf;

pub(crate) const HEADER_BYTES: usize = 5;

/// Something that can be stored as one record.
pub trait Encode {
    /// Appends the payload to `out`, and returns the record's kind.
    fn encode(&self, out: &mut Vec<u8>) -> u8;
}

/// Something that can be read from one record.
pub trait Decode<'a>: Sized {
    /// Reads `record`, or says why it cannot be read.
    fn decode(record: RawRecord<'a>) -> Result<Self, String>;
}

/// A record as the journal sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawRecord<'a> {
    /// Says how the payload is to be read.
    pub kind: u8,
    /// The bytes after the record's header.
    pub payload: &'a [u8],
}

impl<'a> RawRecord<'a> {
    /// The record that is exactly `bytes`, unless its header is cut short.
    #[inline]
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        Some(Self { kind: *bytes.first()?, payload: bytes.get(HEADER_BYTES..)? })
    }
}

impl Encode for RawRecord<'_> {
    fn encode(&self, out: &mut Vec<u8>) -> u8 {
        out.extend_from_slice(self.payload);
        self.kind
    }
}

impl<'a> Decode<'a> for RawRecord<'a> {
    fn decode(record: Self) -> Result<Self, String> {
        Ok(record)
    }
}

/// Appends `record` with its header.
#[inline]
pub(crate) fn append(record: &impl Encode, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(&[0; HEADER_BYTES]);
    out[start] = record.encode(out);
    let length = (out.len() - start - HEADER_BYTES) as u32;
    out[start + 1..start + HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
}

/// The size of the record that starts `bytes`, header included.
#[inline]
pub(crate) fn size(bytes: &[u8]) -> Option<usize> {
    Some(HEADER_BYTES + bytes.get(1..)?.try_get_u32_le().ok()? as usize)
}
