//! The few file operations that the journal needs, so that a simulated disk can stand in.

use std::io;

use super::{Doing, Error};

/// One flat folder.
pub trait Disk: Send + Sync {
    fn list(&self) -> io::Result<Vec<String>>;
    fn open(&self, name: &str) -> io::Result<Box<dyn File>>;
    /// Opens a file for writing, creating it if need be.
    fn edit(&self, name: &str) -> io::Result<Box<dyn File>>;
    /// Renames a file and makes the new name durable.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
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
pub fn publish(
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
