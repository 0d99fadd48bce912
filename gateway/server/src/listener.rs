//! Accepts FIX connections.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use journal::Disk;
use session::limits::LOGOUT_TIMEOUT;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;
use tracing::Instrument;
use venue::limits::LOGON_TIMEOUT;
use venue::sequencer::{ConnectionId, Peer};

use crate::connection::Connection;
use crate::inbox::Inbox;
use crate::limits::{MAX_ADMIN_CONNECTIONS, MAX_CONNECTIONS, MAX_POLLED_CONNECTIONS};
use crate::polled::Polled;
use crate::port::Port;
use crate::tls;

/// Descriptors that connections may never take: a journal that cannot open a file stops the venue.
const RESERVED_DESCRIPTORS: usize = MAX_ADMIN_CONNECTIONS + 64;
/// Its socket, and a journal segment while it resends.
const DESCRIPTORS_A_CONNECTION: usize = 2;

/// Finds a dead line under a session that has asked for no heartbeats.
const KEEPALIVE: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(60)).with_interval(Duration::from_secs(10));

/// How brokers come in.
pub(crate) struct Acceptor {
    pub port: Port,
    pub tls: Option<TlsAcceptor>,
    pub busy_poll: bool,
    /// Told each time that it opens.
    pub opened: Notify,
}

/// One sequencer's connections. It accepts them for as long as its runtime lasts.
pub(crate) struct Listener {
    acceptor: Arc<Acceptor>,
    venue: Inbox,
    journal: Arc<dyn Disk>,
    connections: TaskTracker,
    accepting: Option<tokio::task::JoinHandle<()>>,
}

impl Listener {
    pub fn new(acceptor: Arc<Acceptor>, venue: Inbox, journal: Arc<dyn Disk>) -> Self {
        Self { acceptor, venue, journal, connections: TaskTracker::new(), accepting: None }
    }

    pub fn open(&mut self) -> anyhow::Result<()> {
        let Self { acceptor, venue, journal, connections, .. } = self;
        let socket = TcpListener::from_std(acceptor.port.listen()?)?;
        let accepting = accept(
            socket,
            acceptor.tls.clone(),
            venue.clone(),
            Arc::clone(journal),
            connections.clone(),
            acceptor.busy_poll,
        );
        self.accepting = Some(tokio::spawn(accepting));
        if acceptor.busy_poll {
            // A task that is always ready keeps the runtime polling its sockets instead of sleeping.
            tokio::spawn(async {
                loop {
                    tokio::task::yield_now().await;
                }
            });
        }
        acceptor.opened.notify_one();
        Ok(())
    }

    /// Gives the connections a moment to write their last.
    pub async fn close(self) {
        self.accepting.iter().for_each(tokio::task::JoinHandle::abort);
        self.connections.close();
        let _ = tokio::time::timeout(LOGOUT_TIMEOUT, self.connections.wait()).await;
    }
}

async fn accept(
    socket: TcpListener,
    tls: Option<TlsAcceptor>,
    venue: Inbox,
    journal: Arc<dyn Disk>,
    open: TaskTracker,
    busy_poll: bool,
) {
    let polled = Arc::new(Semaphore::new(if busy_poll { MAX_POLLED_CONNECTIONS } else { 0 }));
    let limit = connection_limit();
    for connection_id in (0..).map(ConnectionId) {
        match socket.accept().await {
            Ok((_, address)) if open.len() >= limit => {
                tracing::warn!(peer = %address, limit, "too many connections")
            }
            Ok((stream, address)) => {
                let connection =
                    Connection { connection_id, venue: venue.clone(), journal: Arc::clone(&journal) };
                open.spawn(
                    serve(
                        connection,
                        stream,
                        address,
                        tls.clone(),
                        Arc::clone(&polled).try_acquire_owned().ok(),
                    )
                    .instrument(tracing::info_span!("connection", peer = %address)),
                );
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

fn connection_limit() -> usize {
    let wanted = MAX_CONNECTIONS * DESCRIPTORS_A_CONNECTION + RESERVED_DESCRIPTORS;
    let granted = rlimit::increase_nofile_limit(wanted as u64)
        .map_or(1024, |granted| granted.min(wanted as u64) as usize);
    let limit = granted.saturating_sub(RESERVED_DESCRIPTORS) / DESCRIPTORS_A_CONNECTION;
    if limit < MAX_CONNECTIONS {
        tracing::info!(limit, "the open-file limit (ulimit -n) bounds the number of connections");
    }
    limit
}

async fn serve(
    connection: Connection,
    stream: TcpStream,
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
    polled: Option<OwnedSemaphorePermit>,
) {
    // They fail only on a socket that is already dead, which the first read reports.
    let _ = stream.set_nodelay(true);
    let _ = SockRef::from(&stream).set_tcp_keepalive(&KEEPALIVE);
    let Some(tls) = tls else {
        let peer = Peer { address, certified_names: Vec::new() };
        return match polled {
            None => connection.run(stream, peer).await,
            Some(place) => match stream.into_std() {
                Ok(stream) => connection.run(Polled::new(stream, place), peer).await,
                Err(error) => tracing::warn!(%error, "cannot poll the connection"),
            },
        };
    };
    match tokio::time::timeout(LOGON_TIMEOUT, tls.accept(stream)).await {
        Ok(Ok(stream)) => {
            let certified_names = tls::certified_names(stream.get_ref().1);
            connection.run(stream, Peer { address, certified_names }).await;
        }
        Ok(Err(error)) => tracing::warn!(%error, "the TLS handshake failed"),
        Err(_) => tracing::warn!("the TLS handshake took too long"),
    }
}
