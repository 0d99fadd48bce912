//! A socket that is asked again and again, instead of waited for. That spares each order a wake-up by the system.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::OwnedSemaphorePermit;

/// Enough for a few orders. The caller's buffer would have to be zeroed for each try.
const READ_BYTES: usize = 2048;

pub(crate) struct Polled {
    /// Non-blocking.
    stream: TcpStream,
    /// The last read emptied the socket, so what it brought goes ahead of another try.
    is_drained: bool,
    _place: OwnedSemaphorePermit,
}

impl Polled {
    pub fn new(stream: TcpStream, place: OwnedSemaphorePermit) -> Self {
        Self { stream, is_drained: false, _place: place }
    }
}

fn again_if_blocked<T>(result: io::Result<T>, context: &Context) -> Poll<io::Result<T>> {
    if result.as_ref().is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
        context.waker().wake_by_ref();
        return Poll::Pending;
    }
    Poll::Ready(result)
}

impl AsyncRead for Polled {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        if std::mem::take(&mut self.is_drained) {
            return again_if_blocked(Err(ErrorKind::WouldBlock.into()), context);
        }
        let room = buffer.initialize_unfilled_to(buffer.remaining().min(READ_BYTES));
        let (read, wanted) =
            (std::task::ready!(again_if_blocked(self.stream.read(room), context))?, room.len());
        buffer.advance(read);
        self.is_drained = read < wanted;
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Polled {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        again_if_blocked(self.stream.write(bytes), context)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(self.stream.shutdown(Shutdown::Write))
    }
}
