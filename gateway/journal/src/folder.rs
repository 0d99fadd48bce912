//! The real disk.

use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::PathBuf;
use std::{fs, io};

use crate::disk::{Disk, File};

/// What an uncached write's offset, length and address must be multiples of.
const BLOCK_BYTES: usize = 4096;
/// Below this, the cache costs less than the extra wait for the disk.
const MIN_UNCACHED_BYTES: usize = 256 * 1024;
const MOST_STAGED_BYTES: usize = 2 * 1024 * 1024;

/// A [`Disk`] that is a folder of the file system.
pub struct Folder(pub PathBuf);

struct Opened {
    file: fs::File,
    /// The same file, past the cache. None where the system has no such thing.
    uncached: Option<fs::File>,
    /// Has an aligned stretch in it.
    staging: Vec<u8>,
}

impl Disk for Folder {
    fn list(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.0)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn File>> {
        Ok(Box::new(Opened { file: fs::File::open(self.0.join(name))?, uncached: None, staging: Vec::new() }))
    }

    fn edit(&self, name: &str) -> io::Result<Box<dyn File>> {
        let (path, mut options) = (self.0.join(name), fs::OpenOptions::new());
        let file = options.read(true).write(true).create(true).truncate(false).mode(0o600).open(&path)?;
        #[cfg(target_os = "linux")]
        let uncached = options.custom_flags(libc::O_DIRECT).open(&path).ok();
        #[cfg(not(target_os = "linux"))]
        let uncached = None;
        Ok(Box::new(Opened { file, uncached, staging: Vec::new() }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))?;
        self.sync_names()
    }

    fn sync_names(&self) -> io::Result<()> {
        fs::File::open(&self.0)?.sync_all()
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    fn describe(&self, name: &str) -> String {
        self.0.join(name).display().to_string()
    }
}

impl File for Opened {
    fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn read(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(buffer, offset)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all_at(bytes, offset)
    }

    /// Whole blocks go past the cache, which takes a fifth of the processor time. The ragged ends go through it.
    fn write_through(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let uncached = match &self.uncached {
            Some(uncached) if bytes.len() >= MIN_UNCACHED_BYTES => uncached,
            _ => return self.write(offset, bytes),
        };
        let start = offset.next_multiple_of(BLOCK_BYTES as u64);
        let (head, rest) = bytes.split_at((start - offset) as usize);
        let (blocks, tail) = rest.split_at(rest.len() - rest.len() % BLOCK_BYTES);
        // First, so that a reader of the running journal never finds blocks without their header.
        self.file.write_all_at(head, offset)?;
        match write_aligned(uncached, start, blocks, &mut self.staging) {
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                self.uncached = None;
                self.write(start, rest)
            }
            written => written.and_then(|()| self.write(start + blocks.len() as u64, tail)),
        }
    }

    fn truncate(&mut self, size: u64) -> io::Result<()> {
        self.file.set_len(size)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.file.sync_data()
    }
}

fn write_aligned(file: &fs::File, offset: u64, blocks: &[u8], staging: &mut Vec<u8>) -> io::Result<()> {
    staging.resize(MOST_STAGED_BYTES + BLOCK_BYTES, 0);
    let start = staging.as_ptr().addr().wrapping_neg() % BLOCK_BYTES;
    for (offset, piece) in (offset..).step_by(MOST_STAGED_BYTES).zip(blocks.chunks(MOST_STAGED_BYTES)) {
        let staged = &mut staging[start..start + piece.len()];
        staged.copy_from_slice(piece);
        file.write_all_at(staged, offset)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writing_through_gives_the_same_file_as_plain_writes() {
        // Beside the binary, since the system's temporary folder may be one that has only a cache.
        let folder = tempfile::tempdir_in(std::env::current_exe().unwrap().parent().unwrap()).unwrap();
        let (disk, mut random) = (Folder(folder.path().to_owned()), fastrand::Rng::with_seed(1));
        let (mut file, mut expected) = (disk.edit("file").unwrap(), Vec::new());
        for size in
            [MIN_UNCACHED_BYTES, 24, 300_001, 4071, MIN_UNCACHED_BYTES, 2 * MOST_STAGED_BYTES + 5000, 1]
        {
            let mut bytes = vec![0; size];
            random.fill(&mut bytes);
            // Cached zeros, as a quiet journal has ahead of it, must not come back over the blocks.
            file.write(expected.len() as u64, &vec![0; size.min(20_000)]).unwrap();
            file.write_through(expected.len() as u64, &bytes).unwrap();
            expected.extend(bytes);
        }
        file.sync().unwrap();
        assert!(fs::read(folder.path().join("file")).unwrap() == expected);
    }
}
