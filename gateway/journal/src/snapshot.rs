//! Snapshot files: the whole state at one journal position, as MessagePack behind a checksum.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::disk::{Disk, Doing, File, write_atomically};
use crate::error::Error;
use crate::position::{Position, file_name};
use crate::segment::{FileFormat, HEADER_BYTES};

const EXTENSION: &str = ".snapshot";
const FORMAT: FileFormat = FileFormat { magic: b"TALARSNP", version: 1 };
/// The older one is a way back if the newer is ever damaged.
const KEPT: usize = 2;
/// Synced piece by piece, so that the journal's own sync never queues behind much of it.
const PIECE_BYTES: usize = 4 * 1024 * 1024;

/// The positions that have a snapshot, ascending.
pub fn list(disk: &dyn Disk) -> Result<Vec<Position>, Error> {
    crate::disk::list(disk, EXTENSION)
}

/// The file name of the snapshot at `position`.
pub fn name(position: Position) -> String {
    file_name(position, EXTENSION)
}

/// Stores `state` and drops all but the newest snapshots. The journal must be synced up to `position`.
pub fn write(disk: &dyn Disk, position: Position, state: &impl Serialize) -> Result<(), Error> {
    write_atomically(disk, &name(position), |file| {
        let mut out = BufWriter::with_capacity(PIECE_BYTES, Appender { file, offset: 0, crc: 0 });
        out.write_all(&FORMAT.header(position))?;
        rmp_serde::encode::write_named(&mut out, state).map_err(unwrap_io)?;
        let mut out = out.into_inner()?;
        let crc = out.crc;
        out.write_all(&crc.to_le_bytes())
    })?;
    list(disk)?.into_iter().rev().skip(KEPT).try_for_each(|old| {
        let name = name(old);
        disk.remove(&name).doing("remove", disk, &name)
    })
}

/// Reads and checks the snapshot at `position`.
pub fn read<T: DeserializeOwned>(disk: &dyn Disk, position: Position) -> Result<T, Error> {
    let bytes = read_checked(disk, position)?;
    rmp_serde::from_slice(&bytes[HEADER_BYTES as usize..]).map_err(|error| damaged(disk, position, error))
}

/// The whole file, once it has passed its checksum.
pub(super) fn read_checked(disk: &dyn Disk, position: Position) -> Result<Vec<u8>, Error> {
    let name = name(position);
    let file = FORMAT.open(disk, &name, position)?;
    let mut bytes = vec![0; file.size().doing("read", disk, &name)? as usize];
    file.read(0, &mut bytes).doing("read", disk, &name)?;
    match bytes.split_last_chunk() {
        Some((covered, &crc)) if u32::from_le_bytes(crc) == crc32c::crc32c(covered) => Ok(bytes),
        _ => Err(damaged(disk, position, "it fails its checksum")),
    }
}

/// An error that names the file of the snapshot at `position`.
pub fn damaged(disk: &dyn Disk, position: Position, cause: impl std::fmt::Display) -> Error {
    let cause = format!("{cause}; move it away to start from an older snapshot or the journal's beginning");
    Error::Damaged { file: disk.describe(&name(position)), offset: HEADER_BYTES, cause }
}

/// Brings out the disk's own error, which the encoder hides behind its own words.
fn unwrap_io(error: rmp_serde::encode::Error) -> io::Error {
    match error {
        rmp_serde::encode::Error::InvalidValueWrite(write) => write.into(),
        other => io::Error::other(other),
    }
}

struct Appender<'a> {
    file: &'a mut dyn File,
    offset: u64,
    crc: u32,
}

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(self.offset, bytes)?;
        self.file.sync()?;
        self.offset += bytes.len() as u64;
        self.crc = crc32c::crc32c_append(self.crc, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
