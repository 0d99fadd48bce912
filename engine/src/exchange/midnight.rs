//! From one day to the next: what is settled, what is forgotten, and what is carried over.

use std::collections::{BTreeMap, BTreeSet};

use rust_decimal::Decimal;

use super::Exchange;
use crate::derivatives::Life;
use crate::ids::{AssetId, OrderRow};
use crate::instrument::{DayRecord, Source};
use crate::register::Trades;
use crate::time::{Stage, TimeOfDay};
use crate::{CancelCause, ClosingKind, ClosingPrice, Event, InstrumentId, Order};

impl Exchange {
    pub(super) fn end_day(&mut self, events: &mut Vec<Event>) {
        for id in self.instrument_ids() {
            if !self.disturb(id) {
                self.enter_stage(id, Stage::Closed, events);
                // An expiry date need not be a working day.
                self.expire_day_orders(id, events);
                self.settle(id, events);
            }
        }
        self.clear_closed_contracts(events);
        self.follow_disturbed(events);
        self.void_late_deals(events);
        events.push(Event::DayEnded(self.today));
    }

    /// Gives every live order a new [`Origin::request`](crate::Origin::request), oldest first.
    pub fn relabel(&mut self, mut request_of: impl FnMut(&Order) -> u32) {
        for row in self.rows_where(self.instrument_ids(), |_| true) {
            self.orders[row].origin.request = request_of(&self.orders[row]);
        }
    }

    pub(super) fn begin_day(&mut self, events: &mut Vec<Event>) {
        // What carried orders hold was worked out under rules that may change now.
        let carried = self.rows_where(self.instrument_ids(), |_| true);
        for &row in &carried {
            let order = self.orders[row];
            self.release(&order, order.leaves());
        }
        self.carry_positions(events);
        self.orders = self.orders.carrying(&carried);
        self.trades = Trades::starting_at(self.trades.next_id());
        self.trades_by_broker.clear();
        for entry in std::mem::take(&mut self.entries).iter_from(0) {
            self.members.accounts[entry.account].last_entry = None;
        }

        self.today = self.calendar.date_of(self.now);
        self.midnight = self.calendar.instant(self.today, TimeOfDay::END);
        events.push(Event::DayStarted(self.today));
        self.forget_closed_deals();
        let with_deals: BTreeSet<InstrumentId> = self.deals.values().map(|deal| deal.instrument).collect();
        for (id, instrument) in self.instrument_ids().zip(&mut self.instruments) {
            let has_fallback =
                instrument.contract.as_ref().is_some_and(|contract| contract.fallback_price.is_some());
            if instrument.day.stats.prices.is_some() || has_fallback {
                instrument.own_reference =
                    instrument.closing.map(|closing| closing.price).or(instrument.own_reference);
            }
            if let Some(contract) = &mut instrument.contract {
                contract.begin_day();
            }
            instrument.negotiation.iter_mut().for_each(|state| state.begin_day());
            let is_over = instrument.contract.as_ref().is_some_and(|contract| contract.life == Life::Over)
                || instrument
                    .negotiation
                    .as_ref()
                    .is_some_and(|state| state.is_over() && !with_deals.contains(&id));
            if instrument.source == Source::Delisted || (instrument.source == Source::RunTime && is_over) {
                (instrument.listed, instrument.source) = (false, Source::Ended);
            }
            instrument.closing =
                instrument.closing.map(|closing| ClosingPrice { kind: ClosingKind::Previous, ..closing });
            instrument.day = DayRecord::default();
            instrument.terms.begin_day(self.today);
            instrument.plan_day(self.today, &self.calendar);
        }
        self.revalue_positions();
        self.rebuild_queues();
        (0..carried.len()).for_each(|index| self.readmit(OrderRow::at(index), events));
        self.replan(self.instrument_ids(), events);
    }

    /// A carried order must fit the new day's band and ticks, and pass its risk checks again.
    fn readmit(&mut self, row: OrderRow, events: &mut Vec<Event>) {
        let order = self.orders[row];
        let instrument = &mut self.instruments[order.instrument.index()];
        instrument.day.has_carried_orders = true;
        // A bid in a competition binds, whatever the tick becomes.
        let refused = instrument.misfit(&order).filter(|_| instrument.negotiation.is_none());
        let unfunded = || self.reserve(None, &order).err().map(|why| CancelCause::NotCarried(why.code));
        if let Some(cause) = refused.or_else(unfunded) {
            self.retire(row, cause, events);
        }
    }

    fn carry_positions(&mut self, events: &mut Vec<Event>) {
        let worked =
            self.instruments.iter().filter(|each| each.position_rules().is_some() && each.is_working_day());
        let worked: BTreeSet<AssetId> = worked.map(|instrument| instrument.asset).collect();
        for (asset, id) in self.position_leads() {
            let lead = &self.instruments[id.index()];
            let holding_days = lead.position_rules().and_then(|rules| rules.holding_working_days);
            let working_day = worked.contains(&asset);
            for (broker, carried, allowed) in self.positions.end_day(asset, holding_days, working_day) {
                events.push(Event::HoldingBreached { broker, instrument: id, carried, allowed });
            }
        }
    }

    pub(super) fn revalue_positions(&mut self) {
        let mut rates = vec![Decimal::ZERO; self.members.assets.len()];
        for (asset, id) in self.position_leads() {
            rates[asset.index()] = self.instruments[id.index()].reference().unwrap_or_default();
        }
        self.positions.revalue(rates);
    }

    /// For each asset under position rules, the first instrument that trades it. That one gives
    /// the asset its price and its holding period.
    pub(super) fn position_leads(&self) -> BTreeMap<AssetId, InstrumentId> {
        let mut leads = BTreeMap::new();
        for (id, instrument) in self.instrument_ids().zip(&self.instruments) {
            if instrument.listed && instrument.position_rules().is_some() {
                leads.entry(instrument.asset).or_insert(id);
            }
        }
        leads
    }
}
