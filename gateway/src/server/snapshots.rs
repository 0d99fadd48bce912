//! When snapshots are taken, and writing them in the background.

use std::sync::Arc;
use std::time::Instant;

use jiff::civil::Date;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::config::JournalSettings;
use crate::journal::{self, Disk, Folder, Position, snapshot};
use crate::sequencer::Sequencer;
use crate::venue::Image;

/// Where a snapshot stands in the journal, or why it failed.
pub type Written = Result<Position, String>;

/// State that is frozen, and waits for the journal to be synced up to it.
pub(super) struct Frozen {
    image: Image,
    position: Position,
    resends_from: Position,
    askers: Vec<oneshot::Sender<Written>>,
}

pub(super) struct Snapshots {
    folder: Arc<Folder>,
    settings: JournalSettings,
    last_position: Position,
    last_day: Date,
    askers: Vec<oneshot::Sender<Written>>,
    /// From freezing until written. There is only ever one.
    busy: bool,
    writing: Option<JoinHandle<()>>,
}

impl Snapshots {
    pub fn new(
        folder: Arc<Folder>,
        settings: &JournalSettings,
        last_position: Position,
        today: Date,
    ) -> Self {
        Self {
            folder,
            settings: settings.clone(),
            last_position,
            last_day: today,
            askers: Vec::new(),
            busy: false,
            writing: None,
        }
    }

    pub fn disk(&self) -> Arc<dyn Disk> {
        self.folder.clone()
    }

    pub fn ask(&mut self, answer: oneshot::Sender<Written>) {
        self.askers.push(answer);
    }

    pub fn is_asked_for(&self) -> bool {
        !self.busy && !self.askers.is_empty()
    }

    /// One is due when the journal has grown enough, and at midnight, when the state is smallest.
    pub fn take_if_due(&mut self, sequencer: &mut Sequencer, end: Position) -> Option<Frozen> {
        let grown = end.0 - self.last_position.0 >= self.settings.snapshot_bytes;
        let new_day = sequencer.venue().exchange().today() != self.last_day;
        (!self.busy && (grown || new_day || self.is_asked_for())).then(|| self.freeze(sequencer, end))
    }

    fn freeze(&mut self, sequencer: &mut Sequencer, position: Position) -> Frozen {
        let started = Instant::now();
        (self.busy, self.last_position, self.last_day) =
            (true, position, sequencer.venue().exchange().today());
        let (image, resends_from) =
            (sequencer.image(), sequencer.venue().history_start().unwrap_or(position));
        metrics::histogram!("talar_snapshot_pause_seconds").record(started.elapsed());
        Frozen { image, position, resends_from, askers: std::mem::take(&mut self.askers) }
    }

    /// A failure is logged and trading goes on: the journal alone is enough to recover.
    pub fn write(&mut self, frozen: Frozen) {
        let (folder, settings) = (Arc::clone(&self.folder), self.settings.clone());
        self.writing = Some(tokio::task::spawn_blocking(move || {
            if let Err(error) = frozen.store(&folder, &settings) {
                metrics::counter!("talar_snapshot_failures_total").increment(1);
                tracing::error!(%error, "a snapshot failed");
            }
        }));
    }

    /// Waits for the one being written, or for ever if there is none. Safe to cancel.
    pub async fn finished(&mut self) {
        let Some(writing) = &mut self.writing else { return std::future::pending().await };
        writing.await.expect("writing a snapshot does not panic");
        (self.busy, self.writing) = (false, None);
    }

    pub async fn write_last(mut self, sequencer: &mut Sequencer) -> Result<(), journal::Error> {
        if self.writing.is_some() {
            self.finished().await;
        }
        let end = sequencer.seal(Vec::new()).end;
        self.freeze(sequencer, end).store(&self.folder, &self.settings)
    }
}

impl Frozen {
    fn store(self, folder: &Folder, settings: &JournalSettings) -> Result<(), journal::Error> {
        let started = Instant::now();
        let result = snapshot::write(folder, self.position, &self.image);
        if result.is_ok() {
            tracing::info!(position = self.position.0, took = ?started.elapsed(), "wrote a snapshot");
            if let Some(Err(error)) =
                settings.retention.as_ref().map(|retention| retention.apply(folder, self.resends_from))
            {
                tracing::error!(%error, "old journal segments stay in place");
            }
        }
        let written = result.as_ref().map(|()| self.position).map_err(ToString::to_string);
        self.askers.into_iter().for_each(|asker| drop(asker.send(written.clone())));
        result
    }
}
