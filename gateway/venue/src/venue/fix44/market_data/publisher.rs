//! Sends market data, and counts what the journal must know of it.

use engine::{InstrumentId, Rejection};
use fix_spec::{Message, MsgType, Precision, Tag, Text, tag};

use super::entries::Encoded;
use super::{books, definitions, proposals, reference, status};
use crate::venue::fix44::rejects;
use crate::venue::market_data::{Address, MarketData, PublicView, Update};
use crate::venue::sessions::{Sessions, Usage};
use session::{Body, Output, Route, SessionId};

/// One round of publishing: the answer to a request, or all that has changed.
pub struct Publisher<'a> {
    sessions: &'a mut Sessions,
    out: &'a mut dyn Output,
    /// The last SecurityResponseID (322).
    last_response_id: &'a mut u64,
    usage: Usage,
    bytes_sent: usize,
}

impl<'a> Publisher<'a> {
    pub fn new(sessions: &'a mut Sessions, out: &'a mut dyn Output, last_response_id: &'a mut u64) -> Self {
        Self { sessions, out, last_response_id, usage: Usage::default(), bytes_sent: 0 }
    }

    /// Encodes an update, and sends it to its subscribers.
    pub fn publish(&mut self, update: Update, public: &PublicView) {
        match update {
            Update::Snapshot { to, instrument, entries } => {
                Encoded::snapshot(entries, instrument, public, self.precision()).send(to, self)
            }
            Update::Increment { to, instrument, changes } => {
                Encoded::increment(changes, instrument, public, self.precision()).send(to, self)
            }
            Update::Overgrown { to } => books::reject(to, &books::too_many_orders(), self),
            Update::List { to, definitions } => definitions::send_list(to, definitions, self),
            Update::ListChange { to, definition } => definitions::send_list_update(to, definition, self),
            Update::Definition { to, definition } => definitions::send_one(to, definition, self),
            Update::InstrumentStatus { to, instrument, status, unsolicited } => {
                status::send_instrument(status, to, instrument, unsolicited, public, self)
            }
            Update::Proposals { to, instrument, old, new } => {
                proposals::send_changes(to, public.symbol(instrument), [old, new], self)
            }
            Update::MarketStatus { to, market, status, unsolicited } => {
                status::send_market(status, to, market, unsolicited, self)
            }
        }
    }

    /// Answers a request for market data or reference data, and charges the session's throttle for it.
    pub fn answer(
        &mut self,
        session: SessionId,
        request: &Message,
        market_data: &mut MarketData,
        public: &mut PublicView,
    ) {
        let allowed = market_data.throttle(session).check(self.sessions.wall());
        match request.msg_type() {
            Some(MsgType::MarketDataRequest) => {
                books::answer(session, request, allowed, market_data, public, self)
            }
            _ => reference::answer(session, request, allowed, market_data, public, self),
        }
        market_data.throttle(session).spend_on_feed(self.bytes_sent);
    }

    pub fn finish(self) -> Usage {
        self.usage
    }

    pub fn precision(&self) -> Precision {
        self.sessions.precision()
    }

    /// Returns whether the session was there to send to.
    pub fn send(&mut self, to: &Address, msg_type: MsgType, body: impl Body) -> bool {
        if !self.sessions[to.session].session.is_logged_on() {
            return false;
        }
        let sent = self.usage.messages.entry(to.session).or_default();
        self.bytes_sent += self.sessions.drive(to.session, self.out, |session, io| {
            session.send_unstored(io, *sent, msg_type, Route::Packed(&to.route), body)
        });
        *sent += 1;
        true
    }

    /// The SecurityResponseID (322) for a message to `to`. A message that cannot be sent uses up none.
    pub fn take_response_id(&mut self, to: &Address) -> u64 {
        if self.sessions[to.session].session.is_logged_on() {
            *self.last_response_id += 1;
        }
        *self.last_response_id
    }

    /// Counts work that sent nothing as if it had sent so many bytes.
    pub fn count_as_sent(&mut self, bytes: usize) {
        self.bytes_sent += bytes;
    }

    pub fn refuse(&mut self, to: &Address, msg_type: MsgType, rejection: &Rejection, body: impl Body) {
        rejects::count(rejection);
        self.send(to, msg_type, |encoder| body(encoder).field(tag::TEXT, Text(rejection)));
    }

    /// Brokers do not pay for data.
    pub fn charge(&mut self, session: SessionId, instrument: InstrumentId, cells: u64) {
        if cells > 0 && self.sessions[session].broker.is_none() {
            *self.usage.cells.entry((session, instrument)).or_default() += cells;
        }
    }
}

/// Where the answers to a request go. `id` is the field that names the request.
pub fn address_of(session: SessionId, request: &Message, id: Tag) -> Address {
    Address {
        session,
        request_id: request.get(id).unwrap_or_default().to_vec(),
        route: Route::packed(request),
    }
}
