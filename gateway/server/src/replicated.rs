//! The life of a replicated node: one term after another, in which it joins, follows and perhaps leads.
//!
//! A leader's memory runs ahead of the stream. So a term ends by dropping all of it, and the next
//! starts from the node's own journal, which holds only what was committed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use journal::Position;
use replication::{
    Backoff, Checkpoints, Cluster, Fault, Followed, Joined, Journal, LocalJournal, Newcomer, NodeStatus,
    Role, Term,
};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;
use venue::recovery::{Disagreement, Recovered};
use venue::sequencer::Sequencer;

use crate::config::{Duty, Replication};
use crate::driver::Driver;
use crate::inbox::{DriverEvent, Inbox};
use crate::node::Node;

/// Between terms that end soon, since each begins with a recovery.
const FIRST_REJOIN_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_REJOIN_PAUSE: Duration = Duration::from_secs(10);

pub(crate) struct Replicated {
    pub node: Node,
    pub settings: Replication,
    pub status: Arc<NodeStatus>,
    pub switch_overs: mpsc::Receiver<String>,
}

impl Replicated {
    pub fn run(mut self) -> anyhow::Result<()> {
        // Recovery takes a while, and meanwhile no empty node may found a venue in this one's place.
        let least = journal::segments(&*self.node.folder.journal())?.last().map_or(0, |start| start.0.max(1));
        self.status.set_journal(self.node.folder.lineage()?, Position(least));
        // Apart from the sequencer, so that heartbeats go on while it closes a day.
        let network =
            Builder::new_multi_thread().worker_threads(1).thread_name("replication").enable_all().build()?;
        let connecting = Cluster::connect(self.settings.clone(), Arc::clone(&self.status));
        let Some(cluster) = network.block_on(self.node.stop.run_until_cancelled(connecting)) else {
            return Ok(());
        };
        let cluster = Arc::new(cluster?);
        let outcome = self.serve_terms(&network, &cluster);
        network.block_on(cluster.say_farewell());
        outcome
    }

    fn serve_terms(&mut self, network: &Runtime, cluster: &Arc<Cluster>) -> anyhow::Result<()> {
        let mut backoff = Backoff::new(FIRST_REJOIN_PAUSE, LONGEST_REJOIN_PAUSE);
        while !self.node.stop.is_cancelled() {
            let started = Instant::now();
            let outcome = self.serve_a_term(network, cluster);
            if started.elapsed() > LONGEST_REJOIN_PAUSE {
                backoff.reset();
            }
            match outcome {
                Ok(()) => {}
                Err(Fault::Fatal(error)) if error.is::<Disagreement>() => {
                    return Err(anyhow!(
                        "{error:#}. On a replicated venue, see \"Upgrading\" in docs/operators/replication.md"
                    ));
                }
                Err(Fault::Fatal(error)) => return Err(error),
                Err(fault) => {
                    let pause = backoff.next_pause();
                    tracing::warn!(reason = %fault, ?pause, "this node has let its clients go, and joins again");
                    let _ = network.block_on(async { timeout(pause, self.node.stop.cancelled()).await });
                }
            }
        }
        Ok(())
    }

    fn serve_a_term(&mut self, network: &Runtime, cluster: &Arc<Cluster>) -> Result<(), Fault> {
        let Some((Recovered { venue: Some(venue), start, end, torn, .. }, joined)) =
            self.join(network, cluster)?
        else {
            return Ok(());
        };
        let (node, is_replica) = (&self.node, self.settings.duty == Duty::ReadReplica);
        if !is_replica && *venue.config() != node.file.config {
            node.file.check_keeps_cash(venue.config())?;
            tracing::warn!("the venue file differs from the journal's, and is applied when this node leads");
        }
        let term = Arc::new(Term::new(Arc::clone(cluster), node.open_journal(end, &torn)?));
        let mut sequencer = Sequencer::follow(venue, end, is_replica, node.now());
        let snapshots = node.snapshots(&mut sequencer, start);
        let checkpoints = snapshots.watch();
        let driver = node.driver(sequencer, Journal(Arc::clone(&term), network.handle().clone()), snapshots);
        let mut duties =
            network.spawn(self.duties(Arc::clone(&term), joined, driver.inbox.clone(), checkpoints));
        let hung_disk = AbortOnDropHandle::new(network.spawn(Arc::clone(&term).watch_disk()));

        let runtime =
            Builder::new_current_thread().enable_all().build().context("cannot start the sequencer")?;
        let outcome = runtime.block_on(async {
            tokio::select! {
                fault = &mut duties => Err(fault.context("replication panicked")?),
                fault = hung_disk => Err(fault.context("replication panicked")?),
                stopped = self.drive(driver) => stopped,
            }
        });
        let outcome =
            outcome.and_then(|(driver, successor)| network.block_on(term.resign(successor)).map(|()| driver));
        term.over.cancel();
        duties.abort();
        self.status.set_role(Role::Joining);
        // After a fault the runtime goes here, and with it the clients. What follows may wait for a hung disk.
        let stopped = outcome.map(|driver| (runtime, driver));
        // Nothing of this term may still be writing when the next one recovers.
        if !duties.is_finished() {
            let _ = network.block_on(duties);
        }
        self.status.set_role(Role::Joining);
        let (runtime, driver) = stopped?;
        Ok(runtime.block_on(driver.finish())?)
    }

