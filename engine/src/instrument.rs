//! One listed instrument: its rules, its book and its day.

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::Serialize;

use crate::band::Band;
use crate::book::Book;
use crate::closing::DayStats;
use crate::ids::AssetId;
use crate::money::Funding;
use crate::rulebook::{PositionRules, Rules, Terms};
use crate::time::{Calendar, Stage, Timetable};
use crate::{ClosingPrice, TradeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    Closed,
    /// Orders are collected for the opening auction; nothing trades.
    PreOpening,
    Continuous,
    /// Only cancels are taken.
    Halted,
}

pub(crate) struct Instrument {
    pub symbol: String,
    /// False once a setup leaves it out. It keeps its id and its price in case it returns.
    pub listed: bool,
    pub terms: Terms,
    pub asset: AssetId,
    pub funding: Option<Funding>,

    /// The listing's reference price, and the latest closing price that came from trades.
    pub listed_reference: Option<Decimal>,
    pub own_reference: Option<Decimal>,
    pub band: Option<Band>,
    pub closing: Option<ClosingPrice>,

    pub timetable: Timetable,
    pub next_due: Option<Timestamp>,
    pub stage: Stage,
    pub halted: bool,
    /// The book holds a pre-opening's orders. A halt can delay the auction past its time.
    pub auction_pending: bool,
    /// The phase as last announced.
    pub phase: Phase,

    pub book: Book,
    pub day: DayRecord,
}

/// What an instrument forgets at midnight.
#[derive(Default)]
pub(crate) struct DayRecord {
    pub has_orders: bool,
    pub stats: DayStats,
    pub trades: Vec<TradeId>,
    /// How many of `trades` settlement has passed.
    pub settled: usize,
}

impl Instrument {
    pub fn new(symbol: String, terms: Terms, asset: AssetId) -> Self {
        Self {
            symbol,
            listed: true,
            terms,
            asset,
            funding: None,
            listed_reference: None,
            own_reference: None,
            band: None,
            closing: None,
            timetable: Timetable::default(),
            next_due: None,
            stage: Stage::Closed,
            halted: false,
            auction_pending: false,
            phase: Phase::Closed,
            book: Book::default(),
            day: DayRecord::default(),
        }
    }

    #[inline]
    pub fn rules(&self) -> &Rules {
        &self.terms.rules
    }

    #[inline]
    pub fn position_rules(&self) -> Option<&PositionRules> {
        self.rules().position.as_ref()
    }

    pub fn reference(&self) -> Option<Decimal> {
        self.own_reference.or(self.listed_reference)
    }

    pub fn current_phase(&self) -> Phase {
        match self.stage {
            Stage::Closed | Stage::PutOff => Phase::Closed,
            _ if self.halted => Phase::Halted,
            Stage::PreOpening => Phase::PreOpening,
            Stage::Continuous => Phase::Continuous,
        }
    }

    /// A day that was closed after trading had begun still counts.
    pub fn is_working_day(&self) -> bool {
        self.timetable.has_session() || self.day.has_orders
    }

    pub fn is_book_hidden(&self) -> bool {
        self.auction_pending && self.rules().blind_pre_opening
    }

    /// The closing price if the session ended now.
    pub fn closing_price(&self) -> Option<Decimal> {
        self.day.stats.closing_price(self.reference(), self.rules().base_volume, &self.rules().grid)
    }

    /// Derives today's band and timetable from the terms and the reference price.
    pub fn plan_day(&mut self, today: Date, calendar: &Calendar) {
        let rules = &self.terms.rules;
        self.band = self
            .reference()
            .zip(rules.band)
            .map(|(reference, width)| Band::around(reference, width, &rules.grid));
        let hours = self.terms.hours_on(today, calendar).filter(|_| self.listed);
        self.timetable = Timetable::new(today, hours, rules, calendar);
    }
}
