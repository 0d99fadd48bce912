//! The feed: market data, encoded and sent to the sessions that this process serves. It is outside
//! replay, and only its [`Usage`] is journalled.

#[cfg(test)]
mod tests;

use std::time::Duration;

use super::Venue;
use super::fix44::Publisher;
use super::market_data::{PublicView, Sink};
use super::sessions::Usage;
use session::{Output, SessionId};

impl Venue {
    /// Answers a request. The feed must have been published, so that a new subscriber starts level.
    pub fn answer_feed(&mut self, id: SessionId, request: &[u8], out: &mut dyn Output) -> Usage {
        let mut usage = Usage::default();
        if self.served()[id].session.is_logged_on() {
            self.with_parsed(request, |venue, message| {
                let sessions = venue.served_set().pick(&mut venue.sessions, &mut venue.read_replica);
                let mut publisher = Publisher::new(sessions, out, &mut venue.last_response_id);
                let public = &mut PublicView::of(venue.exchange.exchange_mut());
                publisher.answer(id, message, &mut venue.market_data, public);
                usage = publisher.finish();
            });
        }
        usage
    }

    /// Sends subscribers all that has changed since the last call, as it stands now.
    pub fn publish_feed(&mut self, out: &mut dyn Output) -> Usage {
        let sessions = self.served_set().pick(&mut self.sessions, &mut self.read_replica);
        let uptime = sessions.uptime();
        let mut publisher = Publisher::new(sessions, out, &mut self.last_response_id);
        let sink: &mut Sink = &mut |update, public| publisher.publish(update, public);
        self.market_data.publish(&mut PublicView::of(self.exchange.exchange_mut()), uptime, sink);
        publisher.finish()
    }

    /// The uptime from which [`publish_feed`](Self::publish_feed) has something to do.
    #[inline]
    pub fn feed_due(&self) -> Option<Duration> {
        self.market_data.due()
    }

    /// Whether any session subscribes to market data or reference data.
    pub fn has_subscribers(&self) -> bool {
        self.market_data.has_subscribers()
    }

    /// Whether a session that is logged on has this market data subscription.
    #[cfg(test)]
    pub fn is_fed(&self, id: SessionId, request_id: &str) -> bool {
        self.served()[id].session.is_logged_on()
            && self.market_data.has_book_subscription(id, request_id.as_bytes())
    }

    /// A session that lags gets no book updates, and new snapshots once it has caught up.
    pub fn set_lagging(&mut self, id: SessionId, lagging: bool) {
        self.market_data.set_lagging(id, lagging);
    }
}
