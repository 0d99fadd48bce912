//! When snapshots are taken, and writing them in the background.
//!
//! An ended day's files are written before the next snapshot. Until then, replay can find the day again.

use std::sync::Arc;
use std::time::Instant;

use jiff::civil::Date;
use journal::{Disk, Folder, Position, snapshot};
use tokio::sync::{oneshot, watch};
use tokio::task::JoinHandle;
use venue::sequencer::Sequencer;
use venue::{DayRecord, Snapshot};

use crate::config::JournalSettings;
use crate::end_of_day::DayFiles;

/// Where a snapshot stands in the journal, or why it failed.
pub type Written = Result<Position, String>;

/// State that is frozen, and waits for the journal to be synced up to it.
pub(crate) struct Frozen {
    snapshot: Snapshot,
    days: Vec<DayRecord>,
    position: Position,
    resends_from: Position,
    askers: Vec<oneshot::Sender<Written>>,
}

pub(crate) struct Snapshots {
    store: Arc<Store>,
    /// Those whose files could not be written. The next snapshot tries again.
    unwritten_days: Vec<DayRecord>,
    last_position: Position,
    last_day: Date,
    askers: Vec<oneshot::Sender<Written>>,
    /// From freezing until written. There is only ever one.
    busy: bool,
    writing: Option<JoinHandle<Vec<DayRecord>>>,
}

pub(crate) struct Store {
    pub folder: Arc<Folder>,
    pub day_files: DayFiles,
    pub settings: JournalSettings,
    /// The last one's position, and the oldest that a resend needed then.
    pub newest: watch::Sender<Option<(Position, Position)>>,
}

impl Snapshots {
    pub fn new(store: Store, last_position: Position, today: Date) -> Self {
        Self {
            store: Arc::new(store),
            unwritten_days: Vec::new(),
            last_position,
            last_day: today,
            askers: Vec::new(),
            busy: false,
            writing: None,
        }
    }

    pub fn disk(&self) -> Arc<dyn Disk> {
        self.store.folder.clone()
    }

    pub fn watch(&self) -> watch::Receiver<Option<(Position, Position)>> {
        self.store.newest.subscribe()
    }

    pub fn ask(&mut self, answer: oneshot::Sender<Written>) {
        self.askers.push(answer);
    }

    pub fn is_called_for(&self, sequencer: &Sequencer) -> bool {
        !self.busy && (!self.askers.is_empty() || sequencer.venue().has_ended_days())
    }

    /// One is due when the journal has grown enough, and at midnight, when the state is smallest.
    pub fn take_if_due(&mut self, sequencer: &mut Sequencer, end: Position) -> Option<Frozen> {
        let grown = end.0 - self.last_position.0 >= self.store.settings.snapshot_bytes;
        let new_day = sequencer.venue().exchange().today() != self.last_day;
        (!self.busy && (grown || new_day || self.is_called_for(sequencer)))
            .then(|| self.freeze(sequencer, end))
    }

    fn freeze(&mut self, sequencer: &mut Sequencer, position: Position) -> Frozen {
        let started = Instant::now();
        self.busy = true;
        self.last_position = position;
        self.last_day = sequencer.venue().exchange().today();
        let (snapshot, resends_from) = (sequencer.snapshot(), sequencer.history_start().unwrap_or(position));
        metrics::histogram!("talar_snapshot_pause_seconds").record(started.elapsed());
        let days = self.unwritten_days.drain(..).chain(sequencer.take_ended_days()).collect();
        Frozen { snapshot, days, position, resends_from, askers: std::mem::take(&mut self.askers) }
    }

    /// A failure is logged and trading goes on: the journal alone is enough to recover.
    pub fn write(&mut self, mut frozen: Frozen) {
        let store = Arc::clone(&self.store);
        self.writing = Some(tokio::task::spawn_blocking(move || {
            let ends_a_day = !frozen.days.is_empty();
            if let Err(error) = frozen.store(&store) {
                metrics::counter!("talar_snapshot_failures_total").increment(1);
                tracing::error!(error = format!("{error:#}"), "a snapshot failed");
            }
            if ends_a_day {
                crate::heap::give_back_free_pages();
            }
            frozen.days
        }));
    }

    /// Waits for the one being written, or for ever if there is none. Safe to cancel.
    pub async fn finished(&mut self) {
        let Some(writing) = &mut self.writing else { return std::future::pending().await };
        self.unwritten_days = writing.await.expect("writing a snapshot does not panic");
        self.busy = false;
        self.writing = None;
    }

    pub async fn write_last(mut self, sequencer: &mut Sequencer) -> anyhow::Result<()> {
        if self.writing.is_some() {
            self.finished().await;
        }
        let end = sequencer.seal().end;
        self.freeze(sequencer, end).store(&self.store)
    }
}

impl Frozen {
    fn store(&mut self, store: &Store) -> anyhow::Result<()> {
        let result = self.write_files(store);
        let written = result.as_ref().map(|()| self.position).map_err(|error| format!("{error:#}"));
        self.askers.drain(..).for_each(|asker| drop(asker.send(written.clone())));
        result
    }

    fn write_files(&mut self, Store { folder, day_files, settings, newest }: &Store) -> anyhow::Result<()> {
        self.days.iter().try_for_each(|day| day_files.write_final(day))?;
        self.days.clear();
        let started = Instant::now();
        snapshot::write(&**folder, self.position, &self.snapshot)?;
        tracing::info!(position = self.position.0, took = ?started.elapsed(), "wrote a snapshot");
        newest.send_replace(Some((self.position, self.resends_from)));
        if let Some(Err(error)) =
            settings.retention.as_ref().map(|retention| retention.apply(folder, self.resends_from))
        {
            tracing::error!(%error, "old journal segments stay in place");
        }
        Ok(())
    }
}
