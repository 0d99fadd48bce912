//! The messages that an event calls for.

use engine::{Announcement, Event};
use fix_spec::{MsgType, Text, UtcTimestamp, tag};

use super::Translator;
use crate::venue::order_entry::Report;
use crate::venue::sessions::Sessions;
use session::Output;

impl Translator<'_> {
    /// Sends the reports on an event to the brokers that it concerns, or its news to everyone.
    #[inline]
    pub fn send_event(&mut self, event: &Event, out: &mut dyn Output) {
        match *event {
            Event::MarginCall { account, call } => self.announce_margin_call(account, call, out),
            Event::Assigned { account, instrument } => self.announce_assignment(account, instrument, out),
            Event::PositionReviewed { account, instrument } => {
                self.announce_position(account, instrument, out)
            }
            Event::DealChanged(ref deal) => self.announce_deal(deal, out),
            Event::Announced(_, ref announcement) => {
                send_news(announcement, self.transact_time, self.sessions, out)
            }
            _ => Report::for_event(event, |order, report| {
                self.send_report(order, &report, out);
                if let Report::Fill(trade) | Report::Bust(trade, _) = report {
                    self.send_to_trade_subscribers(trade, order, out);
                }
            }),
        }
    }
}

/// Sends News (B) to every session that is logged on.
pub fn send_news(
    announcement: &Announcement,
    time: &UtcTimestamp,
    sessions: &mut Sessions,
    out: &mut dyn Output,
) {
    tracing::info!(text = announcement.to_string(), "announced");
    sessions.send_to_logged_on(MsgType::News, out, |body| {
        body.field(tag::ORIG_TIME, time)
            .field(tag::HEADLINE, Text(announcement))
            .field(tag::NO_RELATED_SYM, 1_u64)
            .field(tag::SYMBOL, announcement.symbol.as_str())
            .field(tag::NO_LINES_OF_TEXT, 1_u64)
            .field(tag::TEXT, Text(announcement))
    });
}
