//! A market too simple to be wrong: one list of orders, searched every time, and a clock that goes
//! minute by minute. It is written from the manual, and shares nothing with the engine.

mod book;
mod day;

/// The rulebook that the model stands for, with a reference price of 100.
pub const RULES: &str = "tick = 1
band_percent = 5
dynamic_band_percent = 4
reopening_minutes = 3
closing_auction_minutes = 10
closing_price_trading_delay_minutes = 5
closing_price_trading_minutes = 10
hours = [{ days = ['sat', 'sun', 'mon', 'tue', 'wed', 'thu', 'fri'], pre_opening = '09:00', open = '09:10', close = '10:00' }]";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Limit,
    Market,
    MarketToLimit,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Order {
    pub id: u64,
    pub buy: bool,
    pub kind: Kind,
    pub limit: Option<i64>,
    pub time_in_force: &'static str,
    pub total: u64,
    pub filled: u64,
    pub stop: Option<i64>,
    pub peak: Option<u64>,
    pub minimum: Option<u64>,
    pub post_only: bool,
    /// The day and minute at which a GTD order ends.
    pub until: Option<(u32, u32)>,
    pub account: Option<u8>,
    pub shown: u64,
    pub waiting: bool,
}

impl Order {
    pub fn leaves(&self) -> u64 {
        self.total.saturating_sub(self.filled)
    }

    fn accepts(&self, price: i64) -> bool {
        self.limit.is_none_or(|limit| if self.buy { price <= limit } else { price >= limit })
    }

    fn is(&self, times: &[&str]) -> bool {
        times.contains(&self.time_in_force)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Closed,
    Halted,
    Opening,
    Interrupted,
    Closing,
    Continuous,
    AtClosingPrice,
}

#[derive(Clone, Default)]
pub struct Model {
    /// In order of time priority.
    pub orders: Vec<Order>,
    pub log: Vec<String>,
    pub self_trade: &'static str,
    pub day: u32,
    /// Since 09:00.
    pub minute: u32,
    pub reference: i64,
    placed: u64,
    halted: bool,
    /// After a halt: whether its auction has the wide band.
    reopening: Option<bool>,
    call_ends: Option<u32>,
    needs_auction: bool,
    last: Option<i64>,
    /// Value and volume, before the close.
    turnover: (i64, i64),
    closing: i64,
    triggered: Vec<Order>,
}

impl Model {
    pub fn new(self_trade: &'static str) -> Self {
        Self { self_trade, reference: 100, needs_auction: true, ..Self::default() }
    }

    fn is_call(&self) -> bool {
        matches!(self.phase(), Phase::Opening | Phase::Interrupted | Phase::Closing)
    }

    /// Returns whether it was taken.
    pub fn place(&mut self, mut order: Order) -> bool {
        let (phase, is_stop) = (self.phase(), order.stop.is_some());
        if order.kind == Kind::MarketToLimit && phase == Phase::Continuous {
            let Some(best) = self.best(!order.buy) else { return false };
            order.limit = best.limit;
        }
        let must_trade_now = order.is(&["ioc", "fok"]) || order.minimum.is_some() || order.post_only;
        let is_refused = (self.is_call() && must_trade_now && !is_stop)
            || (is_stop && order.is(&["at-open", "at-close"]))
            || (order.is(&["at-open"]) && phase != Phase::Opening)
            || (phase == Phase::AtClosingPrice && (is_stop || order.kind == Kind::MarketToLimit))
            || (phase == Phase::AtClosingPrice && order.limit.is_some_and(|limit| limit != self.closing));
        if is_refused || !self.takes_terms(&order) {
            return false;
        }
        self.placed += 1;
        order.id = self.placed;
        order.waiting =
            is_stop || (order.is(&["at-close"]) && !matches!(phase, Phase::Closing | Phase::AtClosingPrice));
        self.log.push(format!("accepted {}", order.id));
        self.arrive(order, order.minimum);
        true
    }

    /// Returns whether it was taken. `new` differs from the order in its prices, total and peak.
    pub fn replace(&mut self, index: usize, mut new: Order) -> bool {
        let old = self.orders[index];
        let is_moved = new.limit != old.limit || new.total > old.total;
        let is_off_price =
            self.phase() == Phase::AtClosingPrice && new.limit.is_some_and(|limit| limit != self.closing);
        let judged = Order {
            minimum: new.minimum.filter(|_| old.waiting),
            post_only: new.post_only && new.leaves() > 0,
            ..new
        };
        if !self.takes_terms(&judged) || (is_moved && is_off_price) || (!old.waiting && new.stop != old.stop)
        {
            return false;
        }
        self.log.push(format!("replaced {} leaves {}", new.id, new.leaves()));
        let shows_more = new.peak.unwrap_or(u64::MAX) > old.peak.unwrap_or(u64::MAX);
        if new.leaves() > 0 && !is_moved && !shows_more && new.stop == old.stop {
            new.shown = old.shown.min(new.leaves()).min(new.peak.unwrap_or(u64::MAX));
            self.orders[index] = new;
        } else {
            self.orders.remove(index);
            self.arrive(new, None);
        }
        true
    }

    fn takes_terms(&self, order: &Order) -> bool {
        let (for_one_auction, immediate) = (order.is(&["at-open", "at-close"]), order.is(&["ioc", "fok"]));
        let is_plain_limit = order.kind == Kind::Limit && order.stop.is_none();
        !matches!(self.phase(), Phase::Closed | Phase::Halted)
            && order.limit.is_none_or(|limit| {
                self.band().contains(&limit)
                    || (self.phase() == Phase::AtClosingPrice && limit == self.closing)
            })
            && order.peak.is_none_or(|_| order.kind == Kind::Limit && !immediate)
            && order
                .minimum
                .is_none_or(|minimum| minimum <= order.total && !for_one_auction && !order.post_only)
            && (!order.post_only
                || (is_plain_limit && !immediate && !for_one_auction && self.next_trade(order).is_none()))
    }

    pub fn cancel(&mut self, index: usize) {
        self.log.push(format!("cancelled {}", self.orders.remove(index).id));
    }

    /// Ends the chosen orders, oldest first.
    pub fn end(&mut self, cause: &str, chosen: impl Fn(&Order) -> bool) {
        let mut ended: Vec<u64> =
            self.orders.extract_if(.., |order| chosen(order)).map(|order| order.id).collect();
        ended.sort_unstable();
        self.log.extend(ended.into_iter().map(|id| format!("cancelled {id} {cause}")));
    }
}
