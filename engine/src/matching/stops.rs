//! Stop orders that trades trigger.

use super::Matcher;
use crate::messages::Event;
use crate::types::{InstrumentId, Price};

impl Matcher<'_> {
    pub fn trigger_stops_reached(&mut self, id: InstrumentId) {
        if let Some(last) = self.instruments[id].last_price() {
            self.trigger_stops(id, last);
        }
    }

    /// Lines up the stops that a trade at `price` reaches. They enter once the order at work is done.
    #[inline]
    pub(super) fn trigger_stops(&mut self, id: InstrumentId, price: Price) {
        let waiting = self.orders.waiting(id);
        if waiting.has_stops() {
            for row in waiting.reached_by(price) {
                self.orders.trigger(row);
            }
        }
    }

    #[inline]
    pub fn enter_triggered(&mut self) {
        while let Some(row) = self.orders.next_triggered() {
            self.orders[row].waiting = false;
            self.events.push(Event::Triggered(self.orders[row]));
            self.enter(row, self.orders.register().conditions(&self.orders[row]).minimum);
        }
    }
}
