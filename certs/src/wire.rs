//! Whole messages from a socket.

use std::io::{ErrorKind, Read};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use fix_spec::{Frame, frame};

use crate::limits::MAX_BODY_BYTES;
use crate::message::Message;

pub struct Reader {
    stream: TcpStream,
    buffer: Vec<u8>,
}

pub enum Arrival {
    Message { message: Message, bytes: Vec<u8>, violation: Option<String> },
    Garbled(String),
    Closed,
    Nothing,
}

impl Reader {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, buffer: Vec::new() }
    }

    /// Without a deadline, it never gives [`Arrival::Nothing`].
    pub fn next(&mut self, deadline: Option<Instant>) -> Arrival {
        let mut chunk = [0; 16 * 1024];
        loop {
            match frame(&self.buffer, MAX_BODY_BYTES) {
                Frame::Complete(length) => {
                    let bytes: Vec<u8> = self.buffer.drain(..length).collect();
                    return Message::read(&bytes).map_or_else(Arrival::Garbled, |(message, violation)| {
                        Arrival::Message { message, bytes, violation }
                    });
                }
                Frame::Garbled { skip, cause } => {
                    self.buffer.drain(..skip);
                    return Arrival::Garbled(cause.to_string());
                }
                Frame::TooLarge { body_bytes } => {
                    self.buffer.clear();
                    return Arrival::Garbled(format!(
                        "its body of {body_bytes} bytes is above {MAX_BODY_BYTES}"
                    ));
                }
                Frame::Incomplete => {}
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return Arrival::Nothing;
            }
            match self.stream.set_read_timeout(left).and_then(|()| self.stream.read(&mut chunk)) {
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                    ) => {}
                Ok(0) | Err(_) => return Arrival::Closed,
                Ok(count) => self.buffer.extend_from_slice(&chunk[..count]),
            }
        }
    }
}

/// The two ends of a new connection: one to write to, and one to read from.
pub fn split(stream: TcpStream) -> std::io::Result<(TcpStream, Reader)> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(crate::limits::PATIENCE))?;
    Ok((stream.try_clone()?, Reader::new(stream)))
}
