//! The sequencer: puts all that happens in one order, and gathers it into batches.
//!
//! It has no socket, file or clock. A driver feeds it, commits each [`SealedBatch`], and only then
//! carries out that batch's deliveries.

mod backoff;
mod clock;
mod codec;
mod following;
mod logon;
mod market_data;
mod outbox;
mod passwords;
mod venue_file;

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use backoff::Backoff;
use clock::Pace;
pub use codec::{Codec, Frames, Unreadable};
use engine::{Exchange, Rejection};
use fix_spec::{MsgType, Parser};
use jiff::Timestamp;
use jiff::civil::Date;
use journal::Position;
pub use logon::Peer;
use logon::{Connection, LogonStage};
use outbox::Outbox;
pub use passwords::{PasswordCheck, Verdict};
use session::{Delivery, SessionId, Span, check_begin_string};

use crate::limits::BATCH_BYTES;
use crate::record::Record;
use crate::release::RELEASE;
use crate::venue::{Config, Control, DayRecord, Deferred, Input, Secrets, Snapshot, Venue};

/// Timers are looked at this often at least. No heartbeat interval is shorter, so a session that
/// logs on between two looks misses nothing.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

/// One connection. Never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(pub u64);

/// One reading of the machine's clocks.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    /// The time of day.
    pub wall: Timestamp,
    /// Monotonic.
    pub uptime: Duration,
}

/// What commits together.
#[derive(Default)]
pub struct SealedBatch {
    /// Empty if nothing changed.
    pub journal: Vec<u8>,
    /// Where the journal ends after it.
    pub end: Position,
    /// What each connection is to do once it is committed.
    pub deliveries: Vec<(ConnectionId, Delivery)>,
}

/// Puts every input in one order, journals it, applies it to the venue, and gathers the results in batches.
pub struct Sequencer {
    venue: Venue,
    outbox: Outbox,
    connections: HashMap<ConnectionId, Connection>,
    now: Now,
    /// Whether `now` is in the journal. It goes in only when an input needs it.
    now_recorded: bool,
    /// None on the real clock.
    pace: Option<Pace>,
    /// Where the journal ends, while another node writes it.
    followed: Option<Position>,
    stopping: bool,
    backoff: Backoff,
    password_checks: Vec<PasswordCheck>,
    parser: Option<Parser>,
    messages_received: metrics::Counter,
}

impl Sequencer {
    /// Takes over a recovered venue, or creates one, at the journal's `end`. With `manual_clock`,
    /// market time starts there and moves only when told.
    pub fn start(
        recovered: Option<Venue>,
        end: Position,
        config: Config,
        manual_clock: Option<Timestamp>,
        now: Now,
    ) -> Result<Self, Rejection> {
        let (wall, market) = (now.wall, manual_clock.unwrap_or(now.wall));
        Exchange::check_time(wall).and(Exchange::check_time(market))?;
        let mut outbox = Outbox::at(end);
        let venue = match recovered {
            Some(venue) => venue,
            None => {
                let created = Control::Created {
                    release: RELEASE.to_owned(),
                    config: Box::new(config.clone()),
                    wall,
                    market,
                };
                outbox.push(&Record::Input(Input::Control(Cow::Owned(created))));
                Venue::create(RELEASE.to_owned(), config.clone(), wall, market)?
            }
        };
        let mut sequencer = Self::new(venue, outbox, now);
        sequencer.check_start_time(manual_clock)?;
        sequencer.lead(manual_clock, &config.market.holidays);
        sequencer.configure(config)?;
        Ok(sequencer)
    }

    fn new(mut venue: Venue, outbox: Outbox, now: Now) -> Self {
        venue.set_uptime(now.uptime);
        Self {
            venue,
            outbox,
            connections: HashMap::new(),
            now,
            now_recorded: false,
            pace: None,
            followed: None,
            stopping: false,
            backoff: Backoff::default(),
            password_checks: Vec::new(),
            parser: None,
            messages_received: metrics::counter!("talar_messages_received_total"),
        }
    }

    /// Takes over the journal, from an earlier process or another node. `holidays` are the venue file's.
    pub fn lead(&mut self, manual_clock: Option<Timestamp>, holidays: &BTreeSet<Date>) {
        if let Some(end) = self.followed.take() {
            self.outbox = Outbox::at(end);
        }
        self.pace = manual_clock.map(|_| Pace::default());
        // Connections died with the last process, before whatever fell due while the venue was down.
        self.move_time(self.venue.exchange().now());
        self.input(Input::Control(Cow::Owned(Control::Started { release: RELEASE.to_owned() })));
        let until = self.start_time(manual_clock);
        self.adopt_missed_holidays(holidays, until);
        self.catch_up(until);
    }

