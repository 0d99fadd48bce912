//! The fourth room: what a trade owes, until it is settled or busted.

use super::Exchange;
use super::matching::Match;
use crate::closing::DayStats;
use crate::money::Obligations;
use crate::{
    ClosingKind, Event, Ground, InstrumentId, Notice, Order, Refusal, Trade, TradeId, TradeStatus, refuse,
};

impl Exchange {
    /// Records a match whose orders have already been filled.
    pub(super) fn clear(&mut self, matched: &Match, events: &mut Vec<Event>) {
        let &Match { price, quantity, aggressor, .. } = matched;
        let (buy, sell) = (self.orders[matched.buy.index()], self.orders[matched.sell.index()]);
        let instrument = &mut self.instruments[buy.instrument.index()];
        let value = instrument.rules().grid.money(quantity.at(price));
        let fee = |order: &Order| {
            instrument.rules().fees.charge(value, self.members.brokers[order.broker.index()].fee_share)
        };
        let trade = Trade {
            id: TradeId(self.first_trade.0 + self.trades.len() as u64),
            time: self.now,
            instrument: buy.instrument,
            price,
            quantity,
            buy_order: buy.id,
            sell_order: sell.id,
            buyer_fee: fee(&buy),
            seller_fee: fee(&sell),
            aggressor,
            status: TradeStatus::Unsettled,
        };
        self.trades.push(trade);
        instrument.day.trades.push(trade.id);
        instrument.day.stats.record(price, quantity);

        for order in [&buy, &sell] {
            self.release(order, quantity);
            self.move_position(order, &trade);
        }
        if let Some(obligations) = self.obligations(&trade) {
            obligations.open(&mut self.members.ledger);
        }
        events.push(Event::Traded { trade, buy, sell });
    }

    /// Settles the instrument's trades that are neither settled nor busted.
    pub(super) fn settle(&mut self, instrument: InstrumentId, events: &mut Vec<Event>) {
        let day = &mut self.instruments[instrument.index()].day;
        let due = std::mem::replace(&mut day.settled, day.trades.len())..day.trades.len();
        let mut trades = 0;
        for index in due {
            let row =
                (self.instruments[instrument.index()].day.trades[index].0 - self.first_trade.0) as usize;
            if self.trades[row].status == TradeStatus::Unsettled {
                self.trades[row].status = TradeStatus::Settled;
                if let Some(obligations) = self.obligations(&self.trades[row]) {
                    obligations.settle(&mut self.members.ledger);
                }
                trades += 1;
            }
        }
        if trades > 0 {
            events.push(Event::Settled { instrument, trades });
        }
    }

    /// Voids a trade, and restates wallets, positions, fees and the day's prices.
    pub(super) fn bust(
        &mut self,
        id: TradeId,
        ground: Ground,
        events: &mut Vec<Event>,
    ) -> Result<(), Refusal> {
        let row = self.trade_row(id)?;
        match self.trades[row].status {
            TradeStatus::Unsettled => self.trades[row].status = TradeStatus::Busted,
            TradeStatus::Settled => refuse!(TooLate, "trade {id} is already settled"),
            TradeStatus::Busted => refuse!(TooLate, "trade {id} is already busted"),
        }
        let trade = self.trades[row];
        let [buy, sell] = self.sides_of(&trade).map(|row| {
            self.orders[row].unfill(trade.price, trade.quantity);
            let order = self.orders[row];
            self.move_position(&order, &trade);
            order
        });
        if let Some(obligations) = self.obligations(&trade) {
            obligations.void(&mut self.members.ledger);
        }
        events.push(Event::Busted { trade, buy, sell, ground });
        self.announce(trade.instrument, Notice::Bust { trade: id, reason: ground }, events);
        self.shed_buys_over_limit(sell.broker, events);
        self.restate_prices(trade.instrument, events);
        Ok(())
    }

    fn restate_prices(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let instrument = &mut self.instruments[id.index()];
        let trades =
            instrument.day.trades.iter().map(|id| &self.trades[(id.0 - self.first_trade.0) as usize]);
        let mut stats = DayStats::default();
        trades
            .filter(|trade| trade.status != TradeStatus::Busted)
            .for_each(|trade| stats.record(trade.price, trade.quantity));
        instrument.day.stats = stats;
        if let Some(published) = instrument.closing.filter(|closing| closing.kind != ClosingKind::Previous) {
            self.publish_closing_price(id, published.kind, events);
        }
    }

    /// Adds a trade to the order's owner's position, or takes it out if the trade is busted.
    fn move_position(&mut self, order: &Order, trade: &Trade) {
        let instrument = &self.instruments[order.instrument.index()];
        if instrument.position_rules().is_some() {
            let quantity = instrument.rules().grid.quantity(trade.quantity);
            let change = if trade.status == TradeStatus::Busted { -quantity } else { quantity };
            self.positions.add_trade(order.broker, instrument.asset, order.side, change);
        }
    }

    fn obligations(&self, trade: &Trade) -> Option<Obligations> {
        let instrument = &self.instruments[trade.instrument.index()];
        let funding = instrument.funding?;
        let [buyer, seller] =
            self.sides_of(trade).map(|row| self.members.brokers[self.orders[row].broker.index()].wallet);
        Some(Obligations::of(trade, buyer, seller, funding, instrument.rules()))
    }
}
