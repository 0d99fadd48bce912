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

/// Margins are for one contract.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ContractView {
    pub kind: ContractKind,
    pub underlying: String,
    pub size: Number,
    pub right: Option<Right>,
    pub strike: Option<Number>,
    pub first_day: Day,
    pub last_day: Day,
    pub expired: bool,
    /// From the last close until delivery.
    pub deadlines: Option<Deadlines>,
    pub spot_price: Option<Number>,
    pub prior_settlement_price: Option<Number>,
    pub initial_margin: Number,
    pub required_margin: Number,
    pub maintenance_margin: Number,
    /// Each is in force from the opening of its date.
    pub coming_initial_margins: BTreeMap<Day, Number>,
    pub delivery_standard: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Standing {
    pub class: AccountClass,
    /// `available + blocked`.
    pub cash: Number,
    /// Negative when the account has less than its positions and orders need.
    pub available: Number,
    pub blocked: Number,
    /// For its positions, without its orders.
    pub required_margin: Number,
    pub maintenance_margin: Number,
    pub margin_call: Option<MarginCall>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AccountView {
    pub id: String,
    pub broker: String,
    pub raised_limits: bool,
    #[serde(flatten)]
    pub standing: Standing,
    /// The exercise value of the options that it has written: the most that its broker may hold for them.
    pub collateral_cap: Number,
    pub positions: BTreeMap<String, HoldingView>,
    pub goods: BTreeMap<String, Balance>,
}

/// In contracts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct HoldingView {
    /// Negative when short.
    pub net: i64,
    pub working_buys: i64,
    pub working_sells: i64,
    pub limit: i64,
    /// What the position needs, with any payment for its delivery.
    pub margin: Number,
    /// Named for exercise or delivery, or assigned.
    pub noticed: i64,
    /// By a receipt or a payment.
    pub covered: i64,
    pub today: Activity,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Statement {
    pub opening: Number,
    pub entries: Vec<EntryView>,
    pub closing: Number,
    /// Where the page before it ends, if today has one.
    pub earlier: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct EntryView {
    pub time: Timestamp,
    pub kind: EntryKind,
    pub symbol: Option<String>,
    pub trade: Option<TradeId>,
    pub amount: Number,
    pub balance: Number,
}
