//! The venue as a deterministic state machine: sessions and the exchange, joined by translation.
//!
//! Every change of state is an [`Input`]. The same inputs give the same state and the same
//! messages, byte for byte, which is all that recovery relies on.
//!
//! Each line imports only the lines above it:
//!
//! | Module | Job |
//! |---|---|
//! | `executor`, `sessions` | The exchange's commands; every session's state, and all sending |
//! | `order_entry`, `post_trade`, `market_data` | The three services, with no FIX tag and no import of each other |
//! | `fix44` | Decodes requests for the services, and encodes their answers |
//! | the other files | [`Venue`], which owns the parts and routes inputs and events |

mod control;
mod days;
mod events;
mod executor;
mod feed;
mod fix44;
mod input;
#[cfg(test)]
mod layering;
mod market_data;
mod order_entry;
mod post_trade;
mod read_replica;
#[cfg(any(test, fuzzing))]
pub mod sample;
mod sessions;
mod snapshot;

use std::mem;
use std::time::Duration;

pub use days::DayRecord;
use engine::{Command, Exchange, Rejection};
use executor::Executor;
use fix_spec::{Message, Parser, UtcTimestamp};
pub use fix44::Deferred;
use fix44::Translator;
pub(crate) use fix44::{
    LogonClaim, NEW_PASSWORD_AT_LOGON, PASSWORDS_MISSING, Secrets, lost_field, recipient,
};
pub use input::{Config, Control, Input, SessionAction};
use jiff::Timestamp;
use market_data::{MarketData, PublicView};
use order_entry::OrderEntry;
use post_trade::PostTrade;
use read_replica::{ReadReplica, SessionSet};
use sessions::Sessions;
pub use sessions::{PasswordOutcome, SessionState, Usage, quote};
pub use snapshot::Snapshot;

use crate::settings::Session;
use journal::Position;
use session::{Accepted, Output, SessionId, SessionIo};

/// The exchange, the sessions, and the services between them.
pub struct Venue {
    config: Config,
    /// The release that last started on this journal.
    release: String,
    exchange: Executor,
    /// The sessions that the journal records.
    sessions: Sessions,
    order_entry: OrderEntry,
    post_trade: PostTrade,
    /// The market time, as reports write it.
    transact_time: UtcTimestamp,

    // Outside snapshots.
    market_data: MarketData,
    /// The number of the last answer with reference data.
    last_response_id: u64,
    ended_days: Vec<DayRecord>,
    read_replica: Option<Box<ReadReplica>>,

    // Scratch.
    parser: Option<Parser>,
    deferred: Vec<Deferred>,
}

impl Venue {
    /// The venue that a journal's first record describes.
    pub fn create(
        release: String,
        config: Config,
        wall: Timestamp,
        market: Timestamp,
    ) -> Result<Self, Rejection> {
        let mut exchange = Exchange::new(&config.market, market)?;
        exchange.set_policy(&config.policy, &mut Vec::new())?;
        // There is no session to tell yet, and a snapshot would not keep them.
        exchange.take_advices();
        let mut venue = Self::assemble(config.clone(), release, exchange, wall);
        venue.adopt_config(config);
        venue.order_entry.adopt_all(&venue.sessions, venue.exchange.exchange_mut());
        Ok(venue)
    }

    fn assemble(config: Config, release: String, exchange: Exchange, wall: Timestamp) -> Self {
        Self {
            sessions: Sessions::new(config.comp_id.clone(), config.precision(), wall),
            transact_time: UtcTimestamp::new(exchange.now(), config.precision()),
            config,
            release,
            exchange: Executor::new(exchange),
            order_entry: OrderEntry::new(),
            post_trade: PostTrade::default(),
            market_data: MarketData::default(),
            last_response_id: 0,
            ended_days: Vec::new(),
            read_replica: None,
            parser: None,
            deferred: Vec::new(),
        }
    }

