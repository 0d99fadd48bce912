//! `talar journal`.

use std::path::PathBuf;

use anyhow::{bail, ensure};
use journal::{DataFolder, Folder, Position, Reader, snapshot};
use server::config::VenueFile;
use venue::Snapshot;
use venue::recovery::{self, Disagreement};

use super::export::Export;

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
        records += batch.records::<venue::Record>()?.len();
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
        snapshot::read::<Snapshot>(folder, position)?;
        println!("The snapshot at position {} is whole.", position.0);
    }

    replay(folder, start, &snapshots)
}

/// Replays from as early as it can. Past a result that has since been corrected, it goes on from a snapshot.
fn replay(folder: &Folder, start: Position, snapshots: &[Position]) -> anyhow::Result<()> {
    let first_snapshot_from = |position| snapshots.iter().copied().find(|&each| each >= position);
    let mut from = if start == Position(0) { None } else { first_snapshot_from(start) };
    if start > Position(0) && from.is_none() {
        println!("With neither the journal's beginning nor a snapshot here, nothing was replayed.");
        return Ok(());
    }
    loop {
        let found: Disagreement = match recovery::replay(folder, from) {
            Ok(replayed) => {
                println!("Replay from position {} gives the stored outcomes.", replayed.start.0);
                return Ok(());
            }
            Err(error) => error.downcast()?,
        };
        let Some(inherited_until) = found.inherited_until else { bail!(found) };
        let next = first_snapshot_from(inherited_until);
        // The venue would not start on it. An archive is never started on.
        if next.is_none() && DataFolder::holds(folder) {
            bail!(found);
        }
        println!(
            "Replay from position {} meets a result that has since been corrected, which is no damage: {}.",
            from.unwrap_or(start).0,
            found.finding
        );
        if next.is_none() {
            println!("No snapshot follows it, so the rest was not replayed.");
            return Ok(());
        }
        from = next;
    }
}
