//! Reading and appending entries, over a store that may refuse, time out, or accept what it should not.

use std::time::Duration;

use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};

use super::Fault;
use super::entry::{Entry, Kind};
use crate::journal::Position;
use crate::limits::PIECES_READ_AHEAD;

pub const RETRY_PAUSE: Duration = Duration::from_millis(100);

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

impl<S: Store> Log<S> {
    /// `None` if that message does not count.
    pub async fn read(&self, sequence: u64) -> Result<Option<(Entry, Bytes)>, Fault> {
        match self.0.get(sequence).await? {
            Some(message) => Ok(Entry::decode(sequence, &message)?),
            None if sequence < self.0.bounds().await?.0 => {
                Err(Fault::Outdated("the stream has been trimmed past this node".to_owned()))
            }
            None => Err(Fault::Unavailable(format!("the stream has no message {sequence}"))),
        }
    }

    /// The messages after `after` up to `last`, in order.
    pub fn read_range(
        &self,
        after: u64,
        last: u64,
    ) -> impl Stream<Item = Result<Option<(Entry, Bytes)>, Fault>> + Unpin {
        stream::iter(after + 1..=last).map(|sequence| self.read(sequence)).buffered(PIECES_READ_AHEAD)
    }

    /// The last sequence number, and the last entry that counts.
    pub async fn end(&self) -> Result<(u64, Option<Entry>), Fault> {
        let (first, last) = self.0.bounds().await?;
        Ok((last, self.latest(first.max(1), last).await?))
    }

    async fn latest(&self, first: u64, last: u64) -> Result<Option<Entry>, Fault> {
        for sequence in (first..=last).rev() {
            if let Some((entry, _)) = self.read(sequence).await? {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    /// Among the messages `first..=last`: the last entry whose tip is before `position`, and the one after it.
    pub async fn around(
        &self,
        first: u64,
        last: u64,
        position: Position,
    ) -> Result<[Option<Entry>; 2], Fault> {
        let (mut low, mut high, mut found) = (first, last, [None, None]);
        while low <= high {
            let middle = low.midpoint(high);
            match self.latest(low, middle).await? {
                Some(entry) if entry.tip.end >= position => (high, found[1]) = (entry.follows, Some(entry)),
                entry => (low, found[0]) = (middle + 1, entry.or(found[0].take())),
            }
        }
        Ok(found)
    }

    /// The entry after which the batch that holds `position` begins; `first` if that was earlier.
    pub async fn start_of(&self, first: u64, last: u64, position: Position) -> Result<u64, Fault> {
        let [Some(before), _] = self.around(first, last, Position(position.0 + 1)).await? else {
            return Ok(first);
        };
        // Later entries with the same tip may be that batch's first pieces.
        let [_, earliest] = self.around(first, before.follows + 1, before.tip.end).await?;
        Ok(earliest.map_or(first, |entry| entry.follows + 1))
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
