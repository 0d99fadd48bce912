//! The model's trading.

use super::{Kind, Model, Order, Phase};

impl Model {
    pub(super) fn arrive(&mut self, order: Order, minimum: Option<u64>) {
        if order.waiting && order.leaves() > 0 {
            self.orders.push(order);
            if let (Phase::Continuous, Some(last)) = (self.phase(), self.last) {
                self.trigger(last);
            }
        } else {
            self.enter(order, minimum);
        }
        self.enter_triggered();
    }

    pub(super) fn trigger(&mut self, price: i64) {
        let is_reached = |order: &mut Order| {
            order.waiting
                && order.stop.is_some_and(|stop| if order.buy { price >= stop } else { price <= stop })
        };
        self.triggered.extend(self.orders.extract_if(.., is_reached));
    }

    pub(super) fn enter_triggered(&mut self) {
        while !self.triggered.is_empty() {
            let order = self.triggered.remove(0);
            self.log.push(format!("triggered {}", order.id));
            self.enter(Order { waiting: false, ..order }, order.minimum);
        }
    }

    fn enter(&mut self, order: Order, minimum: Option<u64>) {
        // Whether enough would trade is found out by trying it on a copy.
        let needed = if order.is(&["fok"]) { order.leaves() } else { minimum.unwrap_or(0) };
        let is_enough = needed == 0 || self.clone().take(order).0.filled - order.filled >= needed;
        let (order, is_ended) = if is_enough { self.take(order) } else { (order, false) };
        if is_ended || order.leaves() == 0 {
            return;
        }
        if is_enough && !order.is(&["ioc", "fok"]) && (order.limit.is_some() || self.is_call()) {
            self.rest(order);
        } else {
            self.log.push(format!("cancelled {} Unfilled", order.id));
        }
    }

    pub(super) fn rest(&mut self, order: Order) {
        self.orders.push(Order {
            waiting: false,
            shown: order.leaves().min(order.peak.unwrap_or(u64::MAX)),
            ..order
        });
    }

    /// Returns the order, and whether self-trade prevention ended it.
    fn take(&mut self, mut order: Order) -> (Order, bool) {
        let anchor = self.last.unwrap_or(self.reference);
        while let Some((maker, price)) = self.next_trade(&order).filter(|_| order.leaves() > 0) {
            if self.phase() == Phase::Continuous && 100 * (price - anchor).abs() > 4 * anchor {
                if !order.is(&["ioc", "fok"]) {
                    (self.call_ends, self.needs_auction) = (Some(self.minute + 2), true);
                }
                break;
            }
            if self.is_self_trade(&order, &maker) {
                if self.self_trade != "cancel-newest" {
                    self.end("SelfTrade", |each| each.id == maker.id);
                }
                if self.self_trade != "cancel-oldest" {
                    self.log.push(format!("cancelled {} SelfTrade", order.id));
                    return (order, true);
                }
                continue;
            }
            let quantity = order.leaves().min(maker.shown);
            self.trade(order, maker, price, quantity);
            order.filled += quantity;
            self.refill();
            if self.phase() == Phase::Continuous {
                self.trigger(price);
            }
        }
        (order, false)
    }

    fn is_self_trade(&self, one: &Order, other: &Order) -> bool {
        self.self_trade != "none" && one.account.is_some() && one.account == other.account
    }

    /// Whom an arriving order would meet first, and at what price.
    pub(super) fn next_trade(&self, order: &Order) -> Option<(Order, i64)> {
        let maker = self.best(!order.buy).filter(|_| !self.is_call())?;
        let price = if self.phase() == Phase::AtClosingPrice { self.closing } else { maker.limit? };
        (order.accepts(price) && maker.accepts(price)).then_some((maker, price))
    }

