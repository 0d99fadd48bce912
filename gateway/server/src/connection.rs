//! One FIX connection: reads for the sequencer, and writes what has been committed, in order.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use futures_util::StreamExt;
use jiff::Timestamp;
use journal::{Disk, Lookup};
use session::limits::LOGOUT_TIMEOUT;
use session::{Delivery, Resend, Span};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::sync::{Notify, mpsc};
use tokio::time::timeout;
use tokio_util::codec::FramedRead;
use venue::sequencer::{Codec, LinkId, Peer, Unreadable};

use super::inbox::{Arrival, Inbox};
use crate::limits::{BACKLOG_LAG_BYTES, BACKLOG_MAX_BYTES, BACKLOG_PAUSE_BYTES, WRITE_STALL_TIMEOUT};

/// What a waiting resend counts for in the backlog, so that the number of them is bounded too.
const RESEND_WEIGHT_BYTES: usize = 64 * 1024;

/// Well within the shortest heartbeat interval.
const VOUCH_EVERY: Duration = Duration::from_millis(500);

/// The sequencer's end of a connection. Dropping it closes the connection once all is written.
pub(super) struct Outlet {
    /// Bounded by `backlog`, in bytes. The sequencer never waits for it.
    queue: mpsc::UnboundedSender<Delivery>,
    backlog: Arc<Backlog>,
}

#[derive(Default)]
struct Backlog {
    bytes: AtomicUsize,
    /// Set until all is written, once too much was waiting.
    lagging: AtomicBool,
    shrunk: Notify,
    overflowed: Notify,
}

fn weight(delivery: &Delivery) -> usize {
    match delivery {
        Delivery::Bytes(bytes, _) => bytes.len(),
        Delivery::Resend(_) => RESEND_WEIGHT_BYTES,
        Delivery::Close => 0,
    }
}

impl Outlet {
    pub fn backlog(&self) -> usize {
        self.backlog.bytes.load(Relaxed)
    }

    /// Whether the connection is far behind. If so, it sends [`Arrival::CaughtUp`] when it no longer is.
    pub fn lags(&self) -> bool {
        let is_behind = self.backlog.bytes.load(Relaxed) > BACKLOG_LAG_BYTES;
        self.backlog.lagging.fetch_or(is_behind, Relaxed) || is_behind
    }

    /// Gives the delivery back if the connection will never write it.
    pub fn push(&self, delivery: Delivery) -> Result<(), Delivery> {
        // Once over the limit it stays over, so nothing is ever written past a hole.
        if self.backlog.bytes.load(Relaxed) > BACKLOG_MAX_BYTES {
            self.backlog.bytes.store(usize::MAX / 2, Relaxed);
            self.backlog.overflowed.notify_one();
            return Err(delivery);
        }
        self.backlog.bytes.fetch_add(weight(&delivery), Relaxed);
        self.queue.send(delivery).map_err(|unsent| unsent.0)
    }
}

/// The connection's end of the queue.
struct Inlet {
    queue: mpsc::UnboundedReceiver<Delivery>,
    /// The stored messages that are being written.
    writing: Option<Span>,
}

impl Inlet {
    /// Closes the queue, and says which stored messages were not written in full.
    fn unwritten(mut self) -> Vec<Span> {
        self.queue.close();
        let queued = std::iter::from_fn(|| self.queue.try_recv().ok());
        let spans =
            queued.filter_map(|delivery| if let Delivery::Bytes(_, span) = delivery { span } else { None });
        self.writing.into_iter().chain(spans).collect()
    }
}

pub(super) struct Connection {
    pub link: LinkId,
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
        let ((queue, deliveries), backlog) = (mpsc::unbounded_channel(), Arc::<Backlog>::default());
        self.venue
            .send(Arrival::Opened(self.link, peer, Outlet { queue, backlog: Arc::clone(&backlog) }))
            .await;

        let mut inlet = Inlet { queue: deliveries, writing: None };
        if let Err(error) = self.exchange(reader, writer, &mut inlet, &backlog).await {
            tracing::warn!(%error, "cut the connection");
            self.venue.send(Arrival::Unwritten(inlet.unwritten())).await;
        }
        self.venue.send(Arrival::Closed(self.link, None)).await;
    }

    /// Reads and writes until the sequencer closes the connection, or writing fails.
    async fn exchange(
        &self,
        reader: impl AsyncRead + Unpin,
        writer: impl AsyncWrite + Unpin,
        inlet: &mut Inlet,
        backlog: &Backlog,
    ) -> io::Result<()> {
        let (reading, writing) = (self.read(reader, backlog), self.write(writer, inlet, backlog));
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
                Some(Ok(frames)) => self.venue.send(Arrival::Frames(self.link, frames)).await,
                None | Some(Err(Unreadable::Io(_))) => break None,
                Some(Err(unreadable)) => break Some(unreadable.to_string()),
            }
            while backlog.bytes.load(Relaxed) > BACKLOG_PAUSE_BYTES {
                // Its heartbeats wait unread. If it is dead after all, the write will stall.
                self.venue.send(Arrival::Alive(self.link)).await;
                let _ = timeout(VOUCH_EVERY, backlog.shrunk.notified()).await;
            }
        };
        self.venue.send(Arrival::Closed(self.link, reason)).await;
        let _ = tokio::io::copy(reader.get_mut(), &mut tokio::io::sink()).await;
    }

    async fn write(
        &self,
        mut writer: impl AsyncWrite + Unpin,
        inlet: &mut Inlet,
        backlog: &Backlog,
    ) -> io::Result<()> {
        while let Some(delivery) = inlet.queue.recv().await {
            let weight = weight(&delivery);
            match delivery {
                Delivery::Bytes(bytes, stored) => {
                    inlet.writing = stored;
                    write_all(&mut writer, &bytes).await?;
                    inlet.writing = None;
                }
                Delivery::Resend(resend) => self.resend(&mut writer, resend).await?,
                Delivery::Close => break,
            }
            if backlog.bytes.fetch_sub(weight, Relaxed) > BACKLOG_PAUSE_BYTES {
                backlog.shrunk.notify_one();
            }
            if backlog.bytes.load(Relaxed) == 0 && backlog.lagging.swap(false, Relaxed) {
                self.venue.send(Arrival::CaughtUp(self.link)).await;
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
        self.venue.send(Arrival::Resent(resend.span)).await;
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
