//! One day's business, frozen so that another thread can write it out.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use rust_decimal::Decimal;

use super::accounts::{holders, standing};
use super::derivatives::{HoldingView, Standing};
use super::mechanisms::{DealView, deal_view};
use super::operator::broker_view_alone;
use super::public::instrument_view;
use super::{BrokerView, InstrumentView};
use crate::clearing::{Accounts, ClearingHouse, Delivery, Entry, Trades};
use crate::instruments::{Instrument, Instruments};
use crate::matching::Market;
use crate::mechanisms::Mechanisms;
use crate::orders::{OrderRegister, OrderStore};
use crate::rulebook::MechanismKind;
use crate::time::Clock;
use crate::types::{AccountId, BrokerId, Grid, InstrumentId, Order, Table, Trade};

/// One day's business, frozen so that another thread can write it out.
pub struct DayBook {
    /// The day that it is of.
    pub date: Date,
    /// The venue's time zone.
    pub time_zone: TimeZone,
    /// The deals that are open, or were today.
    pub deals: Vec<DealView>,
    pub(crate) instruments: Vec<DayInstrument>,
    pub(crate) brokers: Vec<BrokerView>,
    pub(crate) accounts: Accounts,
    pub(crate) standings: Vec<Standing>,
    pub(crate) entries: Table<Entry>,
    pub(crate) orders: OrderRegister,
    pub(crate) trades: Trades,
}

/// One instrument in a [`DayBook`].
pub struct DayInstrument {
    /// Its phase, and its prices of the day.
    pub view: InstrumentView,
    /// Whether the instrument is still listed.
    pub listed: bool,
    /// What its buyers receive.
    pub asset: String,
    /// Its tick and lot.
    pub grid: Grid,
    /// What a subscriber who is no broker pays for one cell of market data.
    pub data_cell_fee: Decimal,
    /// Each account's holding, if it is a future or an option.
    pub holders: Vec<(AccountId, HoldingView)>,
    /// The deliveries that took place today.
    pub deliveries: Vec<Delivery>,
}

impl DayBook {
    /// Every instrument, listed or not.
    pub fn instruments(&self) -> &[DayInstrument] {
        &self.instruments
    }

    /// One instrument, by its id.
    pub fn instrument(&self, id: InstrumentId) -> &DayInstrument {
        &self.instruments[id.index()]
    }

    /// Every broker, without its client accounts.
    pub fn brokers(&self) -> &[BrokerView] {
        &self.brokers
    }

    /// One broker, by its id.
    pub fn broker(&self, id: BrokerId) -> &BrokerView {
        &self.brokers[id.index()]
    }

    /// An account's name, and its broker's.
    pub fn account(&self, id: AccountId) -> [&str; 2] {
        [self.accounts.name(id), &self.broker(self.accounts[id].broker).id]
    }

    /// The money of every client account.
    pub fn standings(&self) -> impl Iterator<Item = (AccountId, &Standing)> {
        self.accounts.ids().zip(&self.standings)
    }

    /// The entries of all accounts' statements, in order of time.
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

/// Freezes what the day's files are written from. It shares rows as a snapshot does.
pub(crate) fn day_book(
    clock: &Clock,
    instruments: &Instruments,
    orders: &mut OrderStore,
    clearing: &mut ClearingHouse,
    mechanisms: &Mechanisms,
) -> DayBook {
    let (entries, trades) = clearing.share_day();
    let register = orders.share();
    let market = Market { clock, instruments, orders, clearing };
    let instrument = |(id, instrument): (_, &Instrument)| DayInstrument {
        view: instrument_view(market, mechanisms, id),
        listed: instrument.listed,
        asset: match instruments.mechanism_of(id) {
            // Offers share one asset, though their goods and units differ.
            Some(MechanismKind::StagedOffer) => instrument.symbol.clone(),
            _ => clearing.members().assets.name(instrument.asset.index()).to_owned(),
        },
        grid: instrument.rules().grid,
        data_cell_fee: instrument.rules().data_cell_fee,
        holders: holders(market, id).collect(),
        deliveries: clearing.holdings(id).deliveries.clone(),
    };
    DayBook {
        date: clock.today(),
        time_zone: clock.calendar().zone.clone(),
        instruments: instruments.ids().zip(instruments.iter()).map(instrument).collect(),
        brokers: clearing.brokers().map(|id| broker_view_alone(market, id)).collect(),
        accounts: clearing.members().accounts.clone(),
        standings: clearing.members().accounts.ids().map(|id| standing(market, id)).collect(),
        deals: mechanisms.deals().iter().map(|deal| deal_view(market, deal)).collect(),
        entries,
        orders: register,
        trades,
    }
}