    /// The venue, with all inputs so far applied, committed or not.
    pub fn venue(&self) -> &Venue {
        &self.venue
    }

    /// In RFC 3339, with the offset of the venue's time zone.
    pub fn local(&self, time: Timestamp) -> String {
        time.display_with_offset(self.venue.exchange().time_zone().to_offset(time)).to_string()
    }

    /// Sets the time of the calls that follow.
    pub fn set_time(&mut self, now: Now) {
        // A system clock that jumps out of range is not followed there.
        let wall = Exchange::check_time(now.wall).map_or(self.now.wall, |()| now.wall);
        self.now = Now { wall, ..now };
        self.now_recorded = false;
        self.venue.set_uptime(now.uptime);
    }

    /// Handles messages until they run out or the batch is full.
    pub fn receive(&mut self, connection: ConnectionId, frames: &mut Frames) {
        let mut parser = self.parser.take().unwrap_or_default();
        while !self.is_full() && !frames.is_empty() {
            match self.connections.get(&connection).map(|connection| &connection.stage) {
                Some(&LogonStage::Bound(session))
                    if self.outbox.connection_of(session) == Some(connection) =>
                {
                    self.receive_in_session(connection, session, frames, &mut parser)
                }
                Some(LogonStage::AwaitingLogon { .. }) => self.receive_logon(connection, frames, &mut parser),
                Some(LogonStage::Checking { .. }) => self.keep_early(connection, frames),
                Some(LogonStage::Bound(_)) | None => frames.clear(),
            }
        }
        self.parser = Some(parser);
    }

    /// Journals and applies the messages of a connection that has logged on. Every order passes here.
    fn receive_in_session(
        &mut self,
        connection: ConnectionId,
        session: SessionId,
        frames: &mut Frames,
        parser: &mut Parser,
    ) {
        self.record_time();
        let mut count = 0;
        while !self.is_full()
            && self.outbox.connection_of(session) == Some(connection)
            && let Some(bytes) = frames.next()
        {
            count += 1;
            let Ok(message) = parser.parse(bytes) else {
                metrics::counter!("talar_garbled_messages_total").increment(1);
                continue;
            };
            if message.msg_type() == Some(MsgType::TestRequest) {
                // Clients take its answer to mean that they have all that came before.
                self.send_market_data();
            }
            if let Some((clean, secrets)) = Secrets::take_from(&message) {
                // The clean copy always says FIX.4.4, so the session could not see this for itself.
                if let Err(reason) = check_begin_string(&message) {
                    return self.close(connection, Some(reason));
                }
                self.input(Input::Received { session, message: &clean });
                self.run_deferred(connection, Some(secrets));
            } else {
                self.outbox.push(&Record::Input(Input::Received { session, message: bytes }));
                self.venue.receive(session, &message, &mut self.outbox);
                self.run_deferred(connection, None);
            }
        }
        self.messages_received.increment(count);
    }

    fn run_deferred(&mut self, connection: ConnectionId, mut secrets: Option<Secrets>) {
        for deferred in self.venue.take_deferred() {
            match deferred {
                Deferred::Feed { session, request } => self.answer_feed(session, &request),
                Deferred::PasswordChange { session, request_id } => {
                    let secrets = secrets.take_if(|secrets| secrets.is_for(&request_id));
                    self.change_password(connection, session, request_id, secrets);
                }
            }
        }
    }

    /// A connection has written a resend in full.
    pub fn resent(&mut self, span: Span) {
        self.note_written(span, true);
    }

    /// A connection has ended without writing these.
    pub fn unwritten(&mut self, span: Span) {
        self.note_written(span, false);
    }

    /// It needs no time of its own, and so cannot bring on a reset between the check and the input.
    fn note_written(&mut self, span: Span, written: bool) {
        let Span { session, first, last, .. } = span;
        if self.venue.sessions()[session.index()].session.needs_journalling(span, written) {
            self.input_without_time(if written {
                Input::Resent { session, first, last }
            } else {
                Input::Unwritten { session, first, last }
            });
        }
    }

    /// The peer is alive, though the transport has put off reading from it.
    pub fn note_alive(&mut self, connection: ConnectionId) {
        if let Some(session) = self.session_on(connection) {
            self.venue.note_alive(session);
        }
    }

    /// The session that a connection has logged on to.
    pub fn session_on(&self, connection: ConnectionId) -> Option<SessionId> {
        let LogonStage::Bound(session) = self.connections.get(&connection)?.stage else { return None };
        (self.outbox.connection_of(session) == Some(connection)).then_some(session)
    }

