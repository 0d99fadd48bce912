//! The few file operations that the journal needs, so that a simulated disk can stand in.

use std::io;

use crate::error::Error;
use crate::position::Position;

/// One flat folder.
pub trait Disk: Send + Sync {
    /// The names of its files.
    fn list(&self) -> io::Result<Vec<String>>;
    /// Opens a file for reading.
    fn open(&self, name: &str) -> io::Result<Box<dyn File>>;
    /// Opens a file for writing, creating it if need be.
    fn edit(&self, name: &str) -> io::Result<Box<dyn File>>;
    /// Renames a file and makes the new name durable.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    /// Deletes a file.
    fn remove(&self, name: &str) -> io::Result<()>;
    /// Makes the names of all files durable.
    fn sync_names(&self) -> io::Result<()>;
    /// The file's name as messages show it.
    fn describe(&self, name: &str) -> String;
}

pub trait File: Send {
    fn size(&self) -> io::Result<u64>;
    fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    /// The same, for bytes that are about to be synced, and so gain nothing from the system's cache.
    fn write_through(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.write(offset, bytes)
    }
    fn truncate(&mut self, size: u64) -> io::Result<()>;
    fn sync(&mut self) -> io::Result<()>;
}

pub(super) const PARTIAL: &str = ".partial";

/// Writes a file so that it appears whole or not at all.
pub fn write_atomically(
    disk: &dyn Disk,
    name: &str,
    fill: impl FnOnce(&mut dyn File) -> io::Result<()>,
) -> Result<(), Error> {
    let partial = format!("{name}{PARTIAL}");
    let write = || {
        let mut file = disk.edit(&partial)?;
        file.truncate(0)?;
        fill(&mut *file)?;
        file.sync()?;
        disk.rename(&partial, name)
    };
    // The first error is the one to report; the next start removes what this cannot.
    write().inspect_err(|_| drop(disk.remove(&partial))).doing("write", disk, name)
}

/// Says what was being done to which file when an I/O error struck.
pub(crate) trait Doing<T> {
    fn doing(self, action: &'static str, disk: &dyn Disk, name: &str) -> Result<T, Error>;
}

impl<T> Doing<T> for io::Result<T> {
    fn doing(self, action: &'static str, disk: &dyn Disk, name: &str) -> Result<T, Error> {
        self.map_err(|cause| Error::Io { action, file: disk.describe(name), cause })
    }
}

/// The positions in the names of the files with this extension, ascending.
pub(crate) fn list(disk: &dyn Disk, extension: &str) -> Result<Vec<Position>, Error> {
    let names = disk.list().doing("list", disk, "")?;
    let position =
        |name: &String| name.strip_suffix(extension).filter(|digits| digits.len() == 20)?.parse().ok();
    let mut positions: Vec<Position> = names.iter().filter_map(position).map(Position).collect();
    positions.sort_unstable();
    Ok(positions)
}
