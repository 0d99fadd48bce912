//! From engine events to reports, news and logs.

use std::mem;

use engine::{Announcement, Event, Order, Origin, Side};
use fix_spec::{MsgType, Text, tag};

use super::Venue;
use super::reports::Report;
use crate::session::{Output, Route, Wire};

/// A mass expiry is no reason to hold on to a buffer of that size.
const EVENTS_KEPT: usize = 4096;

impl Venue {
    /// Tells everyone concerned about the events that the exchange has just produced.
    pub(super) fn publish(&mut self, out: &mut dyn Output) {
        let mut events = mem::take(&mut self.events);
        for index in 0..events.len() {
            if let Event::Accepted(order @ Order { origin: Origin::VENUE, .. }) = events[index] {
                self.adopt(&order, &mut events[index..]);
            }
            self.on_event(&events[index], out);
        }
        events.clear();
        events.shrink_to(EVENTS_KEPT);
        self.events = events;
    }

    fn on_event(&mut self, event: &Event, out: &mut dyn Output) {
        let exchange = &self.exchange;
        self.feed.note(event, exchange);
        match *event {
            Event::Accepted(ref order) => self.report(order, &Report::New, out),
            Event::Triggered(ref order) => self.report(order, &Report::Triggered, out),
            Event::Repriced(ref order) => self.report(order, &Report::Repriced, out),
            Event::Restated { ref order, cause } => self.report(order, &Report::Restated(cause), out),
            Event::Replaced { ref order, previous_request } => {
                self.report(order, &Report::Replaced { previous_request }, out)
            }
            Event::Cancelled { ref order, cause } => self.report(order, &Report::Cancelled(cause), out),
            Event::Traded { ref trade, ref buy, ref sell } => {
                let sides: [&Order; 2] =
                    if trade.aggressor == Some(Side::Sell) { [sell, buy] } else { [buy, sell] };
                for order in sides {
                    self.report(order, &Report::Fill(trade), out);
                    self.capture(trade, order, out);
                }
            }
            Event::Busted { ref trade, ref buy, ref sell, ground } => {
                for order in [buy, sell] {
                    self.report(order, &Report::Bust(trade, ground), out);
                    self.capture(trade, order, out);
                }
            }
            Event::MarginCall { account, call } => self.announce_margin_call(account, call, out),
            Event::Assigned { account, instrument } => self.announce_assignment(account, instrument, out),
            Event::PositionReviewed { account, instrument } => {
                self.announce_position(account, instrument, out)
            }
            Event::DealChanged(ref deal) => self.announce_deal(deal, out),
            Event::Announced(_, ref announcement) => {
                self.mirror.iter_mut().for_each(|mirror| mirror.news.push(announcement.clone()));
                self.send_news(announcement, out);
            }
            Event::DayEnded(_) => self.end_day(),
            Event::DayStarted(date) => {
                tracing::info!(%date, "a new day");
                self.feed.forget_unlisted(&mut self.exchange);
                // The venue's own Logout cancels nothing, or no order could outlast the day.
                for id in self.session_ids() {
                    self.seats[id.index()].session.begin_day(&mut Wire { post: &mut self.post, out });
                    if !self.seats[id.index()].session.is_connected() {
                        self.end_subscriptions(id);
                    }
                }
            }
            Event::PhaseChanged { instrument, phase } => {
                tracing::info!(symbol = exchange.symbol(instrument), ?phase, "phase")
            }
            Event::ClosingPrice { instrument, closing } => {
                let symbol = exchange.symbol(instrument);
                tracing::debug!(symbol, price = %closing.price, kind = ?closing.kind, "closing price");
            }
            Event::Settled { instrument, trades } => {
                tracing::info!(symbol = exchange.symbol(instrument), trades, "settled")
            }
            Event::HoldingBreached { broker, instrument, carried, allowed } => {
                metrics::counter!("talar_holding_breaches_total").increment(1);
                let (broker, symbol) = (exchange.broker_name(broker), exchange.symbol(instrument));
                tracing::warn!(broker, symbol, %carried, %allowed, "currency is held past the holding period");
            }
        }
    }

    pub(super) fn send_news(&mut self, announcement: &Announcement, out: &mut dyn Output) {
        tracing::info!(text = announcement.to_string(), "announced");
        let wire = &mut Wire { post: &mut self.post, out };
        for seat in self.seats.iter_mut().filter(|seat| seat.session.is_logged_on()) {
            seat.session.send(wire, MsgType::News, Route::NONE, |body| {
                body.field(tag::ORIG_TIME, self.transact_time)
                    .field(tag::HEADLINE, Text(announcement))
                    .field(tag::NO_RELATED_SYM, b'1')
                    .field(tag::SYMBOL, announcement.symbol.as_str())
                    .field(tag::NO_LINES_OF_TEXT, b'1')
                    .field(tag::TEXT, Text(announcement))
            });
        }
    }
}
