//! The leader's part: committing batches, and knowing when to let go.

mod checkpoints;

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use journal::{Commit, Folder, Writer};
use tokio::runtime;
use tokio_util::sync::CancellationToken;

pub use self::checkpoints::Checkpoints;
use self::checkpoints::Chores;
use crate::cluster::Cluster;
use crate::entry::{Entry, Kind};
use crate::fault::Fault;
use crate::limits::QUORUM_TIMEOUT;
use crate::log::{Cursor, RETRY_PAUSE};
use crate::status::Role;

/// One spell of a node's, from joining until it must join again.
pub struct Term {
    /// The connection that it runs on.
    pub cluster: Arc<Cluster>,
    /// The node's own journal.
    pub writer: Mutex<Writer>,
    /// Once it leads. Whoever holds it has the one entry in flight.
    cursor: tokio::sync::Mutex<Option<Cursor>>,
    /// Ends a commit that is still waiting.
    pub over: CancellationToken,
}

/// A term's commit step: to the stream first, and then to the node's own journal.
pub struct Journal(pub Arc<Term>, pub runtime::Handle);

pub(crate) struct Appender<'a> {
    pub cluster: &'a Cluster,
    pub cursor: &'a mut Cursor,
}

impl Appender<'_> {
    pub async fn append(&mut self, entry: Entry, piece: &[u8]) -> Result<(), Fault> {
        let (Cluster { log, status, .. }, started) = (self.cluster, Instant::now());
        while status.note(log.append(self.cursor, entry.clone(), piece).await).await?.is_none() {
            if started.elapsed() > QUORUM_TIMEOUT {
                return Err(Fault::Outdated(status.trouble().unwrap_or_default()));
            }
        }
        status.reach(self.cursor);
        Ok(())
    }

    pub async fn append_batch(&mut self, batch: &[u8]) -> Result<(), Fault> {
        for (entry, piece) in self.cluster.log.pieces(&self.cursor.head, batch) {
            self.append(entry, &piece).await?;
        }
        Ok(())
    }
}

impl Term {
    /// A term that stores what is committed through `writer`.
    pub fn new(cluster: Arc<Cluster>, writer: Writer) -> Self {
        Self { cluster, writer: Mutex::new(writer), cursor: None.into(), over: CancellationToken::new() }
    }

    /// Gives the id under which it writes.
    pub async fn take_lead(&self, cursor: Cursor) -> u64 {
        let writer = cursor.head.writer;
        tracing::info!(epoch = cursor.head.epoch, position = cursor.head.tip.end.0, "this node leads");
        metrics::counter!("talar_takeovers_total").increment(1);
        *self.cursor.lock().await = Some(cursor);
        self.cluster.status.set_role(Role::Leader);
        writer
    }

    /// Does a leader's chores, and says in the end why it leads no more.
    pub async fn lead(&self, folder: &Folder, writer: u64, checkpoints: Checkpoints) -> Fault {
        tokio::select! {
            fault = Chores::new(self, folder, writer).run(checkpoints) => fault,
            reason = self.lose_touch() => Fault::Outdated(reason),
        }
    }

    /// Returns if the node's own journal hangs. It needs a task of its own, since a follower's hangs with it.
    pub async fn watch_disk(self: Arc<Self>) -> Fault {
        let status = &self.cluster.status;
        let (mut sequence, mut last_moved) = (0, Instant::now());
        while last_moved.elapsed() <= QUORUM_TIMEOUT {
            tokio::time::sleep(RETRY_PAUSE).await;
            let before = std::mem::replace(&mut sequence, status.own().sequence);
            if before != sequence || self.writer.try_lock().is_ok() {
                last_moved = Instant::now();
            }
        }
        let reason = format!("this node's disk has not answered for {} seconds", QUORUM_TIMEOUT.as_secs());
        status.set_trouble(Some(reason.clone()));
        Fault::Outdated(reason)
    }

    /// A commit would find out too, but brokers should not have to send one to be let go.
    async fn lose_touch(&self) -> String {
        let status = &self.cluster.status;
        loop {
            if let Some(leader) = status.leader().filter(|leader| leader.epoch > status.own().epoch) {
                return format!("node {} has taken over, in epoch {}", leader.node, leader.epoch);
            }
            if let Some(reason) = status.isolation() {
                return reason;
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }

    /// `None` unless it leads. It waits for the entry in flight.
    pub(crate) async fn cursor(&self) -> Option<Cursor> {
        self.cursor.lock().await.clone()
    }

    /// After the last batch of a clean stop.
    pub async fn resign(&self, successor: Option<String>) -> Result<(), Fault> {
        self.append(|head| Entry { kind: Kind::Resign { successor }, ..head }).await
    }

    pub(crate) async fn append(&self, next: impl FnOnce(Entry) -> Entry) -> Result<(), Fault> {
        let mut held = self.cursor.lock().await;
        // Taken out, so that nothing follows an append whose fate is unknown.
        let Some(mut cursor) = held.take() else { return Ok(()) };
        let entry = next(cursor.head.clone());
        Appender { cluster: &self.cluster, cursor: &mut cursor }.append(entry, &[]).await?;
        *held = Some(cursor);
        Ok(())
    }

    async fn append_batch(&self, batch: &[u8]) -> Result<(), Fault> {
        let mut held = self.cursor.lock().await;
        let mut cursor = held.take().ok_or_else(not_leading)?;
        Appender { cluster: &self.cluster, cursor: &mut cursor }.append_batch(batch).await?;
        *held = Some(cursor);
        Ok(())
    }

    fn writer(&self) -> MutexGuard<'_, Writer> {
        self.writer.lock().expect("a panic ends the process")
    }
}

fn not_leading() -> Fault {
    Fault::Outdated("this node does not lead".to_owned())
}

impl Commit for Journal {
    fn commit(&mut self, batch: &[u8]) -> Result<(), journal::Error> {
        let Self(term, runtime) = self;
        let appended = runtime.block_on(term.over.run_until_cancelled(term.append_batch(batch)));
        appended
            .unwrap_or_else(|| Err(not_leading()))
            .map_err(|fault| journal::Error::Deposed(fault.to_string()))?;
        term.writer().commit(batch)
    }

    fn sync(&mut self) -> Result<(), journal::Error> {
        self.0.writer().sync()
    }

    fn close(&mut self) -> Result<(), journal::Error> {
        self.0.writer().close()
    }

    fn is_remote(&self) -> bool {
        true
    }
}
