//! The data folder: the journal, the end-of-day files, the operators' tokens, and the lock that keeps a second process out.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};

use crate::day_files::DayFiles;
use crate::journal::{Disk, Folder};

const JOURNAL: &str = "journal";
const DAY_FILES: &str = "end-of-day";

pub struct DataFolder {
    path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

impl DataFolder {
    /// Creates the folder if need be, and takes it for this process.
    pub fn lock(path: &Path) -> anyhow::Result<Self> {
        let lock = create(path).with_context(|| format!("cannot use the data folder {}", path.display()))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), _lock: lock }),
            Err(TryLockError::WouldBlock) => {
                bail!("the data folder {} is in use by another talar process", path.display())
            }
            Err(TryLockError::Error(error)) => {
                Err(error).with_context(|| format!("cannot lock {}", path.display()))
            }
        }
    }

    pub fn journal_in(data: &Path) -> Folder {
        Folder(data.join(JOURNAL))
    }

    /// Whether `folder` is a data folder's journal, as opposed to an archive.
    pub fn holds(folder: &Folder) -> bool {
        folder.0.ends_with(JOURNAL)
    }

    pub fn journal(&self) -> Arc<Folder> {
        Arc::new(Self::journal_in(&self.path))
    }

    pub fn day_files(&self) -> DayFiles {
        DayFiles(self.path.join(DAY_FILES))
    }

    /// An operator's token in the folder, or a new one that only the owner can read.
    pub fn token(&self, operator: &str) -> anyhow::Result<String> {
        let name = format!("{operator}.token");
        let path = self.path.join(&name);
        let token = match fs::read_to_string(&path) {
            Ok(text) if !text.trim().is_empty() => Ok(text.trim().to_owned()),
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => self.new_token(&name),
        };
        token.with_context(|| format!("cannot use {}", path.display()))
    }

    fn new_token(&self, name: &str) -> io::Result<String> {
        let mut random = [0; 32];
        getrandom::fill(&mut random).map_err(io::Error::other)?;
        let token: String = random.iter().map(|byte| format!("{byte:02x}")).collect();
        let mut file = Folder(self.path.clone()).edit(name)?;
        file.truncate(0)?;
        file.write(0, token.as_bytes())?;
        file.sync().map(|()| token)
    }
}

/// Returns the lock file.
fn create(path: &Path) -> io::Result<File> {
    let journal = path.join(JOURNAL);
    if !journal.is_dir() {
        DirBuilder::new().recursive(true).mode(0o700).create(&journal)?;
        // A synced file in a folder that a power cut forgets would be lost all the same.
        for folder in journal.canonicalize()?.ancestors().skip(1).take(2) {
            File::open(folder)?.sync_all()?;
        }
    }
    File::options().create(true).append(true).open(path.join("lock"))
}
