//! What the market may see. Every feed reads through here, so this file is all that could leak.

use super::Exchange;
use crate::rulebook::Number;
use crate::view::{BookChange, Definition, Indication, InstrumentView, PublicLevel};
use crate::{ClosingKind, InstrumentId, Notice, Phase, Price, Qty, Side};

impl Exchange {
    pub fn is_book_public(&self, id: InstrumentId) -> bool {
        !self.instruments[id.index()].is_book_hidden()
    }

    /// The levels of one side that are worse than `price`, best first. Market orders have no level.
    pub fn public_levels_after(
        &self,
        id: InstrumentId,
        side: Side,
        price: Option<Price>,
    ) -> impl Iterator<Item = PublicLevel> {
        let (levels, is_public) =
            (self.instruments[id.index()].book.priced_levels(side, price), self.is_book_public(id));
        levels.take_while(move |_| is_public).map(PublicLevel::from)
    }

    pub fn public_level(&self, id: InstrumentId, side: Side, price: Price) -> Option<PublicLevel> {
        let level = self.instruments[id.index()].book.level(side, price);
        level.filter(|_| self.is_book_public(id)).map(PublicLevel::from)
    }

    /// The queue at one price: each entry's number and what it shows. Numbers ascend, and an
    /// iceberg gets a new one with every peak.
    pub fn public_queue(
        &self,
        id: InstrumentId,
        side: Side,
        price: Price,
    ) -> impl Iterator<Item = (u64, Qty)> {
        let (queue, is_public) =
            (self.instruments[id.index()].book.orders_at(side, price), self.is_book_public(id));
        queue
            .take_while(move |_| is_public)
            .map(|resting| (self.orders[resting.order].priority, resting.shown))
    }

    /// Starts or stops noting changes to a book. It is no part of the exchange's state.
    pub fn watch_book(&mut self, id: InstrumentId, watched: bool) {
        self.instruments[id.index()].changes = watched.then(Vec::new);
    }

    /// Replaces `changes` with those of a watched book since the last call, oldest first.
    pub fn take_book_changes(&mut self, id: InstrumentId, changes: &mut Vec<BookChange>) {
        changes.clear();
        let is_public = self.is_book_public(id);
        if let Some(noted) = &mut self.instruments[id.index()].changes {
            if is_public { std::mem::swap(noted, changes) } else { noted.clear() }
        }
    }

    pub fn instrument_view(&self, id: InstrumentId) -> InstrumentView {
        let instrument = &self.instruments[id.index()];
        let (rules, stats) = (instrument.rules(), &instrument.day.stats);
        let price = |price| Number(rules.grid.price(price));
        let closing_price = instrument.closing.map(|closing| closing.price);
        let marked_up =
            |(price, percent)| Number(price + price * percent / rust_decimal::Decimal::ONE_HUNDRED);
        let settlement = instrument.contract.as_ref().and_then(|contract| {
            let live = instrument.live_settlement_price().filter(|_| instrument.phase != Phase::Closed);
            let kind = if contract.has_closed_today { ClosingKind::Final } else { ClosingKind::Previous };
            live.map(|price| (price, ClosingKind::Interim))
                .or(contract.settlement_price.map(|price| (price, kind)))
        });
        InstrumentView {
            symbol: instrument.symbol.clone(),
            market: rules.market.clone(),
            phase: instrument.phase,
            halted: instrument.is_halted() || self.is_halted_by_parent(id),
            hours_today: self.lead(id).hours_today(self.today, &self.calendar),
            auction_time: self
                .timer(id)
                .filter(|_| instrument.phase.is_call())
                .or(instrument.auction_time(self.now)),
            until: self.timer(id),
            tick: price(Price(instrument.ticks.step(Price(1)))),
            lot: Number(rules.grid.lot),
            reference_price: instrument.reference().map(Number),
            lower_limit: instrument.band.map(|band| price(band.lower)),
            upper_limit: instrument.band.map(|band| price(band.upper)),
            closing_price: closing_price.map(Number),
            closing_price_kind: instrument.closing.map(|closing| closing.kind),
            retail_ceiling: closing_price.zip(rules.retail_markup_percent).map(marked_up),
            indicative: self.indication(id),
            contract: self.contract_view(id),
            settlement_price: settlement.map(|(price, _)| Number(price)),
            settlement_price_kind: settlement.map(|(_, kind)| kind),
            initial_margin: instrument.contract.as_ref().map(|contract| Number(contract.margins.initial)),
            open_interest: instrument.contract.as_ref().map(|contract| Number(contract.open_interest.into())),
            open: stats.prices.map(|day| price(day.open)),
            high: stats.prices.map(|day| price(day.high)),
            low: stats.prices.map(|day| price(day.low)),
            last: stats.prices.map(|day| price(day.last)),
            last_quantity: stats.prices.map(|day| Number(rules.grid.quantity(day.last_quantity))),
            vwap: stats.prices.map(|_| Number(rules.grid.average(stats.all.value, stats.all.volume))),
            volume: Number(rules.grid.quantity(stats.all.volume)),
            value: Number(rules.grid.money(stats.all.value)),
        }
    }

