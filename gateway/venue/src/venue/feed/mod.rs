//! Public data: books, trades, figures, definitions and status.
//!
//! All of it is derived, and a subscription ends with its connection. So the feed is outside replay
//! and outside snapshots. Only its [`Usage`] is journalled.

mod books;
mod channel;
mod definitions;
mod entries;
mod figures;
mod mailer;
mod proposals;
mod reference;
mod request;
mod status;
#[cfg(test)]
mod tests;
mod window;

use std::collections::BTreeMap;
use std::time::Duration;

use books::Books;
use engine::{Event, Exchange};
use fix_spec::MsgType;
use mailer::Mailer;
pub use mailer::Usage;
use reference::Reference;

use super::Venue;
use super::allowance::Allowance;
use crate::session::{Output, SessionId, Wire};

#[derive(Default)]
pub(super) struct Feed {
    books: Books,
    reference: Reference,
    /// They outlast connections, or logging on again would refill them.
    allowances: BTreeMap<SessionId, Allowance>,
}

impl Feed {
    /// Notes what may have changed. Nothing is worked out, or sent, before [`Venue::publish_feed`].
    #[inline]
    pub fn note(&mut self, event: &Event, exchange: &Exchange) {
        self.books.note(event);
        self.reference.note(event, exchange);
    }

    /// At midnight, subscriptions end with their instruments.
    pub fn forget_unlisted(&mut self, exchange: &mut Exchange) {
        self.books.forget_unlisted(exchange);
        self.reference.forget_unlisted(exchange);
    }

    pub fn forget(&mut self, session: SessionId, exchange: &mut Exchange) {
        self.books.forget(session, exchange);
        self.reference.forget(session);
    }
}

impl Venue {
    /// Answers a request. The feed must have been published, so that a new subscriber starts level.
    pub fn answer_feed(&mut self, id: SessionId, request: &[u8], out: &mut dyn Output) -> Usage {
        let mut usage = Usage::default();
        if self.seats[id.index()].session.is_logged_on() {
            self.with_parsed(request, |venue, message| {
                let Self { feed, exchange, seats, post, .. } = venue;
                let allowance = feed.allowances.entry(id).or_default();
                let (allowed, mut mailer) =
                    (allowance.check(post.wall()), Mailer::new(seats, Wire { post, out }));
                match message.msg_type() {
                    Some(MsgType::MarketDataRequest) => {
                        feed.books.answer(id, message, allowed, exchange, &mut mailer)
                    }
                    _ => feed.reference.answer(id, message, allowed, exchange, &mut mailer),
                }
                allowance.spend_on_feed(mailer.bytes_sent);
                usage = mailer.finish();
            });
        }
        usage
    }

    /// Sends subscribers all that has changed since the last call, as it stands now.
    pub fn publish_feed(&mut self, out: &mut dyn Output) -> Usage {
        let Self { feed, exchange, seats, post, .. } = self;
        let mut mailer = Mailer::new(seats, Wire { post, out });
        feed.reference.publish(exchange, &mut mailer);
        feed.books.publish(exchange, &mut mailer);
        mailer.finish()
    }

    /// The uptime from which [`publish_feed`](Self::publish_feed) has something to do.
    #[inline]
    pub fn feed_due(&self) -> Option<Duration> {
        if self.feed.reference.is_stale() { Some(Duration::ZERO) } else { self.feed.books.due() }
    }

    pub fn has_subscribers(&self) -> bool {
        !(self.feed.books.is_empty() && self.feed.reference.is_empty())
    }

    /// Whether a session that is logged on has this market data subscription.
    #[cfg(test)]
    pub fn is_fed(&self, id: SessionId, request_id: &str) -> bool {
        self.seats[id.index()].session.is_logged_on() && self.feed.books.has(id, request_id.as_bytes())
    }

    /// A session that lags gets no book updates, and new snapshots once it has caught up.
    pub fn set_lagging(&mut self, id: SessionId, lagging: bool) {
        self.feed.books.set_lagging(id, lagging);
    }

    pub(super) fn count_usage(&mut self, usage: &Usage) {
        for (id, &messages) in &usage.messages {
            self.seats[id.index()].session.skip(messages);
        }
        for (&(id, instrument), &cells) in &usage.cells {
            let total = self.seats[id.index()].cells.entry(instrument).or_default();
            *total = total.saturating_add(cells);
        }
    }
}
