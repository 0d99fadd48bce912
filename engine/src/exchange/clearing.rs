//! The fourth room: what a trade owes, until it is settled or busted.

use super::Exchange;
use crate::closing::DayStats;
use crate::ids::{OrderRow, slot};
use crate::money::Obligations;
use crate::{
    BrokerId, ClosingKind, Event, Ground, InstrumentId, Notice, Order, Price, Qty, Refusal, Side, Trade,
    TradeId, TradeKind, TradeStatus, refuse,
};

/// A buy and a sell that have met.
pub(super) struct Match {
    pub buy: OrderRow,
    pub sell: OrderRow,
    pub price: Price,
    pub quantity: Qty,
    pub kind: TradeKind,
    pub aggressor: Option<Side>,
}

impl Exchange {
    /// Records a match whose orders have already been filled.
    pub(super) fn clear(&mut self, matched: &Match, events: &mut Vec<Event>) {
        let &Match { price, quantity, kind, aggressor, .. } = matched;
        let (buy, sell) = (self.orders[matched.buy], self.orders[matched.sell]);
        let instrument = &self.instruments[buy.instrument.index()];
        let value = instrument.rules().grid.value(price, quantity);
        let (fees, is_contract) = (&instrument.rules().fees, instrument.contract.is_some());
        let fee = |order: &Order| {
            let share = self.members.brokers[order.broker.index()].fee_share;
            if is_contract { fees.charge_client(value, share) } else { fees.charge(value, share) }
        };
        let trade = Trade {
            id: self.trades.next_id(),
            time: self.now,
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
        self.index_trade(&trade, [buy.broker, sell.broker]);

        for order in [&buy, &sell] {
            self.release(order, quantity);
            self.move_position(order, &trade);
        }
        if let Some(obligations) = self.obligations(&trade) {
            obligations.open(&mut self.members.ledger);
        }
        events.push(Event::Traded { trade, buy, sell });
        if is_contract {
            self.review_calls([&buy, &sell], events);
        }
    }

    pub(super) fn index_trade(&mut self, trade: &Trade, [buyer, seller]: [BrokerId; 2]) {
        let instrument = &mut self.instruments[trade.instrument.index()];
        instrument.day.trades.push(trade.id);
        if trade.status != TradeStatus::Busted {
            instrument.record(trade);
        }
        for broker in [buyer].into_iter().chain((seller != buyer).then_some(seller)) {
            slot(&mut self.trades_by_broker, broker.index()).push(trade.id);
        }
    }

    /// Settles the instrument's trades that are neither settled nor busted.
    pub(super) fn settle(&mut self, instrument: InstrumentId, events: &mut Vec<Event>) {
        let day = &mut self.instruments[instrument.index()].day;
        let due = std::mem::replace(&mut day.settled, day.trades.len())..day.trades.len();
        let mut trades = 0;
        for index in due {
            let id = self.instruments[instrument.index()].day.trades[index];
            if self.trades[id].status == TradeStatus::Unsettled {
                self.trades[id].status = TradeStatus::Settled;
                if let Some(obligations) = self.obligations(&self.trades[id]) {
                    obligations.settle(&mut self.members.ledger);
                }
                if self.instruments[instrument.index()].contract.is_some() {
                    self.book_lots(self.trades[id]);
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
        self.check_can_bust(id)?;
        match self.trades.get(id).map(|trade| trade.status) {
            Some(TradeStatus::Unsettled) => self.bust_deal(id),
            Some(status) => refuse!(TooLate, "trade {id} is already {status}"),
            None => refuse!(UnknownTrade, "there is no trade {id} today"),
        }
        self.take_back(id, Some(ground), events);
        Ok(())
    }

    /// With no ground, its deal has been voided.
    pub(super) fn take_back(&mut self, id: TradeId, ground: Option<Ground>, events: &mut Vec<Event>) {
        self.trades[id].status = TradeStatus::Busted;
        let trade = self.trades[id];
        let [buy, sell] = self.orders.sides_of(&trade).map(|row| {
            self.orders[row].unfill(trade.price, trade.quantity);
            let order = self.orders[row];
            self.move_position(&order, &trade);
            order
        });
        if let Some(obligations) = self.obligations(&trade) {
            obligations.void(&mut self.members.ledger);
        }
        events.push(Event::Busted { trade, buy, sell, ground });
        if let Some(reason) = ground {
            self.announce(trade.instrument, Notice::Bust { trade: id, reason }, events);
        }
        if self.instruments[trade.instrument.index()].contract.is_some() {
            self.review_calls([&buy, &sell], events);
        }
        self.shed_buys_over_limit(sell.broker, events);
        self.restate_reference(trade.instrument, events);
        self.restate_prices(trade.instrument, events);
    }

    fn restate_prices(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let instrument = &mut self.instruments[id.index()];
        (instrument.day.stats, instrument.day.running) = (DayStats::default(), Vec::new());
        for index in 0..instrument.day.trades.len() {
            let trade = &self.trades[instrument.day.trades[index]];
            if trade.status != TradeStatus::Busted {
                instrument.record(trade);
            }
        }
        if let Some(published) = instrument.closing.filter(|closing| closing.kind != ClosingKind::Previous) {
            self.publish_closing_price(id, published.kind, events);
            self.report_phase(id, events);
            self.cross_at_closing_price(id, events);
        }
    }

    /// Adds a trade to the order's owner's position, or takes it out if the trade is busted.
    fn move_position(&mut self, order: &Order, trade: &Trade) {
        let instrument = &self.instruments[order.instrument.index()];
        if instrument.contract.is_some() {
            self.clear_for_account(order, trade);
        } else if instrument.position_rules().is_some() {
            let quantity = instrument.rules().grid.quantity(trade.quantity);
            let change = if trade.status == TradeStatus::Busted { -quantity } else { quantity };
            self.positions.add_trade(order.broker, instrument.asset, order.side, change);
        }
    }

    fn obligations(&self, trade: &Trade) -> Option<Obligations> {
        let instrument = &self.instruments[trade.instrument.index()];
        let funding = instrument.funding?;
        let [buyer, seller] = self
            .orders
            .sides_of(trade)
            .map(|row| self.members.brokers[self.orders[row].broker.index()].wallet);
        Some(Obligations::of(trade, buyer, seller, funding, instrument.rules()))
    }
}
