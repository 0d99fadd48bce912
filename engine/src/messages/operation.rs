//! What a market's operator can do. The serialised form is stored, so names never change.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rulebook::{Account, AccountClass, Amendment, Listing, Right};
use crate::time::{Day, DayHours, Moment};
use crate::types::{Number, OrNone, OrderId, TradeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Operation {
    /// Rejects new orders and replaces until resumed, across days if need be.
    Halt {
        symbols: Vec<String>,
        reason: String,
        #[serde(default)]
        cancel_orders: bool,
    },
    /// Through an auction, if the rulebook or `auction_minutes` gives its call a length.
    /// `band_percent` widens or lifts the band for it.
    Resume {
        symbols: Vec<String>,
        auction_minutes: Option<u16>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        band_percent: Option<OrNone<Number>>,
    },
    Announce {
        symbols: Vec<String>,
        text: String,
    },
    /// Changes rules from `effective` on, or at once if there is no date.
    Amend {
        symbols: Vec<String>,
        effective: Option<Day>,
        rules: Amendment,
    },
    /// Gives one day its own hours, or closes it. A technical fault waives the notice period.
    SetDay {
        symbols: Vec<String>,
        date: Day,
        #[serde(with = "crate::time::hours_or_closed")]
        hours: Option<DayHours>,
        #[serde(default)]
        technical_fault: bool,
    },
    DeleteOrder {
        order: OrderId,
        reason: Ground,
    },
    BustTrade {
        trade: TradeId,
        reason: Ground,
    },
    Deposit {
        broker: String,
        asset: String,
        amount: Number,
    },
    Withdraw {
        broker: String,
        asset: String,
        amount: Number,
    },
    /// Sets today's total of registered retail sales, which counts when the day ends.
    SetSanaSales {
        broker: String,
        asset: String,
        quantity: Number,
    },
    SetFeeDiscount {
        broker: String,
        percent: Number,
    },
    /// Sets both. One that is left out is lifted.
    SetLimits {
        broker: String,
        max_order_qty: Option<Number>,
        max_order_value: Option<Number>,
    },
    /// The kill switch: cancels all of a broker's orders, and rejects new ones until it is reinstated.
    Suspend {
        broker: String,
    },
    Reinstate {
        broker: String,
    },

    OpenAccount(Account),
    SetAccount {
        account: String,
        class: Option<AccountClass>,
        raised_limits: Option<bool>,
    },
    CreditAccount {
        account: String,
        amount: Number,
    },
    /// Cash, unless `asset` names goods that the account was delivered.
    DebitAccount {
        account: String,
        asset: Option<String>,
        amount: Number,
    },
    /// Without a symbol, in every contract until the account's overdue margin call is met.
    Liquidate {
        account: String,
        symbol: Option<String>,
        price: Option<Number>,
    },
    ListContract(NewContract),
    Delist {
        symbol: String,
    },
    SetSpotPrice {
        underlying: String,
        price: Number,
    },
    /// For today's close, should there be no trade and no two-sided quote.
    SetSettlementPrice {
        symbol: String,
        price: Number,
    },
    /// `quantity` counts contracts.
    TakeReceipt {
        account: String,
        symbol: String,
        quantity: Number,
    },
    TakePayment {
        account: String,
        symbol: String,
        quantity: Number,
    },

    /// Offer notices. `filed` is when the seller's request reached the exchange, and by default now.
    Publish {
        notices: Vec<Listing>,
        filed: Option<Moment>,
    },
    WithdrawNotice {
        symbol: String,
        reason: String,
    },
    /// Of a major trade.
    SetTick {
        symbol: String,
        tick: Number,
    },
    Confirm(Decision),
    Refuse(Decision),
    /// Of a major trade's price, or its cash portion.
    RecordPayment {
        trade: TradeId,
    },
    RecordDocument {
        trade: TradeId,
        reference: String,
    },
    ExtendDeal {
        trade: TradeId,
        consent: String,
    },
    RecordShipment {
        trade: TradeId,
        customer: Option<String>,
        quantity: Number,
        /// More shipments will follow.
        #[serde(default)]
        partial: bool,
    },
    VoidDeal {
        trade: TradeId,
        forfeit: bool,
        reason: String,
    },
}

/// The supervisor's, on a matched proposal or on an offer's result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Decision {
    pub symbol: String,
    pub proposal: Option<OrderId>,
    pub reason: Option<String>,
}

/// Contracts to list on the terms of the symbol `like`. What is left out is as it has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewContract {
    pub like: String,
    /// By default today.
    pub first_day: Option<Day>,
    /// Its Solar Hijri month goes into the symbol.
    pub last_day: Option<Day>,
    /// By default the one at the money.
    pub strike: Option<Number>,
    /// By default both.
    pub right: Option<Right>,
    pub strike_multiple: Option<u32>,
}

/// The grounds on which an order may be deleted or a trade busted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ground {
    BrokerError,
    SystemFault,
    SuspectedManipulation,
}

impl fmt::Display for Ground {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BrokerError => "a broker's verified error",
            Self::SystemFault => "a system fault",
            Self::SuspectedManipulation => "suspected manipulation",
        })
    }
}
