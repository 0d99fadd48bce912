//! Taking a trade back, and restating the prices and orders that depended on it.

use super::Matcher;
use crate::instruments::{DayStats, Rebase};
use crate::messages::{Event, Ground, Notice};
use crate::types::{ClosingKind, InstrumentId, TradeId, TradeStatus};

impl Matcher<'_> {
    /// A reference price that came from an auction goes when the last of that auction's trades is busted.
    fn restate_reference(&mut self, id: InstrumentId) {
        let is_void = |rebase: &Rebase| {
            (rebase.first_trade.0..rebase.next_trade.0)
                .all(|id| self.clearing.trades()[TradeId(id)].status == TradeStatus::Busted)
        };
        let instrument = &mut self.instruments[id];
        // A contract has no price before its first, which therefore stands while any trade does.
        let is_first_price = |rebase: &Rebase| {
            rebase.before.is_none() && instrument.listed_reference.is_none() && instrument.contract.is_some()
        };
        let has_trades = || {
            instrument.day.trades.iter().any(|&id| self.clearing.trades()[id].status != TradeStatus::Busted)
        };
        let mut kept = instrument.day.rebases.clone();
        let mut reference = instrument.own_reference;
        let mut lost_first_price = false;
        while let Some(rebase) =
            kept.pop_if(|rebase| is_void(rebase) && !(is_first_price(rebase) && has_trades()))
        {
            reference = rebase.before;
            lost_first_price = is_first_price(&rebase);
        }
        instrument.day.rebases = kept;
        instrument.own_reference = reference;
        if lost_first_price {
            self.stall(id);
            self.instruments.report_phase(id, self.events);
        }
        self.plan_day(id);
    }

    /// Halts a contract that has no first price, until the next working day's auction.
    pub fn stall(&mut self, id: InstrumentId) {
        if let Some(contract) = &mut self.instruments[id].contract {
            contract.awaits_price = true;
            contract.is_stalled = true;
        }
        let reason = "its first auction found no price, and is held again on the next working day".to_owned();
        self.instruments.announce(self.clock, id, Notice::Halt { reason }, self.events);
    }

    /// Takes a trade back, and restates the day's prices. With no ground, its deal has been voided.
    pub fn reverse_trade(&mut self, id: TradeId, ground: Option<Ground>) {
        let (trade, [buy, sell]) = self.clearing.reverse(self.clock, self.instruments, self.orders, id);
        self.events.push(Event::Busted { trade, buy, sell, ground });
        if let Some(reason) = ground {
            self.instruments.announce(
                self.clock,
                trade.instrument,
                Notice::Bust { trade: id, reason },
                self.events,
            );
        }
        if !self.instruments.is_contract(trade.instrument) {
            self.shed_orders_of_brokers(trade.instrument, [buy.broker, sell.broker]);
        }
        self.restate_reference(trade.instrument);
        self.restate_prices(trade.instrument);
    }

    fn restate_prices(&mut self, id: InstrumentId) {
        let instrument = &mut self.instruments[id];
        instrument.day.stats = DayStats::default();
        instrument.day.running = Vec::new();
        for index in 0..instrument.day.trades.len() {
            let trade = &self.clearing.trades()[instrument.day.trades[index]];
            if trade.status != TradeStatus::Busted {
                instrument.record(trade);
            }
        }
        self.report_closing_price_again(id);
    }

    /// Reports anew the closing price that has been published today, if one has.
    pub fn report_closing_price_again(&mut self, id: InstrumentId) {
        if let Some(published) =
            self.instruments[id].closing.filter(|closing| closing.kind != ClosingKind::Previous)
        {
            self.instruments.report_closing_price(self.clock, id, published.kind, self.events);
            self.instruments.report_phase(id, self.events);
            self.cross_at_closing_price(id);
        }
    }
}
