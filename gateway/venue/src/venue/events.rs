//! What the venue does with the exchange's events.

use engine::{Event, Order, Origin};

use super::Venue;
use super::market_data::PublicView;
use super::read_replica::SessionSet;
use crate::release::FIRST_RELEASE;
use session::Output;

impl Venue {
    /// Tells everyone concerned about the events that the exchange has just produced.
    #[inline]
    pub(super) fn report_events(&mut self, out: &mut dyn Output) {
        let mut events = self.exchange.take_events();
        for index in 0..events.len() {
            if let Event::Accepted(order @ Order { origin: Origin::VENUE, .. }) = events[index] {
                self.order_entry.adopt(
                    &order,
                    &mut events[index..],
                    &self.sessions,
                    self.exchange.exchange_mut(),
                );
            }
            self.on_event(&events[index], out);
        }
        self.exchange.recycle(events);
        if self.exchange.has_advices() {
            self.send_advices(out);
        }
    }

    #[cold]
    fn send_advices(&mut self, out: &mut dyn Output) {
        let advices = self.exchange.exchange_mut().take_advices();
        if self.release != FIRST_RELEASE {
            for advice in &advices {
                self.fix44(SessionSet::Journal).send_advice(advice, out);
            }
        }
    }

    fn on_event(&mut self, event: &Event, out: &mut dyn Output) {
        self.market_data.note(event, &PublicView::of(self.exchange.exchange_mut()));
        self.fix44(SessionSet::Journal).send_event(event, out);
        let exchange = &self.exchange;
        match *event {
            Event::Announced(_, ref announcement) => {
                if let Some(replica) = &mut self.read_replica {
                    replica.news.push(announcement.clone());
                }
            }
            Event::DayEnded(_) => self.end_day(),
            Event::DayStarted(date) => {
                tracing::info!(%date, "a new day");
                self.begin_day(out);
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
            _ => {}
        }
    }
}
