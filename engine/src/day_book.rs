//! One day's business, frozen so that another thread can write it out.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use crate::accounts::Accounts;
use crate::register::{Orders, Trades};
use crate::table::Table;
use crate::view::{BrokerView, DealView, HoldingView, InstrumentView, Standing};
use crate::{AccountId, BrokerId, Delivery, Entry, Grid, InstrumentId, Order, Trade};

pub struct DayBook {
    pub date: Date,
    pub time_zone: TimeZone,
    /// Those that are open, or were today.
    pub deals: Vec<DealView>,
    pub(crate) instruments: Vec<DayInstrument>,
    pub(crate) brokers: Vec<BrokerView>,
    pub(crate) accounts: Accounts,
    pub(crate) standings: Vec<Standing>,
    pub(crate) entries: Table<Entry>,
    pub(crate) orders: Orders,
    pub(crate) trades: Trades,
}

pub struct DayInstrument {
    pub view: InstrumentView,
    pub listed: bool,
    pub asset: String,
    pub grid: Grid,
    pub data_cell_fee: Decimal,
    pub holders: Vec<(AccountId, HoldingView)>,
    pub deliveries: Vec<Delivery>,
}

impl DayBook {
    pub fn instruments(&self) -> &[DayInstrument] {
        &self.instruments
    }

    pub fn instrument(&self, id: InstrumentId) -> &DayInstrument {
        &self.instruments[id.index()]
    }

    pub fn brokers(&self) -> &[BrokerView] {
        &self.brokers
    }

    pub fn broker(&self, id: BrokerId) -> &BrokerView {
        &self.brokers[id.index()]
    }

    /// An account's name, and its broker's.
    pub fn account(&self, id: AccountId) -> [&str; 2] {
        [self.accounts.name(id), &self.broker(self.accounts[id].broker).id]
    }

    pub fn standings(&self) -> impl Iterator<Item = (AccountId, &Standing)> {
        self.accounts.ids().zip(&self.standings)
    }

    /// Of all accounts' statements, in order of time.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter_from(0)
    }

    /// Each trade, busted or not, with its buy and its sell order.
    pub fn trades(&self) -> impl Iterator<Item = (&Trade, [&Order; 2])> {
        self.trades
            .rows
            .iter_from(0)
            .map(|trade| (trade, self.orders.sides_of(trade).map(|row| &self.orders[row])))
    }
}
