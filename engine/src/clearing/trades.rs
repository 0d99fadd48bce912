//! What a trade owes, until it is settled or busted.

use super::ClearingHouse;
use super::funding::TradeLegs;
use crate::instruments::Instruments;
use crate::messages::Event;
use crate::orders::OrderStore;
use crate::time::Clock;
use crate::types::{
    BrokerId, InstrumentId, Order, OrderRow, Price, Qty, Side, Trade, TradeId, TradeKind, TradeStatus, slot,
};

/// A buy and a sell that have met.
pub(crate) struct Match {
    pub buy: OrderRow,
    pub sell: OrderRow,
    pub price: Price,
    pub quantity: Qty,
    pub kind: TradeKind,
    pub aggressor: Option<Side>,
}

impl ClearingHouse {
    /// Records a match whose orders have already been filled.
    pub fn clear(
        &mut self,
        clock: &Clock,
        instruments: &mut Instruments,
        orders: &OrderStore,
        matched: &Match,
        events: &mut Vec<Event>,
    ) {
        let &Match { price, quantity, kind, aggressor, .. } = matched;
        let buy = orders[matched.buy];
        let sell = orders[matched.sell];
        let instrument = &instruments[buy.instrument];
        let value = instrument.rules().grid.value(price, quantity);
        let fees = &instrument.rules().fees;
        let is_contract = instrument.contract.is_some();
        let fee = |order: &Order| {
            let share = self.members.brokers[order.broker.index()].fee_share;
            if is_contract { fees.charge_client(value, share) } else { fees.charge(value, share) }
        };
        let trade = Trade {
            id: self.trades.next_id(),
            time: clock.now(),
            instrument: buy.instrument,
            kind,
            price,
            quantity,
            buy_order: buy.id,
            sell_order: sell.id,
            buyer_fee: fee(&buy),
            seller_fee: fee(&sell),
            aggressor,
            status: TradeStatus::Unsettled,
        };
        self.trades.rows.push(trade);
        self.index_trade(instruments, &trade, [buy.broker, sell.broker]);

        for order in [&buy, &sell] {
            self.release(instruments, order, quantity);
            self.move_position(clock, instruments, order, [&buy, &sell], &trade);
        }
        if let Some(legs) = self.legs_of(instruments, orders, &trade) {
            legs.open(&mut self.members.ledger);
        }
        events.push(Event::Traded { trade, buy, sell });
        if is_contract {
            for order in [&buy, &sell] {
                self.end_call_if_met(order.client(), events);
            }
        }
    }

    fn index_trade(&mut self, instruments: &mut Instruments, trade: &Trade, [buyer, seller]: [BrokerId; 2]) {
        let instrument = &mut instruments[trade.instrument];
        instrument.day.trades.push(trade.id);
        if trade.status != TradeStatus::Busted {
            instrument.record(trade);
        }
        slot(&mut self.trades_by_broker, buyer.index()).push(trade.id);
        if seller != buyer {
            slot(&mut self.trades_by_broker, seller.index()).push(trade.id);
        }
    }

    /// Settles the instrument's trades that are neither settled nor busted.
    pub fn settle(
        &mut self,
        instruments: &mut Instruments,
        orders: &OrderStore,
        instrument: InstrumentId,
        events: &mut Vec<Event>,
    ) {
        let day = &mut instruments[instrument].day;
        let due = std::mem::replace(&mut day.settled, day.trades.len())..day.trades.len();
        let mut trades = 0;
        for index in due {
            let id = instruments[instrument].day.trades[index];
            if self.trades[id].status == TradeStatus::Unsettled {
                self.trades[id].status = TradeStatus::Settled;
                if let Some(legs) = self.legs_of(instruments, orders, &self.trades[id]) {
                    legs.settle(&mut self.members.ledger);
                }
                if instruments[instrument].contract.is_some() {
                    self.book_lots(orders, self.trades[id]);
                }
                trades += 1;
            }
        }
        if trades > 0 {
            events.push(Event::Settled { instrument, trades });
        }
    }

    /// Adds a trade to the order's owner's position, or takes it out if the trade is busted.
    fn move_position(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        order: &Order,
        [buy, sell]: [&Order; 2],
        trade: &Trade,
    ) {
        let instrument = &instruments[order.instrument];
        if instrument.contract.is_some() {
            self.clear_for_account(clock, instruments, order, trade, buy.client() == sell.client());
        } else if instrument.position_rules().is_some() {
            let quantity = instrument.rules().grid.quantity(trade.quantity);
            let change = if trade.status == TradeStatus::Busted { -quantity } else { quantity };
            self.positions.add_trade(order.broker, instrument.asset, order.side, change);
            if buy.broker == sell.broker && order.side == Side::Buy {
                self.positions.add_trade_with_itself(order.broker, instrument.asset, change);
            }
        }
    }

    fn legs_of(&self, instruments: &Instruments, orders: &OrderStore, trade: &Trade) -> Option<TradeLegs> {
        let instrument = &instruments[trade.instrument];
        let funding = instrument.funding?;
        let [buyer, seller] = orders
            .register()
            .sides_of(trade)
            .map(|row| self.members.brokers[orders[row].broker.index()].wallet);
        Some(TradeLegs::of(trade, buyer, seller, funding, instrument.rules()))
    }

    /// Marks a trade as busted, and takes it out of its orders, positions and wallets.
    /// Returns it with its buy and its sell.
    pub fn reverse(
        &mut self,
        clock: &Clock,
        instruments: &Instruments,
        orders: &mut OrderStore,
        id: TradeId,
    ) -> (Trade, [Order; 2]) {
        let was_settled = self.trades[id].status == TradeStatus::Settled;
        self.trades[id].status = TradeStatus::Busted;
        let trade = self.trades[id];
        let [buy, sell] = orders.register().sides_of(&trade).map(|row| {
            orders[row].unfill(trade.price, trade.quantity);
            orders[row]
        });
        for order in [&buy, &sell] {
            self.move_position(clock, instruments, order, [&buy, &sell], &trade);
        }
        if instruments.is_contract(trade.instrument) {
            self.replay_holdings(instruments, orders, trade.instrument, &[buy.client(), sell.client()]);
        }
        if let Some(legs) = self.legs_of(instruments, orders, &trade) {
            if was_settled {
                legs.unsettle(&mut self.members.ledger);
            }
            legs.void(&mut self.members.ledger);
        }
        (trade, [buy, sell])
    }

    /// Derives the indexes of today's trades, and the day's figures, after a restore.
    pub fn index_trades(&mut self, instruments: &mut Instruments, orders: &OrderStore) {
        for index in 0..self.trades.rows.len() {
            let trade = self.trades.rows[index];
            let brokers = orders.register().sides_of(&trade).map(|row| orders[row].broker);
            self.index_trade(instruments, &trade, brokers);
        }
    }
}
