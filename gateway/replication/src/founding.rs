//! Starting a stream: with a new venue, or with the journal of one that has run alone.

use std::time::{Duration, Instant};

use journal::{Folder, Position, Reader, snapshot};

use crate::cluster::Cluster;
use crate::entry::{Checkpoint, Entry, FORMAT, Kind, Tip, VenueState};
use crate::fault::Fault;
use crate::leading::Appender;
use crate::log::Cursor;
use crate::nats::bucket::SnapshotId;
use crate::pruning::{Previous, prune};
use crate::status::Role;

const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

/// What a node found in its own journal when it replayed it.
pub struct LocalJournal {
    /// Whether it holds no venue.
    pub is_empty: bool,
    /// Where replay began.
    pub start: Position,
    /// Where its last whole batch ends.
    pub end: Position,
    /// The checksum of the batch before `end`, if one was read.
    pub last_checksum: Option<u32>,
    /// The oldest position that a resend could need.
    pub resends_from: Option<Position>,
}

/// What a stream starts with.
pub enum Seed<'a> {
    /// A new venue's first batch.
    New(&'a [u8]),
    Stored(&'a Folder, &'a LocalJournal),
}

/// Writes the seed after message `last`, and hands the lead to this node's next term. Gives the lineage.
pub async fn found(cluster: &Cluster, last: u64, epoch: u32, seed: Seed<'_>) -> Result<u64, Fault> {
    let (start, stage) = match seed {
        Seed::New(_) => (Position(0), VenueState::Creating),
        Seed::Stored(folder, local) => (first_needed(folder, local)?, VenueState::Importing),
    };
    let (node, lineage) = (cluster.settings.node.clone(), crate::id::random_id()?);
    let tip = Tip { end: start, checksum: None };
    let claim = Entry {
        format: FORMAT,
        follows: last,
        epoch,
        node: node.clone(),
        writer: lineage,
        lineage,
        tip,
        stage,
        kind: Kind::Claim,
    };
    let mut appender = Appender { cluster, cursor: &mut Cursor { last, head: claim.clone() } };
    appender.append(claim, &[]).await?;
    cluster.status.set_role(Role::Founding);

    // Earlier tries acknowledged nothing, and would fill NATS.
    cluster.log.0.trim(appender.cursor.last).await?;
    let mut checkpoint =
        Checkpoint { first: appender.cursor.last, kept: appender.cursor.last, snapshot: None };
    match seed {
        Seed::New(batch) => appender.append_batch(batch).await?,
        Seed::Stored(folder, local) => {
            // First, since it is the likelier not to fit.
            if snapshot::list(folder)?.contains(&local.start) {
                upload(cluster, folder, SnapshotId { lineage, position: local.start }).await?;
                checkpoint.snapshot = Some(local.start);
            }
            tracing::info!(from = start.0, to = local.end.0, "copying the journal to the stream");
            import(&mut appender, folder, start).await?;
        }
    }
    let kind = Kind::Resign { successor: Some(node) };
    appender
        .append(Entry { stage: VenueState::Open(checkpoint), kind, ..appender.cursor.head.clone() }, &[])
        .await?;
    Ok(lineage)
}

async fn upload(cluster: &Cluster, folder: &Folder, id: SnapshotId) -> Result<(), Fault> {
    let outcome = cluster.log.0.put_snapshot(id, &folder.0.join(snapshot::name(id.position))).await;
    if outcome.is_err() {
        // A founder writes under its lineage. If this fails as well, the next try begins with it.
        let _ = prune(&cluster.log, id.lineage, Previous::Drop).await;
    }
    outcome
}

/// The start of the oldest batch that replay or a resend needs.
fn first_needed(folder: &Folder, local: &LocalJournal) -> Result<Position, Fault> {
    // Never nothing: the last batch is how a node shows that its journal is the stream's.
    let needed = local.resends_from.unwrap_or(local.start).min(local.start).min(Position(local.end.0 - 1));
    let mut reader = Reader::from_segment_of(folder, needed).or_else(|_| Reader::from_first(folder))?;
    let mut start = reader.position();
    while reader.next()?.is_some() && reader.position() <= needed {
        start = reader.position();
    }
    Ok(start)
}

async fn import(appender: &mut Appender<'_>, folder: &Folder, start: Position) -> Result<(), Fault> {
    let mut reader = Reader::from_segment_of(folder, start)?;
    let mut told = Instant::now();
    while let Some(batch) = reader.next()? {
        if batch.position >= start {
            appender.append_batch(batch.bytes).await?;
        }
        if told.elapsed() >= PROGRESS_INTERVAL {
            tracing::info!(position = batch.position.0, "still copying the journal");
            told = Instant::now();
        }
    }
    Ok(())
}
