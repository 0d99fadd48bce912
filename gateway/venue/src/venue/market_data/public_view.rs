//! All that market data can ask of the exchange. Nothing here names a broker, an account or a
//! hidden quantity, so a feed cannot read one from the exchange.

use engine::time::Session;
use engine::view::{BookChange, Definition, InstrumentView, Proposal, PublicLevel};
use engine::{Exchange, Grid, InstrumentId, MechanismKind, Phase, Price, Qty, Rejection, Side};
use jiff::Timestamp;
use jiff::civil::Date;

/// An open block proposal, and the day on which it would settle off-clearing.
pub type OpenProposal = (Proposal, Date);

/// The exchange as anyone may see it. The borrow is mutable only to watch books, which changes no state.
pub struct PublicView<'a>(&'a mut Exchange);

impl<'a> PublicView<'a> {
    #[inline]
    pub fn of(exchange: &'a mut Exchange) -> Self {
        Self(exchange)
    }

    #[inline]
    pub fn now(&self) -> Timestamp {
        self.0.now()
    }

    #[inline]
    pub fn listed(&self) -> impl Iterator<Item = InstrumentId> {
        self.0.listed()
    }

    #[inline]
    pub fn is_listed(&self, id: InstrumentId) -> bool {
        self.0.is_listed(id)
    }

    #[inline]
    pub fn instrument_id(&self, symbol: &str) -> Result<InstrumentId, Rejection> {
        self.0.instrument_id(symbol)
    }

    #[inline]
    pub fn symbol(&self, id: InstrumentId) -> &str {
        self.0.symbol(id)
    }

    #[inline]
    pub fn market(&self, id: InstrumentId) -> &str {
        self.0.market(id)
    }

    #[inline]
    pub fn grid(&self, id: InstrumentId) -> &Grid {
        self.0.grid(id)
    }

    #[inline]
    pub fn mechanism_of(&self, id: InstrumentId) -> Option<MechanismKind> {
        self.0.mechanism_of(id)
    }

    #[inline]
    pub fn charges_for_data(&self, id: InstrumentId) -> bool {
        self.0.charges_for_data(id)
    }

    #[inline]
    pub fn definition(&self, id: InstrumentId) -> Definition {
        self.0.definition(id)
    }

    #[inline]
    pub fn phase(&self, id: InstrumentId) -> Phase {
        self.0.phase(id)
    }

    #[inline]
    pub fn session_today(&self, id: InstrumentId) -> Option<Session> {
        self.0.session_today(id)
    }

    #[inline]
    pub fn halt_reason(&self, id: InstrumentId) -> Option<&str> {
        self.0.halt_reason(id)
    }

    #[inline]
    pub fn instrument_view(&self, id: InstrumentId) -> InstrumentView {
        self.0.instrument_view(id)
    }

    /// In order of id.
    pub fn open_proposals(&self, id: InstrumentId) -> Vec<OpenProposal> {
        let dated = |proposal: Proposal| Some((proposal, self.0.settlement_date(self.0.order(proposal.id)?)));
        self.0.open_proposals(id).into_iter().filter_map(dated).collect()
    }

    /// A blind call hides the book, and then it has no levels here.
    #[inline]
    pub fn is_book_public(&self, id: InstrumentId) -> bool {
        self.0.is_book_public(id)
    }

    #[inline]
    pub fn level(&self, id: InstrumentId, side: Side, price: Price) -> Option<PublicLevel> {
        self.0.public_level(id, side, price)
    }

    /// The levels of one side that are worse than `price`, best first.
    #[inline]
    pub fn levels_after(
        &self,
        id: InstrumentId,
        side: Side,
        price: Option<Price>,
    ) -> impl Iterator<Item = PublicLevel> {
        self.0.public_levels_after(id, side, price)
    }

    /// The queue at one price: each entry's number, and what it shows.
    #[inline]
    pub fn queue(&self, id: InstrumentId, side: Side, price: Price) -> impl Iterator<Item = (u64, Qty)> {
        self.0.public_queue(id, side, price)
    }

    /// Starts or stops noting a book's changes.
    #[inline]
    pub fn watch_book(&mut self, id: InstrumentId, watched: bool) {
        self.0.watch_book(id, watched)
    }

    /// Replaces `changes` with those of a watched book since the last call.
    #[inline]
    pub fn take_book_changes(&mut self, id: InstrumentId, changes: &mut Vec<BookChange>) {
        self.0.take_book_changes(id, changes)
    }
}
