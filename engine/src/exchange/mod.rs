//! The state of the whole exchange, and the two ways in: commands and time.

mod accounts;
mod auctions;
mod brokers;
mod clearing;
mod configure;
mod derivatives;
mod halts;
mod image;
mod listing;
mod matching;
mod mechanisms;
mod members;
mod midnight;
mod operations;
mod orders;
mod public;
mod queries;
mod queues;
mod risk;
mod schedule;
mod wallets;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub use image::Image;
use jiff::Timestamp;
use jiff::civil::Date;
use mechanisms::Change;
use members::Members;
use rust_decimal::Decimal;

use crate::ids::{Names, OrderRow};
use crate::instrument::Instrument;
use crate::money::Positions;
use crate::register::{Orders, Trades};
use crate::table::Table;
use crate::time::{Calendar, TimeOfDay};
use crate::{
    AccountId, Announcement, Command, Deal, Entry, Event, Group, InstrumentId, OrderId, Refusal, Setup,
    TradeId,
};

/// A whole exchange. Whatever grows with trading is in a `Table` or can be derived from one.
pub struct Exchange {
    now: Timestamp,
    today: Date,
    midnight: Timestamp,
    /// The earliest instant at which anything happens by itself.
    next_due: Timestamp,
    calendar: Calendar,

    symbols: Names,
    instruments: Vec<Instrument>,
    members: Members,
    positions: Positions,

    orders: Orders,
    trades: Trades,
    /// For market orders and waiting ones. Each book numbers its own limit orders.
    next_priority: u64,
    announcements: VecDeque<Announcement>,
    groups: Vec<Group>,
    deals: BTreeMap<TradeId, Deal>,
    /// The operator's latest, by underlying.
    spot_prices: BTreeMap<String, Decimal>,
    /// Today's lines of all accounts' statements.
    entries: Table<Entry>,

    // Derived from the above.
    queued_orders: usize,
    queued_icebergs: usize,
    by_channel: Vec<Vec<OrderRow>>,
    expiries: BTreeSet<(Timestamp, OrderRow)>,
    trades_by_broker: Vec<Vec<TradeId>>,
    calls_due: BTreeSet<(Timestamp, AccountId)>,

    // Empty between two commands.
    /// Stops on their way into the book.
    triggered: VecDeque<OrderRow>,
    /// Futures and options that have closed and are not cleared yet.
    closed_contracts: Vec<InstrumentId>,
    /// Instruments whose mechanisms have something to catch up with.
    disturbed: BTreeSet<InstrumentId>,
}

impl Exchange {
    /// Opens an exchange at `now`, in whatever phases that instant falls.
    pub fn new(setup: &Setup, now: Timestamp) -> Result<Self, Refusal> {
        Self::check_time(now)?;
        let mut exchange = Self::blank(configure::calendar(setup)?, now);
        exchange.apply(Command::Configure(setup), &mut Vec::new())?;
        Ok(exchange)
    }

    fn blank(calendar: Calendar, now: Timestamp) -> Self {
        let today = calendar.date_of(now);
        let midnight = calendar.instant(today, TimeOfDay::END);
        Self {
            now,
            today,
            midnight,
            next_due: midnight,
            calendar,
            symbols: Names::default(),
            instruments: Vec::new(),
            members: Members::default(),
            positions: Positions::default(),
            orders: Orders::new(Table::default(), Table::default(), OrderId(1)),
            trades: Trades::starting_at(TradeId(1)),
            next_priority: 0,
            queued_icebergs: 0,
            announcements: VecDeque::new(),
            queued_orders: 0,
            by_channel: Vec::new(),
            expiries: BTreeSet::new(),
            trades_by_broker: Vec::new(),
            spot_prices: BTreeMap::new(),
            entries: Table::default(),
            calls_due: BTreeSet::new(),
            triggered: VecDeque::new(),
            closed_contracts: Vec::new(),
            disturbed: BTreeSet::new(),
            groups: Vec::new(),
            deals: BTreeMap::new(),
        }
    }

    /// Carries out a command at [`now`](Self::now). A refused one changes nothing and adds no event.
    pub fn apply(&mut self, command: Command, events: &mut Vec<Event>) -> Result<(), Refusal> {
        self.carry_out(command, events)?;
        self.follow_disturbed(events);
        Ok(())
    }

    #[inline]
    fn carry_out(&mut self, command: Command, events: &mut Vec<Event>) -> Result<(), Refusal> {
        match command {
            Command::Place(order) => match self.mechanism(order.instrument) {
                Some(mechanism) => mechanism.place(self, order, events),
                None => self.place(order, events),
            },
            Command::Cancel { broker, order, request } => self.cancel(broker, order, request, events),
            Command::Replace { broker, order, request, ticket } => {
                let row = self.live_order_of(broker, order)?;
                match self.mechanism(self.orders[row].instrument) {
                    Some(mechanism) => mechanism.replace(self, &Change { row, request, ticket }, events),
                    None => self.replace(row, request, ticket, events),
                }
            }
            Command::Propose { order, accepts: None, settlement } => self.propose(order, settlement, events),
            Command::Propose { order, accepts: Some(id), settlement } => {
                self.accept_proposal(order, id, settlement, events)
            }
            Command::ReplaceProposal { broker, order, request, ticket, settlement } => self.restate_proposal(
                &Change { row: self.live_order_of(broker, order)?, request, ticket },
                settlement,
                events,
            ),
            Command::Allocate(allocation) => self.allocate(allocation),
            Command::FileDocument { broker, trade, reference } => {
                self.file_document(trade, Some(broker), reference, events)
            }
            Command::MassCancel(selection) => {
                self.cancel_selected(&selection, events);
                Ok(())
            }
            Command::CancelChannel(channel) => {
                self.cancel_channel(channel, events);
                Ok(())
            }
            Command::GiveNotice(notice) => self.take_notice(&notice),
            Command::Operate(operation) => self.operate(operation, events),
            Command::Configure(setup) => self.configure(setup, events),
        }
    }

    fn instrument_ids(&self) -> impl Iterator<Item = InstrumentId> + use<> {
        (0..self.instruments.len()).map(InstrumentId::at)
    }
}
