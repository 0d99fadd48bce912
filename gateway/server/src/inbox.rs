//! The queue of events for the sequencer's thread, from its connections and from the admin API.

use jiff::Timestamp;
use session::Span;
use tokio::sync::{mpsc, oneshot};
use venue::Config;
use venue::sequencer::{ConnectionId, Frames, Peer, Sequencer, Verdict};

use crate::limits::INBOX_READS;
use crate::send_queue::SendQueue;
use crate::snapshots::Written;

/// An answer that must wait until all that it reflects is committed.
pub(crate) type Reply = Box<dyn FnOnce() + Send>;

pub(crate) enum DriverEvent {
    Opened(ConnectionId, Peer, SendQueue),
    Frames(ConnectionId, Frames),
    Resent(Span),
    Unwritten(Vec<Span>),
    /// The connection is not being read, but its peer takes what we write.
    Alive(ConnectionId),
    /// It lagged, and has now written everything.
    CaughtUp(ConnectionId),
    /// With a reason if the venue, not the peer, is ending it.
    Closed(ConnectionId, Option<String>),
    Verdict(Verdict),
    Job(Box<dyn FnOnce(&mut Sequencer) -> Reply + Send>),
    Snapshot(oneshot::Sender<Written>),
    /// A batch that another node has committed.
    Logged(Vec<u8>),
    /// Take over, with this node's venue file and manual clock.
    Lead(Box<Config>, Option<Timestamp>),
    /// Start taking connections.
    Listen,
    Stop,
}

/// To one sequencer.
#[derive(Clone)]
pub(crate) struct Inbox(mpsc::Sender<DriverEvent>);

impl Inbox {
    pub fn new() -> (Self, mpsc::Receiver<DriverEvent>) {
        let (sender, receiver) = mpsc::channel(INBOX_READS);
        (Self(sender), receiver)
    }

    /// If the sequencer has ended, there is nobody left to tell.
    pub async fn send(&self, event: DriverEvent) {
        let _ = self.0.send(event).await;
    }
}
