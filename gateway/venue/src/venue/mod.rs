//! The venue as a deterministic state machine: sessions and the exchange, joined by translation.
//!
//! Every change of state is an [`Input`]. The same inputs give the same state and the same
//! messages, byte for byte, which is all that recovery relies on.

mod adoption;
mod allocations;
mod allowance;
mod capture;
mod codes;
mod collateral;
mod control;
mod days;
mod deals;
mod decode;
mod dispatch;
mod echo;
mod events;
mod feed;
mod image;
mod input;
mod instructions;
mod margin;
mod mass;
mod mirror;
mod notices;
mod orders;
mod positions;
mod rejects;
mod repeats;
mod reports;
mod requests;
mod resets;
#[cfg(any(test, fuzzing))]
pub mod sample;
mod seat;
mod terms;
mod users;

use std::collections::{BTreeMap, HashMap};
use std::mem;
use std::time::Duration;

pub use days::DayRecord;
pub use decode::quote;
use engine::{BrokerId, Command, Event, Exchange, Refusal};
use feed::Feed;
pub use feed::Usage;
use fix_spec::{Message, MsgType, Parser, UtcTimestamp};
pub use image::Image;
pub use input::{Config, Control, Input, PasswordOutcome, SessionAction};
use jiff::Timestamp;
use mirror::Mirror;
use repeats::EarlierIds;
use requests::Requests;
use resets::Resets;
pub use seat::Seat;

use crate::journal::Position;
use crate::session::{Body, Output, Post, Route, Session, SessionId, Wire};

pub struct Venue {
    config: Config,
    /// The release that last started on this journal.
    release: String,
    exchange: Exchange,
    seats: Vec<Seat>,
    requests: Requests,
    earlier_ids: EarlierIds,
    next_exec_id: u64,
    post: Post,

    // Derived from the above.
    by_comp_id: HashMap<Vec<u8>, SessionId>,
    drop_copies: BTreeMap<BrokerId, Vec<SessionId>>,
    /// Each broker's trading and drop-copy sessions.
    members: BTreeMap<BrokerId, Vec<SessionId>>,
    /// The sessions that subscribe to each broker's trades.
    captors: BTreeMap<BrokerId, Vec<SessionId>>,
    resets: Resets,
    transact_time: UtcTimestamp,

    // Outside snapshots.
    feed: Feed,
    ended_days: Vec<DayRecord>,
    /// Only on a read replica.
    mirror: Option<Box<Mirror>>,

    // Scratch.
    parser: Option<Parser>,
    events: Vec<Event>,
    deferred: Vec<Deferred>,
}

/// Work that an input asked for but that replay must not repeat. The sequencer does it, and
/// journals what came of it as a further input.
pub enum Deferred {
    Feed { session: SessionId, request: Vec<u8> },
    PasswordChange { session: SessionId, request_id: Vec<u8> },
}

impl Venue {
    /// The venue that a journal's first record describes.
    pub fn create(
        release: String,
        config: Config,
        wall: Timestamp,
        market: Timestamp,
    ) -> Result<Self, Refusal> {
        let exchange = Exchange::new(&config.market, market)?;
        let mut venue = Self::assemble(config.clone(), release, exchange, wall);
        venue.seat_sessions(config);
        venue.adopt_all();
        Ok(venue)
    }

    fn assemble(config: Config, release: String, exchange: Exchange, wall: Timestamp) -> Self {
        Self {
            post: Post::new(config.comp_id.clone(), config.precision(), wall),
            transact_time: UtcTimestamp::new(exchange.now(), config.precision()),
            config,
            release,
            exchange,
            seats: Vec::new(),
            requests: Requests::default(),
            earlier_ids: EarlierIds::default(),
            next_exec_id: 1,
            by_comp_id: HashMap::new(),
            drop_copies: BTreeMap::new(),
            members: BTreeMap::new(),
            captors: BTreeMap::new(),
            resets: Resets::default(),
            feed: Feed::default(),
            ended_days: Vec::new(),
            mirror: None,
            parser: None,
            events: Vec::new(),
            deferred: Vec::new(),
        }
    }

    /// Only a control can be refused. That changes nothing, and is itself an outcome.
    pub fn apply(&mut self, input: &Input, out: &mut dyn Output) -> Result<(), Refusal> {
        self.deferred.clear();
        match *input {
            Input::Time { wall, market } => self.advance(wall, market, out),
            Input::Received { session, message } => {
                self.with_parsed(message, |venue, message| venue.receive(session, message, out))
            }
            Input::Timer { session, timer } => {
                self.with_session(session, out, |session, wire| session.on_timer(timer, wire))
            }
            Input::Disconnected { session } => self.with_session(session, out, Session::disconnect),
            Input::Published(ref usage) => self.count_usage(usage),
            Input::Resent { session, first, last } => {
                self.seats[session.index()].session.on_written(first, last, true)
            }
            Input::Unwritten { session, first, last } => {
                self.seats[session.index()].session.on_written(first, last, false)
            }
            Input::Control(ref control) => return self.control(control, out),
        }
        Ok(())
    }

