//! Starting a stream: with a new venue, or with the journal of one that has run alone.

use std::time::{Duration, Instant};

use super::bucket::SnapshotId;
use super::entry::{Checkpoint, Entry, FORMAT, Kind, Stage, Tip};
use super::leading::Appender;
use super::log::Cursor;
use super::tidying::{Previous, tidy};
use super::{Cluster, Fault, Role};
use crate::journal::{Folder, Position, Reader, snapshot};
use crate::recovery::Recovered;

const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

/// What a stream starts with.
pub enum Seed<'a> {
    /// A new venue's first batch.
    New(&'a [u8]),
    Stored(&'a Folder, &'a Recovered),
}

/// Writes the seed after message `last`, and hands the lead to this node's next term. Gives the lineage.
pub async fn found(cluster: &Cluster, last: u64, epoch: u32, seed: Seed<'_>) -> Result<u64, Fault> {
    let (start, stage) = match seed {
        Seed::New(_) => (Position(0), Stage::Creating),
        Seed::Stored(folder, recovered) => (first_needed(folder, recovered)?, Stage::Importing),
    };
    let (node, lineage) = (cluster.settings.node.clone(), super::random_id()?);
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
        Seed::Stored(folder, recovered) => {
            // First, since it is the likelier not to fit.
            if snapshot::list(folder)?.contains(&recovered.start) {
                upload(cluster, folder, SnapshotId { lineage, position: recovered.start }).await?;
                checkpoint.snapshot = Some(recovered.start);
            }
            tracing::info!(from = start.0, to = recovered.end.0, "copying the journal to the stream");
            import(&mut appender, folder, start).await?;
        }
    }
    let kind = Kind::Resign { successor: Some(node) };
    appender
        .append(Entry { stage: Stage::Open(checkpoint), kind, ..appender.cursor.head.clone() }, &[])
        .await?;
    Ok(lineage)
}

async fn upload(cluster: &Cluster, folder: &Folder, id: SnapshotId) -> Result<(), Fault> {
    let outcome = cluster.log.0.put_snapshot(id, &folder.0.join(snapshot::name(id.position))).await;
    if outcome.is_err() {
        // A founder writes under its lineage. If this fails as well, the next try begins with it.
        let _ = tidy(&cluster.log, id.lineage, Previous::Drop).await;
    }
    outcome
}

/// The start of the oldest batch that replay or a resend needs.
fn first_needed(folder: &Folder, recovered: &Recovered) -> Result<Position, Fault> {
    let resends_from = recovered.venue.as_ref().and_then(|venue| venue.history_start());
    // Never nothing: the last batch is how a node shows that its journal is the stream's.
    let needed =
        resends_from.unwrap_or(recovered.start).min(recovered.start).min(Position(recovered.end.0 - 1));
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
