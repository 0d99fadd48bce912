//! The exchange at one instant, frozen so that another thread can write it out.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Exchange, Members};
use crate::derivatives::Contract;
use crate::ids::AssetId;
use crate::instrument::{Call, Instrument, Issue, Rebase, Source};
use crate::money::{Funding, Positions};
use crate::negotiated::Negotiation;
use crate::register::{Orders, Trades};
use crate::rulebook::{Layers, Terms};
use crate::table::Table;
use crate::time::{Calendar, Stage};
use crate::{
    Announcement, ClosingPrice, Conditions, DayBook, DayInstrument, Deal, Entry, Group, Order, OrderId,
    Reopening, Trade, TradeId,
};

/// All state that cannot be derived. Books, indexes, bands and timetables are rebuilt from it.
///
/// It is stored by field name, down to the last nested type: none may be renamed, and a new one
/// needs a default.
#[derive(Serialize, Deserialize)]
pub struct Image {
    now: Timestamp,
    time_zone: String,
    holidays: BTreeSet<Date>,
    instruments: Vec<InstrumentImage>,
    members: Members,
    positions: Positions,
    orders: Table<Order>,
    first_order: OrderId,
    trades: Table<Trade>,
    first_trade: TradeId,
    next_priority: u64,
    announcements: VecDeque<Announcement>,
    #[serde(default)]
    conditions: Table<Conditions>,
    #[serde(default)]
    entries: Table<Entry>,
    #[serde(default)]
    spot_prices: BTreeMap<String, Decimal>,
    #[serde(default)]
    groups: Vec<Group>,
    #[serde(default)]
    deals: BTreeMap<TradeId, Deal>,
}

#[derive(Serialize, Deserialize)]
struct InstrumentImage {
    symbol: String,
    listed: bool,
    layers: Layers,
    asset: AssetId,
    funding: Option<Funding>,
    listed_reference: Option<Decimal>,
    own_reference: Option<Decimal>,
    closing: Option<ClosingPrice>,
    stage: Stage,
    halted: bool,
    auction_pending: bool,
    settled: usize,
    #[serde(default)]
    call: Option<Call>,
    #[serde(default)]
    reopening: Option<Reopening>,
    #[serde(default)]
    rebases: Vec<Rebase>,
    #[serde(default)]
    source: Source,
    #[serde(default)]
    in_setup: Option<Issue>,
    #[serde(default)]
    contract: Option<Box<Contract>>,
    #[serde(default)]
    negotiation: Option<Box<Negotiation>>,
    /// Without it, the book took its numbers from `next_priority`.
    #[serde(default)]
    next_entry: Option<u64>,
}

impl InstrumentImage {
    fn of(instrument: &Instrument) -> Self {
        Self {
            symbol: instrument.symbol.clone(),
            listed: instrument.listed,
            layers: instrument.terms.layers().clone(),
            asset: instrument.asset,
            funding: instrument.funding,
            listed_reference: instrument.listed_reference,
            own_reference: instrument.own_reference,
            closing: instrument.closing,
            stage: instrument.stage,
            halted: instrument.halted,
            auction_pending: instrument.auction_pending,
            settled: instrument.day.settled,
            call: instrument.call,
            reopening: instrument.reopening,
            rebases: instrument.day.rebases.clone(),
            source: instrument.source,
            in_setup: instrument.in_setup,
            contract: instrument.contract.clone(),
            negotiation: instrument.negotiation.clone(),
            next_entry: Some(instrument.next_entry),
        }
    }

    fn restore(self, now: Timestamp, calendar: &Calendar, next_priority: u64) -> Result<Instrument, String> {
        let terms = Terms::new(self.layers).map_err(|error| format!("{}: {error}", self.symbol))?;
        let mut instrument = Instrument {
            listed: self.listed,
            funding: self.funding,
            listed_reference: self.listed_reference,
            own_reference: self.own_reference,
            closing: self.closing,
            stage: self.stage,
            halted: self.halted,
            auction_pending: self.auction_pending,
            call: self.call,
            reopening: self.reopening,
            source: self.source,
            in_setup: self.in_setup,
            contract: self.contract,
            negotiation: self.negotiation,
            next_entry: self.next_entry.unwrap_or(next_priority),
            ..Instrument::new(self.symbol, terms, self.asset)
        };
        (instrument.day.settled, instrument.day.rebases) = (self.settled, self.rebases);
        if let Some((contract, rules)) = instrument.derivative_mut() {
            contract.margins = contract.margins_at(contract.margin_price, rules);
        }
        instrument.phase = instrument.current_phase();
        instrument.plan_day(calendar.date_of(now), calendar);
        instrument.find_next_due(now);
        Ok(instrument)
    }
}

