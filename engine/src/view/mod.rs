//! Read-only pictures of the exchange, in decimals and names. They serialise as the admin API's JSON.

mod accounts;
mod clearing;
mod day_book;
mod deal_progress;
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
pub use clearing::{DebtView, DeliveryView, GuaranteeView};
pub(crate) use clearing::{delivery, guarantee};
pub(crate) use day_book::day_book;
pub use day_book::{DayBook, DayInstrument};
pub(crate) use deal_progress::deal_progress;
pub use deal_progress::{BreachView, DeadlineView, DealProgress};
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
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
pub struct InstrumentView {
    /// The instrument's symbol.
    pub symbol: String,
    /// The name of its market.
    pub market: String,
    /// The trading phase.
    pub phase: Phase,
    /// Whether it is halted. That can be so outside trading hours too, when the phase is `closed`.
    pub halted: bool,
    /// Today's hours. None on a day off.
    pub hours_today: Option<DayHours>,
    /// When the call that is running ends.
    #[schemars(with = "Option<String>")]
    pub auction_time: Option<Timestamp>,
    /// The next block auction, the end of an offer's stage, or when a major trade opens or may be sold.
    #[schemars(with = "Option<String>")]
    pub until: Option<Timestamp>,
    /// The step of prices.
    pub tick: Number,
    /// The step of quantities.
    pub lot: Number,
    /// The price that today's limits are set around.
    pub reference_price: Option<Number>,
    /// Today's lowest allowed price.
    pub lower_limit: Option<Number>,
    /// Today's highest allowed price.
    pub upper_limit: Option<Number>,
    /// The latest closing price that was reported.
    pub closing_price: Option<Number>,
    /// How final `closing_price` is.
    pub closing_price_kind: Option<ClosingKind>,
    /// The highest price at which a broker may sell on to the public.
    pub retail_ceiling: Option<Number>,
    /// What the auction would do now, during a call with a public book.
    pub indicative: Option<Indication>,
    /// The contract's terms. Only futures and options have this and the next four fields.
    pub contract: Option<ContractView>,
    /// The live settlement price while today has trades and no close; otherwise the latest close's.
    pub settlement_price: Option<Number>,
    /// How final `settlement_price` is.
    pub settlement_price_kind: Option<ClosingKind>,
    /// The margin to open one contract.
    pub initial_margin: Option<Number>,
    /// The number of open contracts.
    pub open_interest: Option<Number>,
    /// Today's first trade price.
    pub open: Option<Number>,
    /// Today's highest trade price.
    pub high: Option<Number>,
    /// Today's lowest trade price.
    pub low: Option<Number>,
    /// Today's latest trade price.
    pub last: Option<Number>,
    /// The quantity of today's latest trade.
    pub last_quantity: Option<Number>,
    /// Today's volume-weighted average price.
    pub vwap: Option<Number>,
    /// The quantity traded today.
    pub volume: Number,
    /// The value traded today.
    pub value: Number,
}

/// What the auction would do if its call ended now, and no order hid anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct Indication {
    /// The price at which it would trade.
    pub price: Number,
    /// How much would trade.
    pub volume: Number,
    /// How much would be left over at that price.
    pub imbalance: Number,
    /// The side on which it would be left over.
    pub imbalance_side: Option<Side>,
}

/// The rules that an order must meet today.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
pub struct Definition {
    /// The instrument's symbol.
    pub symbol: String,
    /// The name of its market.
    pub market: String,
    /// The currency of its prices.
    pub currency: Option<String>,
    /// The step of prices.
    pub tick: Number,
    /// The wider steps at higher prices.
    pub tick_table: Vec<TickRow>,
    /// The step of quantities.
    pub lot: Number,
    /// The smallest quantity of one order.
    pub min_order_qty: Option<Number>,
    /// The largest quantity of one order.
    pub max_order_qty: Option<Number>,
    /// The largest quantity of one buy order.
    pub max_buy_qty: Option<Number>,
    /// The volume that must trade for the closing price to be the day's average.
    pub base_volume: Option<Number>,
    /// The number of shares that the company has issued.
    pub base_shares: Option<Number>,
    /// The price that today's limits are set around.
    pub reference_price: Option<Number>,
    /// Today's lowest allowed price.
    pub lower_limit: Option<Number>,
    /// Today's highest allowed price.
    pub upper_limit: Option<Number>,
    /// How far a trade may be from the last one without an auction.
    pub dynamic_band_percent: Option<Number>,
    /// The rate of each component of the fee.
    pub fees: BTreeMap<String, Number>,
    /// What a subscriber who is no broker pays for one cell of market data.
    pub data_cell_fee: Number,
    /// The order types that it takes.
    pub order_types: Vec<OrderType>,
    /// The times in force that it takes.
    pub time_in_force: Vec<TimeInForce>,
    /// The conditions that an order may have.
    pub order_conditions: Vec<Condition>,
    /// What happens when two orders of one account would trade.
    pub self_trade_prevention: Option<SelfTrade>,
    /// Its terms, if it is a future or an option.
    pub contract: Option<ContractView>,
    /// For a block, major or physical symbol, its mechanism's rules and its notice.
    pub terms: BTreeMap<&'static str, String>,
    /// Whether the instrument is still listed.
    pub listed: bool,
    /// Changes of rules and hours that wait for their date.
    pub announced: Vec<Notice>,
}

