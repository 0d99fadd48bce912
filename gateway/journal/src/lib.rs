//! The journal: every input, and every message that it caused, in one checksummed order.
//!
//! It is the source for recovery, the store for resends and the audit trail. `docs/operators/storage.md`
//! gives the format.
//!
//! A record is a kind and bytes, and records commit together in a batch:
//!
//! ```
//! use std::sync::Arc;
//!
//! use journal::{BatchBuffer, Commit, Durability, Folder, Position, RawRecord, Reader, Writer};
//!
//! let folder = tempfile::tempdir()?;
//! let disk = Arc::new(Folder(folder.path().to_owned()));
//! let mut writer = Writer::open(disk.clone(), Position(0), &[], Durability::Sync, 1 << 20)?;
//!
//! let record = RawRecord { kind: 1, payload: b"hello" };
//! let mut batch = BatchBuffer::at(Position(0));
//! let position = batch.push(&record);
//! writer.commit(&batch.seal(Vec::new()))?;
//!
//! let mut reader = Reader::from_first(&*disk)?;
//! let stored = reader.next()?.expect("one batch was committed");
//! assert_eq!(stored.records::<RawRecord>()?, [(position, record)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub mod backup;
mod batch;
mod data_folder;
mod disk;
mod error;
mod folder;
mod lookup;
#[cfg(any(test, fuzzing, feature = "testing"))]
mod memory;
mod position;
mod reader;
mod record;
pub mod retention;
mod segment;
pub mod snapshot;
mod view;
mod writer;

pub use batch::{BatchBuffer, checksum};
pub use data_folder::DataFolder;
pub use disk::{Disk, write_atomically};
pub use error::Error;
pub use folder::Folder;
pub use lookup::Lookup;
#[cfg(any(test, fuzzing, feature = "testing"))]
pub use memory::MemoryDisk;
pub use position::Position;
pub use reader::Reader;
pub use record::{Decode, Encode, RawRecord};
pub use segment::segments;
pub use view::Batch;
pub use writer::{Commit, Durability, Writer};

#[cfg(test)]
mod tests;