    /// Fires what is due, and returns the uptime at which to call again.
    pub fn run_timers(&mut self) -> Duration {
        let uptime = self.now.uptime;
        if self.is_standby() {
            return uptime + LONGEST_SLEEP;
        }
        if self.venue.next_due() <= self.market_time() {
            self.record_time();
        }
        let mut wake = self.expire_logons().min(uptime + LONGEST_SLEEP);
        for index in 0..self.venue.sessions().len() {
            while let session = &self.venue.sessions()[index].session
                && let Some((due, timer)) = session.next_timer()
            {
                if due > uptime {
                    wake = wake.min(due);
                    break;
                }
                self.input(Input::Timer { session: session.id, timer });
            }
        }
        self.send_overdue_market_data();
        self.next_due().map_or(wake, |due| wake.min(due))
    }

    /// The uptime at which the market or the feed next has something to do by itself.
    pub fn next_due(&self) -> Option<Duration> {
        self.market_due().into_iter().chain(self.venue.feed_due()).min()
    }

    /// Journals and applies a control, such as an operator's action.
    pub fn control(&mut self, control: Control) -> Result<(), Rejection> {
        self.check_leading()?;
        self.apply(Input::Control(Cow::Owned(control)))?;
        self.send_market_data();
        Ok(())
    }

    /// Logs every session out, and takes no new one.
    pub fn stop(&mut self) {
        if !std::mem::replace(&mut self.stopping, true) && !self.is_standby() {
            self.send_market_data();
            self.input(Input::Control(Cow::Owned(Control::Stopping)));
        }
    }

    /// Whether it was told to stop, and has finished doing so.
    pub fn has_stopped(&self) -> bool {
        self.stopping
            && (self.is_standby() || self.venue.sessions().iter().all(|state| !state.session.is_connected()))
    }

    /// Whether the batch must be sealed before it takes more input.
    pub fn is_full(&self) -> bool {
        self.outbox.size() >= BATCH_BYTES
    }

    /// Whether there is anything to commit or to deliver.
    pub fn has_batch(&self) -> bool {
        !self.outbox.is_empty()
    }

    /// Ends the batch.
    pub fn seal(&mut self) -> SealedBatch {
        self.send_market_data();
        let mut batch = self.outbox.seal();
        if let Some(end) = self.followed {
            // What a read replica's own sessions did is not kept.
            batch.journal.clear();
            batch.end = end;
        }
        batch
    }

    /// Takes back a batch's buffers, for a later one.
    pub fn recycle(&mut self, batch: SealedBatch) {
        self.outbox.recycle(batch);
    }

    /// The state at the end of the batch that was just sealed.
    pub fn snapshot(&mut self) -> Snapshot {
        assert!(!self.has_batch(), "a snapshot between two batch ends matches no journal position");
        self.state().1
    }

    /// The state now, and how far the journal goes with it.
    pub fn state(&mut self) -> (Position, Snapshot) {
        (self.followed.unwrap_or(self.outbox.end()), self.venue.snapshot())
    }

    /// The oldest journal position that any resend could need.
    pub fn history_start(&mut self) -> Option<Position> {
        self.venue.history_start()
    }

    /// Today so far.
    pub fn day_record(&mut self) -> DayRecord {
        self.venue.day_record()
    }

    /// The days that have ended since the last call, for the end-of-day files.
    pub fn take_ended_days(&mut self) -> Vec<DayRecord> {
        self.venue.take_ended_days()
    }

    /// For the inputs that are never refused.
    fn input(&mut self, input: Input) {
        self.apply(input).expect("only the operator and the venue file can be refused");
    }

    fn input_without_time(&mut self, input: Input) {
        let was_recorded = std::mem::replace(&mut self.now_recorded, true);
        self.input(input);
        self.now_recorded = was_recorded;
    }

    fn apply(&mut self, input: Input) -> Result<(), Rejection> {
        self.record_time();
        self.outbox.push(&Record::Input(input.clone()));
        self.venue.apply(&input, &mut self.outbox)
    }

    fn record_time(&mut self) {
        if !self.now_recorded {
            let market = self.market_time();
            if self.has_stalled(market) { self.catch_up(market) } else { self.move_time(market) }
        }
    }

    fn move_time(&mut self, market: Timestamp) {
        self.now_recorded = true;
        self.send_market_data_up_to(market);
        self.input(Input::Time { wall: self.now.wall, market });
    }
}

#[cfg(test)]
mod tests;