    pub fn auction_price(&self, size: fn(&Order) -> u64) -> Option<i64> {
        let offered = |buy, price| {
            self.side(buy).filter(|order| order.accepts(price)).map(|order| size(&order) as i64).sum::<i64>()
        };
        let (surplus, volume) = (
            |price| offered(true, price) - offered(false, price),
            |price| offered(true, price).min(offered(false, price)),
        );
        let anchor = self.last.unwrap_or(self.reference);
        let mut prices: Vec<i64> =
            self.side(true).chain(self.side(false)).filter_map(|order| order.limit).collect();
        if prices.is_empty() {
            prices.push(anchor.clamp(*self.band().start(), *self.band().end()));
        }
        let most = prices.iter().map(|&price| volume(price)).max().filter(|&most| most > 0)?;
        prices.retain(|&price| volume(price) == most);
        let least = prices.iter().map(|&price| surplus(price).abs()).min();
        prices.retain(|&price| Some(surplus(price).abs()) == least);
        if prices.iter().all(|&price| surplus(price) > 0) {
            prices.into_iter().max()
        } else if prices.iter().all(|&price| surplus(price) < 0) {
            prices.into_iter().min()
        } else {
            prices.into_iter().min_by_key(|price| ((price - anchor).abs(), -price))
        }
    }

    pub(super) fn auction(&mut self) {
        let price = self.auction_price(Order::leaves);
        price.into_iter().for_each(|price| self.cross(price));
        let mut left: Vec<Order> = self.side(true).chain(self.side(false)).collect();
        left.sort_by_key(|order| order.id);
        for order in left {
            match price {
                _ if order.is(&["at-open", "at-close"]) => self.end("Expired", |each| each.id == order.id),
                _ if order.limit.is_some() => {}
                Some(price) if order.kind == Kind::MarketToLimit => {
                    self.orders.retain(|each| each.id != order.id);
                    self.rest(Order { limit: Some(price), ..order });
                    self.log.push(format!("repriced {} @ {price}", order.id));
                }
                _ => self.end("Unfilled", |each| each.id == order.id),
            }
        }
        (self.needs_auction, self.call_ends) = (false, None);
        if self.reopening.take() == Some(true) {
            self.reference = price.unwrap_or(self.reference);
            self.enforce_band();
        }
    }

    pub(super) fn cross(&mut self, price: i64) {
        while let (Some(buy), Some(sell)) = (self.best(true), self.best(false))
            && buy.accepts(price)
            && sell.accepts(price)
        {
            if self.phase() == Phase::AtClosingPrice && self.is_self_trade(&buy, &sell) {
                for (spared_by, id) in
                    [("cancel-newest", buy.id.min(sell.id)), ("cancel-oldest", buy.id.max(sell.id))]
                {
                    let is_spared = self.self_trade == spared_by;
                    self.end("SelfTrade", |each| each.id == id && !is_spared);
                }
                continue;
            }
            self.trade(buy, sell, price, buy.leaves().min(sell.leaves()));
        }
        self.refill();
    }

    fn trade(&mut self, one: Order, other: Order, price: i64, quantity: u64) {
        let (buy, sell) = if one.buy { (one, other) } else { (other, one) };
        self.log.push(format!("traded {quantity} @ {price} {}x{}", buy.id, sell.id));
        for order in self.orders.iter_mut().filter(|order| order.id == buy.id || order.id == sell.id) {
            (order.filled, order.shown) = (order.filled + quantity, order.shown.saturating_sub(quantity));
        }
        self.orders.retain(|order| order.leaves() > 0);
        self.last = Some(price);
        if self.minute <= super::day::CLOSE {
            self.turnover = (self.turnover.0 + price * quantity as i64, self.turnover.1 + quantity as i64);
        }
    }

    fn refill(&mut self) {
        let spent: Vec<Order> =
            self.orders.extract_if(.., |order| !order.waiting && order.shown == 0).collect();
        spent.into_iter().for_each(|order| self.rest(order));
    }

    /// Market orders come first, since `None` sorts first.
    pub fn best(&self, buy: bool) -> Option<Order> {
        self.side(buy).min_by_key(|order| order.limit.map(|limit| if buy { -limit } else { limit }))
    }

    pub fn side(&self, buy: bool) -> impl Iterator<Item = Order> {
        self.orders.iter().copied().filter(move |order| order.buy == buy && !order.waiting)
    }
}
