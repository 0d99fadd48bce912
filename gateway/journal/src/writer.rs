//! Appends batches to segment files.

use std::sync::Arc;

use serde::Deserialize;

use crate::disk::{Disk, Doing, PARTIAL, list, write_atomically};
use crate::error::Error;
use crate::position::{Position, file_name};
use crate::reader::Reader;
use crate::segment::{self, Segment};
use crate::snapshot;

/// Syncing blocks that were written before costs about half as much as growing the file, so small
/// batches are laid over zeros. A large batch gains too little to be written twice.
const SMALL_BATCH_BYTES: usize = 8 * 1024;
const MOST_ZEROS_BYTES: u64 = 256 * 1024;
/// Zeros go a page at a time. The system caches a large write as one piece, and then walks all of it for each small one.
static PAGE: [u8; 4096] = [0; _];
const REWRITE_PIECE_BYTES: usize = 1024 * 1024;

/// How far a batch must have gone before it counts as committed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Durability {
    /// On the disk before any reply.
    #[default]
    Sync,
    /// With the operating system before any reply. Survives a crash of the venue, not of the machine.
    Os,
}

/// Appends batches to the journal on one disk.
pub struct Writer {
    disk: Arc<dyn Disk>,
    durability: Durability,
    segment_bytes: u64,
    segment: Segment,
    end: Position,
    file_size: u64,
}

impl Writer {
    /// Carries on from `end`, the end of the last whole batch. `torn` is what lay beyond it: it was
    /// never acknowledged, but is set aside in a file of its own, not destroyed.
    pub fn open(
        disk: Arc<dyn Disk>,
        end: Position,
        torn: &[u8],
        durability: Durability,
        segment_bytes: u64,
    ) -> Result<Self, Error> {
        for name in disk.list().doing("list", &*disk, "")?.iter().filter(|name| name.ends_with(PARTIAL)) {
            disk.remove(name).doing("remove", &*disk, name)?;
        }
        if !torn.is_empty() {
            let name = file_name(end, ".torn");
            write_atomically(&*disk, &name, |file| file.write(0, torn))?;
            tracing::warn!(
                bytes = torn.len(),
                kept_in = disk.describe(&name),
                "trimmed an unfinished write from the journal"
            );
        }
        let starts = list(&*disk, segment::EXTENSION)?;
        let segment = match starts.last() {
            Some(&start) => Segment::edit(&*disk, start)?,
            None => Segment::create(&*disk, end)?,
        };
        let mut writer = Self { disk, durability, segment_bytes, segment, end, file_size: 0 };
        writer.rewrite_unsynced()?;
        writer.trim()?;
        writer.disk.sync_names().doing("sync", &*writer.disk, "")?;
        if let [.., previous, last] = starts[..]
            && last == end
            && segment::reaches(&*writer.disk, previous, end)?
        {
            // The last process may have ended between creating a segment and marking the one before.
            mark_continued(&*writer.disk, &mut Segment::edit(&*writer.disk, previous)?, end)?;
        }
        Ok(writer)
    }

    /// After a failed sync, Linux keeps the pages in its cache, marked clean: they can be read, but no sync
    /// will store them. So this writes again all that an earlier process may have failed to sync, which is
    /// whatever follows both the last segment's start and the newest snapshot.
    fn rewrite_unsynced(&mut self) -> Result<(), Error> {
        let disk = Arc::clone(&self.disk);
        let newest = snapshot::list(&*disk)?.pop().unwrap_or_default();
        let mut written = self.segment.start.max(newest);
        if written >= self.end {
            return Ok(());
        }
        // Checked once more, since the cache may have dropped those pages after recovery read them.
        let (mut reader, mut piece) = (Reader::from_batch(&*disk, written)?, Vec::new());
        while written < self.end {
            let Some(batch) = reader.next()? else {
                let cause = "this batch was in the system's cache, but not on the disk: start again";
                return Err(self.segment.damaged(&*disk, reader.position(), cause));
            };
            piece.extend_from_slice(batch.bytes);
            if piece.len() >= REWRITE_PIECE_BYTES || reader.position() >= self.end {
                self.write(self.segment.offset(written), &piece)?;
                written = reader.position();
                piece.clear();
            }
        }
        Ok(())
    }

    fn trim(&mut self) -> Result<(), Error> {
        self.file_size = self.segment.offset(self.end);
        self.segment.file.truncate(self.file_size).doing("trim", &*self.disk, &self.segment.name)?;
        self.sync()
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.file_size = self.file_size.max(offset + bytes.len() as u64);
        let written = match self.durability {
            Durability::Sync => self.segment.file.write_through(offset, bytes),
            Durability::Os => self.segment.file.write(offset, bytes),
        };
        written.doing("write", &*self.disk, &self.segment.name)
    }
}

/// Ends `segment`, whose batches reach to `end`, with the mark that another follows.
fn mark_continued(disk: &dyn Disk, segment: &mut Segment, end: Position) -> Result<(), Error> {
    let offset = segment.offset(end);
    segment.file.write(offset, segment::CONTINUED).doing("write", disk, &segment.name)?;
    segment.file.sync().doing("sync", disk, &segment.name)
}

/// Makes a sealed batch durable. Nothing that the batch caused is sent before this returns.
pub trait Commit: Send {
    /// Stores the next batch, as [`BatchBuffer::seal`](crate::BatchBuffer::seal) gave it.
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

impl Commit for Writer {
    fn commit(&mut self, batch: &[u8]) -> Result<(), Error> {
        if self.end.0 - self.segment.start.0 >= self.segment_bytes {
            self.trim()?;
            let next = Segment::create(&*self.disk, self.end)?;
            mark_continued(&*self.disk, &mut self.segment, self.end)?;
            self.segment = next;
            self.file_size = segment::HEADER_BYTES;
        }
        self.write(self.segment.offset(self.end), batch)?;
        self.end.0 += batch.len() as u64;
        if self.durability == Durability::Os {
            return Ok(());
        }
        if batch.len() < SMALL_BATCH_BYTES && self.file_size == self.segment.offset(self.end) {
            // In proportion, so that a quiet venue's journal stays small.
            let end = self.file_size + MOST_ZEROS_BYTES.min(self.file_size / 4);
            while self.file_size < end {
                self.write(self.file_size, &PAGE[self.file_size as usize % PAGE.len()..])?;
            }
        }
        self.sync()
    }

    /// A failure is final: the system may have dropped the pages, and a retry would not say so.
    fn sync(&mut self) -> Result<(), Error> {
        self.segment.file.sync().doing("sync", &*self.disk, &self.segment.name)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.trim()
    }
}
