//! A batch: the records that commit together, behind one checksummed header.

use bytes::{Buf, BufMut};

use crate::position::Position;
use crate::record::{self, Encode};

pub(super) const MAGIC: &[u8; 4] = b"\xB7TLR";
pub(super) const HEADER_BYTES: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub payload_bytes: u64,
    pub payload_crc: u32,
}

impl Header {
    /// Reads the header that starts `bytes`, if it is whole and belongs at `position`.
    pub fn decode(bytes: &[u8], position: Position) -> Option<Self> {
        let (covered, mut crc) = bytes.get(..HEADER_BYTES)?.split_at(HEADER_BYTES - 4);
        let mut fields = covered.strip_prefix(MAGIC)?;
        if crc.get_u32_le() != crc32c::crc32c(covered) {
            return None;
        }
        let _reserved = fields.get_u32_le();
        (fields.get_u64_le() == position.0)
            .then(|| Self { payload_bytes: fields.get_u64_le(), payload_crc: fields.get_u32_le() })
    }

    fn encode(self, position: Position, out: &mut [u8]) {
        let (covered, mut crc) = out[..HEADER_BYTES].split_at_mut(HEADER_BYTES - 4);
        let mut fields = &mut *covered;
        fields.put_slice(MAGIC);
        fields.put_u32_le(0); // Reserved.
        fields.put_u64_le(position.0);
        fields.put_u64_le(self.payload_bytes);
        fields.put_u32_le(self.payload_crc);
        crc.put_u32_le(crc32c::crc32c(covered));
    }
}

/// The one that ends a sealed batch's header, and so stands for its position and all of its bytes.
pub fn checksum(batch: &[u8]) -> u32 {
    (&batch[HEADER_BYTES - 4..]).get_u32_le()
}

/// The batch being filled. Records get their final positions as they are added.
pub struct BatchBuffer {
    start: Position,
    bytes: Vec<u8>,
}

impl BatchBuffer {
    /// An empty batch that will begin at `start`.
    pub fn at(start: Position) -> Self {
        Self { start, bytes: Vec::new() }
    }

    /// Its size so far, in bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Whether it has no record.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Where the next batch starts if this one is sealed now.
    #[inline]
    pub fn end(&self) -> Position {
        Position(self.start.0 + self.bytes.len() as u64)
    }

    /// Adds a record, and says where in the journal it will be.
    #[inline]
    pub fn push(&mut self, record: &impl Encode) -> Position {
        if self.bytes.is_empty() {
            self.bytes.extend_from_slice(&[0; HEADER_BYTES]);
        }
        let position = self.end();
        record::append(record, &mut self.bytes);
        position
    }

    /// Finishes the batch and starts the next in `spare`. With no records there are no bytes.
    pub fn seal(&mut self, mut spare: Vec<u8>) -> Vec<u8> {
        if let Some(payload) = self.bytes.get(HEADER_BYTES..) {
            let header = Header { payload_bytes: payload.len() as u64, payload_crc: crc32c::crc32c(payload) };
            header.encode(self.start, &mut self.bytes);
        }
        self.start = self.end();
        spare.clear();
        std::mem::replace(&mut self.bytes, spare)
    }
}
