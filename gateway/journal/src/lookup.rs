//! Reads single records by position, for resends.

use std::sync::Arc;

use crate::disk::{Disk, Doing, list};
use crate::error::Error;
use crate::position::Position;
use crate::record::{self, HEADER_BYTES, RawRecord};
use crate::segment::{self, Segment};

/// Reads batches that were committed before its first use.
pub struct Lookup {
    disk: Arc<dyn Disk>,
    starts: Vec<Position>,
    /// The segment last read, and its size.
    open: Option<(Segment, u64)>,
    buffer: Vec<u8>,
}

/// Most messages are shorter than this, and so take one read.
const FIRST_READ_BYTES: u64 = 512;

impl Lookup {
    /// Reads from the journal on `disk`. No file is opened yet.
    pub fn new(disk: Arc<dyn Disk>) -> Self {
        Self { disk, starts: Vec::new(), open: None, buffer: Vec::new() }
    }

    /// What `pick` takes from the record at `position`. Its batch's checksum is not read, so `pick`
    /// must check the record itself, and give `None` for anything unexpected.
    pub fn record<T>(
        &mut self,
        position: Position,
        pick: impl FnOnce(RawRecord) -> Option<T>,
    ) -> Result<T, Error> {
        let disk = &*self.disk;
        if self.starts.is_empty() {
            self.starts = list(disk, segment::EXTENSION)?;
        }
        let start = self.starts[segment::holding(disk, &self.starts, position)?];
        let (segment, size) = match self.open.take().filter(|(segment, _)| segment.start == start) {
            Some(open) => self.open.insert(open),
            None => {
                let segment = Segment::open(disk, start)?;
                let size = segment.file.size().doing("read", disk, &segment.name)?;
                self.open.insert((segment, size))
            }
        };

        let offset = segment.offset(position);
        let room = size.saturating_sub(offset);
        let read = |buffer: &mut Vec<u8>, bytes: u64| {
            buffer.resize(bytes.min(room) as usize, 0);
            segment.file.read(offset, buffer).doing("read", disk, &segment.name)
        };
        read(&mut self.buffer, FIRST_READ_BYTES)?;
        let bytes = record::size(&self.buffer).unwrap_or(HEADER_BYTES);
        if bytes > self.buffer.len() {
            read(&mut self.buffer, bytes as u64)?;
        }

        let picked = self.buffer.get(..bytes).and_then(RawRecord::parse).and_then(pick);
        picked.ok_or_else(|| segment.damaged(disk, position, "the message to resend is not intact"))
    }
}
