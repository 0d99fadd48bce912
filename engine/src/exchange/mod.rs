//! The state of the whole exchange, and the two ways in: commands and time.

mod clearing;
mod configure;
mod image;
mod matching;
mod operations;
mod orders;
mod queries;
mod risk;
mod schedule;
mod wallets;

use std::collections::{BTreeMap, VecDeque};

use jiff::Timestamp;
use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

pub use image::Image;

use crate::ids::{Names, OrderRow, WalletId};
use crate::instrument::Instrument;
use crate::money::{Ledger, Positions};
use crate::table::Table;
use crate::time::{Calendar, TimeOfDay};
use crate::{
    AccountClass, Announcement, BrokerId, Code, Command, Event, InstrumentId, Order, OrderId, Refusal, Setup,
    Trade, TradeId,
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

    /// Today's orders and trades. Ids run on from day to day, so an id gives its row.
    orders: Table<Order>,
    first_order: OrderId,
    trades: Table<Trade>,
    first_trade: TradeId,
    resting_orders: usize,
    next_priority: u64,

    announcements: VecDeque<Announcement>,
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
        let calendar = configure::calendar(setup)?;
        let today = calendar.date_of(now);
        let midnight = calendar.instant(today, TimeOfDay::END);
        let mut exchange = Self {
            now,
            today,
            midnight,
            next_due: midnight,
            calendar,
            symbols: Names::default(),
            instruments: Vec::new(),
            members: Members::default(),
            positions: Positions::default(),
            orders: Table::default(),
            first_order: OrderId(1),
            trades: Table::default(),
            first_trade: TradeId(1),
            resting_orders: 0,
            next_priority: 0,
            announcements: VecDeque::new(),
        };
        exchange.configure(setup, &mut Vec::new())?;
        Ok(exchange)
    }

    /// Carries out a command at [`now`](Self::now). A refused one changes nothing and adds no event.
    pub fn apply(&mut self, command: Command, events: &mut Vec<Event>) -> Result<(), Refusal> {
        match command {
            Command::Place(order) => self.place(order, events),
            Command::Cancel { broker, order, request } => self.cancel(broker, order, request, events),
            Command::Replace { broker, order, request, price, quantity } => {
                let row = self.live_order_of(broker, order)?;
                self.replace(row, request, price, quantity, events)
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

    fn order_row(&self, id: OrderId) -> Result<OrderRow, Refusal> {
        let row = id.0.checked_sub(self.first_order.0).filter(|&row| row < self.orders.len() as u64);
        row.map(|row| OrderRow::at(row as usize))
            .ok_or_else(|| Code::UnknownOrder.because(format_args!("there is no order {id} today")))
    }

    fn trade_row(&self, id: TradeId) -> Result<usize, Refusal> {
        let row = id.0.checked_sub(self.first_trade.0).filter(|&row| row < self.trades.len() as u64);
        row.map(|row| row as usize)
            .ok_or_else(|| Code::UnknownTrade.because(format_args!("there is no trade {id} today")))
    }

    /// The rows of the buy and the sell order of one of today's trades.
    fn sides_of(&self, trade: &Trade) -> [usize; 2] {
        [trade.buy_order, trade.sell_order].map(|id| (id.0 - self.first_order.0) as usize)
    }
}
