//! Runs the sequencer: feeds it, commits its batches, and only then lets anything out.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Context;
use jiff::Timestamp;
use journal::Commit;
use session::Delivery;
use tokio::sync::{Semaphore, mpsc};
use venue::sequencer::{ConnectionId, Frames, Now, PasswordCheck, Sequencer};

use crate::alerts::AlertMonitor;
use crate::committer::{Committer, Sealed};
use crate::inbox::{DriverEvent, Inbox, Reply};
use crate::limits::TURN_BYTES;
use crate::listener::{Acceptor, Listener};
use crate::send_queue::SendQueue;
use crate::snapshots::Snapshots;

const JOURNAL_FAILED: &str = "the journal failed, so the venue stopped without acknowledging anything more";

/// A few orders.
const LIGHT_TURN_BYTES: usize = 1024;

pub(crate) struct Driver {
    sequencer: Sequencer,
    committer: Committer,
    snapshots: Snapshots,
    listener: Listener,
    events: mpsc::Receiver<DriverEvent>,
    pub inbox: Inbox,
    /// Messages that have left the inbox but did not fit the batch.
    unread: VecDeque<(ConnectionId, Frames)>,
    /// Of the messages handled since the connections last had a turn.
    turn_bytes: usize,
    send_queues: HashMap<ConnectionId, SendQueue>,
    replies: Vec<Reply>,
    /// Another node's batch ends ours, so that a follower too answers and takes snapshots under load.
    has_followed: bool,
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
        acceptor: Arc<Acceptor>,
        started: Instant,
    ) -> Self {
        let (inbox, events) = Inbox::new();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            sequencer,
            committer: Committer::new(journal),
            listener: Listener::new(acceptor, inbox.clone(), snapshots.disk()),
            snapshots,
            events,
            inbox,
            unread: VecDeque::new(),
            turn_bytes: 0,
            send_queues: HashMap::new(),
            replies: Vec::new(),
            has_followed: false,
            hashers: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))),
            started,
            filling_since: None,
            latency: metrics::histogram!("talar_batch_latency_seconds"),
        }
    }

    /// Runs until it is told to stop, and its last batch is committed.
    pub async fn serve(mut self) -> anyhow::Result<Self> {
        self.sequence().await.map(|()| self)
    }

    pub async fn finish(self) -> anyhow::Result<()> {
        let Self { mut sequencer, committer, snapshots, listener, events, send_queues, .. } = self;
        drop((events, send_queues));
        listener.close().await;
        committer.close()?;
        snapshots
            .write_last(&mut sequencer)
            .await
            .context("the journal is whole, but the last snapshot failed")
    }

    async fn sequence(&mut self) -> anyhow::Result<()> {
        let timers = tokio::time::sleep(Duration::ZERO);
        tokio::pin!(timers);
        let mut alerts = AlertMonitor::default();
        while !(self.sequencer.has_stopped() && self.committer.is_idle() && !self.has_work_to_commit()) {
            let (has_room, has_unread) = (self.has_room(), !self.unread.is_empty());
            tokio::select! {
                biased;
                committed = self.committer.committed() => self.release(committed.context(JOURNAL_FAILED)?),
                () = self.snapshots.finished() => {}
                () = &mut timers => {
                    self.set_time();
                    self.measure_queues();
                    timers.as_mut().reset((self.started + self.sequencer.run_timers()).into());
                }
                () = std::future::ready(()), if has_room && has_unread => self.take_events(None)?,
                event = self.events.recv(), if has_room => self.take_events(event)?,
            }
            alerts.follow(self.sequencer.venue().exchange());
            while self.committer.is_idle() && self.has_work_to_commit() {
                let sealed = self.seal();
                if let Some(committed) = self.committer.commit(sealed).context(JOURNAL_FAILED)? {
                    self.release(committed);
                }
            }
            // What has just been handled may have made something due before the timer.
            if let Some(due) = self.sequencer.next_due().map(|due| (self.started + due).into())
                && due < timers.deadline()
            {
                timers.as_mut().reset(due);
            }
            // A yield lasts until the runtime has looked at every socket, so a flood cannot shut the others out.
            // After a light turn the select waits instead, and wakes sooner.
            let was_light = std::mem::take(&mut self.turn_bytes) <= LIGHT_TURN_BYTES;
            if !(was_light && self.events.is_empty() && self.unread.is_empty()) {
                tokio::task::yield_now().await;
            }
        }
        Ok(())
    }

    fn measure_queues(&self) {
        let gauge = |name, depth: usize| metrics::gauge!(name).set(u32::try_from(depth).unwrap_or(u32::MAX));
        gauge("talar_waiting_reads", self.events.len() + self.unread.len());
        gauge(
            "talar_largest_backlog_bytes",
            self.send_queues.values().map(SendQueue::backlog).max().unwrap_or(0),
        );
    }

    fn has_room(&self) -> bool {
        !(self.sequencer.is_full() || self.has_followed)
    }

    fn has_work_to_commit(&self) -> bool {
        self.sequencer.has_batch()
            || self.has_followed
            || !self.replies.is_empty()
            || self.snapshots.is_called_for(&self.sequencer)
    }

    fn set_time(&mut self) -> Instant {
        let now = Instant::now();
        self.sequencer.set_time(Now { wall: Timestamp::now(), uptime: now - self.started });
        now
    }

    /// Takes what is waiting and fits a turn: that is the group in group commit.
    fn take_events(&mut self, first: Option<DriverEvent>) -> anyhow::Result<()> {
        let now = self.set_time();
        if let Some(event) = first {
            self.take(event)?;
        }
        while self.has_room() && self.turn_bytes < TURN_BYTES {
            if let Some((connection_id, frames)) = self.unread.front_mut() {
                self.turn_bytes += frames.size();
                self.sequencer.receive(*connection_id, frames);
                self.unread.pop_front_if(|(_, frames)| frames.is_empty());
            } else if let Ok(event) = self.events.try_recv() {
                self.take(event)?;
            } else {
                break;
            }
        }
        if self.filling_since.is_none() && self.sequencer.has_batch() {
            self.filling_since = Some(now);
        }
        for check in self.sequencer.take_password_checks() {
            self.check_password(check);
        }
        Ok(())
    }

    fn take(&mut self, event: DriverEvent) -> anyhow::Result<()> {
        match event {
            DriverEvent::Opened(connection_id, peer, send_queue) => {
                self.send_queues.insert(connection_id, send_queue);
                self.sequencer.open(connection_id, peer);
            }
            DriverEvent::Frames(connection_id, frames) => self.unread.push_back((connection_id, frames)),
            DriverEvent::Resent(span) => self.sequencer.resent(span),
            DriverEvent::Unwritten(spans) => {
                for span in spans {
                    self.sequencer.unwritten(span);
                }
            }
            DriverEvent::Alive(connection_id) => self.sequencer.note_alive(connection_id),
            DriverEvent::CaughtUp(connection_id) => self.sequencer.set_lagging(connection_id, false),
            DriverEvent::Closed(connection_id, reason) => self.sequencer.close(connection_id, reason),
            DriverEvent::Verdict(verdict) => self.unread.extend(self.sequencer.password_checked(verdict)),
            DriverEvent::Job(job) => self.replies.push(job(&mut self.sequencer)),
            DriverEvent::Snapshot(answer) => self.snapshots.ask(answer),
            DriverEvent::Logged(batch) => {
                self.sequencer.apply_logged(&batch)?;
                self.has_followed = true;
            }
            DriverEvent::Lead(config, manual_clock) => {
                self.sequencer.lead(manual_clock, &config.market.holidays);
                if let Err(rejection) = self.sequencer.configure(*config) {
                    tracing::error!(refusal = %rejection, "the venue file does not fit the stored state, so the last leader's stands");
                }
            }
            DriverEvent::Listen => self.listener.open()?,
            DriverEvent::Stop => self.sequencer.stop(),
        }
        Ok(())
    }

    fn check_password(&self, check: PasswordCheck) {
        let (hashers, inbox) = (Arc::clone(&self.hashers), self.inbox.clone());
        tokio::spawn(async move {
            tokio::time::sleep(check.delay).await;
            let _turn = hashers.acquire().await;
            if let Ok(verdict) = tokio::task::spawn_blocking(|| check.run()).await {
                inbox.send(DriverEvent::Verdict(verdict)).await;
            }
        });
    }

    fn seal(&mut self) -> Sealed {
        let batch = self.sequencer.seal();
        self.has_followed = false;
        let snapshot = self.snapshots.take_if_due(&mut self.sequencer, batch.end);
        Sealed {
            batch,
            replies: std::mem::take(&mut self.replies),
            snapshot,
            begun: self.filling_since.take(),
        }
    }

    fn release(&mut self, Sealed { mut batch, replies, snapshot, begun }: Sealed) {
        for (connection_id, delivery) in batch.deliveries.drain(..) {
            if matches!(delivery, Delivery::Close) {
                self.send_queues.remove(&connection_id);
            } else if let Some(send_queue) = self.send_queues.get(&connection_id) {
                if send_queue.lags() {
                    self.sequencer.set_lagging(connection_id, true);
                }
                if let Err(Delivery::Bytes(_, Some(span))) = send_queue.push(delivery) {
                    self.sequencer.unwritten(span);
                }
            }
        }
        for reply in replies {
            reply();
        }
        if let Some(begun) = begun {
            self.latency.record(begun.elapsed());
        }
        if let Some(snapshot) = snapshot {
            self.snapshots.write(snapshot);
        }
        self.sequencer.recycle(batch);
    }
}
