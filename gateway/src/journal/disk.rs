//! The few file operations that the journal needs, so that a simulated disk can stand in.

use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::PathBuf;
use std::{fs, io};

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
    /// The file's name as messages show it.
    fn describe(&self, name: &str) -> String;
}

pub trait File: Send {
    fn size(&self) -> io::Result<u64>;
    fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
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

/// A real folder.
pub struct Folder(pub PathBuf);

impl Disk for Folder {
    fn list(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.0)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn File>> {
        Ok(Box::new(fs::File::open(self.0.join(name))?))
    }

    fn edit(&self, name: &str) -> io::Result<Box<dyn File>> {
        let mut options = fs::OpenOptions::new();
        Ok(Box::new(
            options
                .read(true)
                .write(true)
                .create(true)
                .truncate(false)
                .mode(0o600)
                .open(self.0.join(name))?,
        ))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))?;
        fs::File::open(&self.0)?.sync_all()
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    fn describe(&self, name: &str) -> String {
        self.0.join(name).display().to_string()
    }
}

impl File for fs::File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.read_exact_at(buffer, offset)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.write_all_at(bytes, offset)
    }

    fn truncate(&mut self, size: u64) -> io::Result<()> {
        self.set_len(size)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}
