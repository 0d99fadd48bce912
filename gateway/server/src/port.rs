//! An address that is the node's from its start, whether or not it listens there yet.

use std::net::{SocketAddr, TcpListener};
use std::sync::Mutex;

use anyhow::Context;
use socket2::{Domain, Socket, Type};

/// Deep enough for every session to reconnect at once after a restart.
const BACKLOG: i32 = 4096;

pub(crate) struct Port {
    key: &'static str,
    pub address: SocketAddr,
    /// Bound but not listening, so that a broker is refused and tries its next address.
    reserved: Socket,
    /// Listening already, for the first that asks.
    early: Mutex<Option<TcpListener>>,
}

impl Port {
    /// `key` is the venue file's.
    pub fn reserve(key: &'static str, address: SocketAddr) -> anyhow::Result<Self> {
        let socket = bind(address).with_context(|| taken(key, address))?;
        let address = socket.local_addr()?.as_socket().unwrap_or(address);
        // With the option on, any other process could bind there too.
        socket.set_reuse_address(false)?;
        Ok(Self { key, address, reserved: socket, early: Mutex::new(None) })
    }

    /// Lets connections queue while the venue recovers.
    pub fn listen_early(&self) -> anyhow::Result<()> {
        let listener = self.listen()?;
        *self.early.lock().expect("a panic ends the process") = Some(listener);
        Ok(())
    }

    pub fn listen(&self) -> anyhow::Result<TcpListener> {
        if let Some(listener) = self.early.lock().expect("a panic ends the process").take() {
            return Ok(listener);
        }
        self.reserved.set_reuse_address(true)?;
        let socket = bind(self.address).and_then(|socket| socket.listen(BACKLOG).map(|()| socket));
        self.reserved.set_reuse_address(false)?;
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
