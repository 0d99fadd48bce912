//! The admin API's way to the sequencer, and to the other nodes.

use std::sync::Arc;

use replication::NodeStatus;
use tokio::sync::{mpsc, oneshot, watch};
use venue::sequencer::Sequencer;

use crate::inbox::{DriverEvent, Inbox, Reply};
use crate::snapshots::Written;

/// To whichever sequencer the node has now: a replicated one gets a new one each time it joins.
#[derive(Clone)]
pub struct Handle(watch::Sender<Inbox>);

impl Handle {
    /// It leads nowhere until it is [pointed](Self::point_to).
    pub(crate) fn new() -> Self {
        Self(watch::Sender::new(Inbox::new().0))
    }

    pub(crate) fn point_to(&self, inbox: &Inbox) {
        self.0.send_replace(inbox.clone());
    }

    pub(crate) async fn send(&self, event: DriverEvent) {
        let inbox = self.0.borrow().clone();
        inbox.send(event).await;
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
        self.send(DriverEvent::Job(Box::new(job))).await;
        answered.await.ok()
    }

    pub async fn snapshot(&self) -> Option<Written> {
        let (answer, answered) = oneshot::channel();
        self.send(DriverEvent::Snapshot(answer)).await;
        answered.await.ok()
    }
}

/// The admin API's view of a replicated node.
#[derive(Clone)]
pub struct Membership {
    pub status: Arc<NodeStatus>,
    /// Takes the name of the standby to hand over to.
    pub switch_over: mpsc::Sender<String>,
}
