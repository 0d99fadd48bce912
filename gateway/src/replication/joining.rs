//! Finding a data folder's place in the stream.
//!
//! | The stream     | The folder                            | The node                                  |
//! |----------------|---------------------------------------|-------------------------------------------|
//! | has no venue   | is empty, or has run alone            | founds it                                 |
//! | has no venue   | has been replicated                   | waits: NATS has lost data                 |
//! | has a venue    | is empty                              | copies it from the checkpoint             |
//! | has a venue    | ends with one of its batches          | follows from there                        |
//! | has a venue    | is of it, but trimmed past            | sets its journal aside, and copies        |
//! | has a venue    | is of it, but longer                  | waits: NATS has lost data                 |
//! | has a venue    | is anything else                      | stops, and changes nothing                |

use std::sync::Arc;

use anyhow::anyhow;
use futures_util::StreamExt;

use super::entry::{Assembler, Checkpoint, Entry, Stage};
use super::founding::{Seed, found};
use super::log::{Cursor, RETRY_PAUSE};
use super::{Cluster, Fault, RESTORE, Role};
use crate::config::Duty;
use crate::journal::{Commit, Durability, Folder, Writer, snapshot};
use crate::recovery::Recovered;
use crate::server::DataFolder;

pub struct Joined {
    pub(super) cursor: Cursor,
    /// The stream's last message when the node joined.
    pub(super) target: u64,
}

pub struct Newcomer<'a> {
    pub folder: &'a DataFolder,
    pub recovered: &'a Recovered,
    pub segment_bytes: u64,
    /// The first batch of the venue that this node's file describes.
    pub creation: &'a [u8],
}

/// `None` if the folder has been given a new journal, which must be recovered first.
pub async fn join(cluster: &Cluster, node: Newcomer<'_>) -> Result<Option<Joined>, Fault> {
    loop {
        if let Some(joined) = cluster.status.persist(|| node.try_joining(cluster)).await? {
            return Ok(joined);
        }
    }
}

impl Newcomer<'_> {
    /// `None` while the stream has no venue.
    async fn try_joining(&self, cluster: &Cluster) -> Result<Option<Option<Joined>>, Fault> {
        cluster.status.set_journal(self.folder.lineage()?, self.recovered.end);
        let (last, head) = cluster.log.end().await?;
        cluster.status.check_in_touch()?;
        if let Some((checkpoint, head)) = head.as_ref().and_then(Entry::checkpoint).zip(head.clone()) {
            return self.enter(cluster, Cursor { last, head }, checkpoint).await.map(Some);
        }
        let outcome = self.consider_founding(cluster, last, head).await;
        cluster.status.set_role(Role::Joining);
        outcome.map(|()| None)
    }

    async fn consider_founding(
        &self,
        cluster: &Cluster,
        last: u64,
        head: Option<Entry>,
    ) -> Result<(), Fault> {
        let wait = |reason: String| Err(Fault::Unavailable(reason));
        if self.folder.lineage()?.is_some() {
            return wait(format!(
                "the stream has no venue, but this data folder has been replicated. {RESTORE}"
            ));
        }
        if cluster.settings.duty == Duty::ReadReplica {
            return wait("the stream has no venue yet, and a read replica founds none".to_owned());
        }
        let is_new = self.recovered.venue.is_none();
        let importer =
            head.as_ref().filter(|head| head.stage == Stage::Importing).map(|head| head.node.clone());
        let holder = cluster
            .status
            .peers()
            .into_iter()
            .find(|peer| peer.position.0 > 0 && peer.role != Role::Founding);
        if let Some(node) = importer.or(holder.map(|peer| peer.node)).filter(|_| is_new) {
            return wait(format!("node {node} has a journal, which is not in the stream yet"));
        }
        let epoch = head.map_or(0, |head| head.epoch);
        if !cluster.status.is_leaderless(epoch) {
            tokio::time::sleep(RETRY_PAUSE).await;
            return Ok(());
        }
        let journal = self.folder.journal();
        let seed = if is_new { Seed::New(self.creation) } else { Seed::Stored(&journal, self.recovered) };
        let lineage = found(cluster, last, epoch.saturating_add(1), seed).await?;
        Ok(self.folder.set_lineage(lineage)?)
    }

    async fn enter(
        &self,
        cluster: &Cluster,
        end: Cursor,
        checkpoint: Checkpoint,
    ) -> Result<Option<Joined>, Fault> {
        let Recovered { venue, end: own_end, last_checksum, .. } = self.recovered;
        if venue.is_none() {
            return self.copy(cluster, &end, checkpoint).await.map(|()| None);
        }
        let is_kin = self.folder.lineage()? == Some(end.head.lineage);
        match cluster.log.around(checkpoint.kept, end.last, *own_end).await? {
            [_, Some(head)]
                if head.tip.end == *own_end
                    && head.tip.checksum.zip(*last_checksum).map_or(is_kin, |(logged, own)| logged == own) =>
            {
                self.folder.set_lineage(head.lineage)?;
                Ok(Some(Joined { cursor: Cursor { last: head.follows + 1, head }, target: end.last }))
            }
            [None, Some(first)] if is_kin && first.tip.end > *own_end => self.copy(cluster, &end, checkpoint).await.map(|()| None),
            [_, None] if is_kin => Err(Fault::Unavailable(format!(
                "the stream ends at position {}, before this node's journal at {}. {RESTORE}",
                end.head.tip.end.0, own_end.0
            ))),
            _ if is_kin => Err(anyhow!(
                "the journal in {} has batches that the stream has lost, and the stream has gone on without them. {RESTORE}",
                self.folder.journal().0.display()
            )
            .into()),
            _ => Err(anyhow!(
                "the journal in {} is not a part of the stream {}. To join that venue, move the data folder away; \
                 to replicate this one, choose another `stream`",
                self.folder.journal().0.display(),
                cluster.settings.stream
            )
            .into()),
        }
    }

    /// Gives the folder the checkpoint's snapshot and every batch that goes with it, all at once.
    async fn copy(&self, cluster: &Cluster, end: &Cursor, checkpoint: Checkpoint) -> Result<(), Fault> {
        tracing::info!(
            snapshot = checkpoint.snapshot.map(|position| position.0),
            "copying the venue from the stream"
        );
        let (log, draft) = (&cluster.log, Arc::<Folder>::new(self.folder.draft_journal()?));
        if let Some(position) = checkpoint.snapshot {
            log.0.get_snapshot(end.head.lineage, position, &draft.0.join(snapshot::name(position))).await?;
        }
        let first = log.read(checkpoint.first).await?;
        let mut tip =
            first.ok_or_else(|| anyhow!("message {} of the stream is damaged", checkpoint.first))?.0.tip;
        let mut writer = Writer::open(draft.clone(), tip.end, &[], Durability::Os, self.segment_bytes)?;
        let (mut messages, mut assembler) =
            (log.read_range(checkpoint.first, end.last), Assembler::default());
        while let Some(message) = messages.next().await {
            let Some((entry, piece)) = message? else { continue };
            assembler.take(tip, &entry, &piece)?.iter().try_for_each(|batch| writer.commit(batch))?;
            tip = entry.tip;
        }
        writer.close()?;
        self.folder.set_lineage(end.head.lineage)?;
        Ok(self.folder.adopt_journal(&draft, self.recovered.end)?)
    }
}
