//! Read-only pictures of the exchange, in decimals and names. They serialise as the admin API's JSON.

mod accounts;
mod day_book;
mod derivatives;
mod mechanisms;
mod operator;
mod public;

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use crate::messages::Notice;
pub use crate::orders::BookChange;
use crate::orders::book::Level;
use crate::rulebook::{OrderLimits, SelfTrade};
use crate::time::DayHours;
use crate::types::{
    ClosingKind, Condition, Expiry, Number, OrderId, OrderStatus, OrderType, Phase, Price, Qty, Side,
    TickRow, TimeInForce, TradeId, TradeKind, TradeStatus,
};
pub(crate) use accounts::{account_view, contract_view, holders, holding, holdings, standing, statement};
pub(crate) use day_book::day_book;
pub use day_book::{DayBook, DayInstrument};
pub use derivatives::{AccountView, ContractView, EntryView, HoldingView, Standing, Statement};
pub use mechanisms::{DealView, Pending, PendingFill, Proposal};
pub(crate) use mechanisms::{deal_view, open_proposals, supervision};
pub(crate) use operator::{
    broker_view, broker_view_alone, operator_levels, order_view, trade_view, trial_balance, was_active_today,
};
pub(crate) use public::{
    definition, halt_reason, instrument_view, is_book_public, public_level, public_levels_after, public_queue,
};

/// What anyone may know of an instrument.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct InstrumentView {
    pub symbol: String,
    pub market: String,
    pub phase: Phase,
    /// Also true outside trading hours, when the phase is `closed`.
    pub halted: bool,
    pub hours_today: Option<DayHours>,
    /// When the call that is running ends.
    pub auction_time: Option<Timestamp>,
    /// The next block auction, the end of an offer's stage, or when a major trade opens or may be sold.
    pub until: Option<Timestamp>,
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
    pub indicative: Option<Indication>,
    /// Only futures and options have these.
    pub contract: Option<ContractView>,
    /// The live one while today has trades and no close; otherwise the latest close's.
    pub settlement_price: Option<Number>,
    pub settlement_price_kind: Option<ClosingKind>,
    pub initial_margin: Option<Number>,
    pub open_interest: Option<Number>,
    pub open: Option<Number>,
    pub high: Option<Number>,
    pub low: Option<Number>,
    pub last: Option<Number>,
    pub last_quantity: Option<Number>,
    pub vwap: Option<Number>,
    pub volume: Number,
    pub value: Number,
}

/// What the auction would do if its call ended now, and no order hid anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Indication {
    pub price: Number,
    pub volume: Number,
    pub imbalance: Number,
    pub imbalance_side: Option<Side>,
}

/// The rules that an order must meet today.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Definition {
    pub symbol: String,
    pub market: String,
    pub currency: Option<String>,
    pub tick: Number,
    pub tick_table: Vec<TickRow>,
    pub lot: Number,
    pub min_order_qty: Option<Number>,
    pub max_order_qty: Option<Number>,
    pub max_buy_qty: Option<Number>,
    pub base_volume: Option<Number>,
    pub base_shares: Option<Number>,
    pub reference_price: Option<Number>,
    pub lower_limit: Option<Number>,
    pub upper_limit: Option<Number>,
    pub dynamic_band_percent: Option<Number>,
    pub fees: BTreeMap<String, Number>,
    pub data_cell_fee: Number,
    pub order_types: Vec<OrderType>,
    pub time_in_force: Vec<TimeInForce>,
    pub order_conditions: Vec<Condition>,
    pub self_trade_prevention: Option<SelfTrade>,
    pub contract: Option<ContractView>,
    /// For a block, major or physical symbol, its mechanism's rules and its notice.
    pub terms: BTreeMap<&'static str, String>,
    pub listed: bool,
    /// Changes of rules and hours that wait for their date.
    pub announced: Vec<Notice>,
}

/// What the orders at one price show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PublicLevel {
    pub price: Price,
    pub quantity: Qty,
    pub orders: u32,
}

impl From<Level> for PublicLevel {
    fn from(Level { price, quantity, orders, hidden: _ }: Level) -> Self {
        Self { price, quantity, orders }
    }
}

/// The orders at one price, as the operator sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct LevelView {
    /// None for market orders.
    pub price: Option<Number>,
    /// With `hidden`.
    pub quantity: Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hidden: Option<Number>,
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
    pub limits: OrderLimits,
    pub suspended: bool,
    pub accounts: BTreeMap<String, Standing>,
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
    /// What `carried` would be tomorrow if the day ended now.
    pub to_carry: Number,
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
    pub order_type: OrderType,
    pub time_in_force: TimeInForce,
    pub status: OrderStatus,
    pub waiting: bool,
    pub price: Option<Number>,
    pub stop_price: Option<Number>,
    pub peak: Option<Number>,
    pub expiry: Option<Expiry>,
    pub quantity: Number,
    pub filled: Number,
    pub leaves: Number,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TradeView {
    pub id: TradeId,
    pub time: Timestamp,
    pub symbol: String,
    pub kind: TradeKind,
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
