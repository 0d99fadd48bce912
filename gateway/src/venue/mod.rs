//! The venue as a deterministic state machine: sessions and the exchange, joined by translation.
//!
//! Every change of state is an [`Input`]. The same inputs give the same state and the same
//! messages, byte for byte, which is all that recovery relies on.

mod control;
mod decode;
mod events;
mod image;
mod input;
mod market_data;
mod orders;
mod rejects;
mod reports;
mod requests;
#[cfg(any(test, fuzzing))]
pub mod sample;
mod users;

use std::collections::{BTreeMap, HashMap};
use std::mem;
use std::time::Duration;

pub use decode::quote;
use engine::{BrokerId, Code, Command, Event, Exchange, Refusal};
use fix_spec::{Message, MsgType, Parser, UtcTimestamp, tag};
pub use image::Image;
pub use input::{Config, Control, Input, PasswordOutcome, SessionAction};
use jiff::Timestamp;
use rejects::BusinessReason;
use requests::Requests;
use serde::{Deserialize, Serialize};

use crate::journal::Position;
use crate::session::{Accepted, Output, Post, Role, Session, SessionId, Wire};

pub struct Venue {
    config: Config,
    /// The release that last started on this journal.
    release: String,
    exchange: Exchange,
    seats: Vec<Seat>,
    requests: Requests,
    next_exec_id: u64,
    post: Post,

    // Derived from the above.
    by_comp_id: HashMap<Vec<u8>, SessionId>,
    drop_copies: BTreeMap<BrokerId, Vec<SessionId>>,
    transact_time: UtcTimestamp,

    // Scratch.
    parser: Option<Parser>,
    events: Vec<Event>,
    deferred: Vec<Deferred>,
}

/// A session, and what the venue knows about it beyond FIX. Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub struct Seat {
    pub session: Session,
    broker: Option<BrokerId>,
    /// False once the venue file leaves it out. It keeps its numbers in case it returns.
    pub configured: bool,
    pub disabled: bool,
    /// Set through a UserRequest. It stands until the venue file gives another hash.
    changed_password_hash: Option<String>,
}

impl Seat {
    pub fn password_hash(&self) -> Option<&str> {
        self.changed_password_hash.as_deref().or(self.session.settings.password_hash.as_deref())
    }
}

/// Work that an input asked for but that replay must not repeat. The sequencer does it, and
/// journals what came of it as a further input.
pub enum Deferred {
    MarketData { session: SessionId, request: Vec<u8> },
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
            next_exec_id: 1,
            by_comp_id: HashMap::new(),
            drop_copies: BTreeMap::new(),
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
            Input::MarketDataSent { session, count } => self.seats[session.index()].session.skip(count),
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

    fn dispatch(&mut self, id: SessionId, accepted: Accepted, message: &Message, out: &mut dyn Output) {
        use MsgType::*;
        let (seat, Accepted { msg_type, throttled }) = (&self.seats[id.index()], accepted);
        let changes_order =
            matches!(msg_type, NewOrderSingle | OrderCancelRequest | OrderCancelReplaceRequest);
        if changes_order && message.flag(tag::POSS_RESEND) && self.has_seen(id, message) {
            return;
        }
        if throttled {
            let refusal = Code::Throttled
                .because(format_args!("the limit is {} messages a second", seat.session.settings.throttle));
            return self.reject_business(id, message, BusinessReason::Other, &refusal, out);
        }
        match (msg_type, seat.broker.filter(|_| seat.session.settings.role == Role::Trading)) {
            (_, Some(broker)) if changes_order => self.change_order(id, broker, msg_type, message, out),
            (OrderStatusRequest, Some(broker)) => self.report_status(id, broker, message, out),
            (_, None) if changes_order || msg_type == OrderStatusRequest => {
                let refusal = Code::NotAuthorized.because("only a trading session handles orders");
                self.reject_business(id, message, BusinessReason::NotAuthorized, &refusal, out);
            }
            (MarketDataRequest, _) => {
                self.deferred.push(Deferred::MarketData { session: id, request: message.bytes().to_vec() })
            }
            (UserRequest, _) => self.user_request(id, message, out),
            _ => {
                let refusal = Code::Unsupported.because(format_args!(
                    "the venue does not take {msg_type:?} ({}={})",
                    tag::MSG_TYPE.0,
                    msg_type.code()
                ));
                self.reject_business(id, message, BusinessReason::UnsupportedMessageType, &refusal, out);
            }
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
        if was_connected && !session.is_connected() && session.settings.cancel_on_disconnect {
            self.command(Command::CancelChannel(id.0), out).expect("cancelling a channel is never refused");
        }
        result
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
        loop {
            let stopped_early = self.exchange.step(market, &mut self.events);
            self.transact_time = UtcTimestamp::new(self.exchange.now(), self.post.precision);
            if !stopped_early {
                return;
            }
            self.publish(out);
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
