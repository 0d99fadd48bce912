//! The exchange at one instant, frozen so that another thread can write it out.

use std::collections::{BTreeSet, VecDeque};

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::{Exchange, Members};
use crate::ids::{AssetId, OrderRow};
use crate::instrument::Instrument;
use crate::money::{Funding, Positions};
use crate::rulebook::{Layers, Terms};
use crate::table::Table;
use crate::time::{Calendar, Stage, TimeOfDay};
use crate::{Announcement, ClosingPrice, Order, OrderId, OrderStatus, Trade, TradeId, TradeStatus};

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
}

impl InstrumentImage {
    fn of(instrument: &Instrument) -> Self {
        let &Instrument {
            listed,
            asset,
            funding,
            listed_reference,
            own_reference,
            closing,
            stage,
            halted,
            auction_pending,
            ..
        } = instrument;
        let (symbol, layers, settled) =
            (instrument.symbol.clone(), instrument.terms.layers().clone(), instrument.day.settled);
        Self {
            symbol,
            listed,
            layers,
            asset,
            funding,
            listed_reference,
            own_reference,
            closing,
            stage,
            halted,
            auction_pending,
            settled,
        }
    }

    fn restore(self, now: Timestamp, calendar: &Calendar) -> Result<Instrument, String> {
        let Self {
            listed,
            funding,
            listed_reference,
            own_reference,
            closing,
            stage,
            halted,
            auction_pending,
            ..
        } = self;
        let terms = Terms::new(self.layers).map_err(|error| format!("{}: {error}", self.symbol))?;
        let blank = Instrument::new(self.symbol, terms, self.asset);
        let mut instrument = Instrument {
            listed,
            funding,
            listed_reference,
            own_reference,
            closing,
            stage,
            halted,
            auction_pending,
            ..blank
        };
        instrument.day.settled = self.settled;
        instrument.phase = instrument.current_phase();
        instrument.plan_day(calendar.date_of(now), calendar);
        instrument.next_due = instrument.timetable.next_after(now);
        Ok(instrument)
    }
}

impl Exchange {
    /// Freezes the state. Orders and trades are shared, not copied, so this is quick at any size.
    pub fn image(&mut self) -> Image {
        Image {
            now: self.now,
            time_zone: self.calendar.zone_name().to_owned(),
            holidays: self.calendar.holidays.clone(),
            instruments: self.instruments.iter().map(InstrumentImage::of).collect(),
            members: self.members.clone(),
            positions: self.positions.clone(),
            orders: self.orders.share(),
            first_order: self.first_order,
            trades: self.trades.share(),
            first_trade: self.first_trade,
            next_priority: self.next_priority,
            announcements: self.announcements.clone(),
        }
    }

    /// The exchange that [`image`](Self::image) froze.
    pub fn restore(image: Image) -> Result<Self, String> {
        let Image {
            now,
            members,
            positions,
            orders,
            first_order,
            trades,
            first_trade,
            next_priority,
            announcements,
            ..
        } = image;
        let calendar = Calendar::new(&image.time_zone, image.holidays)?;
        let symbols =
            image.instruments.iter().map(|instrument| instrument.symbol.clone()).collect::<Vec<_>>().into();
        let instruments = image
            .instruments
            .into_iter()
            .map(|each| each.restore(now, &calendar))
            .collect::<Result<_, _>>()?;
        let today = calendar.date_of(now);
        let midnight = calendar.instant(today, TimeOfDay::END);
        let mut exchange = Self {
            now,
            today,
            midnight,
            next_due: midnight,
            calendar,
            symbols,
            instruments,
            members,
            positions,
            orders,
            first_order,
            trades,
            first_trade,
            resting_orders: 0,
            next_priority,
            announcements,
        };
        exchange.rebuild_books();
        exchange.rebuild_day_records();
        exchange.find_next_due();
        Ok(exchange)
    }

    fn rebuild_books(&mut self) {
        let live =
            self.orders.iter_from(0).enumerate().filter(|(_, order)| order.status == OrderStatus::Live);
        let mut queue: Vec<_> = live.map(|(row, order)| (order.priority, OrderRow::at(row))).collect();
        queue.sort_unstable();
        queue.into_iter().for_each(|(_, row)| self.rest(row));
    }

    fn rebuild_day_records(&mut self) {
        for order in self.orders.iter_from(0) {
            self.instruments[order.instrument.index()].day.has_orders = true;
        }
        for trade in self.trades.iter_from(0) {
            let day = &mut self.instruments[trade.instrument.index()].day;
            day.trades.push(trade.id);
            if trade.status != TradeStatus::Busted {
                day.stats.record(trade.price, trade.quantity);
            }
        }
    }
}
