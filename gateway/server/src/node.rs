//! What a node's sequencer thread starts from, and the life of a venue that runs alone.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Context;
use jiff::Timestamp;
use journal::{Commit, DataFolder, Position, Writer};
use tokio::runtime::Builder;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use venue::recovery::{self, Recovered};
use venue::sequencer::{Now, Sequencer};

use crate::config::VenueFile;
use crate::driver::Driver;
use crate::end_of_day::DayFiles;
use crate::handle::Handle;
use crate::inbox::DriverEvent;
use crate::listener::Acceptor;
use crate::snapshots::{Snapshots, Store};

pub(crate) struct Node {
    pub file: VenueFile,
    pub manual_clock: Option<Timestamp>,
    pub folder: Arc<DataFolder>,
    pub acceptor: Arc<Acceptor>,
    pub handle: Handle,
    pub stop: CancellationToken,
    pub started: Instant,
}

impl Node {
    pub fn now(&self) -> Now {
        Now { wall: Timestamp::now(), uptime: self.started.elapsed() }
    }

    pub fn recover(&self) -> anyhow::Result<Recovered> {
        let (started, day_files) = (Instant::now(), DayFiles(self.folder.day_files()));
        let recovered = recovery::recover(&*self.folder.journal(), |day| day_files.write_final(&day))?;
        let Recovered { start, end, reworded, .. } = recovered;
        let (replayed_bytes, took) = (end.0 - start.0, started.elapsed());
        tracing::info!(snapshot = start.0, replayed_bytes, reworded, ?took, "recovered");
        Ok(recovered)
    }

    pub fn open_journal(&self, end: Position, torn: &[u8]) -> anyhow::Result<Writer> {
        let node = &self.file.node;
        Ok(Writer::open(self.folder.journal(), end, torn, node.durability, node.journal.segment_bytes)?)
    }

    pub fn snapshots(&self, sequencer: &mut Sequencer, latest: Position) -> Snapshots {
        let (folder, day_files) = (self.folder.journal(), DayFiles(self.folder.day_files()));
        let newest = (latest > Position(0)).then(|| (latest, sequencer.history_start().unwrap_or(latest)));
        let store = Store {
            folder,
            day_files,
            settings: self.file.node.journal.clone(),
            newest: watch::Sender::new(newest),
        };
        Snapshots::new(store, latest, sequencer.venue().exchange().today())
    }

    pub fn driver(
        &self,
        sequencer: Sequencer,
        journal: impl Commit + 'static,
        snapshots: Snapshots,
    ) -> Driver {
        let driver =
            Driver::new(sequencer, Box::new(journal), snapshots, Arc::clone(&self.acceptor), self.started);
        self.handle.point_to(&driver.inbox);
        driver
    }

    /// Recovers, applies the venue file, and commits that before anyone is let in.
    pub fn open_alone(&self) -> anyhow::Result<Driver> {
        self.folder.check_not_replicated()?;
        self.acceptor.port.listen_early()?;
        let (Recovered { venue, start, end, torn, .. }, now) = (self.recover()?, self.now());
        if let Some(venue) = &venue {
            self.file.check_keeps_cash(venue.config())?;
        }
        let mut sequencer = Sequencer::start(venue, end, self.file.config.clone(), self.manual_clock, now)
            .context("this start does not fit the stored state")?;
        if self.manual_clock.is_none() && sequencer.market_time() > now.wall {
            let stored = sequencer.market_time();
            tracing::warn!(%stored, "market time is ahead, and stands still until the real clock reaches it");
        }
        let mut writer = self.open_journal(end, &torn)?;
        writer.commit(&sequencer.seal().journal)?;
        let snapshots = self.snapshots(&mut sequencer, start);
        Ok(self.driver(sequencer, writer, snapshots))
    }

    pub fn run_alone(&self, driver: Driver) -> anyhow::Result<()> {
        let (runtime, inbox, stop) =
            (Builder::new_current_thread().enable_all().build()?, driver.inbox.clone(), self.stop.clone());
        runtime.spawn(async move {
            inbox.send(DriverEvent::Listen).await;
            stop.cancelled().await;
            inbox.send(DriverEvent::Stop).await;
        });
        // As a task it takes its turn among the connections, with no look at the sockets in between.
        runtime.block_on(runtime.spawn(async { driver.serve().await?.finish().await }))?
    }
}