    /// [`Input::Received`], for a caller that has already parsed the message.
    pub fn receive(&mut self, id: SessionId, message: &Message, out: &mut dyn Output) {
        if let Some(accepted) = self.with_session(id, out, |session, wire| session.receive(message, wire)) {
            self.dispatch(id, accepted, message, out);
        }
        while let Some(held) =
            self.seats[id.index()].session.next_held(&mut Wire { post: &mut self.post, out })
        {
            self.with_parsed(&held.message, |venue, message| {
                if let Some(accepted) =
                    venue.with_session(id, out, |session, wire| session.accept(message, held.throttled, wire))
                {
                    venue.dispatch(id, accepted, message, out);
                }
            });
        }
    }

    /// Whether every session and instrument that a stored input names exists.
    pub fn can_apply(&self, input: &Input) -> bool {
        let is_seat = |id: &SessionId| id.index() < self.seats.len();
        match input {
            Input::Published(usage) => {
                usage.messages.keys().all(is_seat)
                    && usage
                        .cells
                        .keys()
                        .all(|(id, instrument)| is_seat(id) && self.exchange.has_instrument(*instrument))
            }
            _ => input.session().iter().all(is_seat),
        }
    }

    fn send(
        &mut self,
        id: SessionId,
        msg_type: MsgType,
        route: Route,
        out: &mut dyn Output,
        body: impl Body,
    ) {
        self.seats[id.index()].session.send(&mut Wire { post: &mut self.post, out }, msg_type, route, body);
    }

    /// Sends a report to each of a broker's sessions that may read it.
    fn tell_broker(
        &mut self,
        broker: BrokerId,
        msg_type: MsgType,
        out: &mut dyn Output,
        body: impl Body + Copy,
    ) {
        let wire = &mut Wire { post: &mut self.post, out };
        for id in self.members.get(&broker).into_iter().flatten() {
            self.seats[id.index()].session.send(wire, msg_type, Route::NONE, body);
        }
    }

    /// Runs session logic, then whatever follows from a connection that it ended.
    #[inline]
    fn with_session<T>(
        &mut self,
        id: SessionId,
        out: &mut dyn Output,
        work: impl FnOnce(&mut Session, &mut Wire) -> T,
    ) -> T {
        let session = &mut self.seats[id.index()].session;
        let was_connected = session.is_connected();
        let result = work(session, &mut Wire { post: &mut self.post, out });
        if was_connected && !session.is_connected() {
            self.after_disconnect(id, out);
        }
        result
    }

    fn after_disconnect(&mut self, id: SessionId, out: &mut dyn Output) {
        self.end_subscriptions(id);
        if self.seats[id.index()].session.settings.cancel_on_disconnect {
            self.command(Command::CancelChannel(id.0), out).expect("cancelling a channel is never refused");
        }
    }

    fn end_subscriptions(&mut self, id: SessionId) {
        // On a read replica, the feed belongs to its own sessions.
        if self.mirror.as_ref().is_none_or(|mirror| !mirror.is_replaying) {
            self.feed.forget(id, &mut self.exchange);
        }
        if !mem::take(&mut self.seats[id.index()].trade_subscriptions).is_empty() {
            self.index_captors();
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

    fn command(&mut self, command: Command, out: &mut dyn Output) -> Result<(), Refusal> {
        self.exchange.apply(command, &mut self.events)?;
        self.publish(out);
        Ok(())
    }

    fn advance(&mut self, wall: Timestamp, market: Timestamp, out: &mut dyn Output) {
        self.post.set_wall(wall);
        if self.has_own_sessions() {
            // Only the journal moves a read replica's market.
            return;
        }
        loop {
            let next_reset = self.next_reset();
            let stopped_early = self.exchange.step(market.min(next_reset), &mut self.events);
            self.transact_time = UtcTimestamp::new(self.exchange.now(), self.post.precision);
            if stopped_early {
                self.publish(out);
            } else if next_reset <= market {
                self.run_resets(out);
            } else {
                return;
            }
        }
    }

    fn session_ids(&self) -> impl Iterator<Item = SessionId> + use<> {
        (0..self.seats.len() as u32).map(SessionId)
    }

    pub fn take_deferred(&mut self) -> Vec<Deferred> {
        mem::take(&mut self.deferred)
    }

    pub fn set_uptime(&mut self, uptime: Duration) {
        self.post.uptime = uptime;
    }

    /// Timers are outside replay, so this is no input.
    pub fn vouch_for(&mut self, id: SessionId) {
        self.seats[id.index()].session.heard_at(self.post.uptime);
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn release(&self) -> &str {
        &self.release
    }

    pub fn exchange(&self) -> &Exchange {
        &self.exchange
    }

    pub fn seats(&self) -> &[Seat] {
        &self.seats
    }

    /// A session of the venue file.
    pub fn seat(&self, comp_id: &[u8]) -> Option<&Seat> {
        self.by_comp_id.get(comp_id).map(|id| &self.seats[id.index()]).filter(|seat| seat.configured)
    }

    /// The oldest journal position that any resend could need.
    pub fn history_start(&self) -> Option<Position> {
        self.seats.iter().filter_map(|seat| seat.session.history_start()).min()
    }
}
