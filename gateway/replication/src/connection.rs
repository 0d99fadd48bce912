//! Connecting to NATS: which server, with what credentials, and over TLS or not.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, anyhow};
use async_nats::{Client, ConnectErrorKind, ConnectOptions, ReconnectToServer, ServerAddr};

use crate::fault::Fault;
use crate::settings::Replication;

/// A server that hangs is left after three of these, which is within the wait for a cut-off.
const PING_INTERVAL: Duration = Duration::from_millis(500);
const RECONNECT_PAUSE: Duration = Duration::from_millis(50);

pub async fn connect(settings: &Replication) -> Result<Client, Fault> {
    let turn = AtomicUsize::new(fastrand::usize(..settings.servers.len()));
    // Only the listed servers, since one that the cluster advertises may be out of reach or out of bounds.
    let mut options = ConnectOptions::new()
        .name(format!("talar {}", settings.node))
        .ignore_discovered_servers()
        .ping_interval(PING_INTERVAL)
        .connection_timeout(Duration::from_secs(1))
        .reconnect_to_server_callback(move |servers, _| {
            // In turn. By itself the client would keep to one that answers, even if that is split from the rest.
            let server = &servers[turn.fetch_add(1, Relaxed) % servers.len()];
            std::future::ready(Some(ReconnectToServer {
                addr: server.addr.clone(),
                delay: Some(RECONNECT_PAUSE),
            }))
        });
    options = log_in(options, settings)?;
    if let Some(ca) = &settings.ca {
        options = options.add_root_certificates(ca.clone()).require_tls(true);
    }
    if let Some((certificate, key)) = &settings.certificate {
        options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
    }
    let servers: Vec<ServerAddr> = settings.servers.iter().map(without_secret).collect();
    options.connect(servers).await.map_err(|error| match error.kind() {
        ConnectErrorKind::Io | ConnectErrorKind::TimedOut | ConnectErrorKind::Dns
            if !is_about_tls(&error) =>
        {
            Fault::Unavailable(format!("NATS cannot be reached: {error}"))
        }
        _ => anyhow!("NATS does not let this node in: {error}").into(),
    })
}

/// A failed handshake comes as an I/O error, and no retry would mend it.
fn is_about_tls(error: &async_nats::ConnectError) -> bool {
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref::<std::io::Error>());
    cause.and_then(std::io::Error::get_ref).is_some_and(|inner| inner.is::<rustls::Error>())
}

fn log_in(options: ConnectOptions, settings: &Replication) -> anyhow::Result<ConnectOptions> {
    if let Some(path) = &settings.credentials {
        let read = || {
            let text = std::fs::read_to_string(path)?;
            let text = text.trim_start_matches('\u{feff}').trim();
            if text.contains("-----BEGIN") {
                // The parser needs the last line to end.
                options.credentials(&format!("{text}\n"))
            } else {
                Ok(options.nkey(text.to_owned()))
            }
        };
        return read().with_context(|| format!("cannot use the credentials in {}", path.display()));
    }
    let decoded = |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
    Ok(match settings.servers.iter().find_map(|server| Some((server.username()?, server.password()))) {
        Some((user, Some(password))) => options.user_and_password(decoded(user), decoded(password)),
        Some((token, None)) => options.token(decoded(token)),
        None => options,
    })
}

/// The client logs its servers' addresses.
fn without_secret(server: &ServerAddr) -> ServerAddr {
    let mut url = server.clone().into_inner();
    let _ = (url.set_username(""), url.set_password(None));
    ServerAddr::from_url(url).expect("the scheme has been checked")
}
