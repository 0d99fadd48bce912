//! An address that is the node's from its start, whether or not it listens there yet.

use std::net::{SocketAddr, TcpListener};
use std::sync::Mutex;

use anyhow::Context;
use socket2::{Domain, Socket, Type};

/// Deep enough for every session to reconnect at once after a restart.
const BACKLOG: i32 = 4096;

pub(super) struct Port {
    key: &'static str,
    pub address: SocketAddr,
    /// Bound but not listening, so that a broker is refused and tries its next address.
    _reserved: Socket,
    /// Listening already, for the first that asks.
    early: Mutex<Option<TcpListener>>,
}

impl Port {
    /// `key` is the venue file's.
    pub fn reserve(key: &'static str, address: SocketAddr) -> anyhow::Result<Self> {
        let socket = bind(address).with_context(|| taken(key, address))?;
        let address = socket.local_addr()?.as_socket().unwrap_or(address);
        Ok(Self { key, address, _reserved: socket, early: Mutex::new(None) })
    }

    /// Lets connections queue while the venue recovers, and keeps another process from the address.
    pub fn listen_early(&self) -> anyhow::Result<()> {
        let listener = self.listen()?;
        *self.early.lock().expect("a panic ends the process") = Some(listener);
        Ok(())
    }

    pub fn listen(&self) -> anyhow::Result<TcpListener> {
        if let Some(listener) = self.early.lock().expect("a panic ends the process").take() {
            return Ok(listener);
        }
        let socket = bind(self.address).and_then(|socket| socket.listen(BACKLOG).map(|()| socket));
        Ok(socket.with_context(|| taken(self.key, self.address))?.into())
    }
}

fn bind(address: SocketAddr) -> std::io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into()).map(|()| socket)
}

fn taken(key: &str, address: SocketAddr) -> String {
    format!("cannot listen on {address}: stop what is using it, or choose another `{key}` address")
}
