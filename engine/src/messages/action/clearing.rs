//! The operator's actions on accounts, prices and deliveries.

use serde::{Deserialize, Serialize};

use crate::messages::Ground;
use crate::rulebook::Account;
use crate::time::Moment;
use crate::types::{Number, TradeId};

/// An action on accounts, prices and deliveries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum ClearingAction {
    /// Opens a client account of a customer who may have others.
    OpenCustomerAccount {
        /// The new account.
        account: Account,
        /// The person behind it.
        customer: String,
    },
    /// Names the person behind a client account.
    SetCustomer {
        /// The client account.
        account: String,
        /// The person behind it.
        customer: String,
    },
    /// Busts every trade of a symbol that stands from one to another, or none of them.
    BustTrades {
        /// The instrument's symbol.
        symbol: String,
        /// The first of the trades.
        first: TradeId,
        /// The last of them.
        last: TradeId,
        /// The ground for it.
        reason: Ground,
    },
    /// Puts a price in place of today's final closing or settlement price.
    CorrectClosingPrice {
        /// The instrument's symbol.
        symbol: String,
        /// The price.
        price: Number,
        /// Why, in the operator's words.
        reason: String,
    },
    /// Extends a contract's deadlines, or sets the time or the place of its delivery.
    SetDeadlines(NewDeadlines),
    /// Lets a deadline that has been waiting for the operator take effect now.
    EnforceDeadline {
        /// The instrument's symbol.
        symbol: String,
    },
    /// Pays cash into the guarantee fund.
    CreditFund {
        /// The amount.
        amount: Number,
    },
    /// Pays cash out of the guarantee fund.
    DebitFund {
        /// The amount.
        amount: Number,
    },
}

/// What the operator says of a contract's expiry. What is left out stays, unless it must move to keep its order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewDeadlines {
    /// The instrument's symbol.
    pub symbol: String,
    /// The deadline for requests to exercise, or for notices of readiness.
    pub notices: Option<Moment>,
    /// The deadline for an option's writers to cover.
    pub writers: Option<Moment>,
    /// When delivery takes place.
    pub delivery: Option<Moment>,
    /// Where delivery takes place.
    pub place: Option<String>,
}
