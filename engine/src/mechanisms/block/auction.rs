//! The block auction. An order takes part only at prices at which what is left of it is a block, so
//! that every trade is one.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Block, block_rules, check_trading_has_begun};
use crate::matching::auction::{Candidate, choose};
use crate::matching::{Market, Matcher};
use crate::mechanisms::mechanism::PendingDecision;
use crate::messages::CancelCause;
use crate::reject;
use crate::types::{InstrumentId, Order, OrderId, OrderRow, Price, Qty, Rejection, Side, TradeKind};

/// One trade of an auction, before it is struck. It is stored by field name.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Fill {
    /// The buy and the sell.
    pub orders: [OrderId; 2],
    price: Price,
    quantity: Qty,
}

fn is_block(market: Market<'_>, id: InstrumentId, quantity: Qty, price: Price) -> bool {
    let grid = market.instruments.grid(id);
    let quantity = grid.quantity(quantity);
    // A sell is also tried at the buyers' prices, at which no limit has checked its value.
    let value = quantity.checked_mul(grid.price(price)).unwrap_or(Decimal::MAX);
    block_rules(market, id).sizes.is_block(quantity, value, market.instruments.lead(id).rules().max_order_qty)
}

/// One side's orders that accept `price`, in price-time order.
fn accepting(market: Market<'_>, id: InstrumentId, side: Side, price: Price) -> impl Iterator<Item = &Order> {
    let queue = market.orders.book(id).orders(side).take_while(move |each| side.accepts(each.price, price));
    queue.map(move |each| &market.orders[each.order])
}

/// The price at which an auction would trade now, with the demand and supply in blocks there.
pub(super) fn equilibrium(market: Market<'_>, id: InstrumentId) -> Option<Candidate> {
    let book = market.orders.book(id);
    let [highest, lowest] = [book.front(Side::Buy)?.price, book.front(Side::Sell)?.price];
    let buys = accepting(market, id, Side::Buy, lowest).map(|buy| (buy, buy.price));
    let sells = accepting(market, id, Side::Sell, highest).map(|sell| (sell, highest));
    let can_trade =
        |(order, best): (_, Price)| is_block(market, id, Order::leaves(order), best).then_some(order);
    let orders: Vec<&Order> = buys.chain(sells).filter_map(can_trade).collect();
    let mut prices: Vec<Price> = orders.iter().map(|order| order.price).collect();
    prices.sort_unstable();
    prices.dedup();

    // By price and side: what starts to take part there, and what has stopped.
    let mut changes = vec![[(Qty::ZERO, Qty::ZERO); 2]; prices.len() + 1];
    for order in orders {
        let limit = prices.partition_point(|&price| price < order.price);
        let as_block = prices.partition_point(|&price| !is_block(market, id, order.leaves(), price));
        let (from, to) = match order.side {
            Side::Buy => (as_block, limit + 1),
            Side::Sell => (as_block.max(limit), prices.len()),
        };
        changes[from][order.side as usize].0 += order.leaves();
        changes[to][order.side as usize].1 += order.leaves();
    }
    let (mut demand, mut supply) = (Qty::ZERO, Qty::ZERO);
    let candidates = prices.into_iter().zip(changes).map(|(price, [buys, sells])| {
        demand = demand + buys.0 - buys.1;
        supply = supply + sells.0 - sells.1;
        Candidate { price, demand, supply }
    });
    let instrument = &market.instruments[id];
    let reference = instrument.anchor().map(|price| price / instrument.rules().grid.tick);
    choose(candidates.collect(), reference, instrument.rules().auction_market_pressure)
}

/// Pairs the orders in price-time order, and passes over each once it has less than a block left.
fn auction_fills(market: Market<'_>, id: InstrumentId) -> Vec<Fill> {
    let Some(Candidate { price, .. }) = equilibrium(market, id) else { return Vec::new() };
    let [mut buys, mut sells] = [Side::Buy, Side::Sell]
        .map(|side| accepting(market, id, side, price).map(|order| (order.id, order.leaves())).peekable());
    let is_spent = |&(_, left): &(OrderId, Qty)| left == Qty::ZERO || !is_block(market, id, left, price);
    let mut fills = Vec::new();
    loop {
        while buys.next_if(is_spent).or_else(|| sells.next_if(is_spent)).is_some() {}
        let (Some(buy), Some(sell)) = (buys.peek_mut(), sells.peek_mut()) else { return fills };
        let quantity = buy.1.min(sell.1);
        buy.1 -= quantity;
        sell.1 -= quantity;
        fills.push(Fill { orders: [buy.0, sell.0], price, quantity });
    }
}

