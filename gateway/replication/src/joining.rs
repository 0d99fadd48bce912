//! Finding a data folder's place in the stream.
//!
//! | The stream     | The folder                            | The node                                  |
//! |----------------|---------------------------------------|-------------------------------------------|
//! | has no venue   | has run alone                         | founds it                                 |
//! | has no venue   | is empty                              | founds it, if nothing speaks of a venue   |
//! | has no venue   | has been replicated                   | waits: NATS has lost data                 |
//! | has a venue    | is empty                              | copies it from the checkpoint             |
//! | has a venue    | ends with one of its batches          | follows from there                        |
//! | has a venue    | is of it, but trimmed past            | sets its journal aside, and copies        |
//! | has a venue    | is of it, but longer                  | waits: NATS has lost data                 |
//! | has a venue    | is anything else                      | stops, and changes nothing                |

use std::sync::Arc;

use anyhow::anyhow;
use futures_util::StreamExt;
use journal::{Commit, DataFolder, Durability, Folder, Writer, snapshot};
use serde::de::IgnoredAny;

use crate::cluster::Cluster;
use crate::entry::{Assembler, Checkpoint, Entry, Tip, VenueState};
use crate::fault::{Fault, RESTORE};
use crate::founding::{LocalJournal, Seed, found};
use crate::log::{Cursor, RETRY_PAUSE, Store, lost_message};
use crate::nats::bucket::{SnapshotId, lost_snapshot};
use crate::pruning::{Previous, prune};
use crate::search::Place;
use crate::settings::Duty;
use crate::status::Role;

/// A node's place in the stream, from which it can follow.
pub struct Joined {
    pub(crate) cursor: Cursor,
    /// The stream's last message when the node joined.
    pub(crate) target: u64,
}

/// What a node brings when it joins.
pub struct Newcomer<'a> {
    /// Its data folder, which gets a new journal if its own cannot be followed on.
    pub folder: &'a DataFolder,
    /// What its own journal holds.
    pub local: LocalJournal,
    /// The size of the segments of a journal that it copies.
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

/// Why an empty node that finds no venue in the stream must not take it that there is none.
async fn reason_not_to_create(cluster: &Cluster, head: Option<&Entry>) -> Result<Option<String>, Fault> {
    let (nats, stream) = (&cluster.log.0, &cluster.settings.stream);
    // Asked first, so that a node which is heard meanwhile counts.
    let was_emptied = head.is_none() && nats.bounds().await?.0 > 1;
    let has_snapshots = !nats.bucket.contents().await?.objects.is_empty();
    let importer = head.filter(|head| head.stage == VenueState::Importing).map(|head| head.node.clone());
    Ok(if let Some(node) = importer.or(cluster.status.journal_holder()) {
        Some(format!("node {node} has a journal, which is not in the stream yet"))
    } else if was_emptied || has_snapshots {
        Some(format!(
            "the stream {stream} has had a venue and has lost it, so this empty node creates none. {RESTORE}"
        ))
    } else if !cluster.settings.may_create {
        Some(format!(
            "the stream {stream} has no venue, and with `create = false` this empty node creates none"
        ))
    } else {
        None
    })
}

impl Newcomer<'_> {
    /// `None` while the stream has no venue.
    async fn try_joining(&self, cluster: &Cluster) -> Result<Option<Option<Joined>>, Fault> {
        cluster.status.set_journal(self.folder.lineage()?, self.local.end);
        let (last, head) = cluster.log.end().await?;
        cluster.status.check_in_touch()?;
        if let Some((checkpoint, head)) = head.as_ref().and_then(Entry::checkpoint).zip(head.clone()) {
            return self.enter(cluster, Cursor { last, head }, checkpoint).await.map(Some);
        }
        let outcome = self.consider_founding(cluster, last, head).await;
        // What a founding reached is not in the folder, and the others must not take it for a journal.
        cluster.status.set_journal(self.folder.lineage()?, self.local.end);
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
        let is_new = self.local.is_empty;
        if is_new && let Some(reason) = reason_not_to_create(cluster, head.as_ref()).await? {
            return wait(reason);
        }
        let epoch = head.as_ref().map_or(0, |head| head.epoch);
        if !cluster.status.is_leaderless(epoch) {
            tokio::time::sleep(RETRY_PAUSE).await;
            return Ok(());
        }
        if let Some(head) = &head {
            // A founder that fell may have filled NATS with its upload.
            prune(&cluster.log, head.writer, Previous::Drop).await?;
        }
        if is_new {
            tracing::warn!(
                stream = cluster.settings.stream,
                "the stream has no venue, so this node creates a new one. Once it is ready, set `create = false` on every node"
            );
        }
        let journal = self.folder.journal();
        let seed = if is_new { Seed::New(self.creation) } else { Seed::Stored(&journal, &self.local) };
        let lineage = found(cluster, last, epoch.saturating_add(1), seed).await?;
        Ok(self.folder.set_lineage(lineage)?)
    }

    async fn enter(
        &self,
        cluster: &Cluster,
        end: Cursor,
        checkpoint: Checkpoint,
    ) -> Result<Option<Joined>, Fault> {
        let LocalJournal { end: own_end, last_checksum, .. } = &self.local;
        if self.local.is_empty {
            return self.copy(cluster, &end, checkpoint).await.map(|()| None);
        }
        let is_kin = self.folder.lineage()? == Some(end.head.lineage);
        let own = Tip { end: *own_end, checksum: *last_checksum };
        match cluster.log.place_of(checkpoint.kept, end.last, own, is_kin).await? {
            Place::At(cursor) => {
                self.folder.set_lineage(cursor.head.lineage)?;
                Ok(Some(Joined { cursor, target: end.last }))
            }
            Place::Before => self.copy(cluster, &end, checkpoint).await.map(|()| None),
            Place::Beyond if is_kin => Err(Fault::Unavailable(format!(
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
        let log = &cluster.log;
        if checkpoint.first < log.0.bounds().await?.0 {
            return Err(lost_message(checkpoint.first));
        }
        let (first, _) = log.read(checkpoint.first).await?.ok_or_else(|| lost_message(checkpoint.first))?;
        tracing::info!(
            snapshot = checkpoint.snapshot.map(|position| position.0),
            "copying the venue from the stream"
        );
        let draft = Arc::<Folder>::new(self.folder.draft_journal()?);
        if let Some(position) = checkpoint.snapshot {
            let id = SnapshotId { lineage: end.head.lineage, position };
            log.0.bucket.get(id, &draft.0.join(snapshot::name(position))).await?;
            match snapshot::read::<IgnoredAny>(&*draft, position) {
                Err(journal::Error::Damaged { .. }) => return Err(lost_snapshot(id)),
                outcome => outcome?,
            };
        }
        let mut tip = first.tip;
        let mut writer = Writer::open(draft.clone(), tip.end, &[], Durability::Os, self.segment_bytes)?;
        // From that entry itself, which after a lost message may be a batch's first piece.
        let (mut messages, mut assembler) = (log.read_range(first.follows, end.last), Assembler::default());
        while let Some(message) = messages.next().await {
            let Some((entry, piece)) = message? else { continue };
            assembler.take(tip, &entry, &piece)?.iter().try_for_each(|batch| writer.commit(batch))?;
            tip = entry.tip;
        }
        writer.close()?;
        self.folder.set_lineage(end.head.lineage)?;
        Ok(self.folder.adopt_journal(&draft, self.local.end)?)
    }
}
