//! A disk in memory that can fail, and can lose any part of what was not synced.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};

use super::disk::{Disk, File};

/// Far smaller than a real sector, so that small batches tear too.
#[cfg(test)]
const SECTOR_BYTES: usize = 64;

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
}

impl MemoryDisk {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("no test goes on after a panic")
    }

    /// Makes every write and sync fail after the next `operations`, or none.
    #[cfg(test)]
    pub fn fail_after(&self, operations: Option<u32>) {
        self.state().fuse = operations;
    }

    /// Each unsynced sector, and each unsynced change of size, survives only if `survives` says so.
    #[cfg(test)]
    pub fn cut_power(&self, mut survives: impl FnMut() -> bool) {
        for Content { cached, synced } in
            self.state().files.values_mut().filter(|file| file.cached != file.synced)
        {
            if survives() {
                synced.resize(cached.len(), 0);
            }
            for (old, new) in synced.chunks_mut(SECTOR_BYTES).zip(cached.chunks(SECTOR_BYTES)) {
                let length = old.len().min(new.len());
                if survives() {
                    old[..length].copy_from_slice(&new[..length]);
                }
            }
            cached.clone_from(synced);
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
        self.change(|Content { cached, .. }| {
            let end = offset as usize + bytes.len();
            cached.resize(cached.len().max(end), 0);
            cached[offset as usize..end].copy_from_slice(bytes);
        })
    }

    fn truncate(&mut self, size: u64) -> io::Result<()> {
        self.change(|file| file.cached.resize(size as usize, 0))
    }

    fn sync(&mut self) -> io::Result<()> {
        self.change(|file| file.synced.clone_from(&file.cached))
    }
}