impl Exchange {
    /// Freezes the state. Orders and trades are shared, not copied, so this is quick at any size.
    pub fn image(&mut self) -> Image {
        let (orders, trades) = (self.orders.share(), self.trades.share());
        Image {
            now: self.now,
            time_zone: self.calendar.zone_name().to_owned(),
            holidays: self.calendar.holidays.clone(),
            instruments: self.instruments.iter().map(InstrumentImage::of).collect(),
            members: self.members.clone(),
            positions: self.positions.clone(),
            orders: orders.rows,
            first_order: orders.first,
            trades: trades.rows,
            first_trade: trades.first,
            next_priority: self.next_priority,
            announcements: self.announcements.clone(),
            conditions: orders.conditions,
            entries: self.entries.share(),
            spot_prices: self.spot_prices.clone(),
            groups: self.groups.clone(),
            deals: self.deals.clone(),
        }
    }

    /// Freezes what the day's files are written from. It shares rows as an image does.
    pub fn day_book(&mut self) -> DayBook {
        let instrument = |(id, instrument): (_, &Instrument)| DayInstrument {
            view: self.instrument_view(id),
            listed: instrument.listed,
            asset: match instrument.staged_offer() {
                // Offers share one asset, though their goods and units differ.
                Some(_) => instrument.symbol.clone(),
                None => self.members.assets.name(instrument.asset.index()).to_owned(),
            },
            grid: instrument.rules().grid,
            data_cell_fee: instrument.rules().data_cell_fee,
            holders: self.holders(id).collect(),
            deliveries: instrument
                .contract
                .as_ref()
                .map(|contract| contract.deliveries.clone())
                .unwrap_or_default(),
        };
        DayBook {
            date: self.today,
            time_zone: self.calendar.zone.clone(),
            instruments: self.instrument_ids().zip(&self.instruments).map(instrument).collect(),
            brokers: self.brokers().map(|id| self.broker_view_alone(id)).collect(),
            accounts: self.members.accounts.clone(),
            standings: self.members.accounts.ids().map(|id| self.standing(id)).collect(),
            deals: self.deals.values().map(|deal| self.deal_view(deal)).collect(),
            entries: self.entries.share(),
            orders: self.orders.share(),
            trades: self.trades.share(),
        }
    }

    /// The exchange that [`image`](Self::image) froze.
    pub fn restore(image: Image) -> Result<Self, String> {
        let calendar = Calendar::new(&image.time_zone, image.holidays)?;
        let symbols: Vec<_> = image.instruments.iter().map(|instrument| instrument.symbol.clone()).collect();
        let instruments =
            image.instruments.into_iter().map(|each| each.restore(image.now, &calendar, image.next_priority));
        let mut exchange = Self {
            symbols: symbols.into(),
            instruments: instruments.collect::<Result<_, _>>()?,
            members: image.members,
            positions: image.positions,
            orders: Orders::new(image.orders, image.conditions, image.first_order),
            trades: Trades { rows: image.trades, first: image.first_trade },
            next_priority: image.next_priority,
            announcements: image.announcements,
            entries: image.entries,
            spot_prices: image.spot_prices,
            groups: image.groups,
            deals: image.deals,
            ..Self::blank(calendar, image.now)
        };
        exchange.rebuild_queues();
        exchange.rebuild_day_records();
        exchange.restore_mechanisms();
        let accounts = &exchange.members.accounts;
        let due = |id| accounts[id].call.filter(|call| !call.overdue).map(|call| (call.due, id));
        exchange.calls_due = accounts.ids().filter_map(due).collect();
        exchange.find_next_due();
        Ok(exchange)
    }

    fn rebuild_day_records(&mut self) {
        for order in self.orders.rows.iter_from(0) {
            let day = &mut self.instruments[order.instrument.index()].day;
            *(if order.id < self.orders.first { &mut day.has_carried_orders } else { &mut day.has_orders }) =
                true;
        }
        for index in 0..self.trades.rows.len() {
            let trade = self.trades.rows[index];
            self.index_trade(&trade, self.orders.sides_of(&trade).map(|row| self.orders[row].broker));
        }
    }
}
