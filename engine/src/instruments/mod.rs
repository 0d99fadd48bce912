//! What is traded: symbols, their terms, bands and timetables, the life of contracts, and the day's figures.

mod contract;
mod contracts;
mod day_stats;
mod derivative;
mod instrument;
mod listing;
mod margins;
mod phase;
mod prices;
mod queries;
mod reports;
mod timetable;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::{Index, IndexMut};

use rust_decimal::Decimal;

use crate::messages::Announcement;
use crate::types::{InstrumentId, Names, PerInstrument};
pub(crate) use contract::{Contract, ExpiryState, Life, Mean};
pub use contract::{Deadlines, Wait};
pub(crate) use day_stats::DayStats;
pub(crate) use instrument::{DayFigures, Funding, Instrument, Issue, Rebase, Source};
pub(crate) use margins::Margins;
pub(crate) use phase::{Call, CallCause};
pub(crate) use timetable::Stage;

/// Every instrument that the exchange knows, listed or not.
#[derive(Default)]
pub(crate) struct Instruments {
    symbols: Names,
    all: PerInstrument<Instrument>,
    announcements: VecDeque<Announcement>,
    /// The operator's latest, by underlying.
    spot_prices: BTreeMap<String, Decimal>,
    /// Futures and options that have closed and are not cleared yet. Empty between two commands.
    closed_contracts: Vec<InstrumentId>,
    /// Instruments whose mechanisms have something to catch up with. Empty between two commands.
    dirty: BTreeSet<InstrumentId>,
}

impl Instruments {
    pub fn restore(
        all: Vec<Instrument>,
        announcements: VecDeque<Announcement>,
        spot_prices: BTreeMap<String, Decimal>,
    ) -> Self {
        let symbols: Vec<String> = all.iter().map(|instrument| instrument.symbol.clone()).collect();
        let mut instruments =
            Self { symbols: symbols.into(), all: all.into(), announcements, spot_prices, ..Self::default() };
        instruments.link_parents();
        instruments
    }

    pub fn ids(&self) -> impl Iterator<Item = InstrumentId> + use<> {
        (0..self.all.len()).map(InstrumentId::at)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Instrument> {
        self.all.iter()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Instrument> {
        self.all.iter_mut()
    }

    /// The id of exactly this symbol, listed or not.
    pub fn find_id(&self, symbol: &str) -> Option<InstrumentId> {
        self.symbols.find(symbol).map(InstrumentId::at)
    }

    /// The instrument with exactly this symbol, listed or not.
    pub fn find(&self, symbol: &str) -> Option<&Instrument> {
        self.find_id(symbol).map(|id| &self[id])
    }

    pub fn latest_announcements(&self) -> impl Iterator<Item = &Announcement> {
        self.announcements.iter().rev()
    }

    pub fn spot_prices(&self) -> &BTreeMap<String, Decimal> {
        &self.spot_prices
    }

    pub fn spot_price(&self, underlying: &str) -> Option<Decimal> {
        self.spot_prices.get(underlying).copied()
    }

    pub fn note_spot_price(&mut self, underlying: &str, price: Decimal) {
        self.spot_prices.insert(underlying.to_owned(), price);
    }

    /// Queues an instrument that has just closed for clearing, if it is a listed future or option.
    pub fn note_close(&mut self, id: InstrumentId) {
        if self[id].contract.is_some() && self[id].listed {
            self.closed_contracts.push(id);
        }
    }

    pub fn take_closed_contracts(&mut self) -> Vec<InstrumentId> {
        std::mem::take(&mut self.closed_contracts)
    }

    #[inline]
    pub fn has_dirty(&self) -> bool {
        !self.dirty.is_empty()
    }

    pub fn next_dirty(&mut self) -> Option<InstrumentId> {
        self.dirty.pop_first()
    }
}

impl Index<InstrumentId> for Instruments {
    type Output = Instrument;

    #[inline(always)]
    fn index(&self, id: InstrumentId) -> &Instrument {
        &self.all[id]
    }
}

impl IndexMut<InstrumentId> for Instruments {
    #[inline(always)]
    fn index_mut(&mut self, id: InstrumentId) -> &mut Instrument {
        &mut self.all[id]
    }
}
