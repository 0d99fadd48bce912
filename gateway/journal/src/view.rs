//! A batch that has been read back, and its records.

use crate::batch::{HEADER_BYTES, Header};
use crate::disk::Disk;
use crate::error::Error;
use crate::position::Position;
use crate::record::{self, Decode, RawRecord};
use crate::segment::Segment;

/// A batch that passed its checksums.
pub struct Batch<'a> {
    /// Where it starts in the journal.
    pub position: Position,
    /// All of it, header included.
    pub bytes: &'a [u8],
    /// None if it came from another node.
    pub(super) home: Option<(&'a dyn Disk, &'a Segment)>,
}

impl<'a> Batch<'a> {
    /// `bytes`, if they are exactly one whole batch that belongs at `position`.
    pub fn received(bytes: &'a [u8], position: Position) -> Option<Self> {
        let (header, payload) = (Header::decode(bytes, position)?, &bytes[HEADER_BYTES..]);
        (header.payload_bytes == payload.len() as u64 && header.payload_crc == crc32c::crc32c(payload))
            .then_some(Self { position, bytes, home: None })
    }

    /// Its records, each with its position.
    pub fn records<R: Decode<'a>>(&self) -> Result<Vec<(Position, R)>, Error> {
        let (mut records, mut offset) = (Vec::new(), HEADER_BYTES);
        while let Some(rest) = self.bytes.get(offset..).filter(|rest| !rest.is_empty()) {
            let position = Position(self.position.0 + offset as u64);
            let raw = record::size(rest).and_then(|size| RawRecord::parse(rest.get(..size)?));
            let raw = raw.ok_or_else(|| self.damaged(position, "a record runs past its batch"))?;
            records.push((position, R::decode(raw).map_err(|cause| self.damaged(position, cause))?));
            offset += record::HEADER_BYTES + raw.payload.len();
        }
        Ok(records)
    }

    /// The file and offset of `position`, for messages.
    pub fn locate(&self, position: Position) -> String {
        let (file, offset) = self.place(position);
        format!("byte {offset} of {file}")
    }

    /// An error that names the file and offset of `position`.
    pub fn damaged(&self, position: Position, cause: impl ToString) -> Error {
        let (file, offset) = self.place(position);
        Error::Damaged { file, offset, cause: cause.to_string() }
    }

    fn place(&self, position: Position) -> (String, u64) {
        match self.home {
            Some((disk, segment)) => (disk.describe(&segment.name), segment.offset(position)),
            None => ("the replicated journal".to_owned(), position.0),
        }
    }
}
