//! Finding a position of the journal in the stream, by bisection. Messages that NATS has lost are passed over.

use super::Fault;
use super::entry::{Entry, Tip};
use super::log::{Cursor, Log, Store};
use crate::journal::Position;

/// How a node's journal stands to the stream.
pub enum Place {
    /// It can follow from here.
    At(Cursor),
    /// It ends before all that the stream still has.
    Before,
    /// It goes further than the stream.
    Beyond,
    /// It ends with a batch that is not the stream's.
    Apart,
}

impl<S: Store> Log<S> {
    /// Where, among the messages `first..=last`, a journal that ends at `own` goes on.
    /// Only one that `is_kin`, by its lineage, is believed without a checksum to compare.
    pub async fn place_of(&self, first: u64, last: u64, own: Tip, is_kin: bool) -> Result<Place, Fault> {
        let [before, Some(entry)] = self.around(first, last, own.end).await? else {
            return Ok(Place::Beyond);
        };
        // The entry itself is read again: after a lost message it may be the next batch's first piece.
        let follows = entry.follows;
        if entry.tip.end == own.end {
            let is_same = entry.tip.checksum.zip(own.checksum).map_or(is_kin, |(logged, own)| logged == own);
            return Ok(if is_same { Place::At(Cursor { last: follows, head: entry }) } else { Place::Apart });
        }
        if !is_kin {
            return Ok(Place::Apart);
        }
        if self.read(follows + 1).await?.is_some_and(|(entry, piece)| entry.continues(own, &piece)) {
            return Ok(Place::At(Cursor { last: follows, head: Entry { tip: own, ..entry } }));
        }
        let Some(before) = before else { return Ok(Place::Before) };
        // If one of those in between is lost, that is the cause to give.
        for sequence in before.follows + 2..=follows {
            self.read(sequence).await?;
        }
        Ok(Place::Apart)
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

    /// Among the messages `first..=last`: the last entry whose tip is before `position`, and the one after it.
    async fn around(&self, first: u64, last: u64, position: Position) -> Result<[Option<Entry>; 2], Fault> {
        let (kept, _) = self.0.bounds().await?;
        let (mut low, mut high, mut found) = (first.max(kept), last, [None, None]);
        let mut passed_over = None;
        while low <= high {
            let middle = low.midpoint(high);
            let (readable, lost) = self.first_readable((low..=middle).rev()).await?;
            passed_over = passed_over.or(lost);
            match readable.map(|(entry, _)| entry) {
                Some(entry) if entry.tip.end >= position => (high, found[1]) = (entry.follows, Some(entry)),
                entry => (low, found[0]) = (middle + 1, entry.or(found[0].take())),
            }
        }
        if let Some(sequence) = passed_over {
            tracing::warn!(sequence, "NATS has lost a message, so a node that is behind it cannot catch up");
        }
        Ok(found)
    }
}
