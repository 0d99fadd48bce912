//! The state of the whole exchange, and the two ways in: commands and time.

mod auctions;
mod brokers;
mod clearing;
mod configure;
mod halts;
mod image;
mod matching;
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

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

pub use image::Image;

use crate::ids::{Names, OrderRow, WalletId};
use crate::instrument::Instrument;
use crate::money::{Ledger, Positions};
use crate::register::{Orders, Trades};
use crate::table::Table;
use crate::time::{Calendar, TimeOfDay};
use crate::{
    AccountClass, Announcement, BrokerId, Command, Event, InstrumentId, OrderId, OrderLimits, Refusal, Setup,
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

    // Derived from the orders and trades.
    queued_orders: usize,
    queued_icebergs: usize,
    by_channel: Vec<Vec<OrderRow>>,
    expiries: BTreeSet<(Timestamp, OrderRow)>,
    trades_by_broker: Vec<Vec<TradeId>>,
    /// Stops on their way into the book. Empty between two commands.
    triggered: VecDeque<OrderRow>,
}

/// Who holds money, and the money. Cloned to try a new setup before it replaces the old.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Members {
    broker_names: Names,
    brokers: Vec<Member>,
    accounts: BTreeMap<String, Client>,
    assets: Names,
    ledger: Ledger,
}

#[derive(Clone, Serialize, Deserialize)]
struct Member {
    wallet: WalletId,
    /// What setups have deposited so far, by asset.
    opening: BTreeMap<String, Decimal>,
    /// The part of the list fees that it pays: one, less its discount.
    fee_share: Decimal,
    #[serde(default)]
    limits: OrderLimits,
    /// As the latest setup gave them. The operator's stand until a setup changes these.
    #[serde(default)]
    listed_limits: OrderLimits,
    #[serde(default)]
    suspended: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Client {
    broker: BrokerId,
    class: AccountClass,
    /// False once a setup leaves it out. Its cash stays on the books.
    listed: bool,
    wallet: WalletId,
    opening: Decimal,
}

impl Exchange {
    /// Opens an exchange at `now`, in whatever phases that instant falls.
    pub fn new(setup: &Setup, now: Timestamp) -> Result<Self, Refusal> {
        Self::check_time(now)?;
        let mut exchange = Self::blank(configure::calendar(setup)?, now);
        exchange.configure(setup, &mut Vec::new())?;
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
            triggered: VecDeque::new(),
        }
    }

    /// Carries out a command at [`now`](Self::now). A refused one changes nothing and adds no event.
    pub fn apply(&mut self, command: Command, events: &mut Vec<Event>) -> Result<(), Refusal> {
        match command {
            Command::Place(order) => self.place(order, events),
            Command::Cancel { broker, order, request } => self.cancel(broker, order, request, events),
            Command::Replace { broker, order, request, ticket } => {
                self.replace(self.live_order_of(broker, order)?, request, ticket, events)
            }
            Command::MassCancel(selection) => {
                self.cancel_selected(&selection, events);
                Ok(())
            }
            Command::CancelChannel(channel) => {
                self.cancel_channel(channel, events);
                Ok(())
            }
            Command::Operate(operation) => self.operate(operation, events),
            Command::Configure(setup) => self.configure(setup, events),
        }
    }

    fn instrument_ids(&self) -> impl Iterator<Item = InstrumentId> + use<> {
        (0..self.instruments.len()).map(InstrumentId::at)
    }
}