impl Fill {
    /// Its orders, while both are live and it is a block within the band.
    fn rows(&self, market: Market<'_>, id: InstrumentId) -> Option<[OrderRow; 2]> {
        let [buy, sell] = self.orders.map(|order| market.orders.live_order(order, |_| true).ok());
        // Its price lies between two limits, and a limit that leaves the band ends its order.
        Some([buy?, sell?]).filter(|_| is_block(market, id, self.quantity, self.price))
    }

    /// Advises the brokers of its live orders.
    fn tell(&self, matcher: &mut Matcher, id: InstrumentId, code: &str, news: &str) {
        let grid = matcher.instruments.grid(id);
        let (quantity, price) = (grid.quantity(self.quantity), grid.price(self.price));
        for order in self.orders {
            if let Ok(row) = matcher.orders.live_order(order, |_| true) {
                let text = format!("{code}: order {order} {news} for {quantity} at {price}");
                matcher.supervision.advise(matcher.orders[row].broker, Some(id), text);
            }
        }
    }
}

impl Block {
    /// There is no auction while the last one's trades await the supervisor.
    pub(super) fn hold_auction(&mut self, matcher: &mut Matcher, id: InstrumentId) {
        if !self.unconfirmed.is_empty() {
            return;
        }
        self.unconfirmed = auction_fills(matcher.market(), id);
        if !matcher.policy.deals.confirm_block_auctions {
            return self.strike_fills(matcher, id);
        }
        for fill in &self.unconfirmed {
            fill.tell(matcher, id, "AWAITING_SUPERVISOR", "is matched");
        }
    }

    fn strike_fills(&mut self, matcher: &mut Matcher, id: InstrumentId) {
        for fill in std::mem::take(&mut self.unconfirmed) {
            if let Some(rows) = fill.rows(matcher.market(), id) {
                matcher.execute_at(rows, fill.price, fill.quantity, TradeKind::Block);
            }
        }
    }

    pub(super) fn forget_broken_fills(&mut self, matcher: &mut Matcher, id: InstrumentId) {
        let market = matcher.market();
        let broken: Vec<Fill> =
            self.unconfirmed.extract_if(.., |fill| fill.rows(market, id).is_none()).collect();
        for fill in broken {
            fill.tell(matcher, id, "MATCH_ENDED", "is no longer matched");
        }
    }

    pub(super) fn pending_auction(&self, market: Market<'_>, id: InstrumentId) -> Option<PendingDecision> {
        let priced = |fill: &Fill| {
            let orders = fill.rows(market, id)?.map(|row| Order { price: fill.price, ..market.orders[row] });
            Some((orders, fill.quantity))
        };
        let fills: Vec<_> = self.unconfirmed.iter().filter_map(priced).collect();
        (!fills.is_empty()).then_some(PendingDecision { proposal: None, fills })
    }

    pub(super) fn decide_on_auction(
        &mut self,
        matcher: &mut Matcher,
        id: InstrumentId,
        confirms: bool,
    ) -> Result<(), Rejection> {
        if self.unconfirmed.is_empty() {
            reject!(MissingField, "name the proposal in {}", matcher.instruments.symbol(id));
        }
        if confirms {
            check_trading_has_begun(matcher.market(), id)?;
            self.strike_fills(matcher, id);
            return Ok(());
        }
        for order in std::mem::take(&mut self.unconfirmed).into_iter().flat_map(|fill| fill.orders) {
            if let Ok(row) = matcher.orders.live_order(order, |_| true) {
                matcher.cancel_order(row, CancelCause::NotConfirmed);
            }
        }
        Ok(())
    }
}
