//! `talar journal`.

use std::path::PathBuf;

use anyhow::ensure;

use super::export::Export;
use crate::config::VenueFile;
use crate::journal::{Folder, Position, Reader, snapshot};
use crate::recovery;
use crate::server::DataFolder;
use crate::venue::Image;

#[derive(clap::Subcommand)]
pub enum Journal {
    /// Check every checksum, and replay the journal against its own outcomes
    Verify(Location),
    /// Print records, as text, JSON lines or a raw FIX log
    #[command(visible_alias = "export")]
    Print(Export),
}

impl Journal {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Verify(location) => verify(&location.open()?),
            Self::Print(export) => export.run(),
        }
    }
}

#[derive(clap::Args)]
pub struct Location {
    /// A venue file, a data folder, or a folder of journal segments
    path: PathBuf,
}

impl Location {
    pub fn open(&self) -> anyhow::Result<Folder> {
        ensure!(self.path.exists(), "{} does not exist", self.path.display());
        let data =
            if self.path.is_file() { VenueFile::read(&self.path)?.node.data } else { self.path.clone() };
        let folder =
            Some(DataFolder::journal_in(&data)).filter(|journal| journal.0.is_dir()).unwrap_or(Folder(data));
        ensure!(
            folder.0.is_dir() && Reader::from_first(&folder)?.has_segments(),
            "there is no journal in {}",
            folder.0.display()
        );
        Ok(folder)
    }
}

fn verify(folder: &Folder) -> anyhow::Result<()> {
    let snapshots = snapshot::list(folder)?;
    let mut reader = Reader::from_first(folder)?;
    let (start, mut batches, mut records) = (reader.position(), 0_u64, 0);
    while let Some(batch) = reader.next()? {
        batches += 1;
        records += batch.records()?.len();
    }
    if DataFolder::holds(folder) {
        reader.check_complete(snapshots.last().copied().unwrap_or_default())?;
    }
    let end = reader.position();
    println!(
        "Positions {} to {}: {records} records in {batches} batches pass their checksums.",
        start.0, end.0
    );
    if let torn @ 1.. = reader.into_torn().len() {
        println!("{torn} bytes of an unfinished write follow. The next start sets them aside.");
    }
    for &position in &snapshots {
        snapshot::read::<Image>(folder, position)?;
        println!("The snapshot at position {} is whole.", position.0);
    }

    let beginning = (start == Position(0)).then_some(None);
    let mut starts = beginning.into_iter().chain(snapshots.into_iter().map(Some)).peekable();
    while let Some(from) = starts.next() {
        match recovery::replay(folder, from) {
            // An earlier release's history need not replay under this one, if a snapshot follows it.
            Err(error) if starts.peek().is_some() && is_of_another_release(&error) => {}
            replayed => {
                println!("Replay from position {} gives the stored outcomes.", replayed?.start.0);
                return Ok(());
            }
        }
    }
    println!("With neither the journal's beginning nor a snapshot here, nothing was replayed.");
    Ok(())
}

fn is_of_another_release(error: &anyhow::Error) -> bool {
    error.downcast_ref::<recovery::Disagreement>().is_some_and(|found| found.writer != crate::RELEASE)
}
