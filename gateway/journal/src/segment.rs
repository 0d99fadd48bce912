//! Segment files, and the header that they share with snapshots.

use bytes::{Buf, BufMut};

use crate::disk::{Disk, Doing, File, list, write_atomically};
use crate::error::Error;
use crate::position::{Position, file_name};

pub(super) const EXTENSION: &str = ".journal";
pub(super) const HEADER_BYTES: u64 = 24;
/// Ends a segment once the next one exists, so that losing that one cannot pass for the journal's end.
pub(super) const CONTINUED: &[u8] = b"TALARNXT";
const FORMAT: FileFormat = FileFormat { magic: b"TALARJNL", version: 1 };

/// What kind of file this is, and the newest version of it that this release reads and writes.
pub(super) struct FileFormat {
    pub magic: &'static [u8; 8],
    pub version: u32,
}

impl FileFormat {
    pub fn header(&self, position: Position) -> Vec<u8> {
        let mut header = self.magic.to_vec();
        header.put_u32_le(self.version);
        header.put_u64_le(position.0);
        header.put_u32_le(crc32c::crc32c(&header));
        header
    }

    /// Opens a file for reading, once its header agrees with its name.
    pub fn open(&self, disk: &dyn Disk, name: &str, position: Position) -> Result<Box<dyn File>, Error> {
        let damaged =
            |cause: &str| Error::Damaged { file: disk.describe(name), offset: 0, cause: cause.to_owned() };
        let file = disk.open(name).doing("open", disk, name)?;
        if file.size().doing("read", disk, name)? < HEADER_BYTES {
            return Err(damaged("its header is cut short"));
        }
        let mut header = [0; HEADER_BYTES as usize];
        file.read(0, &mut header).doing("read", disk, name)?;
        let (covered, mut crc) = header.split_at(header.len() - 4);
        let mut fields = match covered.strip_prefix(self.magic) {
            Some(fields) if crc.get_u32_le() == crc32c::crc32c(covered) => fields,
            _ => return Err(damaged("its header fails its checksum")),
        };
        match (fields.get_u32_le(), fields.get_u64_le()) {
            (found, _) if found > self.version => {
                Err(Error::NewerFormat { file: disk.describe(name), found, known: self.version })
            }
            (_, stored) if stored != position.0 => {
                Err(damaged("its header gives another position than its name"))
            }
            _ => Ok(file),
        }
    }
}

/// An open segment: whole batches from `start` on, then perhaps zeros.
pub(super) struct Segment {
    pub start: Position,
    pub name: String,
    pub file: Box<dyn File>,
}

impl Segment {
    pub fn open(disk: &dyn Disk, start: Position) -> Result<Self, Error> {
        let name = file_name(start, EXTENSION);
        Ok(Self { start, file: FORMAT.open(disk, &name, start)?, name })
    }

    pub fn edit(disk: &dyn Disk, start: Position) -> Result<Self, Error> {
        let name = file_name(start, EXTENSION);
        Ok(Self { start, file: disk.edit(&name).doing("open", disk, &name)?, name })
    }

    pub fn create(disk: &dyn Disk, start: Position) -> Result<Self, Error> {
        write_atomically(disk, &file_name(start, EXTENSION), |file| file.write(0, &FORMAT.header(start)))?;
        Self::edit(disk, start)
    }

    /// Where in this file `position` is.
    pub fn offset(&self, position: Position) -> u64 {
        (position.0 - self.start.0).saturating_add(HEADER_BYTES)
    }

    pub fn damaged(&self, disk: &dyn Disk, position: Position, cause: impl ToString) -> Error {
        Error::Damaged {
            file: disk.describe(&self.name),
            offset: self.offset(position),
            cause: cause.to_string(),
        }
    }
}

/// Whether the segment that begins at `start` is long enough to hold all up to `end`.
pub(super) fn reaches(disk: &dyn Disk, start: Position, end: Position) -> Result<bool, Error> {
    let segment = Segment::open(disk, start)?;
    Ok(segment.file.size().doing("read", disk, &segment.name)? >= segment.offset(end))
}

/// The index in `starts` of the segment that holds `position`.
pub(super) fn holding(disk: &dyn Disk, starts: &[Position], position: Position) -> Result<usize, Error> {
    let index = starts.partition_point(|&start| start <= position).checked_sub(1);
    index.ok_or_else(|| {
        Error::Missing(format!("{} has no segment with position {}", disk.describe(""), position.0))
    })
}

/// Where each segment starts, ascending.
pub fn segments(disk: &dyn Disk) -> Result<Vec<Position>, Error> {
    list(disk, EXTENSION)
}
