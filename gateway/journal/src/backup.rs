//! A consistent copy of a journal that may be in use.

use std::sync::Arc;

use crate::disk::{Disk, write_atomically};
use crate::error::Error;
use crate::position::Position;
use crate::reader::Reader;
use crate::snapshot;
use crate::writer::{Commit, Durability, Writer};

/// Copies the newest snapshot and every whole batch, checking each. Returns where the copy ends.
pub fn copy(from: &dyn Disk, to: Arc<dyn Disk>, segment_bytes: u64) -> Result<Position, Error> {
    // The snapshot goes first: the journal only grows, so its copy is sure to reach that far.
    let newest = snapshot::list(from)?.pop();
    let snapshot = newest
        .map(|position| snapshot::read_checked(from, position).map(|bytes| (position, bytes)))
        .transpose()?;

    let mut reader = Reader::from_first(from)?;
    let mut writer = Writer::open(Arc::clone(&to), reader.position(), &[], Durability::Os, segment_bytes)?;
    while let Some(batch) = reader.next()? {
        writer.commit(batch.bytes)?;
    }
    reader.check_complete(newest.unwrap_or_default())?;
    writer.close()?;
    if let Some((position, bytes)) = snapshot {
        write_atomically(&*to, &snapshot::name(position), |file| file.write(0, &bytes))?;
    }
    Ok(reader.position())
}
