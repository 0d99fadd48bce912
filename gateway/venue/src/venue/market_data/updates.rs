//! What market data has to say, and to whom. An encoder turns it into messages.

use engine::InstrumentId;
use engine::view::Definition;

use super::entries::{Action, Entry};
use super::public_view::{OpenProposal, PublicView};
use super::status::{InstrumentStatus, MarketStatus};
use session::SessionId;

/// Where the answers to one request go.
#[derive(Clone)]
pub struct Address {
    pub session: SessionId,
    pub request_id: Vec<u8>,
    /// As `Route::pack` writes it.
    pub route: Vec<u8>,
}

impl Address {
    pub(super) fn is(&self, other: &Self) -> bool {
        (self.session, &self.request_id) == (other.session, &other.request_id)
    }
}

/// One piece of market data.
pub enum Update<'a> {
    /// The whole of a view.
    Snapshot {
        to: &'a [&'a Address],
        instrument: InstrumentId,
        entries: &'a [Entry],
    },
    /// What has changed in a view.
    Increment {
        to: &'a [&'a Address],
        instrument: InstrumentId,
        changes: &'a [(Action, Entry)],
    },
    /// The subscription has ended, because its book has grown too large.
    Overgrown {
        to: &'a Address,
    },
    List {
        to: &'a Address,
        definitions: &'a [&'a Definition],
    },
    /// One instrument of a list that was sent before.
    ListChange {
        to: &'a Address,
        definition: &'a Definition,
    },
    Definition {
        to: &'a Address,
        definition: &'a Definition,
    },
    InstrumentStatus {
        to: &'a Address,
        instrument: InstrumentId,
        status: &'a InstrumentStatus,
        unsolicited: bool,
    },
    /// The open block proposals that the subscriber knows, and those of now. Both are in order of id.
    Proposals {
        to: &'a Address,
        instrument: InstrumentId,
        old: &'a [OpenProposal],
        new: &'a [OpenProposal],
    },
    MarketStatus {
        to: &'a Address,
        market: &'a str,
        status: MarketStatus,
        unsolicited: bool,
    },
}

/// Takes each update as it is made, with the view that it was made from.
pub type Sink<'a> = dyn FnMut(Update, &PublicView) + 'a;
