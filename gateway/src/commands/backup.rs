//! `talar backup`.

use std::fs::{self, DirBuilder, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};

use super::journal::Location;
use crate::config::JournalSettings;
use crate::journal::{Folder, backup};
use crate::server::DataFolder;

const OWNER_ONLY: u32 = 0o700;

#[derive(clap::Args)]
pub struct Backup {
    #[command(flatten)]
    from: Location,
    /// A new or empty folder. To restore, name it as `data` in the venue file
    to: PathBuf,
}

impl Backup {
    pub fn run(self) -> anyhow::Result<()> {
        let from = self.from.open()?;
        let is_empty = self.to.read_dir().map_or(true, |mut entries| entries.next().is_none());
        ensure!(is_empty, "{} is not empty, and was left as it is", self.to.display());
        // Half a backup would open as a venue that has lost its latest orders, so it gets its name last.
        let copy = || {
            create_closed(&self.to)?;
            let partial = tempfile::Builder::new()
                .prefix("partial-")
                .permissions(Permissions::from_mode(OWNER_ONLY))
                .tempdir_in(&self.to)?;
            let end = backup::copy(
                &from,
                Arc::new(Folder(partial.path().to_owned())),
                JournalSettings::default().segment_bytes,
            )?;
            DataFolder::copy_lineage(&from, &self.to)?;
            fs::rename(partial.path(), DataFolder::journal_in(&self.to).0)?;
            fs::File::open(&self.to)?.sync_all()?;
            anyhow::Ok(end)
        };
        let end = copy().with_context(|| format!("cannot back up into {}", self.to.display()))?;
        println!("Copied the journal up to position {} into {}", end.0, self.to.display());
        Ok(())
    }
}

/// A venue that is restored into the folder relies on it to keep other users from its end-of-day files.
fn create_closed(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(folder)?;
    let metadata = fs::metadata(folder)?;
    let closed = Permissions::from_mode(metadata.permissions().mode() & OWNER_ONLY);
    match fs::set_permissions(folder, closed) {
        // Another user's folder, or a file system with no modes. What goes into it is closed by itself.
        Err(error)
            if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::Unsupported) =>
        {
            eprintln!("warning: cannot close {} to other users: {error}", folder.display());
            Ok(())
        }
        outcome => outcome,
    }
}
