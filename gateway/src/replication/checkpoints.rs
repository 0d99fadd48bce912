//! A leader's chores: making a checkpoint of each snapshot, and keeping NATS tidy.

use std::time::{Duration, Instant};

use tokio::sync::watch;

use super::backoff::Backoff;
use super::bucket::SnapshotId;
use super::entry::{Checkpoint, Entry, Kind, Stage};
use super::log::{Cursor, RETRY_PAUSE};
use super::tidying::{Previous, tidy};
use super::{Fault, Term};
use crate::journal::{Folder, Position, snapshot};

const ROUND_INTERVAL: Duration = Duration::from_secs(5);
/// An upload that does not fit fills NATS for a moment, so it is tried ever more rarely.
const FIRST_UPLOAD_PAUSE: Duration = Duration::from_secs(30);
const LONGEST_UPLOAD_PAUSE: Duration = Duration::from_secs(3600);

/// The newest snapshot on this node's disk: its position, and the oldest that a resend needed then.
pub type Checkpoints = watch::Receiver<Option<(Position, Position)>>;

pub(super) struct Chores<'a> {
    term: &'a Term,
    folder: &'a Folder,
    /// This term's id.
    writer: u64,
    backoff: Backoff,
    next_upload: Instant,
    /// Whether to upload the checkpoint's own snapshot again.
    is_in_doubt: bool,
    /// Why the last round could not tidy.
    trouble: Option<String>,
}

impl<'a> Chores<'a> {
    pub fn new(term: &'a Term, folder: &'a Folder, writer: u64) -> Self {
        Self {
            term,
            folder,
            writer,
            backoff: Backoff::new(FIRST_UPLOAD_PAUSE, LONGEST_UPLOAD_PAUSE),
            // A snapshot from before it led waits a round, while the brokers reconnect.
            next_upload: Instant::now() + ROUND_INTERVAL,
            is_in_doubt: false,
            trouble: None,
        }
    }

    /// Returns only if the node leads no more.
    pub async fn run(mut self, mut checkpoints: Checkpoints) -> Fault {
        let mut previous = Previous::Keep;
        loop {
            let newest = *checkpoints.borrow_and_update();
            if let Err(fault) = self.round(newest, previous).await {
                return fault;
            }
            previous = Previous::Keep;
            tokio::select! {
                Ok(()) = checkpoints.changed() => {
                    self.next_upload = Instant::now();
                    // NATS counts a chunk that it cannot read, so only a new upload is sure to mend one.
                    self.is_in_doubt = true;
                }
                () = self.term.cluster.status.refused.notified() => {
                    previous = Previous::Drop;
                    tokio::time::sleep(RETRY_PAUSE).await;
                }
                () = tokio::time::sleep(ROUND_INTERVAL) => {}
            }
        }
    }

    async fn round(&mut self, newest: Option<(Position, Position)>, previous: Previous) -> Result<(), Fault> {
        let outcome = match newest {
            Some((position, resends_from)) if Instant::now() >= self.next_upload => {
                self.make_checkpoint(position, resends_from).await
            }
            _ => Ok(None),
        };
        self.tidy(previous).await;
        match outcome {
            Ok(None) => {}
            Ok(Some(Checkpoint { snapshot, kept, .. })) => {
                tracing::info!(position = snapshot.map(|at| at.0), first_kept = kept, "made a checkpoint");
                self.backoff.reset();
            }
            Err(fault) if fault.may_pass() => {
                let pause = self.backoff.next_pause();
                tracing::warn!(reason = %fault, next_try_in = ?pause, "the stream keeps its last checkpoint");
                self.next_upload = Instant::now() + pause;
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    /// `None` if the stream has as new a one.
    async fn make_checkpoint(
        &self,
        position: Position,
        resends_from: Position,
    ) -> Result<Option<Checkpoint>, Fault> {
        let Some(Cursor { last, head }) = self.term.cursor().await else { return Ok(None) };
        let Some(old) = head.checkpoint() else { return Ok(None) };
        let is_same = old.snapshot == Some(position);
        if old.snapshot > Some(position) || (is_same && !self.is_in_doubt) {
            return Ok(None);
        }
        let log = &self.term.cluster.log;
        // So NATS never needs room for more than two.
        tidy(log, self.writer, Previous::Drop).await?;
        let id = SnapshotId { lineage: head.lineage, position };
        log.0.put_snapshot(id, &self.folder.0.join(snapshot::name(position))).await?;
        if is_same {
            return Ok(Some(old));
        }
        let first = log.start_of(old.first, last, position.min(resends_from)).await?;
        let checkpoint = Checkpoint { first, kept: old.first, snapshot: Some(position) };
        self.term
            .append(|head| Entry { stage: Stage::Open(checkpoint), kind: Kind::Checkpoint, ..head })
            .await?;
        Ok(Some(checkpoint))
    }

    /// A failure is said once, and left to the next round.
    async fn tidy(&mut self, previous: Previous) {
        let trouble = match tidy(&self.term.cluster.log, self.writer, previous).await {
            Ok(is_incomplete) => {
                self.is_in_doubt = is_incomplete;
                is_incomplete.then(|| "NATS lacks a part of the checkpoint's snapshot".to_owned())
            }
            Err(fault) => Some(fault.to_string()),
        };
        if let Some(reason) = &trouble
            && trouble != self.trouble
        {
            tracing::warn!(reason, "NATS is not yet as the checkpoint needs it");
        }
        self.trouble = trouble;
    }
}
