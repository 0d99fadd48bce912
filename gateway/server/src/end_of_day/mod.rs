//! The end-of-day files: a folder of CSV for each day.

mod accounts;
mod deals;
mod sheet;
mod tables;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;
use venue::DayRecord;

/// The folder that holds the days' folders.
#[derive(Clone)]
pub struct DayFiles(pub PathBuf);

impl DayFiles {
    /// For a day that has ended. Writing it again gives the same files.
    pub fn write_final(&self, day: &DayRecord) -> anyhow::Result<()> {
        let folder = self.folder(day, "");
        // It is renamed into place, so that whoever sees the folder finds all of its files.
        let partial = self.0.join(format!(".{}", day.book.date));
        let write = || match folder.is_dir() {
            true => write_into(&folder, day),
            false => write_into(&partial, day)
                .and_then(|()| fs::rename(&partial, &folder))
                .and_then(|()| sync(&folder)),
        };
        write().with_context(|| failure(&folder))?;
        tracing::info!(folder = %folder.display(), "wrote the end-of-day files");
        Ok(())
    }

    /// For today so far. They have a folder of their own, so they never pass for the final ones.
    pub fn write_provisional(&self, day: &DayRecord) -> anyhow::Result<PathBuf> {
        let folder = self.folder(day, "-provisional");
        write_into(&folder, day).with_context(|| failure(&folder))?;
        Ok(folder)
    }

    fn folder(&self, day: &DayRecord, suffix: &str) -> PathBuf {
        self.0.join(format!("{}{suffix}", day.book.date))
    }
}

fn failure(folder: &Path) -> String {
    format!("cannot write the end-of-day files in {}", folder.display())
}

fn write_into(folder: &Path, day: &DayRecord) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    tables::write_all(folder, day)?;
    sync(folder)
}

/// The snapshot that follows ends the chance to write them again.
fn sync(folder: &Path) -> io::Result<()> {
    folder.ancestors().take(3).filter(|each| each.is_dir()).try_for_each(|each| File::open(each)?.sync_all())
}
