//! One FIX connection: reads for the sequencer, and writes what has been committed, in order.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::StreamExt;
use jiff::Timestamp;
use journal::{Disk, Lookup};
use session::limits::LOGOUT_TIMEOUT;
use session::{Delivery, Resend};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::time::timeout;
use tokio_util::codec::FramedRead;
use venue::sequencer::{Codec, ConnectionId, Peer, Unreadable};

use crate::inbox::{DriverEvent, Inbox};
use crate::limits::{BACKLOG_PAUSE_BYTES, WRITE_STALL_TIMEOUT};
use crate::send_queue::{Backlog, SendQueue, SendQueueReader, weight};

/// Well within the shortest heartbeat interval.
const NOTE_ALIVE_EVERY: Duration = Duration::from_millis(500);

pub(crate) struct Connection {
    pub connection_id: ConnectionId,
    pub venue: Inbox,
    pub journal: Arc<dyn Disk>,
}

/// A deposed leader drops its connections where they stand.
struct Counted(metrics::Gauge);

impl Counted {
    fn new() -> Self {
        let gauge = metrics::gauge!("talar_connections");
        gauge.increment(1);
        Self(gauge)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.decrement(1);
    }
}

impl Connection {
    pub async fn run(self, stream: impl AsyncRead + AsyncWrite, peer: Peer) {
        let _counted = Counted::new();
        let (reader, writer) = tokio::io::split(stream);
        let (send_queue, mut queue, backlog) = SendQueue::open();
        self.venue.send(DriverEvent::Opened(self.connection_id, peer, send_queue)).await;

        if let Err(error) = self.read_and_write(reader, writer, &mut queue, &backlog).await {
            tracing::warn!(%error, "cut the connection");
            self.venue.send(DriverEvent::Unwritten(queue.unwritten())).await;
        }
        self.venue.send(DriverEvent::Closed(self.connection_id, None)).await;
    }

    /// Reads and writes until the sequencer closes the connection, or writing fails.
    async fn read_and_write(
        &self,
        reader: impl AsyncRead + Unpin,
        writer: impl AsyncWrite + Unpin,
        queue: &mut SendQueueReader,
        backlog: &Backlog,
    ) -> io::Result<()> {
        let (reading, writing) = (self.read(reader, backlog), self.write(writer, queue, backlog));
        tokio::pin!(reading, writing);
        let mut is_reading = true;
        loop {
            tokio::select! {
                biased;
                () = backlog.overflowed.notified() => return Err(too_slow()),
                written = &mut writing => break written?,
                () = &mut reading, if is_reading => is_reading = false,
            }
        }
        if is_reading {
            // Closing with input unread would reset the connection, and could wipe out our Logout.
            let _ = timeout(LOGOUT_TIMEOUT, reading).await;
        }
        Ok(())
    }

    async fn read(&self, reader: impl AsyncRead + Unpin, backlog: &Backlog) {
        let mut reader = FramedRead::with_capacity(reader, Codec::default(), 2048);
        let reason = loop {
            match reader.next().await {
                Some(Ok(frames)) => self.venue.send(DriverEvent::Frames(self.connection_id, frames)).await,
                None | Some(Err(Unreadable::Io(_))) => break None,
                Some(Err(unreadable)) => break Some(unreadable.to_string()),
            }
            while backlog.bytes.load(Relaxed) > BACKLOG_PAUSE_BYTES {
                // Its heartbeats wait unread. If it is dead after all, the write will stall.
                self.venue.send(DriverEvent::Alive(self.connection_id)).await;
                let _ = timeout(NOTE_ALIVE_EVERY, backlog.shrunk.notified()).await;
            }
        };
        self.venue.send(DriverEvent::Closed(self.connection_id, reason)).await;
        let _ = tokio::io::copy(reader.get_mut(), &mut tokio::io::sink()).await;
    }

    async fn write(
        &self,
        mut writer: impl AsyncWrite + Unpin,
        queue: &mut SendQueueReader,
        backlog: &Backlog,
    ) -> io::Result<()> {
        while let Some(delivery) = queue.deliveries.recv().await {
            let weight = weight(&delivery);
            match delivery {
                Delivery::Bytes(bytes, stored) => {
                    queue.writing = stored;
                    write_all(&mut writer, &bytes).await?;
                    queue.writing = None;
                }
                Delivery::Resend(resend) => self.resend(&mut writer, resend).await?,
                Delivery::Close => break,
            }
            if backlog.bytes.fetch_sub(weight, Relaxed) > BACKLOG_PAUSE_BYTES {
                backlog.shrunk.notify_one();
            }
            if backlog.bytes.load(Relaxed) == 0 && backlog.lagging.swap(false, Relaxed) {
                self.venue.send(DriverEvent::CaughtUp(self.connection_id)).await;
            }
        }
        // The peer may have closed first, and all was written anyway.
        let _ = timeout(LOGOUT_TIMEOUT, writer.shutdown()).await;
        Ok(())
    }

    /// Live messages wait in the queue meanwhile.
    async fn resend(
        &self,
        writer: &mut (impl AsyncWrite + Unpin),
        mut resend: Box<Resend>,
    ) -> io::Result<()> {
        let mut lookup = Lookup::new(Arc::clone(&self.journal));
        while !resend.is_done() {
            let piece;
            (piece, resend, lookup) = tokio::task::spawn_blocking(|| {
                (resend.next_piece(&mut lookup, Timestamp::now()), resend, lookup)
            })
            .await?;
            write_all(writer, &piece.map_err(io::Error::other)?).await?;
        }
        self.venue.send(DriverEvent::Resent(resend.span)).await;
        Ok(())
    }
}

async fn write_all(writer: &mut (impl AsyncWrite + Unpin), mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match timeout(WRITE_STALL_TIMEOUT, writer.write(bytes)).await.map_err(|_| too_slow())?? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            written => bytes = &bytes[written..],
        }
    }
    timeout(WRITE_STALL_TIMEOUT, writer.flush()).await.map_err(|_| too_slow())?
}

fn too_slow() -> io::Error {
    metrics::counter!("talar_slow_readers_total").increment(1);
    io::Error::new(
        io::ErrorKind::TimedOut,
        "the peer reads too slowly; it can log on again and ask for a resend",
    )
}
