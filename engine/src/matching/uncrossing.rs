//! Trading between resting orders: call auctions, and the start of trading at the closing price.

use super::Matcher;
use crate::clearing::Match;
use crate::messages::CancelCause;
use crate::orders::OrderStore;
use crate::types::{InstrumentId, Price, Side, TimeInForce, TradeKind};

impl Matcher<'_> {
    /// Takes at-the-close orders back out of the book, when the close has been moved to later.
    pub fn recall_at_close(&mut self, id: InstrumentId) {
        for row in self
            .orders
            .rows_where([id], |order| order.time_in_force == TimeInForce::AtClose && !order.waiting)
        {
            self.orders.remove_from_book(row);
            self.orders[row].waiting = true;
            self.orders.enqueue(row);
        }
    }

    /// Lets at-the-close orders into the book. At a `fixed_price`, those that refuse it end instead.
    pub fn admit_at_close(&mut self, id: InstrumentId, fixed_price: Option<Price>) {
        for row in self.orders.waiting(id).at_close() {
            let order = self.orders[row];
            if fixed_price.is_some_and(|price| !order.side.accepts(order.price, price)) {
                self.cancel_order(row, CancelCause::Expired);
            } else {
                self.orders.remove_from_book(row);
                self.orders[row].waiting = false;
                self.orders.enqueue(row);
            }
        }
    }

    /// Trades the resting orders that accept the closing price, if that is what trades now.
    pub fn cross_at_closing_price(&mut self, id: InstrumentId) {
        if let Some(price) = self.instruments[id].fixed_price() {
            self.admit_at_close(id, Some(price));
            self.drop_unaffordable(id, price);
            self.cross(id, price, TradeKind::AtClosingPrice);
        }
    }

    /// Cancels the market buys that cannot pay `price`, and says whether there were any.
    pub fn drop_unaffordable(&mut self, id: InstrumentId, price: Price) -> bool {
        let market_buys = self.orders.book(id).orders_at(Side::Buy, Side::Buy.any_price());
        let rows: Vec<_> =
            market_buys.map(|buy| buy.order).filter(|&row| self.orders[row].price < price).collect();
        for &row in &rows {
            self.cancel_order(row, CancelCause::Unfilled);
        }
        !rows.is_empty()
    }

    /// Trades all that crosses at one price, in price-time order. An iceberg's reserve trades in its place.
    pub fn cross(&mut self, id: InstrumentId, price: Price, kind: TradeKind) {
        let front = |orders: &OrderStore, side: Side| {
            orders.book(id).front(side).filter(|front| side.accepts(front.price, price))
        };
        while let Some((buy, sell)) = front(self.orders, Side::Buy).zip(front(self.orders, Side::Sell)) {
            if kind != TradeKind::Auction
                && let Some(policy) = self.self_trade(&self.orders[buy.order], &sell)
            {
                self.prevent_self_trade(policy, buy.order.max(sell.order), buy.order.min(sell.order));
                continue;
            }
            let quantity = (buy.shown + buy.hidden).min(sell.shown + sell.hidden);
            self.execute(&Match { buy: buy.order, sell: sell.order, price, quantity, kind, aggressor: None });
        }
        for side in Side::BOTH {
            self.orders.refill(id, side);
        }
    }
}
