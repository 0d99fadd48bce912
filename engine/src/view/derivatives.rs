//! Contracts, client accounts and their statements.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::Balance;
use crate::clearing::{Activity, EntryKind};
use crate::instruments::Deadlines;
use crate::messages::MarginCall;
use crate::rulebook::{AccountClass, ContractKind, Right};
use crate::time::Day;
use crate::types::{Number, TradeId};

/// The terms, prices and margins of a future or an option.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ContractView {
    /// Whether an instrument is a future or an option.
    pub kind: ContractKind,
    /// The name of the goods that the contract is on.
    pub underlying: String,
    /// Units of the underlying in one contract.
    pub size: Number,
    /// Whether the option is a call or a put.
    pub right: Option<Right>,
    /// The option's strike price.
    pub strike: Option<Number>,
    /// The first trading day.
    pub first_day: Day,
    /// The last trading day.
    pub last_day: Day,
    /// Whether its last session is over.
    pub expired: bool,
    /// From the last close until delivery.
    pub deadlines: Option<Deadlines>,
    /// The underlying's spot price.
    pub spot_price: Option<Number>,
    /// The settlement price that today began with.
    pub prior_settlement_price: Option<Number>,
    /// The margin to open one contract.
    pub initial_margin: Number,
    /// The margin to keep one contract past a close.
    pub required_margin: Number,
    /// The margin of one contract below which there is a margin call.
    pub maintenance_margin: Number,
    /// Each is in force from the opening of its date.
    pub coming_initial_margins: BTreeMap<Day, Number>,
    /// What the goods must be like, line by line.
    pub delivery_standard: Vec<String>,
}

/// A client account's money.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Standing {
    /// The class of the account, which decides its position limits.
    pub class: AccountClass,
    /// `available + blocked`.
    pub cash: Number,
    /// Negative when the account has less than its positions and orders need.
    pub available: Number,
    /// What is held for its positions and orders.
    pub blocked: Number,
    /// For its positions, without its orders.
    pub required_margin: Number,
    /// With less cash than this at a close, it gets a margin call.
    pub maintenance_margin: Number,
    /// The margin call that it has not met, if any.
    pub margin_call: Option<MarginCall>,
}

/// A client account with its money, positions and goods.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AccountView {
    /// The account's name.
    pub id: String,
    /// The name of its broker.
    pub broker: String,
    /// Whether its position limits grow with the open interest.
    pub raised_limits: bool,
    /// Its money.
    #[serde(flatten)]
    pub standing: Standing,
    /// The exercise value of the options that it has written: the most that its broker may hold for them.
    pub collateral_cap: Number,
    /// Its holdings, by symbol.
    pub positions: BTreeMap<String, HoldingView>,
    /// The goods that it has, by asset.
    pub goods: BTreeMap<String, Balance>,
}

/// One account's position in one future or option, counted in contracts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct HoldingView {
    /// Negative when short.
    pub net: i64,
    /// The contracts in its live buy orders.
    pub working_buys: i64,
    /// The contracts in its live sell orders.
    pub working_sells: i64,
    /// The largest position that it may have.
    pub limit: i64,
    /// What the position needs, with any payment for its delivery.
    pub margin: Number,
    /// Named for exercise or delivery, or assigned.
    pub noticed: i64,
    /// By a receipt or a payment.
    pub covered: i64,
    /// What has happened to it since midnight.
    pub today: Activity,
}

/// One page of a client account's entries of today.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Statement {
    /// The cash before the first entry on the page.
    pub opening: Number,
    /// The entries, oldest first.
    pub entries: Vec<EntryView>,
    /// The cash after the last entry on the page.
    pub closing: Number,
    /// Where the page before it ends, if today has one.
    pub earlier: Option<u32>,
}

/// One line of a [`Statement`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct EntryView {
    /// When it happened.
    pub time: Timestamp,
    /// Why the cash changed.
    pub kind: EntryKind,
    /// The contract that it is about, if any.
    pub symbol: Option<String>,
    /// The trade that it is about, if any.
    pub trade: Option<TradeId>,
    /// What the account received. Negative if it paid.
    pub amount: Number,
    /// The account's cash after it.
    pub balance: Number,
}
