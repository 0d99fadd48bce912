//! What has been committed for one connection, and waits to be written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use session::{Delivery, Span};
use tokio::sync::{Notify, mpsc};

use crate::limits::{BACKLOG_LAG_BYTES, BACKLOG_MAX_BYTES};

/// What a waiting resend counts for in the backlog, so that the number of them is bounded too.
const RESEND_WEIGHT_BYTES: usize = 64 * 1024;

/// The sequencer's end of a connection. Dropping it closes the connection once all is written.
pub(crate) struct SendQueue {
    /// Bounded by `backlog`, in bytes. The sequencer never waits for it.
    queue: mpsc::UnboundedSender<Delivery>,
    backlog: Arc<Backlog>,
}

#[derive(Default)]
pub(crate) struct Backlog {
    pub bytes: AtomicUsize,
    /// Set until all is written, once too much was waiting.
    pub lagging: AtomicBool,
    pub shrunk: Notify,
    pub overflowed: Notify,
}

pub(crate) fn weight(delivery: &Delivery) -> usize {
    match delivery {
        Delivery::Bytes(bytes, _) => bytes.len(),
        Delivery::Resend(_) => RESEND_WEIGHT_BYTES,
        Delivery::Close => 0,
    }
}

impl SendQueue {
    /// Both ends of a new queue, and the count of what waits in it.
    pub fn open() -> (Self, SendQueueReader, Arc<Backlog>) {
        let (queue, deliveries) = mpsc::unbounded_channel();
        let backlog = Arc::<Backlog>::default();
        (
            Self { queue, backlog: Arc::clone(&backlog) },
            SendQueueReader { deliveries, writing: None },
            backlog,
        )
    }

    pub fn backlog(&self) -> usize {
        self.backlog.bytes.load(Relaxed)
    }

    /// Whether the connection is far behind. If so, it sends `DriverEvent::CaughtUp` when it no longer is.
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
pub(crate) struct SendQueueReader {
    pub deliveries: mpsc::UnboundedReceiver<Delivery>,
    /// The stored messages that are being written.
    pub writing: Option<Span>,
}

impl SendQueueReader {
    /// Closes the queue, and says which stored messages were not written in full.
    pub fn unwritten(mut self) -> Vec<Span> {
        self.deliveries.close();
        let queued = std::iter::from_fn(|| self.deliveries.try_recv().ok());
        let spans =
            queued.filter_map(|delivery| if let Delivery::Bytes(_, span) = delivery { span } else { None });
        self.writing.into_iter().chain(spans).collect()
    }
}
