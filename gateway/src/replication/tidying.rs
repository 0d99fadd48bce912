//! Dropping from NATS what no node can need: the stream's old messages, old snapshots, and failed uploads.
//!
//! The bucket is listed first, and the stream's end read afterwards. If that still has the expected writer,
//! no later leader had begun an upload. Each upload has a subject of its own, so a purge is safe however late it lands.

use super::Fault;
use super::bucket::{Contents, SnapshotId};
use super::entry::Entry;
use super::log::Log;
use super::nats::Nats;

/// What becomes of the snapshot before the checkpoint's, which a node may still be copying.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Previous {
    Keep,
    Drop,
}

/// Does nothing unless `writer` has written the stream's last entry. That one must have no upload under way.
/// Returns whether it found the checkpoint's snapshot to be incomplete.
pub async fn tidy(log: &Log<Nats>, writer: u64, previous: Previous) -> Result<bool, Fault> {
    let bucket = &log.0.bucket;
    let contents = bucket.contents().await?;
    let (_, head) = log.end().await?;
    let Some(head) = head.filter(|head| head.writer == writer) else { return Ok(false) };
    for subject in unneeded(&contents, &head, previous) {
        bucket.purge(subject).await?;
    }
    if let Some(checkpoint) = head.checkpoint() {
        // What a committed checkpoint gives up, no later leader can need.
        log.0.trim(checkpoint.kept).await?;
    }
    Ok(snapshot_of(&head).is_some_and(|id| contents.whole(id).is_none()))
}

fn snapshot_of(head: &Entry) -> Option<SnapshotId> {
    Some(SnapshotId { lineage: head.lineage, position: head.checkpoint()?.snapshot? })
}

/// The subjects to purge.
fn unneeded<'a>(contents: &'a Contents, head: &Entry, previous: Previous) -> Vec<&'a str> {
    let current = snapshot_of(head);
    let is_older = |id: &SnapshotId| id.lineage == head.lineage && Some(*id) < current;
    let whole = contents.objects.iter().filter(|object| object.is_whole()).filter_map(|object| object.id);
    let spared = if previous == Previous::Keep { whole.filter(is_older).max() } else { None };

    let mut subjects: Vec<&str> = contents.strays.iter().map(String::as_str).collect();
    for object in &contents.objects {
        let Some(id) = object.id else { continue };
        let is_foreign = id.lineage != head.lineage;
        // Until a new founding is complete, an earlier one's snapshots may be all that is left of the venue.
        if [current, spared].contains(&Some(id)) || (is_foreign && head.checkpoint().is_none()) {
            continue;
        }
        if object.stored_chunks > 0 {
            subjects.push(&object.chunk_subject);
        }
        // A later leader may yet use a newer one's name, so that record stays until a checkpoint has passed it.
        if is_foreign || is_older(&id) {
            subjects.push(&object.record_subject);
        }
    }
    subjects
}
