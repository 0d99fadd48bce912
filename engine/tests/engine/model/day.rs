//! The model's phases.

use std::ops::RangeInclusive;

use super::{Model, Order, Phase};

// Minutes since 09:00.
const OPEN: u32 = 10;
const PRE_CLOSING: u32 = 50;
pub(super) const CLOSE: u32 = 60;
const AT_CLOSING_PRICE: u32 = 65;
const END: u32 = 75;

impl Model {
    pub fn phase(&self) -> Phase {
        match self.minute {
            CLOSE..AT_CLOSING_PRICE => Phase::Closed,
            _ if self.halted => Phase::Halted,
            ..OPEN => Phase::Opening,
            OPEN..PRE_CLOSING if self.call_ends.is_none() => Phase::Continuous,
            OPEN..PRE_CLOSING if self.reopening.is_some() => Phase::Opening,
            OPEN..PRE_CLOSING => Phase::Interrupted,
            PRE_CLOSING..CLOSE => Phase::Closing,
            _ if self.needs_auction || self.reopening.is_some() => Phase::Closed,
            _ => Phase::AtClosingPrice,
        }
    }

    pub(super) fn band(&self) -> RangeInclusive<i64> {
        let percent = if self.reopening == Some(true) { 10 } else { 5 };
        (self.reference * (100 - percent) + 99) / 100..=self.reference * (100 + percent) / 100
    }

    pub(super) fn enforce_band(&mut self) {
        let band = self.band();
        self.end("OutsideBand", |order| order.limit.is_some_and(|limit| !band.contains(&limit)));
    }

    pub fn halt(&mut self) {
        (self.halted, self.call_ends) = (true, None);
    }

    pub fn resume(&mut self, widen: bool) {
        if std::mem::take(&mut self.halted) {
            self.reopening = Some(widen);
            self.enforce_band();
            match self.minute {
                OPEN..PRE_CLOSING => (self.call_ends, self.needs_auction) = (Some(self.minute + 3), true),
                PRE_CLOSING..CLOSE => self.begin_closing_call(),
                _ => {}
            }
        }
    }

    /// The day's last minute leads straight to 09:00 on the next.
    pub fn tick(&mut self) {
        self.minute += 1;
        let now = (self.day, self.minute);
        self.end("Expired", |order| order.until == Some(now));
        match self.minute {
            END => self.next_day(),
            CLOSE => self.close(),
            _ if self.halted => {}
            PRE_CLOSING => self.begin_closing_call(),
            AT_CLOSING_PRICE if self.phase() == Phase::AtClosingPrice => {
                for order in self.take_at_close() {
                    match order.accepts(self.closing) {
                        true => self.rest(order),
                        false => self.log.push(format!("cancelled {} Expired", order.id)),
                    }
                }
                self.cross(self.closing);
            }
            minute if minute == OPEN || self.call_ends == Some(minute) => {
                self.auction();
                self.last.into_iter().for_each(|last| self.trigger(last));
                self.enter_triggered();
            }
            _ => {}
        }
    }

    fn begin_closing_call(&mut self) {
        (self.call_ends, self.needs_auction) = (None, true);
        self.take_at_close().into_iter().for_each(|order| self.rest(order));
    }

    fn take_at_close(&mut self) -> Vec<Order> {
        self.orders.extract_if(.., |order| order.waiting && order.is(&["at-close"])).collect()
    }

    fn close(&mut self) {
        if !self.halted {
            self.auction();
        }
        let (value, volume) = self.turnover;
        self.closing = if volume == 0 { self.reference } else { (2 * value + volume) / (2 * volume) };
    }

    fn next_day(&mut self) {
        let today = self.day;
        self.end("Expired", |order| {
            let is_for_later = order.is(&["gtc"]) || order.until.is_some_and(|(day, _)| day > today);
            !is_for_later || (order.limit.is_none() && !order.waiting)
        });
        (self.day, self.minute, self.reference) = (today + 1, 0, self.closing);
        (self.last, self.turnover, self.needs_auction) = (None, (0, 0), true);
        self.enforce_band();
    }
}
