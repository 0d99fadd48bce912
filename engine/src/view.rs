//! Read-only pictures of the exchange, in decimals and names. They serialise as the admin API's JSON.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use crate::rulebook::Number;
use crate::time::DayHours;
use crate::{
    AccountClass, ClosingKind, OrderId, OrderStatus, Phase, Side, TimeInForce, TradeId, TradeStatus,
};

/// What anyone may know of an instrument.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct InstrumentView {
    pub symbol: String,
    pub phase: Phase,
    /// Also true outside trading hours, when the phase is `closed`.
    pub halted: bool,
    pub hours_today: Option<DayHours>,
    pub tick: Number,
    pub lot: Number,
    pub reference_price: Option<Number>,
    pub lower_limit: Option<Number>,
    pub upper_limit: Option<Number>,
    /// The latest one published.
    pub closing_price: Option<Number>,
    pub closing_price_kind: Option<ClosingKind>,
    /// The highest price at which a broker may sell on to the public.
    pub retail_ceiling: Option<Number>,
    /// Only derivatives have these two, and no rulebook lists any.
    pub settlement_price: Option<Number>,
    pub initial_margin: Option<Number>,
    pub open: Option<Number>,
    pub high: Option<Number>,
    pub low: Option<Number>,
    pub last: Option<Number>,
    pub last_quantity: Option<Number>,
    pub vwap: Option<Number>,
    pub volume: Number,
    pub value: Number,
}

/// The orders at one price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct LevelView {
    pub price: Number,
    pub quantity: Number,
    pub orders: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct BrokerView {
    pub id: String,
    pub wallet: BTreeMap<String, Balance>,
    /// What unsettled trades will add to the wallet.
    pub receivable: BTreeMap<String, Number>,
    pub positions: BTreeMap<String, PositionView>,
    pub fee_discount_percent: Number,
    pub accounts: BTreeMap<String, AccountView>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Balance {
    pub available: Number,
    /// Held for resting orders and unsettled trades.
    pub blocked: Number,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct PositionView {
    pub carried: Number,
    pub bought: Number,
    pub sold: Number,
    pub open_buys: Number,
    /// `carried + bought - sold + open_buys`.
    pub open: Number,
    pub sana_sales: Number,
    /// Held past the holding period. While any is, the broker cannot buy.
    pub overdue: Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct AccountView {
    pub class: AccountClass,
    pub cash: Number,
}

/// One asset across the whole ledger. The figures add up to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct TrialBalance {
    pub available: Number,
    pub blocked: Number,
    pub receivable: Number,
    /// Minus what unsettled trades will pay out.
    pub clearing: Number,
    pub fees: Number,
    /// Minus all that was deposited and not withdrawn.
    pub outside: Number,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct OrderView {
    pub id: OrderId,
    pub symbol: String,
    pub broker: String,
    pub side: Side,
    pub time_in_force: TimeInForce,
    pub status: OrderStatus,
    pub price: Number,
    pub quantity: Number,
    pub filled: Number,
    pub leaves: Number,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TradeView {
    pub id: TradeId,
    pub time: Timestamp,
    pub symbol: String,
    pub status: TradeStatus,
    pub price: Number,
    pub quantity: Number,
    pub buyer: Party,
    pub seller: Party,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Party {
    pub broker: String,
    pub order: OrderId,
    pub fee: Number,
}
