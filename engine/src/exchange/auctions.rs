//! Trading between resting orders: call auctions, and the start of trading at the closing price.

use super::Exchange;
use super::clearing::Match;
use crate::instrument::{Call, CallCause, Rebase};
use crate::{
    CancelCause, Event, InstrumentId, Notice, Order, OrderType, Price, Side, TimeInForce, TradeId, TradeKind,
    TradeStatus,
};

impl Exchange {
    /// Stops continuous trading for an auction, because a trade would have left the dynamic band.
    pub(super) fn interrupt(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let instrument = &mut self.instruments[id.index()];
        let minutes = instrument.rules().dynamic_auction_minutes;
        instrument.begin_call(Call::new(CallCause::Volatility, self.now, minutes));
        instrument.find_next_due(self.now);
        self.next_due = instrument.next_due.into_iter().fold(self.next_due, Ord::min);
        self.announce(id, Notice::Interruption { minutes }, events);
        self.report_phase(id, events);
    }

    /// Ends a call: trades all that crosses at one price, and clears up after it.
    pub(super) fn hold_auction(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let first_trade = self.trades.next_id();
        let mut price = self.instruments[id.index()].clearing_price();
        while price.is_some_and(|price| self.drop_unaffordable(id, price, events)) {
            price = self.instruments[id.index()].clearing_price();
        }
        if let Some(price) = price {
            self.cross(id, price, TradeKind::Auction, events);
        }

        let was_for_it = |order: &Order| !order.has_limit || order.time_in_force.is_for_one_auction();
        for row in self.rows_where([id], |order| !order.waiting && was_for_it(order)) {
            match (self.orders[row], price) {
                (order, _) if order.time_in_force.is_for_one_auction() => {
                    self.withdraw(row, CancelCause::Expired, events)
                }
                (order @ Order { order_type: OrderType::MarketToLimit, .. }, Some(price))
                    if self.instruments[id.index()].admit_value(price, order.quantity).is_ok() =>
                {
                    self.lift(row);
                    self.release(&order, order.leaves());
                    (self.orders[row].price, self.orders[row].has_limit) = (price, true);
                    self.hold_again(row);
                    self.enqueue(row);
                    events.push(Event::Repriced(self.orders[row]));
                }
                _ => self.withdraw(row, CancelCause::Unfilled, events),
            }
        }

        let instrument = &mut self.instruments[id.index()];
        (instrument.auction_pending, instrument.call) = (false, None);
        let was_widened = instrument.reopening.take().is_some_and(|reopening| reopening.band.is_some());
        let was_first = instrument.awaits_price();
        if let Some(contract) = instrument.contract.as_mut().filter(|_| price.is_some()) {
            contract.awaits_price = false;
        }
        if was_widened || was_first {
            if let Some(price) = price {
                let before = instrument.own_reference.replace(instrument.rules().grid.price(price));
                instrument.day.rebases.push(Rebase {
                    before,
                    first_trade,
                    next_trade: self.trades.next_id(),
                });
            }
            self.plan_day(id, events);
        }
        if was_first && price.is_none() {
            self.stall(id, events);
        }
    }

    /// A reference price that came from an auction goes when the last of that auction's trades is busted.
    pub(super) fn restate_reference(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let is_void = |rebase: &Rebase| {
            (rebase.first_trade.0..rebase.next_trade.0)
                .all(|id| self.trades[TradeId(id)].status == TradeStatus::Busted)
        };
        let instrument = &mut self.instruments[id.index()];
        // A contract has no price before its first, which therefore stands while any trade does.
        let is_first_price = |rebase: &Rebase| {
            rebase.before.is_none() && instrument.listed_reference.is_none() && instrument.contract.is_some()
        };
        let has_trades =
            || instrument.day.trades.iter().any(|&id| self.trades[id].status != TradeStatus::Busted);
        let mut kept = instrument.day.rebases.clone();
        let (mut reference, mut lost_first_price) = (instrument.own_reference, false);
        while let Some(rebase) =
            kept.pop_if(|rebase| is_void(rebase) && !(is_first_price(rebase) && has_trades()))
        {
            (reference, lost_first_price) = (rebase.before, is_first_price(&rebase));
        }
        (instrument.day.rebases, instrument.own_reference) = (kept, reference);
        if lost_first_price {
            self.stall(id, events);
            self.report_phase(id, events);
        }
        self.plan_day(id, events);
    }

