//! A disk in memory that can fail, and can lose any part of what was not synced.
//!
//! A sync fails as on Linux: the cache keeps the bytes, but no later sync writes them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};

use crate::disk::{Disk, File};

/// Far smaller than a real sector, so that small batches tear too.
const SECTOR_BYTES: usize = 64;

/// A [`Disk`] in memory, which can fail or lose power on demand. Clones share its files.
#[derive(Clone, Default)]
pub struct MemoryDisk(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    files: BTreeMap<String, Content>,
    /// How many more writes and syncs succeed.
    fuse: Option<u32>,
}

#[derive(Default)]
struct Content {
    cached: Vec<u8>,
    synced: Vec<u8>,
    /// The sectors that the next sync writes.
    dirty: BTreeSet<usize>,
}

impl Content {
    /// Notes that the bytes between two offsets have changed.
    fn soil(&mut self, one: usize, other: usize) {
        self.dirty.extend(one.min(other) / SECTOR_BYTES..one.max(other).div_ceil(SECTOR_BYTES));
    }

    fn resize(&mut self, size: usize) {
        if size != self.cached.len() {
            self.soil(size, self.cached.len());
            self.cached.resize(size, 0);
        }
    }

    /// Stores the size, and then each dirty sector, if `succeeds` says so. Either way they are clean afterwards.
    fn write_back(&mut self, mut succeeds: impl FnMut() -> bool) {
        if succeeds() {
            self.synced.resize(self.cached.len(), 0);
        }
        let size = self.synced.len().min(self.cached.len());
        for sector in std::mem::take(&mut self.dirty) {
            let bytes = sector * SECTOR_BYTES..size.min((sector + 1) * SECTOR_BYTES);
            if !bytes.is_empty() && succeeds() {
                self.synced[bytes.clone()].copy_from_slice(&self.cached[bytes]);
            }
        }
    }
}

impl MemoryDisk {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("no test goes on after a panic")
    }

    /// Makes every write and sync fail after the next `operations`, or none.
    pub fn fail_after(&self, operations: Option<u32>) {
        self.state().fuse = operations;
    }

    /// Each unsynced sector, and each unsynced change of size, survives only if `survives` says so.
    pub fn cut_power(&self, mut survives: impl FnMut() -> bool) {
        for file in self.state().files.values_mut().filter(|file| file.cached != file.synced) {
            file.write_back(&mut survives);
            file.cached.clone_from(&file.synced);
        }
    }

    fn handle(&self, name: &str) -> Box<dyn File> {
        Box::new(MemoryFile { disk: self.clone(), name: name.to_owned() })
    }
}

impl Disk for MemoryDisk {
    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.state().files.keys().cloned().collect())
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn File>> {
        let exists = self.state().files.contains_key(name);
        exists.then(|| self.handle(name)).ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn edit(&self, name: &str) -> io::Result<Box<dyn File>> {
        self.state().files.entry(name.to_owned()).or_default();
        Ok(self.handle(name))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let mut state = self.state();
        let content = state.files.remove(from).ok_or(ErrorKind::NotFound)?;
        state.files.insert(to.to_owned(), content);
        Ok(())
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let mut state = self.state();
        state.burn()?;
        state.files.remove(name).map(drop).ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn sync_names(&self) -> io::Result<()> {
        Ok(())
    }

    fn describe(&self, name: &str) -> String {
        name.to_owned()
    }
}

impl State {
    fn burn(&mut self) -> io::Result<()> {
        self.fuse = self.fuse.map(|left| left.checked_sub(1).ok_or(ErrorKind::StorageFull)).transpose()?;
        Ok(())
    }
}

struct MemoryFile {
    disk: MemoryDisk,
    name: String,
}

impl MemoryFile {
    fn with<T>(&self, work: impl FnOnce(&mut Content) -> T) -> io::Result<T> {
        self.disk.state().files.get_mut(&self.name).map(work).ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn change(&self, work: impl FnOnce(&mut Content)) -> io::Result<()> {
        self.disk.state().burn()?;
        self.with(work)
    }
}

impl File for MemoryFile {
    fn size(&self) -> io::Result<u64> {
        self.with(|file| file.cached.len() as u64)
    }

    fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.with(|file| {
            io::Read::read_exact(&mut file.cached.get(offset as usize..).unwrap_or_default(), buffer)
        })?
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.change(|file| {
            let (start, end) = (offset as usize, offset as usize + bytes.len());
            file.resize(file.cached.len().max(end));
            file.cached[start..end].copy_from_slice(bytes);
            file.soil(start, end);
        })
    }

    fn truncate(&mut self, size: u64) -> io::Result<()> {
        self.change(|file| file.resize(size as usize))
    }

    fn sync(&mut self) -> io::Result<()> {
        let outcome = self.disk.state().burn();
        self.with(|file| file.write_back(|| outcome.is_ok())).and(outcome)
    }
}
