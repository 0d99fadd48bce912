//! Continuous trading: an arriving order meets the book.

use super::Matcher;
use crate::clearing::Match;
use crate::instruments::{Call, CallCause, Instrument};
use crate::messages::{CancelCause, Notice};
use crate::reject;
use crate::rulebook::SelfTrade;
use crate::types::{
    Band, InstrumentId, Order, OrderRow, OrderStatus, Phase, Price, Qty, Rejection, Side, TimeInForce,
    TradeKind,
};

/// On what terms one arriving order trades. They hold for all of its fills.
struct Reach {
    side: Side,
    limit: Price,
    fixed_price: Option<Price>,
    dynamic_band: Option<Band>,
}

impl Reach {
    /// None while orders are only collected.
    #[inline]
    fn of(order: &Order, instrument: &Instrument) -> Option<Self> {
        (!instrument.phase.is_call()).then(|| Self {
            side: order.side,
            limit: order.price,
            fixed_price: instrument.fixed_price(),
            dynamic_band: instrument.dynamic_band(),
        })
    }

    /// The price at which both sides would trade, if there is one.
    #[inline]
    fn price_with(&self, resting: Price) -> Option<Price> {
        let price = self.fixed_price.unwrap_or(resting);
        (self.side.accepts(self.limit, price) && self.side.opposite().accepts(resting, price))
            .then_some(price)
    }

    #[inline]
    fn is_too_far(&self, price: Price) -> bool {
        self.dynamic_band.is_some_and(|band| !band.contains(price))
    }
}

impl Matcher<'_> {
    /// Takes in a live order that is in no queue. With `minimum`, that much must trade at once.
    #[inline]
    pub(super) fn submit(&mut self, row: OrderRow, minimum: Option<Qty>) {
        let Order { waiting, instrument: id, .. } = self.orders[row];
        if waiting {
            self.orders.enqueue(row);
            if self.instruments[id].phase == Phase::Continuous {
                self.trigger_stops_reached(id);
            }
        } else {
            self.enter(row, minimum);
        }
        self.enter_triggered();
    }

    /// Trades an order as far as it can, then rests or cancels what is left.
    pub(super) fn enter(&mut self, row: OrderRow, minimum: Option<Qty>) {
        let order = self.orders[row];
        let reach = Reach::of(&order, &self.instruments[order.instrument]);
        let needed = if order.time_in_force == TimeInForce::Fok { Some(order.leaves()) } else { minimum };
        if needed
            .is_some_and(|needed| reach.as_ref().is_none_or(|reach| !self.can_fill(&order, reach, needed)))
        {
            return self.cancel_order(row, CancelCause::Unfilled);
        }
        if let Some(reach) = reach {
            self.take(row, &order, &reach);
        }

        if self.orders[row].status != OrderStatus::Live {
            return;
        }
        let has_a_place = order.has_limit || self.instruments[order.instrument].phase.is_call();
        if has_a_place && !order.time_in_force.is_immediate() {
            self.orders.enqueue(row);
        } else {
            self.cancel_order(row, CancelCause::Unfilled);
        }
    }

    fn take(&mut self, row: OrderRow, order: &Order, reach: &Reach) {
        let id = order.instrument;
        let other_side = order.side.opposite();
        let kind = reach.fixed_price.map_or(TradeKind::Continuous, |_| TradeKind::AtClosingPrice);
        while let leaves @ Qty(1..) = self.orders[row].leaves()
            && let Some(maker) = self.orders.book(id).front(other_side)
            && let Some(price) = reach.price_with(maker.price)
        {
            if reach.is_too_far(price) {
                // An order that will not stay for the auction cannot call one.
                if !order.time_in_force.is_immediate() {
                    self.interrupt(id);
                }
                return;
            }
            if let Some(policy) = self.self_trade(order, &maker) {
                self.prevent_self_trade(policy, row, maker.order);
                continue;
            }
            let (buy, sell) = if order.side == Side::Buy { (row, maker.order) } else { (maker.order, row) };
            let quantity = leaves.min(maker.shown);
            self.execute(&Match { buy, sell, price, quantity, kind, aggressor: Some(order.side) });
            if maker.hidden > Qty::ZERO {
                self.orders.refill(id, other_side);
            }
            if kind == TradeKind::Continuous {
                self.trigger_stops(id, price);
            }
        }
    }

    /// Whether [`take`](Self::take) would trade `needed`.
    fn can_fill(&self, order: &Order, reach: &Reach, needed: Qty) -> bool {
        let book = self.orders.book(order.instrument);
        let side = order.side.opposite();
        let in_reach = |price| reach.price_with(price).is_some_and(|price| !reach.is_too_far(price));
        let mut found = Qty::ZERO;
        for level in book.levels(side).take_while(|level| in_reach(level.price)) {
            // A reserve comes back behind everything at its price, so it counts only past them all.
            let mut reserves = Qty::ZERO;
            for maker in book.orders_at(side, level.price) {
                match self.self_trade(order, &maker) {
                    None => (found, reserves) = (found + maker.shown, reserves + maker.hidden),
                    Some(SelfTrade::CancelOldest) => {}
                    Some(SelfTrade::CancelNewest | SelfTrade::CancelBoth) => return false,
                }
                if found >= needed {
                    return true;
                }
            }
            found += reserves;
            if found >= needed {
                return true;
            }
        }
        false
    }

    /// Rejects a post-only order that would meet the book.
    pub(super) fn check_only_posts(&self, order: &Order) -> Result<(), Rejection> {
        let instrument = &self.instruments[order.instrument];
        let met =
            Reach::of(order, instrument).zip(self.orders.book(order.instrument).front(order.side.opposite()));
        if let Some(price) = met.and_then(|(reach, best)| reach.price_with(best.price)) {
            reject!(
                PostOnly,
                "the order would trade at {}",
                instrument.rules().grid.price(price).normalize()
            );
        }
        Ok(())
    }

    #[inline]
    pub(super) fn execute(&mut self, matched: &Match) {
        for row in [matched.buy, matched.sell] {
            self.orders[row].fill(matched.price, matched.quantity);
            match self.orders[row].status {
                OrderStatus::Live => self.orders.shrink(row, matched.quantity),
                _ => self.orders.remove_from_book(row),
            }
        }
        let price_before = self.price_before_late_trades(matched);
        self.clearing.clear(self.clock, self.instruments, self.orders, matched, self.events);
        self.watch_trade(matched, price_before);
    }

    /// Stops continuous trading for an auction, because a trade would have left the dynamic band.
    fn interrupt(&mut self, id: InstrumentId) {
        let instrument = &mut self.instruments[id];
        let minutes = instrument.rules().dynamic_auction_minutes;
        instrument.begin_call(Call::new(CallCause::Volatility, self.clock.now(), minutes));
        instrument.find_next_due(self.clock.now());
        if let Some(due) = instrument.next_due {
            self.clock.wake_by(due);
        }
        self.instruments.announce(self.clock, id, Notice::Interruption { minutes }, self.events);
        self.instruments.report_phase(id, self.events);
    }

    pub fn execute_at(&mut self, [buy, sell]: [OrderRow; 2], price: Price, quantity: Qty, kind: TradeKind) {
        self.execute(&Match { buy, sell, price, quantity, kind, aggressor: None });
    }
}
