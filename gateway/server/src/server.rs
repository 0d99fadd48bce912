//! Starts a node and its admin API, and stops them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use anyhow::anyhow;
use jiff::Timestamp;
use journal::DataFolder;
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use replication::NodeStatus;
use tokio::runtime::{Builder, Runtime};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::{Notify, mpsc};
use tokio_util::sync::CancellationToken;

use crate::config::{ADMIN, Operator, VenueFile};
use crate::end_of_day::DayFiles;
use crate::handle::{Handle, Membership};
use crate::listener::Acceptor;
use crate::node::Node;
use crate::port::Port;
use crate::replicated::Replicated;
use crate::{admin, tls, tokens};

/// Linux and macOS agree on the number of SIGXFSZ.
const FILE_TOO_LARGE: SignalKind = SignalKind::from_raw(25);
const LATENCY_BUCKETS_SECONDS: [f64; 10] =
    [0.000_05, 0.000_1, 0.000_25, 0.000_5, 0.001, 0.002_5, 0.01, 0.05, 0.25, 1.0];

/// A running node.
pub struct Server {
    /// The address of its FIX port.
    pub fix: SocketAddr,
    /// The address of its admin API.
    pub admin: SocketAddr,
    /// The token of the operator `admin`.
    pub token: String,
    acceptor: Arc<Acceptor>,
    sequencer: JoinHandle<anyhow::Result<()>>,
    stop: CancellationToken,
    finished: CancellationToken,
    runtime: Runtime,
    signals: [Signal; 2],
    _lock: Arc<DataFolder>,
}

type Life = Box<dyn FnOnce() -> anyhow::Result<()> + Send>;

impl Server {
    /// Recovers the venue and starts taking connections. If it fails, the journal is as it was.
    /// A replicated node only starts to join the others.
    pub fn start(file: &VenueFile, manual_clock: Option<Timestamp>) -> anyhow::Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let _context = runtime.enter();
        let signals = [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
        // With a handler in place, a write past the file size limit fails with an error to report.
        drop(signal(FILE_TOO_LARGE)?);
        let metrics = install_metrics()?;

        let folder = Arc::new(DataFolder::lock(&file.node.data)?);
        folder.warn_if_open();
        let (port, admin_socket) =
            (Port::reserve("fix", file.node.fix)?, Port::reserve("admin", file.node.admin)?.listen()?);
        let (fix, admin) = (port.address, admin_socket.local_addr()?);
        let tls = file.node.tls.as_ref().map(tls::acceptor).transpose()?;
        let acceptor =
            Arc::new(Acceptor { port, tls, busy_poll: file.node.busy_poll, opened: Notify::new() });
        let (handle, stop) = (Handle::new(), CancellationToken::new());
        let (life, membership) = prepare(Node {
            file: file.clone(),
            manual_clock,
            folder: Arc::clone(&folder),
            acceptor: Arc::clone(&acceptor),
            handle: handle.clone(),
            stop: stop.clone(),
            started: Instant::now(),
        })?;
        let operators = [Operator { name: ADMIN.to_owned(), read_only: false }]
            .into_iter()
            .chain(file.node.operators.clone());
        let tokens = operators
            .map(|each| Ok((tokens::read_or_create(&folder, &each.name)?, each)))
            .collect::<anyhow::Result<admin::Tokens>>()?;
        let token = tokens[0].0.clone();

        let finished = CancellationToken::new();
        let guard = finished.clone().drop_guard();
        let sequencer = thread::Builder::new().name("sequencer".to_owned()).spawn(move || {
            let _guard = guard;
            life().inspect(|()| tracing::info!("stopped"))
        })?;
        let services = admin::Services::new(
            DayFiles(folder.day_files()),
            folder.journal(),
            file.is_demo.then_some(fix),
            membership,
        );
        runtime.spawn(admin::serve(
            tokio::net::TcpListener::from_std(admin_socket)?,
            handle,
            tokens,
            metrics,
            services,
        ));
        Ok(Self { fix, admin, token, acceptor, sequencer, stop, finished, runtime, signals, _lock: folder })
    }

    /// Calls `tell` each time that the node starts to take connections, once it [runs](Self::run).
    pub fn whenever_open(&self, tell: impl Fn() + Send + 'static) {
        let acceptor = Arc::clone(&self.acceptor);
        self.runtime.spawn(async move {
            loop {
                acceptor.opened.notified().await;
                tell();
            }
        });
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
        self.stop.cancel();
        self.runtime.block_on(self.finished.cancelled());
        self.sequencer.join().map_err(|_| anyhow!("the sequencer panicked"))?
    }
}

/// What the sequencer's thread is to do.
fn prepare(node: Node) -> anyhow::Result<(Life, Option<Membership>)> {
    let Some(settings) = node.file.node.replication.clone() else {
        let driver = node.open_alone()?;
        return Ok((Box::new(move || node.run_alone(driver)), None));
    };
    let (status, (switch_over, switch_overs)) =
        (Arc::new(NodeStatus::new(&settings.node)?), mpsc::channel(1));
    let membership = Membership { status: Arc::clone(&status), switch_over };
    Ok((Box::new(|| Replicated { node, settings, status, switch_overs }.run()), Some(membership)))
}

fn install_metrics() -> anyhow::Result<PrometheusHandle> {
    Ok(PrometheusBuilder::new().set_buckets(&LATENCY_BUCKETS_SECONDS)?.install_recorder()?)
}
