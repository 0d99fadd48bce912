//! The third room: an arriving order meets the book, and its trades set off stops.

use super::Exchange;
use super::clearing::Match;
use crate::band::Band;
use crate::book::Resting;
use crate::ids::OrderRow;
use crate::instrument::Instrument;
use crate::rulebook::SelfTrade;
use crate::{
    CancelCause, Event, InstrumentId, Order, OrderStatus, Phase, Price, Qty, Refusal, Side, TimeInForce,
    TradeKind, refuse,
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

impl Exchange {
    /// Takes in a live order that is in no queue. With `minimum`, that much must trade at once.
    #[inline]
    pub(super) fn submit(&mut self, row: OrderRow, minimum: Option<Qty>, events: &mut Vec<Event>) {
        let Order { waiting, instrument: id, .. } = self.orders[row];
        if waiting {
            self.enqueue(row);
            if self.instruments[id.index()].phase == Phase::Continuous {
                self.set_off_stops_reached(id);
            }
        } else {
            self.enter(row, minimum, events);
        }
        self.enter_triggered(events);
    }

    pub(super) fn set_off_stops_reached(&mut self, id: InstrumentId) {
        self.instruments[id.index()].last_price().into_iter().for_each(|last| self.set_off_stops(id, last));
    }

    /// Lines up the stops that a trade at `price` reaches. They enter once the order at work is done.
    #[inline]
    fn set_off_stops(&mut self, id: InstrumentId, price: Price) {
        let waiting = &self.instruments[id.index()].waiting;
        if waiting.has_stops() {
            for row in waiting.reached_by(price) {
                self.lift(row);
                self.triggered.push_back(row);
            }
        }
    }

    #[inline]
    pub(super) fn enter_triggered(&mut self, events: &mut Vec<Event>) {
        while let Some(row) = self.triggered.pop_front() {
            self.orders[row].waiting = false;
            events.push(Event::Triggered(self.orders[row]));
            self.enter(row, self.orders.conditions(&self.orders[row]).minimum, events);
        }
    }

    /// Trades an order as far as it can, then rests or cancels what is left.
    fn enter(&mut self, row: OrderRow, minimum: Option<Qty>, events: &mut Vec<Event>) {
        let order = self.orders[row];
        let reach = Reach::of(&order, &self.instruments[order.instrument.index()]);
        let needed = if order.time_in_force == TimeInForce::Fok { Some(order.leaves()) } else { minimum };
        if needed
            .is_some_and(|needed| reach.as_ref().is_none_or(|reach| !self.can_fill(&order, reach, needed)))
        {
            return self.withdraw(row, CancelCause::Unfilled, events);
        }
        if let Some(reach) = reach {
            self.take(row, &order, &reach, events);
        }

        if self.orders[row].status != OrderStatus::Live {
            return;
        }
        let has_a_place = order.has_limit || self.instruments[order.instrument.index()].phase.is_call();
        if has_a_place && !order.time_in_force.is_immediate() {
            self.enqueue(row);
        } else {
            self.withdraw(row, CancelCause::Unfilled, events);
        }
    }

    fn take(&mut self, row: OrderRow, order: &Order, reach: &Reach, events: &mut Vec<Event>) {
        let (id, other_side) = (order.instrument, order.side.opposite());
        let kind = reach.fixed_price.map_or(TradeKind::Continuous, |_| TradeKind::AtClosingPrice);
        while let leaves @ Qty(1..) = self.orders[row].leaves()
            && let Some(maker) = self.instruments[id.index()].book.front(other_side)
            && let Some(price) = reach.price_with(maker.price)
        {
            if reach.is_too_far(price) {
                // An order that will not stay for the auction cannot call one.
                if !order.time_in_force.is_immediate() {
                    self.interrupt(id, events);
                }
                return;
            }
            if let Some(policy) = self.self_trade(order, &maker) {
                self.prevent_self_trade(policy, row, maker.order, events);
                continue;
            }
            let (buy, sell) = if order.side == Side::Buy { (row, maker.order) } else { (maker.order, row) };
            let quantity = leaves.min(maker.shown);
            self.execute(&Match { buy, sell, price, quantity, kind, aggressor: Some(order.side) }, events);
            if maker.hidden > Qty::ZERO {
                self.refill(id, other_side);
            }
            if kind == TradeKind::Continuous {
                self.set_off_stops(id, price);
            }
        }
    }

    /// Whether [`take`](Self::take) would trade `needed`.
    fn can_fill(&self, order: &Order, reach: &Reach, needed: Qty) -> bool {
        let (book, side) = (&self.instruments[order.instrument.index()].book, order.side.opposite());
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

    #[inline]
    pub(super) fn self_trade(&self, order: &Order, maker: &Resting<OrderRow>) -> Option<SelfTrade> {
        let policy = self.instruments[order.instrument.index()].rules().self_trade_prevention;
        policy.filter(|_| order.has_the_account_of(&self.orders[maker.order]))
    }

    pub(super) fn prevent_self_trade(
        &mut self,
        policy: SelfTrade,
        newest: OrderRow,
        oldest: OrderRow,
        events: &mut Vec<Event>,
    ) {
        if policy != SelfTrade::CancelNewest {
            self.withdraw(oldest, CancelCause::SelfTrade, events);
        }
        if policy != SelfTrade::CancelOldest {
            self.withdraw(newest, CancelCause::SelfTrade, events);
        }
    }

    /// Refuses a post-only order that would meet the book.
    pub(super) fn check_only_posts(&self, order: &Order) -> Result<(), Refusal> {
        let instrument = &self.instruments[order.instrument.index()];
        let met = Reach::of(order, instrument).zip(instrument.book.front(order.side.opposite()));
        if let Some(price) = met.and_then(|(reach, best)| reach.price_with(best.price)) {
            refuse!(
                PostOnly,
                "the order would trade at {}",
                instrument.rules().grid.price(price).normalize()
            );
        }
        Ok(())
    }

    #[inline]
    pub(super) fn execute(&mut self, matched: &Match, events: &mut Vec<Event>) {
        for row in [matched.buy, matched.sell] {
            self.orders[row].fill(matched.price, matched.quantity);
            match self.orders[row].status {
                OrderStatus::Live => self.shrink(row, matched.quantity),
                _ => self.lift(row),
            }
        }
        self.clear(matched, events);
    }
}
