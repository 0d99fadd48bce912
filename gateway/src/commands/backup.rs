//! `talar backup`.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, ensure};

use super::journal::Location;
use crate::config::JournalSettings;
use crate::journal::{Folder, backup};
use crate::server::DataFolder;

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
            fs::create_dir_all(&self.to)?;
            let partial = tempfile::Builder::new().prefix("partial-").tempdir_in(&self.to)?;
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