/// What the orders at one price show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PublicLevel {
    /// The price.
    pub price: Price,
    /// The quantity.
    pub quantity: Qty,
    /// How many orders there are.
    pub orders: u32,
}

impl From<Level> for PublicLevel {
    fn from(Level { price, quantity, orders, hidden: _ }: Level) -> Self {
        Self { price, quantity, orders }
    }
}

/// The orders at one price, as the operator sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct LevelView {
    /// The price. None for market orders.
    pub price: Option<Number>,
    /// The quantity, `hidden` included.
    pub quantity: Number,
    /// What icebergs hold in reserve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hidden: Option<Number>,
    /// How many orders there are.
    pub orders: u32,
}

/// A broker with its money, positions and limits.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
pub struct BrokerView {
    /// The broker's name.
    pub id: String,
    /// Its balances, by asset.
    pub wallet: BTreeMap<String, Balance>,
    /// What unsettled trades will add to the wallet.
    pub receivable: BTreeMap<String, Number>,
    /// Its currency positions, by asset.
    pub positions: BTreeMap<String, PositionView>,
    /// Its discount on fees.
    pub fee_discount_percent: Number,
    /// The most that one of its orders may be.
    pub limits: OrderLimits,
    /// Whether the operator has suspended it.
    pub suspended: bool,
    /// The money of its client accounts, by name.
    pub accounts: BTreeMap<String, Standing>,
}

/// How much of one asset a wallet has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct Balance {
    /// What can be used or withdrawn.
    pub available: Number,
    /// Held for resting orders and unsettled trades.
    pub blocked: Number,
}

/// A broker's position in one currency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct PositionView {
    /// What it carried into today.
    pub carried: Number,
    /// What it has bought today.
    pub bought: Number,
    /// What it has sold today.
    pub sold: Number,
    /// What its live buy orders are for.
    pub open_buys: Number,
    /// `carried + bought - sold + open_buys`.
    pub open: Number,
    /// Today's registered retail sales, which count when the day ends.
    pub sana_sales: Number,
    /// Held past the holding period. While any is, the broker cannot buy.
    pub overdue: Number,
    /// What `carried` would be tomorrow if the day ended now.
    pub to_carry: Number,
}

/// One asset across the whole ledger. The figures add up to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct TrialBalance {
    /// What all brokers and clients can use.
    pub available: Number,
    /// What is held for orders, positions and unsettled trades.
    pub blocked: Number,
    /// What unsettled trades will add to their wallets.
    pub receivable: Number,
    /// Minus what unsettled trades will pay out.
    pub clearing: Number,
    /// The fees that the venue has earned.
    pub fees: Number,
    /// Minus all that was deposited and not withdrawn.
    pub outside: Number,
}

/// An order, in decimals and names.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
pub struct OrderView {
    /// The exchange's id for the order.
    pub id: OrderId,
    /// The instrument's symbol.
    pub symbol: String,
    /// The broker.
    pub broker: String,
    /// Whether it buys or sells.
    pub side: Side,
    /// The order type.
    pub order_type: OrderType,
    /// The time in force.
    pub time_in_force: TimeInForce,
    /// Whether it is live, or how it ended.
    pub status: OrderStatus,
    /// Whether it is held out of the book, as a stop is before its trigger.
    pub waiting: bool,
    /// The limit price, if it has one.
    pub price: Option<Number>,
    /// The trade price that triggers a stop order.
    pub stop_price: Option<Number>,
    /// How much of an iceberg shows at a time.
    pub peak: Option<Number>,
    /// When a GTD order ends.
    pub expiry: Option<Expiry>,
    /// The total, filled part included.
    pub quantity: Number,
    /// How much has traded.
    pub filled: Number,
    /// What may still trade.
    pub leaves: Number,
}

/// A trade, in decimals and names.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
pub struct TradeView {
    /// The exchange's id for the trade.
    pub id: TradeId,
    /// When it happened.
    #[schemars(with = "String")]
    pub time: Timestamp,
    /// The instrument's symbol.
    pub symbol: String,
    /// How the two orders met.
    pub kind: TradeKind,
    /// Whether it is unsettled, settled or busted.
    pub status: TradeStatus,
    /// The price.
    pub price: Number,
    /// The quantity.
    pub quantity: Number,
    /// The buying side.
    pub buyer: Party,
    /// The selling side.
    pub seller: Party,
}

/// One side of a [`TradeView`].
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
pub struct Party {
    /// The broker.
    pub broker: String,
    /// The order.
    pub order: OrderId,
    /// The fee that it pays.
    pub fee: Number,
}
