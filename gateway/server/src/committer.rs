//! Commits one batch at a time: at once if it is small, on another thread if it is large.

use std::time::Instant;

use journal::{Commit, Error};
use tokio::task::JoinHandle;
use venue::sequencer::SealedBatch;

use crate::inbox::Reply;
use crate::snapshots::Frozen;

/// A small batch means that little is waiting, so two thread wake-ups would only add to its
/// latency. A large one means load, and the sequencer has better things to do than wait.
const INLINE_BYTES: usize = 32 * 1024;

/// A batch, with all else that waits for it to be durable.
pub(crate) struct Sealed {
    pub batch: SealedBatch,
    pub replies: Vec<Reply>,
    pub snapshot: Option<Frozen>,
    pub begun: Option<Instant>,
}

pub(crate) struct Committer {
    /// `None` while it is away in `in_flight`.
    journal: Option<Metered>,
    in_flight: Option<JoinHandle<(Metered, Result<Sealed, Error>)>>,
}

struct Metered {
    journal: Box<dyn Commit>,
    seconds: metrics::Histogram,
    bytes: metrics::Counter,
}

impl Metered {
    fn commit(&mut self, sealed: Sealed) -> Result<Sealed, Error> {
        if !sealed.batch.journal.is_empty() {
            let started = Instant::now();
            self.journal.commit(&sealed.batch.journal)?;
            self.seconds.record(started.elapsed());
            self.bytes.increment(sealed.batch.journal.len() as u64);
        }
        if sealed.snapshot.is_some() {
            self.journal.sync()?;
        }
        Ok(sealed)
    }
}

impl Committer {
    pub fn new(journal: Box<dyn Commit>) -> Self {
        let (seconds, bytes) =
            (metrics::histogram!("talar_commit_seconds"), metrics::counter!("talar_journal_bytes_total"));
        Self { journal: Some(Metered { journal, seconds, bytes }), in_flight: None }
    }

    pub fn is_idle(&self) -> bool {
        self.journal.is_some()
    }

    /// Gives the batch back if it is already committed; otherwise [`committed`](Self::committed) will.
    pub fn commit(&mut self, sealed: Sealed) -> Result<Option<Sealed>, Error> {
        let mut journal = self.journal.take().expect("one batch is committed at a time");
        let inline_bytes = if journal.journal.is_remote() { 0 } else { INLINE_BYTES };
        if sealed.batch.journal.len() <= inline_bytes && sealed.snapshot.is_none() {
            return self.journal.insert(journal).commit(sealed).map(Some);
        }
        self.in_flight = Some(tokio::task::spawn_blocking(move || {
            let result = journal.commit(sealed);
            (journal, result)
        }));
        Ok(None)
    }

    /// Waits for the batch in flight, or for ever if there is none. Safe to cancel.
    pub async fn committed(&mut self) -> Result<Sealed, Error> {
        let Some(in_flight) = &mut self.in_flight else { return std::future::pending().await };
        let (journal, result) = in_flight.await.expect("a commit does not panic");
        self.journal = Some(journal);
        self.in_flight = None;
        result
    }

    pub fn close(self) -> Result<(), Error> {
        self.journal.expect("nothing is in flight at the end").journal.close()
    }
}
