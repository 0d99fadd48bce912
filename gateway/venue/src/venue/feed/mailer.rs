//! Sends the feed's messages, and counts what the journal must know of them.

use std::collections::BTreeMap;
use std::time::Duration;

use engine::{InstrumentId, Refusal};
use fix_spec::{Message, MsgType, Precision, Text, tag};
use serde::{Deserialize, Serialize};

use crate::session::{Body, Route, SessionId, Wire};
use crate::venue::{Seat, rejects};

/// What one round of the feed used. Stored as MessagePack, by position: a few bytes a subscriber.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Usage {
    /// Sequence numbers.
    pub messages: BTreeMap<SessionId, u64>,
    /// Price and size values that are charged for.
    pub cells: BTreeMap<(SessionId, InstrumentId), u64>,
}

/// Where the answers to one request go.
#[derive(Clone)]
pub(super) struct Address {
    pub session: SessionId,
    pub request_id: Vec<u8>,
    route: Vec<u8>,
}

impl Address {
    pub fn of(session: SessionId, request: &Message, id: fix_spec::Tag) -> Self {
        Self {
            session,
            request_id: request.get(id).unwrap_or_default().to_vec(),
            route: Route::packed(request),
        }
    }

    pub fn is(&self, other: &Self) -> bool {
        (self.session, &self.request_id) == (other.session, &other.request_id)
    }
}

pub(super) struct Mailer<'a> {
    seats: &'a mut [Seat],
    wire: Wire<'a>,
    usage: Usage,
    pub bytes_sent: usize,
}

impl<'a> Mailer<'a> {
    pub fn new(seats: &'a mut [Seat], wire: Wire<'a>) -> Self {
        Self { seats, wire, usage: Usage::default(), bytes_sent: 0 }
    }

    pub fn uptime(&self) -> Duration {
        self.wire.post.uptime
    }

    pub fn precision(&self) -> Precision {
        self.wire.post.precision
    }

    /// Returns whether the session was there to send to.
    pub fn send(&mut self, to: &Address, msg_type: MsgType, body: impl Body) -> bool {
        let session = &mut self.seats[to.session.index()].session;
        if session.is_logged_on() {
            let sent = self.usage.messages.entry(to.session).or_default();
            self.bytes_sent +=
                session.send_unstored(&mut self.wire, *sent, msg_type, Route::Packed(&to.route), body);
            *sent += 1;
        }
        session.is_logged_on()
    }

    pub fn refuse(&mut self, to: &Address, msg_type: MsgType, refusal: &Refusal, body: impl Body) {
        rejects::count(refusal);
        self.send(to, msg_type, |encoder| body(encoder).field(tag::TEXT, Text(refusal)));
    }

    /// Brokers do not pay for data.
    pub fn charge(&mut self, session: SessionId, instrument: InstrumentId, cells: u64) {
        if cells > 0 && self.seats[session.index()].broker.is_none() {
            *self.usage.cells.entry((session, instrument)).or_default() += cells;
        }
    }

    pub fn finish(self) -> Usage {
        self.usage
    }
}