    /// `None` if it is to stop, or to recover again first.
    fn join(&self, network: &Runtime, cluster: &Cluster) -> Result<Option<(Recovered, Joined)>, Fault> {
        let (node, recovered) = (&self.node, self.node.recover()?);
        let mut creation =
            Sequencer::start(None, Position(0), node.file.config.clone(), node.manual_clock, node.now())
                .context("the venue file describes no venue")?;
        let newcomer = Newcomer {
            folder: &node.folder,
            local: LocalJournal {
                is_empty: recovered.venue.is_none(),
                start: recovered.start,
                end: recovered.end,
                last_checksum: recovered.last_checksum,
                resends_from: recovered.venue.as_ref().and_then(|venue| venue.history_start()),
            },
            segment_bytes: node.file.node.journal.segment_bytes,
            creation: &creation.seal().journal,
        };
        let joined = network.block_on(node.stop.run_until_cancelled(replication::join(cluster, newcomer)));
        Ok(joined.transpose()?.flatten().map(|joined| (recovered, joined)))
    }

    /// Follows, then leads, until it can do neither.
    fn duties(
        &self,
        term: Arc<Term>,
        joined: Joined,
        inbox: Inbox,
        checkpoints: Checkpoints,
    ) -> impl Future<Output = Fault> + use<> {
        let (is_replica, folder) = (self.settings.duty == Duty::ReadReplica, self.node.folder.journal());
        let lead = DriverEvent::Lead(Box::new(self.node.file.config.clone()), self.node.manual_clock);
        async move {
            let hand_over = async |followed| match followed {
                Followed::Batch(batch) => inbox.send(DriverEvent::Logged(batch)).await,
                Followed::CaughtUp if is_replica => inbox.send(DriverEvent::Listen).await,
                Followed::CaughtUp => {}
            };
            let writer = match replication::follow(&term.cluster, joined, &term.writer, hand_over).await {
                Ok(cursor) => term.take_lead(cursor).await,
                Err(fault) => return fault,
            };
            inbox.send(lead).await;
            inbox.send(DriverEvent::Listen).await;
            term.lead(&folder, writer, checkpoints).await
        }
    }

    /// Runs the sequencer to a clean stop, and names the successor if that was a switch-over.
    async fn drive(&mut self, driver: Driver) -> Result<(Driver, Option<String>), Fault> {
        // One that was meant for an earlier term.
        while self.switch_overs.try_recv().is_ok() {}
        let (inbox, mut serving) = (driver.inbox.clone(), tokio::spawn(driver.serve()));
        let stop = async {
            let successor = tokio::select! {
                () = self.node.stop.cancelled() => None,
                Some(successor) = self.switch_overs.recv() => Some(successor),
            };
            inbox.send(DriverEvent::Stop).await;
            successor
        };
        let (served, successor) = tokio::select! {
            served = &mut serving => (served, None),
            successor = stop => (serving.await, successor),
        };
        match served.context("the sequencer panicked")? {
            Ok(driver) => Ok((driver, successor)),
            Err(error) => match error.downcast_ref() {
                Some(journal::Error::Deposed(reason)) => Err(Fault::Outdated(reason.clone())),
                _ => Err(error.into()),
            },
        }
    }
}
