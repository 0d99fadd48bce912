//! When the feed is published: once a batch, and before whatever a subscriber must see it ahead of.

use std::borrow::Cow;

use jiff::Timestamp;
use session::SessionId;

use super::{ConnectionId, Sequencer};
use crate::venue::{Input, Usage};

impl Sequencer {
    /// It takes no time of its own: what it sends is stamped like the input that caused it.
    #[inline]
    pub(super) fn send_market_data(&mut self) {
        if self.is_feed_due() {
            let usage = self.venue.publish_feed(&mut self.outbox);
            self.journal_usage(usage);
        }
    }

    pub(super) fn answer_feed(&mut self, session: SessionId, request: &[u8]) {
        self.send_market_data();
        let usage = self.venue.answer_feed(session, request, &mut self.outbox);
        self.journal_usage(usage);
    }

    fn journal_usage(&mut self, usage: Usage) {
        if !usage.messages.is_empty() {
            self.input_without_time(Input::Published(Cow::Owned(usage)));
        }
    }

    /// Stops at each instant before `market` at which something is due, so that a subscriber sees
    /// every phase and price however far the clock jumps.
    pub(super) fn send_market_data_up_to(&mut self, market: Timestamp) {
        while self.venue.has_subscribers()
            && self.followed.is_none()
            && let due = self.venue.exchange().next_due()
            && due <= market
        {
            self.send_market_data();
            self.input_without_time(Input::Time { wall: self.now.wall, market: due });
            self.send_market_data();
        }
    }

    /// Publishes what no input has just caused, and so needs the time first.
    pub(super) fn send_overdue_market_data(&mut self) {
        if self.is_feed_due() {
            self.record_time();
            self.send_market_data();
        }
    }

    #[inline]
    fn is_feed_due(&self) -> bool {
        self.venue.feed_due().is_some_and(|due| due <= self.now.uptime)
    }

    /// The transport's word on whether a connection is far behind with its writing.
    pub fn set_lagging(&mut self, connection: ConnectionId, lagging: bool) {
        if let Some(session) = self.session_on(connection) {
            self.venue.set_lagging(session, lagging);
        }
        if !lagging {
            self.send_overdue_market_data();
        }
    }
}
