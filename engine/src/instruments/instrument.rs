//! One instrument: its rules, its prices and its day.

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::contract::Contract;
use super::day_stats::{DayStats, Turnover};
use super::phase::Call;
use super::timetable::{Stage, Timetable};
use crate::rulebook::{Listing, PositionRules, Rules, Terms};
use crate::time::{Calendar, Day, DayHours, Moment};
use crate::types::{
    AssetId, Band, BandWidth, ClosingPrice, InstrumentId, Phase, Price, Reopening, TickBasis, Ticks, Trade,
    TradeId,
};

/// The two assets that an instrument exchanges.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Funding {
    pub asset: AssetId,
    pub currency: AssetId,
}

pub(crate) struct Instrument {
    pub symbol: String,
    /// False once a setup leaves it out. It keeps its id and its price in case it returns.
    pub listed: bool,
    pub source: Source,
    /// As the latest setup named it, if it did.
    pub in_setup: Option<Issue>,
    pub terms: Terms,
    pub asset: AssetId,
    pub funding: Option<Funding>,
    pub contract: Option<Box<Contract>>,

    pub parent: Option<InstrumentId>,
    pub followers: Vec<InstrumentId>,

    /// The listing's reference price, and the latest one that came from trades.
    pub listed_reference: Option<Decimal>,
    pub own_reference: Option<Decimal>,
    pub band: Option<Band>,
    pub ticks: Ticks,
    pub closing: Option<ClosingPrice>,

    pub timetable: Timetable,
    pub next_due: Option<Timestamp>,
    pub stage: Stage,
    pub halted: bool,
    pub call: Option<Call>,
    pub reopening: Option<Reopening>,
    /// The book holds a call's orders. A halt can delay the auction past its time.
    pub auction_pending: bool,
    /// The phase as last announced.
    pub phase: Phase,

    pub day: DayFigures,
}

/// Who decides whether an instrument is listed.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Source {
    #[default]
    Setup,
    /// The operator or a rule listed it, and a setup that leaves it out does not end it.
    RunTime,
    /// By the operator, today.
    Delisted,
    /// It was delisted, or was listed at run time and ran its course, before today.
    Ended,
}

/// Tells apart the listings that use one symbol in turn. A setup that still names one that the
/// operator has ended or replaced does not bring it back.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Issue {
    last_day: Option<Day>,
    opens: Option<Moment>,
}

impl Issue {
    pub fn of(listing: &Listing) -> Self {
        Self { last_day: listing.parameters.last_day, opens: listing.parameters.opens }
    }
}

/// What an instrument forgets at midnight.
#[derive(Default)]
pub(crate) struct DayFigures {
    /// Placed today.
    pub has_orders: bool,
    pub has_carried_orders: bool,
    pub stats: DayStats,
    /// For a future or an option, the turnover after each trade.
    pub running: Vec<Turnover>,
    pub trades: Vec<TradeId>,
    /// How many of `trades` settlement has passed.
    pub settled: usize,
    pub rebases: Vec<Rebase>,
    /// The closing price that the operator has put in place of the formula's.
    pub corrected_close: Option<Decimal>,
}

/// An auction that replaced the reference price. Stored by field name.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Rebase {
    pub before: Option<Decimal>,
    pub first_trade: TradeId,
    pub next_trade: TradeId,
}

impl Instrument {
    pub fn new(symbol: String, terms: Terms, asset: AssetId) -> Self {
        Self {
            symbol,
            listed: true,
            terms,
            asset,
            source: Source::Setup,
            in_setup: None,
            funding: None,
            contract: None,

            parent: None,
            followers: Vec::new(),
            listed_reference: None,
            own_reference: None,
            band: None,
            ticks: Ticks::default(),
            closing: None,
            timetable: Timetable::default(),
            next_due: None,
            stage: Stage::Closed,
            halted: false,
            call: None,
            reopening: None,
            auction_pending: false,
            phase: Phase::Closed,

            day: DayFigures::default(),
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

    /// Whether an order here holds money, margin or room under a position limit.
    #[inline]
    pub fn needs_holds(&self) -> bool {
        self.funding.is_some()
            || self.contract.is_some()
            || self.rules().position.is_some()
            || self.rules().mechanism.is_some()
    }

    /// Adds a trade that stands to the day's figures.
    #[inline]
    pub fn record(&mut self, trade: &Trade) {
        self.day.stats.record(trade);
        if self.contract.is_some() {
            self.day.running.push(self.day.stats.all);
        }
    }

    /// A day that was closed after trading had begun still counts.
    pub fn is_working_day(&self) -> bool {
        self.timetable.has_session() || self.day.has_orders
    }

    /// Whether any of today's orders, live or not, was counted in its ticks and lots.
    pub fn is_in_use(&self) -> bool {
        self.day.has_orders || self.day.has_carried_orders
    }

    /// Whether nothing refers to it any more.
    pub fn is_vacant(&self) -> bool {
        self.source == Source::Ended && self.in_setup.is_none()
    }

    /// Whether a mechanism takes the place of continuous matching.
    #[inline]
    pub fn has_mechanism(&self) -> bool {
        self.rules().mechanism.is_some()
    }

    /// Derives today's ticks, band and timetable from the terms and the reference price.
    /// Returns whether that changed which prices are allowed.
    pub fn plan_day(&mut self, today: Date, calendar: &Calendar) -> bool {
        self.plan_hours(today, self.hours_today(today, calendar), calendar)
    }

    /// Plans the day as [`plan_day`](Self::plan_day) does, but with the given hours.
    pub fn plan_hours(&mut self, today: Date, hours: Option<DayHours>, calendar: &Calendar) -> bool {
        let rules = &self.terms.rules;
        let reference = self.reference();
        let ticks = match reference {
            Some(price) if rules.tick_basis == TickBasis::Reference => {
                rules.ticks.fixed_at(Price((price / rules.grid.tick).try_into().unwrap_or(i64::MAX)))
            }
            _ => rules.ticks.clone(),
        };
        let width = match self.reopening.and_then(|reopening| reopening.band) {
            Some(widened) => widened.0.map(|percent| BandWidth::even(percent.0)),
            None if self.awaits_price() => None,
            None => rules.band,
        };
        let band = reference.zip(width).map(|(price, width)| Band::around(price, width, &rules.grid, &ticks));
        self.timetable = Timetable::new(today, hours, rules, calendar);
        let changed = (band, &ticks) != (self.band, &self.ticks);
        self.band = band;
        self.ticks = ticks;
        changed
    }
}
