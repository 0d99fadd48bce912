//! One listed instrument: its rules, its book and its day.

mod contract;
mod negotiation;
mod phase;
mod prices;

use jiff::Timestamp;
use jiff::civil::Date;
pub(crate) use phase::{Call, CallCause};
pub use phase::{Phase, Reopening};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::band::{Band, BandWidth};
use crate::book::Book;
use crate::closing::{DayStats, Turnover};
use crate::derivatives::Contract;
use crate::ids::{AssetId, OrderRow};
use crate::money::Funding;
use crate::negotiated::Negotiation;
use crate::rulebook::{PositionRules, Rules, Terms, TickBasis};
use crate::ticks::Ticks;
use crate::time::{Calendar, Day, DayHours, Moment, Stage, Timetable};
use crate::view::BookChange;
use crate::waiting::Waiting;
use crate::{ClosingPrice, InstrumentId, Listing, Price, Side, Trade, TradeId};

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
    /// The state of the mechanism that takes the place of continuous matching.
    pub negotiation: Option<Box<Negotiation>>,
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

    pub book: Book<OrderRow>,
    /// The priority of the next limit order to enter the book.
    pub next_entry: u64,
    pub waiting: Waiting,
    /// Noted only while a feed watches the book.
    pub changes: Option<Vec<BookChange>>,
    pub day: DayRecord,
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
pub(crate) struct DayRecord {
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
            negotiation: None,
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
            book: Book::default(),
            next_entry: 1,
            waiting: Waiting::default(),
            changes: None,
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

    /// Whether an order here holds money, margin or room under a position limit.
    #[inline]
    pub fn sets_aside(&self) -> bool {
        self.funding.is_some()
            || self.contract.is_some()
            || self.rules().position.is_some()
            || self.rules().mechanism.is_some()
    }

    /// Adds a trade that stands to the day's figures.
    #[inline]
    pub fn record(&mut self, trade: &Trade) {
        self.day.stats.record(trade);
        self.day.running.extend(self.contract.as_ref().map(|_| self.day.stats.all));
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

    pub fn live_rows(&self) -> impl Iterator<Item = OrderRow> {
        let resting = Side::BOTH.into_iter().flat_map(|side| self.book.orders(side));
        resting.map(|resting| resting.order).chain(self.waiting.rows())
    }

    /// Derives today's ticks, band and timetable from the terms and the reference price.
    /// Returns whether that changed which prices are allowed.
    pub fn plan_day(&mut self, today: Date, calendar: &Calendar) -> bool {
        self.plan_hours(today, self.hours_today(today, calendar), calendar)
    }

    /// The same, with hours from elsewhere.
    pub fn plan_hours(&mut self, today: Date, hours: Option<DayHours>, calendar: &Calendar) -> bool {
        let (rules, reference) = (&self.terms.rules, self.reference());
        let ticks = match reference.filter(|_| rules.tick_basis == TickBasis::Reference) {
            Some(price) => {
                rules.ticks.fixed_at(Price((price / rules.grid.tick).try_into().unwrap_or(i64::MAX)))
            }
            None => rules.ticks.clone(),
        };
        let width = match self.reopening.and_then(|reopening| reopening.band) {
            Some(widened) => widened.0.map(|percent| BandWidth::even(percent.0)),
            None => rules.band.filter(|_| !self.awaits_price()),
        };
        let band = reference.zip(width).map(|(price, width)| Band::around(price, width, &rules.grid, &ticks));
        self.timetable = Timetable::new(today, hours, rules, calendar);
        let changed = (band, &ticks) != (self.band, &self.ticks);
        (self.band, self.ticks) = (band, ticks);
        changed
    }
}