    fn indication(&self, id: InstrumentId) -> Option<Indication> {
        let instrument = &self.instruments[id.index()];
        let price = (instrument.phase.is_call() && self.is_book_public(id))
            .then(|| instrument.indicative_price())??;
        let [demand, supply] = Side::BOTH.map(|side| instrument.shown_at(side, price));
        let grid = &instrument.rules().grid;
        Some(Indication {
            price: Number(grid.price(price)),
            volume: Number(grid.quantity(demand.min(supply))),
            imbalance: Number(grid.quantity(Qty(demand.0.abs_diff(supply.0)))),
            imbalance_side: (demand != supply).then_some(if demand > supply {
                Side::Buy
            } else {
                Side::Sell
            }),
        })
    }

    /// The rules that an order must meet today.
    pub fn definition(&self, id: InstrumentId) -> Definition {
        let instrument = &self.instruments[id.index()];
        let rules = instrument.rules();
        Definition {
            symbol: instrument.symbol.clone(),
            market: rules.market.clone(),
            currency: rules.currency.clone(),
            tick: Number(rules.grid.price(Price(instrument.ticks.step(Price(1))))),
            tick_table: instrument.ticks.rows(&rules.grid).filter(|row| !row.from.0.is_zero()).collect(),
            lot: Number(rules.grid.lot),
            min_order_qty: instrument
                .staged_offer()
                .map(|(_, rules)| rules.min_per_broker)
                .or(rules.min_order_qty)
                .map(Number),
            max_order_qty: rules.max_order_qty.map(Number),
            max_buy_qty: rules.max_buy_qty.map(Number),
            base_volume: rules.base_volume.map(Number),
            base_shares: rules.base_shares.map(Number),
            reference_price: instrument.reference().map(Number),
            lower_limit: instrument.band.map(|band| Number(rules.grid.price(band.lower))),
            upper_limit: instrument.band.map(|band| Number(rules.grid.price(band.upper))),
            dynamic_band_percent: rules.dynamic_band_percent.map(Number),
            fees: rules.fees.rates().map(|(name, rate)| (name.to_owned(), Number(rate))).collect(),
            data_cell_fee: Number(rules.data_cell_fee),
            order_types: rules.order_types.clone(),
            time_in_force: rules.time_in_force.clone(),
            order_conditions: rules.order_conditions.clone(),
            self_trade_prevention: rules.self_trade_prevention,
            contract: self.contract_view(id),
            terms: self.mechanism_terms(id),
            listed: instrument.listed,
            announced: instrument.terms.layers().notices().collect(),
        }
    }

    /// Why an instrument is halted, if that is among the announcements kept.
    pub fn halt_reason(&self, id: InstrumentId) -> Option<&str> {
        if self.is_halted_by_parent(id) {
            return Some("its parent is halted or reopening");
        }
        let instrument = Some(&self.instruments[id.index()]).filter(|instrument| instrument.is_halted())?;
        self.announcements.iter().rev().find_map(|each| match &each.notice {
            Notice::Halt { reason } if each.symbol == instrument.symbol => Some(reason.as_str()),
            _ => None,
        })
    }
}
