//! Reading and appending entries, over a store that may refuse, time out, or accept what it should not.

use std::time::Duration;

use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};

use super::Fault;
use super::entry::{Entry, Kind};
use crate::limits::PIECES_READ_AHEAD;

pub const RETRY_PAUSE: Duration = Duration::from_millis(100);
/// How far on each side of a lost message a reader looks for proof that it held no batch.
const LOST_MESSAGE_REACH: u64 = 16;

/// One durable order of messages, numbered from 1.
pub trait Store: Sync {
    /// Asks for the message to be stored after `follows`, and gives its number, or `None` if it was
    /// refused. After an error it may have been stored, or may yet be.
    fn publish(
        &self,
        follows: u64,
        message: Bytes,
    ) -> impl Future<Output = Result<Option<u64>, Fault>> + Send;
    fn get(&self, sequence: u64) -> impl Future<Output = Result<Option<Bytes>, Fault>> + Send;
    /// The first and the last number.
    fn bounds(&self) -> impl Future<Output = Result<(u64, u64), Fault>> + Send;
    fn piece_bytes(&self) -> usize;
}

pub struct Log<S>(pub S);

/// How far a node has read or written.
#[derive(Clone)]
pub struct Cursor {
    pub last: u64,
    /// The latest entry that counts.
    pub head: Entry,
}

pub fn lost_message(sequence: u64) -> Fault {
    Fault::lost(format_args!("NATS has lost message {sequence} of the stream, which this node needs"))
}

impl<S: Store> Log<S> {
    /// `None` if that message does not count.
    pub async fn read(&self, sequence: u64) -> Result<Option<(Entry, Bytes)>, Fault> {
        let message = match self.0.get(sequence).await? {
            Some(message) => message,
            None => self.get_missing(sequence).await?,
        };
        Ok(Entry::decode(sequence, &message)?)
    }

    /// Says why a message is not there, unless it has been stored meanwhile.
    async fn get_missing(&self, sequence: u64) -> Result<Bytes, Fault> {
        let (first, last) = self.0.bounds().await?;
        if sequence < first {
            return Err(Fault::Outdated("the stream has been trimmed past this node".to_owned()));
        } else if sequence > last {
            return Err(Fault::Unavailable(format!("the stream has no message {sequence}")));
        }
        self.0.get(sequence).await?.ok_or_else(|| lost_message(sequence))
    }

    /// The messages after `after` up to `last`, in order.
    pub fn read_range(
        &self,
        after: u64,
        last: u64,
    ) -> impl Stream<Item = Result<Option<(Entry, Bytes)>, Fault>> + Unpin {
        stream::iter(after + 1..=last)
            .map(|sequence| self.read_if_needed(sequence))
            .buffered(PIECES_READ_AHEAD)
    }

    /// A lost message does not count if the entries around it show that it held no batch.
    async fn read_if_needed(&self, sequence: u64) -> Result<Option<(Entry, Bytes)>, Fault> {
        let outcome = self.read(sequence).await;
        if matches!(outcome, Err(Fault::Lost(_))) {
            let earlier = sequence.saturating_sub(LOST_MESSAGE_REACH).max(1)..sequence;
            let later = sequence + 1..=self.0.bounds().await?.1.min(sequence + LOST_MESSAGE_REACH);
            if let Some((before, _)) = self.first_readable(earlier.rev()).await?.0
                && let Some((after, piece)) = self.first_readable(later).await?.0
                && after.continues(before.tip, &piece)
            {
                tracing::warn!(sequence, "NATS has lost a message, which held no batch");
                return Ok(None);
            }
        }
        outcome
    }

    /// The first of these messages that is there and counts; and one before it that is not there.
    pub async fn first_readable(
        &self,
        sequences: impl Iterator<Item = u64>,
    ) -> Result<(Option<(Entry, Bytes)>, Option<u64>), Fault> {
        let mut lost = None;
        for sequence in sequences {
            let Some(message) = self.0.get(sequence).await? else {
                lost = Some(sequence);
                continue;
            };
            if let Some(found) = Entry::decode(sequence, &message)? {
                return Ok((Some(found), lost));
            }
        }
        Ok((None, lost))
    }

    /// The last sequence number, and the last entry that counts.
    /// A lost message is not passed over here, since it may hold an acknowledged batch.
    pub async fn end(&self) -> Result<(u64, Option<Entry>), Fault> {
        let (first, last) = self.0.bounds().await?;
        for sequence in (first.max(1)..=last).rev() {
            if let Some((entry, _)) = self.read(sequence).await? {
                return Ok((last, Some(entry)));
            }
        }
        Ok((last, None))
    }

    /// Appends `entry` after the cursor. Trying again after an error is safe, and cannot store it twice.
    pub async fn append(&self, cursor: &mut Cursor, mut entry: Entry, piece: &[u8]) -> Result<(), Fault> {
        loop {
            entry.follows = cursor.last;
            let place = cursor.last + 1;
            if self.0.publish(cursor.last, entry.encode(piece)).await? != Some(place) {
                // Whatever is there instead may be our own earlier try.
                match self.read(place).await? {
                    Some((stored, _)) if stored == entry => {}
                    Some((Entry { node, epoch, .. }, _)) => {
                        return Err(Fault::Outdated(format!("node {node} has taken over, in epoch {epoch}")));
                    }
                    None => {
                        cursor.last = place;
                        continue;
                    }
                }
            }
            *cursor = Cursor { last: place, head: entry };
            return Ok(());
        }
    }

    /// The entries that carry `batch`, to be appended in turn after `head`.
    pub fn pieces(&self, head: &Entry, batch: &[u8]) -> Vec<(Entry, Bytes)> {
        let (mut rest, mut pieces) = (Bytes::from(lz4_flex::compress(batch)), Vec::new());
        while !rest.is_empty() {
            let piece = rest.split_to(rest.len().min(self.0.piece_bytes()));
            let tip = if rest.is_empty() { head.tip.after(batch) } else { head.tip };
            pieces.push((Entry { tip, kind: Kind::Piece(pieces.len() as u32), ..head.clone() }, piece));
        }
        pieces
    }
}
