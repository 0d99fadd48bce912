//! Following the stream, and claiming it when its leader falls silent.

use std::sync::Mutex;
use std::time::Instant;

use futures_util::StreamExt;
use journal::{Commit, Writer};
use tokio::task::block_in_place;
use tokio::time::timeout;

use crate::cluster::Cluster;
use crate::entry::{Assembler, Entry, Kind};
use crate::fault::{Fault, RESTORE};
use crate::joining::Joined;
use crate::limits::TAKEOVER_SILENCE;
use crate::log::{Cursor, RETRY_PAUSE, Store};
use crate::pruning::{Previous, prune};
use crate::settings::Duty;
use crate::status::{NodeHeartbeat, Role};

/// What a follower hands to its sequencer.
pub enum Followed {
    /// It is in the node's own journal already.
    Batch(Vec<u8>),
    /// Once, on reaching what the stream held when the node joined.
    CaughtUp,
}

struct Follower<'a, F> {
    cluster: &'a Cluster,
    journal: &'a Mutex<Writer>,
    hand_over: F,
    cursor: Cursor,
    assembler: Assembler,
    /// This term's id.
    writer: u64,
    /// Whoever has just claimed, or been asked to, gets time to be heard.
    last_handover: Instant,
    /// Until it has caught up.
    target: Option<u64>,
}

/// Returns once this node's claim counts, which a read replica's never does.
pub async fn follow<F: Future<Output = ()>>(
    cluster: &Cluster,
    Joined { cursor, target }: Joined,
    journal: &Mutex<Writer>,
    hand_over: impl Fn(Followed) -> F,
) -> Result<Cursor, Fault> {
    let (status, is_replica) = (&cluster.status, cluster.settings.duty == Duty::ReadReplica);
    status.reach(&cursor);
    status.set_role(if is_replica { Role::ReadReplica } else { Role::Standby });
    let (assembler, writer, last_handover) = (Assembler::default(), crate::id::random_id()?, Instant::now());
    let mut follower = Follower {
        cluster,
        journal,
        hand_over,
        cursor,
        assembler,
        writer,
        last_handover,
        target: Some(target),
    };
    while follower.cursor.head.writer != writer {
        if is_replica && let Some(reason) = status.isolation() {
            return Err(Fault::Outdated(format!("this replica's data would be stale: {reason}")));
        }
        match follower.step().await {
            Err(Fault::Lost(reason)) if is_replica && follower.target.is_none() => {
                return Err(Fault::Outdated(format!("this replica's data would be stale: {reason}")));
            }
            outcome => status.note(outcome).await?,
        };
    }
    Ok(follower.cursor)
}

impl<F: Future<Output = ()>, H: Fn(Followed) -> F> Follower<'_, H> {
    async fn step(&mut self) -> Result<(), Fault> {
        let Cluster { log, status, settings } = self.cluster;
        if self.target.take_if(|target| *target <= self.cursor.last).is_some() {
            tracing::info!(position = self.cursor.head.tip.end.0, "caught up with the stream");
            (self.hand_over)(Followed::CaughtUp).await;
        }
        let kin = status.peers().into_iter().filter(|peer| peer.lineage == self.cursor.head.lineage);
        if let Some(last) =
            kin.map(|peer| peer.sequence).chain(self.target).max().filter(|&last| last > self.cursor.last)
        {
            return self.read_through(last).await;
        }
        status.check_in_touch()?;
        if status.leader().is_none_or(|leader| leader.lineage != self.cursor.head.lineage)
            || self.is_called_to_lead()
        {
            // A leader that fell may have stored more than it told.
            let (_, last) = log.0.bounds().await?;
            if last < self.cursor.last {
                return Err(Fault::Outdated("the stream has become shorter".to_owned()));
            } else if last > self.cursor.last {
                return self.read_through(last).await;
            } else if settings.duty == Duty::Trading && self.is_called_to_lead() {
                return self.claim().await;
            }
        }
        let _ = timeout(RETRY_PAUSE, status.heard.notified()).await;
        Ok(())
    }

    fn is_called_to_lead(&self) -> bool {
        let (head, own) = (&self.cursor.head, &self.cluster.settings.node);
        let is_asked = matches!(&head.kind, Kind::Resign { successor } if successor.as_ref().is_none_or(|node| node == own));
        is_asked
            || (self.last_handover.elapsed() >= TAKEOVER_SILENCE
                && self.cluster.status.is_leaderless(head.epoch))
    }

    /// One try. Whether it counts is found by reading, so a leader that is heard again is left alone.
    async fn claim(&mut self) -> Result<(), Fault> {
        let Cursor { last, head } = &self.cursor;
        let is_further = |peer: &NodeHeartbeat| peer.lineage == head.lineage && peer.position > head.tip.end;
        if let Some(NodeHeartbeat { node, .. }) = self.cluster.status.peers().into_iter().find(is_further) {
            return Err(Fault::Unavailable(format!(
                "node {node} has more journal than the stream. {RESTORE}"
            )));
        }
        let (node, epoch) = (self.cluster.settings.node.clone(), head.epoch.saturating_add(1));
        let claim =
            Entry { follows: *last, epoch, node, writer: self.writer, kind: Kind::Claim, ..head.clone() };
        let published = self.cluster.log.0.append_after(*last, claim.encode(&[])).await;
        if matches!(published, Err(Fault::Refused(_))) {
            // The last leader may have fallen in an upload that filled NATS.
            let _ = prune(&self.cluster.log, head.writer, Previous::Drop).await;
        }
        published?;
        self.read_through(last + 1).await
    }

    async fn read_through(&mut self, last: u64) -> Result<(), Fault> {
        let mut messages = self.cluster.log.read_range(self.cursor.last, last);
        while let Some(message) = messages.next().await {
            if let Some((entry, piece)) = message? {
                if entry.lineage != self.cursor.head.lineage {
                    return Err(Fault::Outdated("the stream has been founded anew".to_owned()));
                }
                if let Some(batch) = block_in_place(|| self.store(&entry, &piece))? {
                    (self.hand_over)(Followed::Batch(batch)).await;
                }
                if matches!(entry.kind, Kind::Claim | Kind::Resign { .. }) {
                    self.last_handover = Instant::now();
                }
                self.cursor.head = entry;
            }
            self.cursor.last += 1;
            self.cluster.status.reach(&self.cursor);
        }
        Ok(())
    }

    fn store(&mut self, entry: &Entry, piece: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        let batch = self.assembler.take(self.cursor.head.tip, entry, piece)?;
        batch
            .iter()
            .try_for_each(|batch| self.journal.lock().expect("a panic ends the process").commit(batch))?;
        Ok(batch)
    }
}
