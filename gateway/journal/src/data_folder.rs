//! The data folder: the journal, the end-of-day files, the operators' tokens, and the lock that keeps a second process out.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};

use crate::disk::{Disk, write_atomically};
use crate::folder::Folder;
use crate::position::Position;

const JOURNAL: &str = "journal";
const DRAFT_JOURNAL: &str = "journal.partial";
const DAY_FILES: &str = "end-of-day";
/// Names the stream's founding that the journal descends from.
const LINEAGE: &str = "replicated";
const OTHERS_MAY_ENTER: u32 = 0o001;

/// A node's data folder, which no other process can take while this value lives.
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

    /// A folder that the operator has made, or copied, keeps its mode.
    pub fn warn_if_open(&self) {
        if fs::metadata(&self.path).is_ok_and(|folder| folder.permissions().mode() & OTHERS_MAY_ENTER != 0) {
            let folder = self.path.display();
            tracing::warn!("every user can read the end-of-day files in {folder}: close it with chmod o-rwx");
        }
    }

    /// The journal of the data folder at `data`, for reading without the lock.
    pub fn journal_in(data: &Path) -> Folder {
        Folder(data.join(JOURNAL))
    }

    /// Whether `folder` is a data folder's journal, as opposed to an archive.
    pub fn holds(folder: &Folder) -> bool {
        folder.0.ends_with(JOURNAL)
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder of its segments and snapshots.
    pub fn journal(&self) -> Arc<Folder> {
        Arc::new(Self::journal_in(&self.path))
    }

    /// Where the end-of-day files go.
    pub fn day_files(&self) -> PathBuf {
        self.path.join(DAY_FILES)
    }

    /// The founding of a stream that its journal descends from. `None` if it has never been replicated.
    pub fn lineage(&self) -> anyhow::Result<Option<u64>> {
        let path = self.path.join(LINEAGE);
        let lineage = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            text => text.and_then(|text| text.trim().parse().map_err(io::Error::other)),
        };
        lineage.map(Some).with_context(|| format!("cannot read {}", path.display()))
    }

    /// Records the founding of a stream that its journal descends from.
    pub fn set_lineage(&self, lineage: u64) -> anyhow::Result<()> {
        Ok(write_atomically(&Folder(self.path.clone()), LINEAGE, |file| {
            file.write(0, format!("{lineage}\n").as_bytes())
        })?)
    }

    /// So that a copy of a replicated journal is known for what it is.
    pub fn copy_lineage(journal: &Folder, to: &Path) -> io::Result<()> {
        let path = journal.0.with_file_name(LINEAGE);
        if Self::holds(journal) && path.exists() {
            fs::copy(path, to.join(LINEAGE))?;
            File::open(to.join(LINEAGE))?.sync_all()?;
        }
        Ok(())
    }

    /// Running alone beside the other nodes would make two venues of one.
    pub fn check_not_replicated(&self) -> anyhow::Result<()> {
        if self.lineage()?.is_some() {
            bail!(
                "this data folder is a replicated venue's, but the venue file has no [replication]. \
                 To run it alone, stop every other node for good, and delete {}",
                self.path.join(LINEAGE).display()
            );
        }
        Ok(())
    }

    /// An empty folder, in which to put a journal together.
    pub fn draft_journal(&self) -> anyhow::Result<Folder> {
        let path = self.path.join(DRAFT_JOURNAL);
        let create = || {
            if path.exists() {
                fs::remove_dir_all(&path)?;
            }
            DirBuilder::new().mode(0o700).create(&path)
        };
        create().with_context(|| format!("cannot create {}", path.display()))?;
        Ok(Folder(path))
    }

    /// The journal that it replaces, which ends at `end`, stays under another name.
    pub fn adopt_journal(&self, draft: &Folder, end: Position) -> anyhow::Result<()> {
        let (data, old) = (Folder(self.path.clone()), format!("{JOURNAL}-until-{}", end.0));
        let swap = || {
            if !self.journal().list()?.is_empty() {
                data.rename(JOURNAL, &old)?;
                tracing::warn!(
                    kept_in = data.describe(&old),
                    "the stream has been trimmed past this node's journal"
                );
            }
            data.rename(DRAFT_JOURNAL, JOURNAL)
        };
        swap().with_context(|| format!("cannot put {} in place", draft.0.display()))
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
