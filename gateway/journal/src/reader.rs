//! Reads batches in order, and tells a torn tail from damage.
//!
//! Only one batch is ever being written, so when the bytes at a position are no whole batch:
//!
//! | Segment  | What follows             | Verdict                              |
//! |----------|--------------------------|--------------------------------------|
//! | not last | anything                 | damage                               |
//! | last     | nothing, or zeros        | the end                              |
//! | last     | the mark of a next one   | a missing segment, or an archive     |
//! | last     | a later batch's header   | damage: this one had been committed  |
//! | last     | anything else            | a torn tail, never acknowledged      |

use memchr::memmem;

use crate::batch::{HEADER_BYTES, Header, MAGIC};
use crate::disk::{Disk, Doing, list};
use crate::error::Error;
use crate::position::Position;
use crate::segment::{self, Segment};
use crate::view::Batch;

/// Reads a journal's batches in order, and checks each.
pub struct Reader<'d> {
    disk: &'d dyn Disk,
    /// The open segment, and the starts of those after it, last first.
    segment: Option<Segment>,
    later: Vec<Position>,
    position: Position,
    buffer: Vec<u8>,
    torn: Vec<u8>,
    is_continued: bool,
}

impl<'d> Reader<'d> {
    /// Reads from the oldest segment that is there.
    pub fn from_first(disk: &'d dyn Disk) -> Result<Self, Error> {
        let first = list(disk, segment::EXTENSION)?.first().copied();
        Self::from_segment_of(disk, first.unwrap_or_default())
    }

    /// Reads from the start of the segment that holds `position`.
    pub fn from_segment_of(disk: &'d dyn Disk, position: Position) -> Result<Self, Error> {
        let starts = list(disk, segment::EXTENSION)?;
        let mut reader = Self {
            disk,
            segment: None,
            later: Vec::new(),
            position,
            buffer: Vec::new(),
            torn: Vec::new(),
            is_continued: false,
        };
        if !starts.is_empty() || position != Position(0) {
            let index = segment::holding(disk, &starts, position)?;
            reader.position = starts[index];
            reader.segment = Some(Segment::open(disk, starts[index])?);
            reader.later = starts[index + 1..].iter().rev().copied().collect();
        }
        Ok(reader)
    }

    /// Reads from the batch that starts at `position`.
    pub(super) fn from_batch(disk: &'d dyn Disk, position: Position) -> Result<Self, Error> {
        Ok(Self { position, ..Self::from_segment_of(disk, position)? })
    }

    /// Whether the journal has any segment file.
    pub fn has_segments(&self) -> bool {
        self.segment.is_some()
    }

    /// Where the next batch starts; in the end, where the journal ends.
    pub fn position(&self) -> Position {
        self.position
    }

    /// At the end: fails unless this is the journal's true end, and that is at or past `snapshot`.
    /// An archive, which is continued elsewhere, would fail.
    pub fn check_complete(&self, snapshot: Position) -> Result<(), Error> {
        // A running venue may have begun the next segment since this reader listed them.
        if self.is_continued && !list(self.disk, segment::EXTENSION)?.contains(&self.position) {
            return Err(self.damaged_at_end("the segment that follows this one is missing"));
        }
        if self.position < snapshot {
            return Err(self.damaged_at_end("the journal ends here, but a snapshot shows that it went on"));
        }
        Ok(())
    }

    fn damaged_at_end(&self, cause: &str) -> Error {
        match &self.segment {
            Some(segment) => segment.damaged(self.disk, self.position, cause),
            None => Error::Missing(cause.to_owned()),
        }
    }

    /// What an unfinished write left beyond the end.
    pub fn into_torn(self) -> Vec<u8> {
        self.torn
    }

    /// The next whole batch, or `None` at the journal's end.
    #[expect(clippy::should_implement_trait, reason = "a batch borrows from the reader")]
    pub fn next(&mut self) -> Result<Option<Batch<'_>>, Error> {
        if let Some(start) = self.later.pop_if(|start| *start == self.position) {
            self.segment = Some(Segment::open(self.disk, start)?);
        }
        let Some(segment) = &self.segment else { return Ok(None) };
        let (disk, position) = (self.disk, self.position);
        let read =
            |buffer: &mut Vec<u8>| read_batch(segment, position, buffer).doing("read", disk, &segment.name);

        if !read(&mut self.buffer)? {
            if let Some(next) = self.later.last() {
                let cause = format!(
                    "no whole batch is here, and the next segment starts only at position {}",
                    next.0
                );
                return Err(segment.damaged(disk, position, cause));
            }
            let mut rest = read_rest(segment, position).doing("read", disk, &segment.name)?;
            if rest.starts_with(segment::CONTINUED) {
                self.is_continued = true;
                return Ok(None);
            }
            if !has_later_batch(&rest, position) {
                rest.truncate(rest.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
                self.torn = rest;
                return Ok(None);
            }
            // A running venue may have finished this batch, and the next, since the first look.
            if !read(&mut self.buffer)? {
                return Err(segment.damaged(
                    disk,
                    position,
                    "this batch fails its checksum, and later ones follow it",
                ));
            }
        }
        self.position.0 += self.buffer.len() as u64;
        Ok(Some(Batch { position, bytes: &self.buffer, home: Some((disk, segment)) }))
    }
}

/// Whether a whole batch is at `position`. If so it is left in `buffer`.
fn read_batch(segment: &Segment, position: Position, buffer: &mut Vec<u8>) -> std::io::Result<bool> {
    let offset = segment.offset(position);
    let Some(room) = segment.file.size()?.checked_sub(offset + HEADER_BYTES as u64) else { return Ok(false) };
    buffer.resize(HEADER_BYTES, 0);
    segment.file.read(offset, buffer)?;
    let Some(header) = Header::decode(buffer, position).filter(|header| header.payload_bytes <= room) else {
        return Ok(false);
    };
    buffer.resize(HEADER_BYTES + header.payload_bytes as usize, 0);
    segment.file.read(offset + HEADER_BYTES as u64, &mut buffer[HEADER_BYTES..])?;
    Ok(crc32c::crc32c(&buffer[HEADER_BYTES..]) == header.payload_crc)
}

fn read_rest(segment: &Segment, position: Position) -> std::io::Result<Vec<u8>> {
    let offset = segment.offset(position);
    let mut rest = vec![0; segment.file.size()?.saturating_sub(offset) as usize];
    segment.file.read(offset, &mut rest).map(|()| rest)
}

fn has_later_batch(rest: &[u8], position: Position) -> bool {
    // Where the broken batch's own extent is known, brokers' bytes inside it are not searched.
    let own = Header::decode(rest, position)
        .map_or(1, |header| header.payload_bytes.saturating_add(HEADER_BYTES as u64));
    memmem::find_iter(rest, MAGIC)
        .any(|at| at as u64 >= own && Header::decode(&rest[at..], Position(position.0 + at as u64)).is_some())
}
