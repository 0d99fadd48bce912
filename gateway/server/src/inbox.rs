//! The ways to the sequencer, from its connections and from the admin API.

use jiff::Timestamp;
use session::Span;
use tokio::sync::{mpsc, oneshot, watch};
use venue::Config;
use venue::sequencer::{Frames, LinkId, Peer, Sequencer, Verdict};

use super::connection::Outlet;
use super::snapshots::Written;
use crate::limits::INBOX_READS;

/// An answer that must wait until all that it reflects is committed.
pub(super) type Reply = Box<dyn FnOnce() + Send>;

pub(super) enum Arrival {
    Opened(LinkId, Peer, Outlet),
    Frames(LinkId, Frames),
    Resent(Span),
    Unwritten(Vec<Span>),
    /// The connection is not being read, but its peer takes what we write.
    Alive(LinkId),
    /// It lagged, and has now written everything.
    CaughtUp(LinkId),
    /// With a reason if the venue, not the peer, is ending it.
    Closed(LinkId, Option<String>),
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
pub(super) struct Inbox(mpsc::Sender<Arrival>);

impl Inbox {
    pub fn new() -> (Self, mpsc::Receiver<Arrival>) {
        let (sender, receiver) = mpsc::channel(INBOX_READS);
        (Self(sender), receiver)
    }

    /// If the sequencer has ended, there is nobody left to tell.
    pub async fn send(&self, arrival: Arrival) {
        let _ = self.0.send(arrival).await;
    }
}

/// To whichever sequencer the node has now: a replicated one gets a new one each time it joins.
#[derive(Clone)]
pub struct Handle(watch::Sender<Inbox>);

impl Handle {
    /// It leads nowhere until it is [pointed](Self::point_to).
    pub(super) fn new() -> Self {
        Self(watch::Sender::new(Inbox::new().0))
    }

    pub(super) fn point_to(&self, inbox: &Inbox) {
        self.0.send_replace(inbox.clone());
    }

    pub(super) async fn send(&self, arrival: Arrival) {
        let inbox = self.0.borrow().clone();
        inbox.send(arrival).await;
    }

    /// Runs `work` in the sequencer's order, and answers once that is committed. `None` if the
    /// venue stopped first.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Sequencer) -> T + Send + 'static,
    ) -> Option<T> {
        let (answer, answered) = oneshot::channel();
        let job = move |sequencer: &mut Sequencer| -> Reply {
            let result = work(sequencer);
            Box::new(move || drop(answer.send(result)))
        };
        self.send(Arrival::Job(Box::new(job))).await;
        answered.await.ok()
    }

    pub async fn snapshot(&self) -> Option<Written> {
        let (answer, answered) = oneshot::channel();
        self.send(Arrival::Snapshot(answer)).await;
        answered.await.ok()
    }
}