    /// Applies an input of this process. Only a control can be refused. That changes nothing, and is
    /// itself an outcome.
    pub fn apply(&mut self, input: &Input, out: &mut dyn Output) -> Result<(), Rejection> {
        self.apply_to(self.served_set(), input, out)
    }

    /// Applies an input from the journal. It differs from [`apply`](Self::apply) only on a read replica.
    pub fn replay(&mut self, input: &Input, out: &mut dyn Output) -> Result<(), Rejection> {
        self.apply_to(SessionSet::Journal, input, out)
    }

    /// [`Input::Received`], for a caller that has already parsed the message.
    #[inline]
    pub fn receive(&mut self, id: SessionId, message: &Message, out: &mut dyn Output) {
        self.receive_in(self.served_set(), id, message, out);
    }

    fn apply_to(&mut self, set: SessionSet, input: &Input, out: &mut dyn Output) -> Result<(), Rejection> {
        self.deferred.clear();
        match *input {
            Input::Time { wall, market } => {
                self.sessions_mut(set).set_wall(wall);
                // Only the journal moves a read replica's market.
                if set == SessionSet::Journal {
                    self.advance(market, out);
                }
            }
            Input::Received { session, message } => {
                self.with_parsed(message, |venue, message| venue.receive_in(set, session, message, out))
            }
            Input::Timer { session, timer } => {
                self.with_session(set, session, out, |session, io| session.on_timer(timer, io))
            }
            Input::Disconnected { session } => self.with_session(set, session, out, Session::disconnect),
            Input::Published(ref usage) => self.sessions_mut(set).count_usage(usage),
            Input::Resent { session, first, last } => {
                self.sessions_mut(set).drive(session, out, |session, _| session.on_written(first, last, true))
            }
            Input::Unwritten { session, first, last } => {
                self.sessions_mut(set)
                    .drive(session, out, |session, _| session.on_written(first, last, false))
            }
            Input::Control(ref control) => return self.control(set, control, out),
        }
        Ok(())
    }

    /// Takes a message, and then those that were held behind the gap that it fills.
    fn receive_in(&mut self, set: SessionSet, id: SessionId, message: &Message, out: &mut dyn Output) {
        if let Some(accepted) = self.with_session(set, id, out, |session, io| session.receive(message, io)) {
            self.handle(set, id, accepted, message, out);
        }
        while let Some(held) = self.sessions_mut(set).drive(id, out, Session::next_held) {
            self.with_parsed(&held.message, |venue, message| {
                let accepted = venue
                    .with_session(set, id, out, |session, io| session.accept(message, held.throttled, io));
                if let Some(accepted) = accepted {
                    venue.handle(set, id, accepted, message, out);
                }
            });
        }
    }

    /// Carries out an application message, and reports what came of it.
    #[inline]
    fn handle(
        &mut self,
        set: SessionSet,
        id: SessionId,
        accepted: Accepted,
        message: &Message,
        out: &mut dyn Output,
    ) {
        self.fix44(set).dispatch(id, accepted, message, out);
        self.report_events(out);
    }

