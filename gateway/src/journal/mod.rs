//! The journal: every input, and every message that it caused, in one checksummed order.
//!
//! It is the source for recovery, the store for resends and the audit trail. `docs/operators/storage.md`
//! gives the format.

pub mod backup;
mod batch;
mod disk;
mod folder;
mod lookup;
#[cfg(any(test, fuzzing))]
mod memory;
mod reader;
mod record;
pub mod retention;
mod segment;
pub mod snapshot;
mod view;
mod writer;

use std::io;

pub use batch::{BatchBuffer, checksum};
pub use disk::{Disk, publish};
pub use folder::Folder;
pub use lookup::Lookup;
#[cfg(any(test, fuzzing))]
pub use memory::MemoryDisk;
pub use reader::Reader;
pub use record::{Outcome, Record};
use serde::{Deserialize, Serialize};
pub use view::Batch;
pub use writer::{Durability, Writer};

/// A byte's place in the whole journal, whichever segment holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position(pub u64);

/// Makes a sealed batch durable. Nothing that the batch caused is sent before this returns.
pub trait Commit: Send {
    fn commit(&mut self, batch: &[u8]) -> Result<(), Error>;

    /// Makes all that was committed survive a power cut, whatever the usual durability.
    fn sync(&mut self) -> Result<(), Error>;

    /// Ends the journal tidily. Nothing is committed afterwards.
    fn close(&mut self) -> Result<(), Error>;

    /// Whether a commit waits for other machines, and so must not hold up the sequencer.
    fn is_remote(&self) -> bool {
        false
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot {action} {file}: {cause}")]
    Io { action: &'static str, file: String, cause: io::Error },
    #[error("{file} is damaged at byte {offset}: {cause}")]
    Damaged { file: String, offset: u64, cause: String },
    #[error("{file} has format {found}, and this release reads up to {known}: use a newer release")]
    NewerFormat { file: String, found: u32, known: u32 },
    #[error("{0}")]
    Missing(String),
    /// This node no longer writes the replicated journal.
    #[error("{0}")]
    Deposed(String),
}

/// Says what was being done to which file when an I/O error struck.
trait Doing<T> {
    fn doing(self, action: &'static str, disk: &dyn Disk, name: &str) -> Result<T, Error>;
}

impl<T> Doing<T> for io::Result<T> {
    fn doing(self, action: &'static str, disk: &dyn Disk, name: &str) -> Result<T, Error> {
        self.map_err(|cause| Error::Io { action, file: disk.describe(name), cause })
    }
}

/// Where each segment starts, ascending.
pub fn segments(disk: &dyn Disk) -> Result<Vec<Position>, Error> {
    list(disk, segment::EXTENSION)
}

/// The positions in the names of the files with this extension, ascending.
fn list(disk: &dyn Disk, extension: &str) -> Result<Vec<Position>, Error> {
    let names = disk.list().doing("list", disk, "")?;
    let position =
        |name: &String| name.strip_suffix(extension).filter(|digits| digits.len() == 20)?.parse().ok();
    let mut positions: Vec<Position> = names.iter().filter_map(position).map(Position).collect();
    positions.sort_unstable();
    Ok(positions)
}

fn file_name(position: Position, extension: &str) -> String {
    format!("{:020}{extension}", position.0)
}

#[cfg(test)]
mod tests;
