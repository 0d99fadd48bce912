//! What a market's operator can do. The serialised form is stored, so names never change.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::rulebook::{Account, AccountClass, Amendment, Listing, Right};
use crate::time::{Day, DayHours, Moment};
use crate::types::{Number, OrNone, OrderId, TradeId};

/// An action of the market's operator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Operation {
    /// Rejects new orders and replaces until resumed, across days if need be.
    Halt {
        /// The symbols that it applies to.
        symbols: Vec<String>,
        /// Why, in the operator's words.
        reason: String,
        /// Whether the live orders are cancelled too.
        #[serde(default)]
        cancel_orders: bool,
    },
    /// Ends a halt: through an auction, if the rulebook or `auction_minutes` gives its call a length.
    /// `band_percent` widens or lifts the band for it.
    Resume {
        /// The symbols that it applies to.
        symbols: Vec<String>,
        /// The length of the reopening auction's call.
        auction_minutes: Option<u16>,
        /// A wider band for that auction, or none at all.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        band_percent: Option<OrNone<Number>>,
    },
    /// Tells the public something about some instruments.
    Announce {
        /// The symbols that it applies to.
        symbols: Vec<String>,
        /// The operator's words.
        text: String,
    },
    /// Changes rules from `effective` on, or at once if there is no date.
    Amend {
        /// The symbols that it applies to.
        symbols: Vec<String>,
        /// The first day on which the changes hold. By default today.
        effective: Option<Day>,
        /// The rules that change.
        rules: Amendment,
    },
    /// Gives one day its own hours, or closes it. A technical fault waives the notice period.
    SetDay {
        /// The symbols that it applies to.
        symbols: Vec<String>,
        /// The date.
        date: Day,
        /// The day's hours. None closes the day.
        #[serde(with = "crate::time::hours_or_closed")]
        #[schemars(with = "DayHours")]
        hours: Option<DayHours>,
        /// Whether a technical fault is the cause, which waives the notice period.
        #[serde(default)]
        technical_fault: bool,
    },
    /// Cancels a broker's order.
    DeleteOrder {
        /// The order.
        order: OrderId,
        /// The ground for deleting it.
        reason: Ground,
    },
    /// Takes back a trade of today.
    BustTrade {
        /// The trade.
        trade: TradeId,
        /// The ground for the bust.
        reason: Ground,
    },
    /// Pays into a broker's wallet.
    Deposit {
        /// The broker.
        broker: String,
        /// The name of the asset.
        asset: String,
        /// The amount.
        amount: Number,
    },
    /// Pays out of a broker's wallet.
    Withdraw {
        /// The broker.
        broker: String,
        /// The name of the asset.
        asset: String,
        /// The amount.
        amount: Number,
    },
    /// Sets today's total of registered retail sales, which counts when the day ends.
    SetSanaSales {
        /// The broker.
        broker: String,
        /// The name of the asset.
        asset: String,
        /// The quantity.
        quantity: Number,
    },
    /// Sets a broker's discount on fees.
    SetFeeDiscount {
        /// The broker.
        broker: String,
        /// The discount, from 0 to 100.
        percent: Number,
    },
    /// Sets both limits on a broker's orders. One that is left out is lifted.
    SetLimits {
        /// The broker.
        broker: String,
        /// The largest quantity of one order.
        max_order_qty: Option<Number>,
        /// The largest value of one order.
        max_order_value: Option<Number>,
    },
    /// The kill switch: cancels all of a broker's orders, and rejects new ones until it is reinstated.
    Suspend {
        /// The broker.
        broker: String,
    },
    /// Ends a broker's suspension.
    Reinstate {
        /// The broker.
        broker: String,
    },

    /// Opens a client account.
    OpenAccount(Account),
    /// Changes a client account's class, or whether its limits are raised.
    SetAccount {
        /// The client account.
        account: String,
        /// The class of the account, which decides its position limits.
        class: Option<AccountClass>,
        /// Whether its position limits grow with the open interest.
        raised_limits: Option<bool>,
    },
    /// Pays cash into a client account.
    CreditAccount {
        /// The client account.
        account: String,
        /// The amount.
        amount: Number,
    },
    /// Pays out of a client account: cash, unless `asset` names goods that it was delivered.
    DebitAccount {
        /// The client account.
        account: String,
        /// The goods to take out. By default cash.
        asset: Option<String>,
        /// The amount.
        amount: Number,
    },
    /// Closes an account's positions until its overdue margin call is met.
    Liquidate {
        /// The client account.
        account: String,
        /// Only the position in this contract, if given.
        symbol: Option<String>,
        /// The limit of the closing order. Without one it is a market order.
        price: Option<Number>,
    },
    /// Lists a new month of a future, or new strikes of an option.
    ListContract(NewContract),
    /// Delists a contract that has no open interest.
    Delist {
        /// The instrument's symbol.
        symbol: String,
    },
    /// Sets the spot price of an underlying.
    SetSpotPrice {
        /// The name of the goods that the contract is on.
        underlying: String,
        /// The price.
        price: Number,
    },
    /// Sets the settlement price for today's close, should there be no trade and no two-sided quote.
    /// After the close, it corrects the price.
    SetSettlementPrice {
        /// The instrument's symbol.
        symbol: String,
        /// The price.
        price: Number,
    },
    /// Takes an account's warehouse receipt for the delivery of some contracts.
    TakeReceipt {
        /// The client account.
        account: String,
        /// The instrument's symbol.
        symbol: String,
        /// The number of contracts.
        quantity: Number,
    },
    /// Blocks an account's payment for the delivery of some contracts.
    TakePayment {
        /// The client account.
        account: String,
        /// The instrument's symbol.
        symbol: String,
        /// The number of contracts.
        quantity: Number,
    },

    /// Publishes offer notices, which lists their instruments.
    Publish {
        /// The offers to list.
        #[schemars(skip)]
        notices: Vec<Listing>,
        /// When the seller's request reached the exchange. By default now.
        filed: Option<Moment>,
    },
    /// Withdraws an offer notice, and cancels its orders.
    WithdrawNotice {
        /// The instrument's symbol.
        symbol: String,
        /// Why, in the operator's words.
        reason: String,
    },
    /// Changes the tick of a major trade.
    SetTick {
        /// The instrument's symbol.
        symbol: String,
        /// The step of prices.
        tick: Number,
    },
    /// Confirms a matched proposal, or an offer's result.
    Confirm(Decision),
    /// Refuses a matched proposal, or an offer's result.
    Refuse(Decision),
    /// Records the payment of a major trade's price, or of its cash portion; or blocks the rest of the price of goods.
    RecordPayment {
        /// The trade.
        trade: TradeId,
    },
    /// Records the off-clearing document of a conditional major trade.
    RecordDocument {
        /// The trade.
        trade: TradeId,
        /// The reference of the document.
        reference: String,
    },
    /// Extends the deadline of a conditional sale by the Privatisation Organisation.
    ExtendDeal {
        /// The trade.
        trade: TradeId,
        /// The reference of the minister's consent.
        consent: String,
    },
    /// Records a shipment of goods.
    RecordShipment {
        /// The trade.
        trade: TradeId,
        /// Whose goods they are. Needed if the purchase has several customers.
        customer: Option<String>,
        /// The quantity.
        quantity: Number,
        /// More shipments will follow.
        #[serde(default)]
        partial: bool,
    },
    /// Voids a deal that is still open.
    VoidDeal {
        /// The trade.
        trade: TradeId,
        /// Whether the deposit or prepayment goes to the seller's broker.
        forfeit: bool,
        /// Why, in the operator's words.
        reason: String,
    },
}

/// The supervisor's decision on a matched proposal, or on an offer's result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Decision {
    /// The instrument's symbol.
    pub symbol: String,
    /// The block proposal. None for an offer's result.
    pub proposal: Option<OrderId>,
    /// Why, in the supervisor's words. Needed to refuse.
    pub reason: Option<String>,
}

/// Contracts to list on the terms of the symbol `like`. What is left out is as it has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewContract {
    /// The symbol of a listed contract whose terms are copied.
    pub like: String,
    /// The first trading day. By default today.
    pub first_day: Option<Day>,
    /// The last trading day. Its Solar Hijri month goes into the symbol.
    pub last_day: Option<Day>,
    /// The strike. By default the one at the money.
    pub strike: Option<Number>,
    /// A call or a put. By default both.
    pub right: Option<Right>,
    /// Asks for a strike on this multiple of the strike step. Above 1, it may pass the cap on strikes.
    pub strike_multiple: Option<u32>,
}

/// The grounds on which an order may be deleted or a trade busted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Ground {
    /// A broker's verified error.
    BrokerError,
    /// A fault of the system.
    SystemFault,
    /// Suspected manipulation of the market.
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