    #[inline]
    fn fix44(&mut self, set: SessionSet) -> Translator<'_> {
        Translator {
            sessions: set.pick(&mut self.sessions, &mut self.read_replica),
            order_entry: &mut self.order_entry,
            post_trade: &mut self.post_trade,
            exchange: &mut self.exchange,
            deferred: &mut self.deferred,
            transact_time: &self.transact_time,
            release: &self.release,
            is_read_replica: set == SessionSet::Replica,
        }
    }

    /// Carries out a command that no message asked for, and reports what came of it.
    fn execute(&mut self, command: Command, out: &mut dyn Output) -> Result<(), Rejection> {
        self.exchange.execute(command)?;
        self.report_events(out);
        Ok(())
    }

    /// Whether every session and instrument that a stored input names exists.
    pub fn can_apply(&self, input: &Input) -> bool {
        let is_session = |id: &SessionId| self.sessions.contains(*id);
        match input {
            Input::Published(usage) => {
                usage.messages.keys().all(is_session)
                    && usage
                        .cells
                        .keys()
                        .all(|(id, instrument)| is_session(id) && self.exchange.has_instrument(*instrument))
            }
            _ => input.session().iter().all(is_session),
        }
    }

    /// Runs session logic, then whatever follows from a connection that it ended.
    #[inline]
    fn with_session<T>(
        &mut self,
        set: SessionSet,
        id: SessionId,
        out: &mut dyn Output,
        work: impl FnOnce(&mut Session, &mut SessionIo) -> T,
    ) -> T {
        let sessions = self.sessions_mut(set);
        let was_connected = sessions[id].session.is_connected();
        let result = sessions.drive(id, out, work);
        if was_connected && !sessions[id].session.is_connected() {
            self.after_disconnect(set, id, out);
        }
        result
    }

    fn after_disconnect(&mut self, set: SessionSet, id: SessionId, out: &mut dyn Output) {
        self.end_subscriptions(set, id);
        if self.sessions_of(set)[id].session.settings.cancel_on_disconnect {
            self.execute(Command::CancelChannel(id.0), out).expect("cancelling a channel is never refused");
        }
    }

    fn end_subscriptions(&mut self, set: SessionSet, id: SessionId) {
        // On a read replica, market data belongs to its own sessions and trade capture to the leader's.
        if set == self.served_set() {
            self.market_data.forget(id, &mut PublicView::of(self.exchange.exchange_mut()));
        }
        if set == SessionSet::Journal {
            self.post_trade.forget(id, &self.sessions);
        }
    }

    /// Messages that reach the venue have been parsed once already, so this skips none.
    fn with_parsed(&mut self, bytes: &[u8], work: impl FnOnce(&mut Self, &Message)) {
        let mut parser = self.parser.take().unwrap_or_default();
        if let Ok(message) = parser.parse(bytes) {
            work(self, &message);
        }
        self.parser = Some(parser);
    }

    /// Moves the market clock, and runs whatever falls due on the way.
    fn advance(&mut self, market: Timestamp, out: &mut dyn Output) {
        loop {
            let next_reset = self.sessions.next_reset();
            let stopped_early = self.exchange.step(market.min(next_reset));
            self.transact_time = UtcTimestamp::new(self.exchange.now(), self.sessions.precision());
            if stopped_early {
                self.report_events(out);
            } else if next_reset <= market {
                // As at midnight, the venue's own Logout cancels no order.
                while let Some(id) = self.sessions.run_next_reset(&self.exchange, out) {
                    self.end_subscriptions(SessionSet::Journal, id);
                }
            } else {
                return;
            }
        }
    }

    /// The market time at which the exchange or a session next has something to do by itself.
    #[inline]
    pub fn next_due(&self) -> Timestamp {
        self.sessions.next_reset().min(self.exchange.next_due())
    }

    /// The work that the last inputs left for the sequencer.
    pub fn take_deferred(&mut self) -> Vec<Deferred> {
        mem::take(&mut self.deferred)
    }

    /// Sets the monotonic time that timers go by.
    pub fn set_uptime(&mut self, uptime: Duration) {
        self.sessions_mut(self.served_set()).set_uptime(uptime);
    }

    /// Timers are outside replay, so this is no input.
    pub fn note_alive(&mut self, id: SessionId) {
        self.sessions_mut(self.served_set()).note_alive(id);
    }

    /// The configuration in force.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The release that last started on this journal.
    pub fn release(&self) -> &str {
        &self.release
    }

    /// The exchange, to read.
    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }

    /// The sessions that this process serves, by id.
    pub fn sessions(&self) -> &[SessionState] {
        self.served().all()
    }

    /// A session of the venue file.
    pub fn session(&self, comp_id: &[u8]) -> Option<&SessionState> {
        self.served().find(comp_id)
    }

    /// The oldest journal position that any resend could need.
    pub fn history_start(&self) -> Option<Position> {
        self.sessions.history_start()
    }
}
