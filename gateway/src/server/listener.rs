//! Accepts FIX connections.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;
use tracing::Instrument;

use super::connection::Connection;
use super::{Handle, tls};
use crate::journal::Disk;
use crate::limits::{LOGON_TIMEOUT, MAX_ADMIN_CONNECTIONS, MAX_CONNECTIONS};
use crate::sequencer::{LinkId, Peer};

/// Descriptors that connections may never take: a journal that cannot open a file stops the venue.
const RESERVED_DESCRIPTORS: usize = MAX_ADMIN_CONNECTIONS + 64;
/// Its socket, and a journal segment while it resends.
const DESCRIPTORS_A_CONNECTION: usize = 2;

/// Finds a dead line under a session that has asked for no heartbeats.
const KEEPALIVE: TcpKeepalive =
    TcpKeepalive::new().with_time(Duration::from_secs(60)).with_interval(Duration::from_secs(10));

pub(super) async fn accept(
    socket: TcpListener,
    tls: Option<TlsAcceptor>,
    venue: Handle,
    journal: Arc<dyn Disk>,
    open: TaskTracker,
) {
    let limit = connection_limit();
    for link in (0..).map(LinkId) {
        match socket.accept().await {
            Ok((_, address)) if open.len() >= limit => {
                tracing::warn!(peer = %address, limit, "too many connections")
            }
            Ok((stream, address)) => {
                let connection = Connection { link, venue: venue.clone(), journal: Arc::clone(&journal) };
                open.spawn(
                    serve(connection, stream, address, tls.clone())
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

async fn serve(connection: Connection, stream: TcpStream, address: SocketAddr, tls: Option<TlsAcceptor>) {
    // They fail only on a socket that is already dead, which the first read reports.
    let _ = stream.set_nodelay(true);
    let _ = SockRef::from(&stream).set_tcp_keepalive(&KEEPALIVE);
    let Some(tls) = tls else {
        return connection.run(stream, Peer { address, certified_names: Vec::new() }).await;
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
