//! `talar backup`.

use std::path::PathBuf;

use anyhow::ensure;

use super::journal::Location;
use crate::config::JournalSettings;
use crate::journal::backup;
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
        let to = DataFolder::lock(&self.to)?;
        // Half a backup would open as a venue that has lost its latest orders.
        let discard = |_: &_| drop(std::fs::remove_dir_all(&to.journal().0));
        let end = backup::copy(&from, to.journal(), JournalSettings::default().segment_bytes)
            .inspect_err(discard)?;
        println!("Copied the journal up to position {} into {}", end.0, self.to.display());
        Ok(())
    }
}
