//! Runs the sequencer: feeds it, commits its batches, and only then lets anything out.

use std::collections::{HashMap, VecDeque};
use std::net::TcpListener;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Context;
use jiff::Timestamp;
use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::TaskTracker;

use super::committer::{Committer, Sealed};
use super::connection::Outlet;
use super::listener;
use super::snapshots::{Snapshots, Written};
use crate::journal::Commit;
use crate::limits::{INBOX_READS, LOGOUT_TIMEOUT};
use crate::sequencer::{Frames, LinkId, Now, PasswordCheck, Peer, Sequencer, Verdict};
use crate::session::{Delivery, Span};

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
    Stop,
}

/// The way to the sequencer from any task or thread.
#[derive(Clone)]
pub struct Handle(mpsc::Sender<Arrival>);

impl Handle {
    /// If the sequencer has ended, there is nobody left to tell.
    pub(super) async fn send(&self, arrival: Arrival) {
        let _ = self.0.send(arrival).await;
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

pub(super) struct Driver {
    sequencer: Sequencer,
    committer: Committer,
    snapshots: Snapshots,
    inbox: mpsc::Receiver<Arrival>,
    handle: Handle,
    /// Messages that have left the inbox but did not fit the batch.
    unread: VecDeque<(LinkId, Frames)>,
    outlets: HashMap<LinkId, Outlet>,
    replies: Vec<Reply>,
    /// Bounds the memory and the cores that password hashing can take.
    hashers: Arc<Semaphore>,
    started: Instant,
    /// When the batch that is being filled took its first input.
    filling_since: Option<Instant>,
    latency: metrics::Histogram,
}

impl Driver {
    pub fn new(
        sequencer: Sequencer,
        journal: Box<dyn Commit>,
        snapshots: Snapshots,
        started: Instant,
    ) -> (Self, Handle) {
        let (sender, inbox) = mpsc::channel(INBOX_READS);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let driver = Self {
            sequencer,
            committer: Committer::new(journal),
            snapshots,
            inbox,
            handle: Handle(sender.clone()),
            unread: VecDeque::new(),
            outlets: HashMap::new(),
            replies: Vec::new(),
            hashers: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))),
            started,
            filling_since: None,
            latency: metrics::histogram!("talar_batch_latency_seconds"),
        };
        (driver, Handle(sender))
    }

    pub async fn serve(
        mut self,
        socket: TcpListener,
        tls: Option<TlsAcceptor>,
        busy_poll: bool,
    ) -> anyhow::Result<()> {
        let connections = TaskTracker::new();
        let socket = tokio::net::TcpListener::from_std(socket)?;
        tokio::spawn(listener::accept(
            socket,
            tls,
            self.handle.clone(),
            self.snapshots.disk(),
            connections.clone(),
            busy_poll,
        ));
        if busy_poll {
            // A task that is always ready keeps the runtime polling its sockets instead of sleeping.
            tokio::spawn(async {
                loop {
                    tokio::task::yield_now().await;
                }
            });
        }

        self.sequence()
            .await
            .context("the journal failed, so the venue stopped without acknowledging anything more")?;

        let Self { mut sequencer, committer, snapshots, inbox, outlets, .. } = self;
        drop((inbox, outlets));
        connections.close();
        let _ = tokio::time::timeout(LOGOUT_TIMEOUT, connections.wait()).await;
        committer.close()?;
        snapshots
            .write_last(&mut sequencer)
            .await
            .context("the journal is whole, but the last snapshot failed")?;
        tracing::info!("stopped");
        Ok(())
    }

    async fn sequence(&mut self) -> Result<(), crate::journal::Error> {
        let timers = tokio::time::sleep(Duration::ZERO);
        tokio::pin!(timers);
        while !(self.sequencer.has_stopped() && self.committer.is_idle() && !self.has_work_to_commit()) {
            let (has_room, has_unread) = (!self.sequencer.is_full(), !self.unread.is_empty());
            tokio::select! {
                biased;
                committed = self.committer.committed() => self.release(committed?),
                () = self.snapshots.finished() => {}
                () = &mut timers => {
                    self.set_time();
                    self.measure_queues();
                    timers.as_mut().reset((self.started + self.sequencer.run_timers()).into());
                }
                () = std::future::ready(()), if has_room && has_unread => self.take_arrivals(None),
                arrival = self.inbox.recv(), if has_room => self.take_arrivals(arrival),
            }
            while self.committer.is_idle() && self.has_work_to_commit() {
                let sealed = self.seal();
                if let Some(committed) = self.committer.commit(sealed)? {
                    self.release(committed);
                }
            }
            // What has just been handled may have made something due before the timer.
            if let Some(due) = self.sequencer.next_due().map(|due| (self.started + due).into())
                && due < timers.deadline()
            {
                timers.as_mut().reset(due);
            }
            // Lets the connections write what was released and read what has come.
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    fn measure_queues(&self) {
        let gauge = |name, depth: usize| metrics::gauge!(name).set(u32::try_from(depth).unwrap_or(u32::MAX));
        gauge("talar_waiting_reads", self.inbox.len() + self.unread.len());
        gauge("talar_largest_backlog_bytes", self.outlets.values().map(Outlet::backlog).max().unwrap_or(0));
    }

    fn has_work_to_commit(&self) -> bool {
        self.sequencer.has_batch()
            || !self.replies.is_empty()
            || self.snapshots.is_called_for(&self.sequencer)
    }

    fn set_time(&mut self) -> Instant {
        let now = Instant::now();
        self.sequencer.set_time(Now { wall: Timestamp::now(), uptime: now - self.started });
        now
    }

    /// Takes all that is waiting and fits: that is the group in group commit.
    fn take_arrivals(&mut self, first: Option<Arrival>) {
        let now = self.set_time();
        first.into_iter().for_each(|arrival| self.take(arrival));
        while !self.sequencer.is_full() {
            if let Some((link, frames)) = self.unread.front_mut() {
                self.sequencer.receive(*link, frames);
                self.unread.pop_front_if(|(_, frames)| frames.is_empty());
            } else if let Ok(arrival) = self.inbox.try_recv() {
                self.take(arrival);
            } else {
                break;
            }
        }
        self.filling_since = self.filling_since.or(self.sequencer.has_batch().then_some(now));
        self.sequencer.take_password_checks().into_iter().for_each(|check| self.check_password(check));
    }

    fn take(&mut self, arrival: Arrival) {
        match arrival {
            Arrival::Opened(link, peer, outlet) => {
                self.outlets.insert(link, outlet);
                self.sequencer.open(link, peer);
            }
            Arrival::Frames(link, frames) => self.unread.push_back((link, frames)),
            Arrival::Resent(span) => self.sequencer.resent(span),
            Arrival::Unwritten(spans) => spans.into_iter().for_each(|span| self.sequencer.unwritten(span)),
            Arrival::Alive(link) => self.sequencer.vouch_for(link),
            Arrival::CaughtUp(link) => self.sequencer.set_lagging(link, false),
            Arrival::Closed(link, reason) => self.sequencer.close(link, reason),
            Arrival::Verdict(verdict) => self.unread.extend(self.sequencer.password_checked(verdict)),
            Arrival::Job(job) => self.replies.push(job(&mut self.sequencer)),
            Arrival::Snapshot(answer) => self.snapshots.ask(answer),
            Arrival::Stop => self.sequencer.stop(),
        }
    }

    fn check_password(&self, check: PasswordCheck) {
        let (hashers, handle) = (Arc::clone(&self.hashers), self.handle.clone());
        tokio::spawn(async move {
            tokio::time::sleep(check.delay).await;
            let _turn = hashers.acquire().await;
            if let Ok(verdict) = tokio::task::spawn_blocking(|| check.run()).await {
                handle.send(Arrival::Verdict(verdict)).await;
            }
        });
    }

    fn seal(&mut self) -> Sealed {
        let batch = self.sequencer.seal();
        let snapshot = self.snapshots.take_if_due(&mut self.sequencer, batch.end);
        Sealed {
            batch,
            replies: std::mem::take(&mut self.replies),
            snapshot,
            begun: self.filling_since.take(),
        }
    }

    fn release(&mut self, Sealed { mut batch, replies, snapshot, begun }: Sealed) {
        for (link, delivery) in batch.deliveries.drain(..) {
            if matches!(delivery, Delivery::Close) {
                self.outlets.remove(&link);
            } else if let Some(outlet) = self.outlets.get(&link) {
                if outlet.lags() {
                    self.sequencer.set_lagging(link, true);
                }
                if let Err(Delivery::Bytes(_, Some(span))) = outlet.push(delivery) {
                    self.sequencer.unwritten(span);
                }
            }
        }
        replies.into_iter().for_each(|reply| reply());
        begun.into_iter().for_each(|begun| self.latency.record(begun.elapsed()));
        snapshot.into_iter().for_each(|snapshot| self.snapshots.write(snapshot));
        self.sequencer.recycle(batch);
    }
}
