//! The leader's part: committing batches, making checkpoints, and knowing when to let go.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use tokio::runtime;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::entry::{Checkpoint, Entry, Kind, Stage};
use super::log::{Cursor, RETRY_PAUSE};
use super::{Cluster, Fault, Role};
use crate::journal::{self, Commit, Folder, Position, Writer, snapshot};
use crate::limits::QUORUM_TIMEOUT;

/// The newest snapshot on this node's disk: its position, and the oldest that a resend needed then.
pub type Checkpoints = watch::Receiver<Option<(Position, Position)>>;

/// One spell of a node's, from joining until it must join again.
pub struct Term {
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

pub(super) struct Appender<'a> {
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
    pub fn new(cluster: Arc<Cluster>, writer: Writer) -> Self {
        Self { cluster, writer: Mutex::new(writer), cursor: None.into(), over: CancellationToken::new() }
    }

    pub async fn take_lead(&self, cursor: Cursor) {
        tracing::info!(epoch = cursor.head.epoch, position = cursor.head.tip.end.0, "this node leads");
        metrics::counter!("talar_takeovers_total").increment(1);
        *self.cursor.lock().await = Some(cursor);
        self.cluster.status.set_role(Role::Leader);
    }

    /// Does a leader's chores, and says in the end why it leads no more.
    pub async fn lead(&self, folder: &Folder, mut checkpoints: Checkpoints) -> Fault {
        // One from before it led is still news, unless the last leader had as new a one.
        checkpoints.mark_changed();
        let keep_up = async {
            while checkpoints.changed().await.is_ok() {
                let Some((position, resends_from)) = *checkpoints.borrow_and_update() else { continue };
                match self.make_checkpoint(folder, position, resends_from).await {
                    Err(Fault::Unavailable(reason)) => {
                        tracing::warn!(reason, "the stream keeps its last checkpoint")
                    }
                    Err(fault) => return fault,
                    Ok(()) => {}
                }
            }
            std::future::pending().await
        };
        tokio::select! {
            fault = keep_up => fault,
            reason = self.lose_touch() => Fault::Outdated(reason),
        }
    }

    /// A commit would find out too, but brokers should not have to send one to be let go.
    async fn lose_touch(&self) -> String {
        let status = &self.cluster.status;
        let (mut sequence, mut last_moved) = (0, Instant::now());
        loop {
            let before = std::mem::replace(&mut sequence, status.own().sequence);
            if before != sequence || self.writer.try_lock().is_ok() {
                last_moved = Instant::now();
            } else if last_moved.elapsed() > QUORUM_TIMEOUT {
                return format!("this node's disk has not answered for {} seconds", QUORUM_TIMEOUT.as_secs());
            }
            if let Some(leader) = status.leader().filter(|leader| leader.epoch > status.own().epoch) {
                return format!("node {} has taken over, in epoch {}", leader.node, leader.epoch);
            }
            if let Some(reason) = status.isolation() {
                return reason;
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }

    async fn make_checkpoint(
        &self,
        folder: &Folder,
        position: Position,
        resends_from: Position,
    ) -> Result<(), Fault> {
        let Some(Cursor { last, head }) = self.cursor.lock().await.clone() else { return Ok(()) };
        let Some(old) = head.checkpoint().filter(|old| old.snapshot < Some(position)) else { return Ok(()) };
        let log = &self.cluster.log;
        log.0.put_snapshot(head.lineage, position, &folder.0.join(snapshot::name(position))).await?;
        let first = log.start_of(old.first, last, position.min(resends_from)).await?;
        let stage = Stage::Open(Checkpoint { first, kept: old.first, snapshot: Some(position) });
        self.append(|head| Entry { stage, kind: Kind::Checkpoint, ..head }).await?;

        // What a committed checkpoint gives up, no later leader can need. So this is safe however late it lands.
        log.0.trim(old.first).await?;
        log.0.drop_snapshots_before(head.lineage, old.snapshot.unwrap_or_default()).await?;
        tracing::info!(position = position.0, first_kept = old.first, "made a checkpoint");
        Ok(())
    }

    /// After the last batch of a clean stop.
    pub async fn resign(&self, successor: Option<String>) -> Result<(), Fault> {
        self.append(|head| Entry { kind: Kind::Resign { successor }, ..head }).await
    }

    async fn append(&self, next: impl FnOnce(Entry) -> Entry) -> Result<(), Fault> {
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
