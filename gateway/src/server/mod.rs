//! The running process: sockets, files and clocks around the sequencer.
//!
//! One thread runs the sequencer and every FIX connection, so an order crosses no thread on its
//! way in or out. The admin API runs on the thread that calls [`Server::run`].

mod committer;
mod connection;
mod data_folder;
mod driver;
mod heap;
mod listener;
mod polled;
mod snapshots;
pub mod tls;

use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use anyhow::{Context, anyhow};
pub use data_folder::DataFolder;
pub use driver::Handle;
use driver::{Arrival, Driver};
use jiff::Timestamp;
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::config::{ADMIN, Operator, VenueFile};
use crate::journal::{Commit, Disk, Writer};
use crate::sequencer::{Now, Sequencer};
use crate::{admin, recovery};

/// Linux and macOS agree on the number of SIGXFSZ.
const FILE_TOO_LARGE: SignalKind = SignalKind::from_raw(25);
const LATENCY_BUCKETS_SECONDS: [f64; 10] =
    [0.000_05, 0.000_1, 0.000_25, 0.000_5, 0.001, 0.002_5, 0.01, 0.05, 0.25, 1.0];

pub struct Server {
    pub fix: SocketAddr,
    pub admin: SocketAddr,
    pub token: String,
    handle: Handle,
    sequencer: JoinHandle<anyhow::Result<()>>,
    finished: CancellationToken,
    runtime: Runtime,
    signals: [Signal; 2],
    _lock: DataFolder,
}

impl Server {
    /// Recovers the venue and starts taking connections. If it fails, the journal is as it was.
    pub fn start(file: &VenueFile, manual_clock: Option<Timestamp>) -> anyhow::Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let _context = runtime.enter();
        let signals = [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
        // With a handler in place, a write past the file size limit fails with an error to report.
        drop(signal(FILE_TOO_LARGE)?);
        let metrics = install_metrics()?;

        let folder = DataFolder::lock(&file.node.data)?;
        let (fix_socket, admin_socket) = (bind("fix", file.node.fix)?, bind("admin", file.node.admin)?);
        let (fix, admin) = (fix_socket.local_addr()?, admin_socket.local_addr()?);
        let tls = file.node.tls.as_ref().map(tls::acceptor).transpose()?;
        let (driver, handle) = open(file, &folder, manual_clock)?;
        let operators = [Operator { name: ADMIN.to_owned(), read_only: false }]
            .into_iter()
            .chain(file.node.operators.clone());
        let tokens = operators
            .map(|each| Ok((folder.token(&each.name)?, each)))
            .collect::<anyhow::Result<admin::Tokens>>()?;
        let token = tokens[0].0.clone();

        let finished = CancellationToken::new();
        let (guard, busy_poll) = (finished.clone().drop_guard(), file.node.busy_poll);
        let sequencer = thread::Builder::new().name("sequencer".to_owned()).spawn(move || {
            let _guard = guard;
            let runtime = Builder::new_current_thread().enable_all().build()?;
            // As a task it takes its turn among the connections, with no look at the sockets in between.
            runtime.block_on(runtime.spawn(driver.serve(fix_socket, tls, busy_poll)))?
        })?;
        runtime.spawn(admin::serve(
            tokio::net::TcpListener::from_std(admin_socket)?,
            handle.clone(),
            tokens,
            metrics,
            admin::Services::new(folder.day_files(), folder.journal(), file.is_demo.then_some(fix)),
        ));
        Ok(Self { fix, admin, token, handle, sequencer, finished, runtime, signals, _lock: folder })
    }

    /// Serves until SIGTERM or Ctrl-C, then stops cleanly; or until the journal fails.
    pub fn run(self) -> anyhow::Result<()> {
        self.run_with(async {})
    }

    /// The same. `farewell` runs before the stop, while the venue still answers.
    pub fn run_with(mut self, farewell: impl Future<Output = ()>) -> anyhow::Result<()> {
        let [terminate, interrupt] = &mut self.signals;
        self.runtime.block_on(async {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
                () = self.finished.cancelled() => {}
            }
            farewell.await;
        });
        self.stop()
    }

    /// Logs every session out, and writes a snapshot.
    pub fn stop(self) -> anyhow::Result<()> {
        self.runtime.block_on(async {
            self.handle.send(Arrival::Stop).await;
            self.finished.cancelled().await;
        });
        self.sequencer.join().map_err(|_| anyhow!("the sequencer panicked"))?
    }
}

/// Recovers, applies the venue file, and commits that before anyone can connect.
fn open(
    file: &VenueFile,
    folder: &DataFolder,
    manual_clock: Option<Timestamp>,
) -> anyhow::Result<(Driver, Handle)> {
    let (started, journal, day_files) = (Instant::now(), folder.journal(), folder.day_files());
    let recovery::Recovered { venue, start, end, torn, reworded } =
        recovery::recover(&*journal, |day| day_files.write_final(&day))?;
    let (replayed_bytes, took) = (end.0 - start.0, started.elapsed());
    tracing::info!(snapshot = start.0, replayed_bytes, reworded, ?took, "recovered");

    let now = Now { wall: Timestamp::now(), uptime: started.elapsed() };
    let mut sequencer = Sequencer::start(venue, end, file.config.clone(), manual_clock, now)
        .context("the venue file does not fit the stored state")?;
    if manual_clock.is_none() && sequencer.market_time() > now.wall {
        let stored = sequencer.market_time();
        tracing::warn!(%stored, "market time is ahead, and stands still until the real clock reaches it");
    }
    let disk: Arc<dyn Disk> = journal.clone();
    let mut writer = Writer::open(disk, end, &torn, file.node.durability, file.node.journal.segment_bytes)?;
    writer.commit(&sequencer.seal().journal)?;
    let store = snapshots::Store { folder: journal, day_files, settings: file.node.journal.clone() };
    let snapshots = snapshots::Snapshots::new(store, start, sequencer.venue().exchange().today());
    Ok(Driver::new(sequencer, Box::new(writer), snapshots, started))
}

fn bind(key: &str, address: SocketAddr) -> anyhow::Result<TcpListener> {
    let listen = || {
        let socket = if address.is_ipv4() {
            tokio::net::TcpSocket::new_v4()
        } else {
            tokio::net::TcpSocket::new_v6()
        }?;
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        // Deep enough for every session to reconnect at once after a restart.
        socket.listen(4096)?.into_std()
    };
    listen().with_context(|| {
        format!("cannot listen on {address}: stop what is using it, or choose another `{key}` address")
    })
}

fn install_metrics() -> anyhow::Result<PrometheusHandle> {
    Ok(PrometheusBuilder::new().set_buckets(&LATENCY_BUCKETS_SECONDS)?.install_recorder()?)
}
