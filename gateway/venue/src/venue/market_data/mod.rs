//! Market data: books, trades, figures, definitions and status. It reads the exchange only through
//! a [`PublicView`], yields [`Update`]s, and knows no wire format.
//!
//! All of it is derived, and a subscription ends with its connection. So it is outside replay and
//! outside snapshots.

mod books;
mod channel;
mod entries;
mod figures;
mod public_view;
mod reference;
mod status;
mod updates;
mod window;

use std::collections::BTreeMap;
use std::time::Duration;

pub use books::BookError;
use books::Books;
pub use channel::View;
use engine::{Event, InstrumentId, Rejection};
pub use entries::{Action, Entry, EntryType};
pub use public_view::{OpenProposal, PublicView};
use reference::Reference;
pub use reference::{ReferenceKind, Scope};
pub use status::{InstrumentStatus, MarketStatus};
pub use updates::{Address, Sink, Update};

use super::sessions::{Interest, QueryThrottle, no_subscription};
use session::SessionId;

/// The subscriptions to public data, and what their subscribers were last told.
#[derive(Default)]
pub struct MarketData {
    books: Books,
    reference: Reference,
    /// They outlast connections, or logging on again would refill them.
    throttles: BTreeMap<SessionId, QueryThrottle>,
}

impl MarketData {
    /// Notes what may have changed. Nothing is worked out, or sent, before [`publish`](Self::publish).
    #[inline]
    pub fn note(&mut self, event: &Event, public: &PublicView) {
        self.books.note(event);
        self.reference.note(event, public);
    }

    /// At midnight, subscriptions end with their instruments.
    pub fn forget_unlisted(&mut self, public: &mut PublicView) {
        self.books.forget_unlisted(public);
        self.reference.forget_unlisted(public);
    }

    pub fn forget(&mut self, session: SessionId, public: &mut PublicView) {
        self.books.forget(session, public);
        self.reference.forget(session);
    }

    /// Yields all that has changed since the last call, as it stands now.
    pub fn publish(&mut self, public: &mut PublicView, uptime: Duration, sink: &mut Sink) {
        self.reference.publish(public, sink);
        self.books.publish(public, uptime, sink);
    }

    /// The uptime from which [`publish`](Self::publish) has something to do.
    #[inline]
    pub fn due(&self) -> Option<Duration> {
        if self.reference.is_stale() { Some(Duration::ZERO) } else { self.books.due() }
    }

    #[inline]
    pub fn has_subscribers(&self) -> bool {
        !(self.books.is_empty() && self.reference.is_empty())
    }

    #[cfg(test)]
    pub fn has_book_subscription(&self, session: SessionId, request_id: &[u8]) -> bool {
        self.books.has(session, request_id)
    }

    pub fn set_lagging(&mut self, session: SessionId, lagging: bool) {
        self.books.set_lagging(session, lagging);
    }

    /// What bounds the answers to a session's requests.
    pub fn throttle(&mut self, session: SessionId) -> &mut QueryThrottle {
        self.throttles.entry(session).or_default()
    }

    /// Yields a snapshot of each instrument, and subscribes if that is the `interest`.
    pub fn request_books(
        &mut self,
        to: &Address,
        interest: Interest,
        view: View,
        instruments: Vec<InstrumentId>,
        public: &mut PublicView,
        sink: &mut Sink,
    ) -> Result<(), BookError> {
        self.books.serve(to, interest, view, instruments, public, sink)
    }

    pub fn unsubscribe_books(&mut self, address: &Address, public: &mut PublicView) -> Result<(), Rejection> {
        if self.books.unsubscribe(address, public) {
            Ok(())
        } else {
            Err(no_subscription(&address.request_id))
        }
    }

    /// Yields the data as it stands, and subscribes if that is the `interest`.
    pub fn request_reference(
        &mut self,
        to: &Address,
        interest: Interest,
        kind: ReferenceKind,
        scope: &Scope,
        public: &PublicView,
        sink: &mut Sink,
    ) -> Result<(), Rejection> {
        if interest == Interest::Subscribe {
            self.reference.subscribe(kind, scope, to)?;
        }
        self.reference.send_current(kind, scope, to, public, sink);
        Ok(())
    }

    pub fn unsubscribe_reference(&mut self, kind: ReferenceKind, address: &Address) -> Result<(), Rejection> {
        self.reference.unsubscribe(kind, address)
    }
}