    /// Halts a contract that has no first price, until the next working day's auction.
    fn stall(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        if let Some(contract) = &mut self.instruments[id.index()].contract {
            (contract.awaits_price, contract.is_stalled) = (true, true);
        }
        let reason = "its first auction found no price, and is held again on the next working day".to_owned();
        self.announce(id, Notice::Halt { reason }, events);
    }

    /// Takes at-the-close orders back out of the book, when the close has been moved to later.
    pub(super) fn recall_at_close(&mut self, id: InstrumentId) {
        for row in
            self.rows_where([id], |order| order.time_in_force == TimeInForce::AtClose && !order.waiting)
        {
            self.lift(row);
            self.orders[row].waiting = true;
            self.enqueue(row);
        }
    }

    /// Lets at-the-close orders into the book. At a `fixed_price`, those that refuse it end instead.
    pub(super) fn admit_at_close(
        &mut self,
        id: InstrumentId,
        fixed_price: Option<Price>,
        events: &mut Vec<Event>,
    ) {
        for row in self.instruments[id.index()].waiting.at_close() {
            let order = self.orders[row];
            if fixed_price.is_some_and(|price| !order.side.accepts(order.price, price)) {
                self.withdraw(row, CancelCause::Expired, events);
            } else {
                self.lift(row);
                self.orders[row].waiting = false;
                self.enqueue(row);
            }
        }
    }

    /// Trades the resting orders that accept the closing price, if that is what trades now.
    pub(super) fn cross_at_closing_price(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        if let Some(price) = self.instruments[id.index()].fixed_price() {
            self.admit_at_close(id, Some(price), events);
            self.drop_unaffordable(id, price, events);
            self.cross(id, price, TradeKind::AtClosingPrice, events);
        }
    }

    /// Cancels the market buys that cannot pay `price`, and says whether there were any.
    fn drop_unaffordable(&mut self, id: InstrumentId, price: Price, events: &mut Vec<Event>) -> bool {
        let market_buys = self.instruments[id.index()].book.orders_at(Side::Buy, Side::Buy.any_price());
        let rows: Vec<_> =
            market_buys.map(|buy| buy.order).filter(|&row| self.orders[row].price < price).collect();
        rows.iter().for_each(|&row| self.withdraw(row, CancelCause::Unfilled, events));
        !rows.is_empty()
    }

    /// In price-time order. An iceberg trades its reserve too without losing its place.
    pub(super) fn cross(&mut self, id: InstrumentId, price: Price, kind: TradeKind, events: &mut Vec<Event>) {
        let front = |exchange: &Self, side: Side| {
            exchange.instruments[id.index()].book.front(side).filter(|front| side.accepts(front.price, price))
        };
        while let Some((buy, sell)) = front(self, Side::Buy).zip(front(self, Side::Sell)) {
            if let Some(policy) =
                self.self_trade(&self.orders[buy.order], &sell).filter(|_| kind != TradeKind::Auction)
            {
                self.prevent_self_trade(policy, buy.order.max(sell.order), buy.order.min(sell.order), events);
                continue;
            }
            let quantity = (buy.shown + buy.hidden).min(sell.shown + sell.hidden);
            self.execute(
                &Match { buy: buy.order, sell: sell.order, price, quantity, kind, aggressor: None },
                events,
            );
        }
        Side::BOTH.into_iter().for_each(|side| self.refill(id, side));
    }
}
