//! A major or physical trade, from the moment it is struck until it is complete. It can outlast its
//! day, so it stands on its own. Stored by field name.

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::time::Day;
use crate::types::{BrokerId, InstrumentId, Number, OrderId, TradeId, words};

/// A major or physical trade, which stays open until both sides have done their part.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Deal {
    /// The trade.
    pub trade: TradeId,
    /// The day of the trade.
    pub date: Date,
    /// The instrument.
    pub instrument: InstrumentId,
    /// The buying broker and the selling broker.
    pub brokers: [BrokerId; 2],
    /// The buy order and the sell order.
    pub orders: [OrderId; 2],
    /// The price.
    pub price: Number,
    /// The quantity.
    pub quantity: Number,
    /// The currency of the price and the deposit.
    pub currency: String,
    /// What is still blocked in the buyer's wallet: the deposit or prepayment, and any further payment for goods.
    pub blocked: Number,
    /// Whether it is open, complete or void.
    pub status: DealStatus,
    /// What each side must still do.
    pub obligations: Obligations,
    /// Why it is void, if it is.
    pub why_void: Option<String>,
}

words! {
    /// Where a deal stands.
    pub enum DealStatus {
        Open = "open",
        Complete = "complete",
        Void = "void",
    }
}

/// What the two sides of a deal must do to complete it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Obligations {
    /// A major trade in shares: payment, and for a conditional trade a document.
    Shares {
        /// All of the price, or a conditional trade's cash portion.
        cash_due: Number,
        /// Whether `cash_due` has been paid.
        is_paid: bool,
        /// Whether it is conditional, and so needs an off-clearing document.
        needs_document: bool,
        /// The reference of that document, once it is filed.
        document: Option<String>,
        /// It is void unless complete when this day ends.
        due: Day,
        /// The latest that `due` can be put off to.
        latest_due: Option<Day>,
        /// What the two dates are counted from, whenever the calendar changes.
        working_days_left: u8,
        /// The working days that an extension would still add.
        extension_days: Option<u8>,
    },
    /// A purchase of goods: allocation to customers, and shipment.
    Goods {
        /// The step of quantities.
        lot: Number,
        /// The least that one customer may be allocated.
        min_per_customer: Number,
        /// The most that one customer may have of the offer.
        max_purchase: Option<Number>,
        /// How far the last shipment may differ from what is outstanding.
        tolerance_percent: Number,
        /// The customer that the bid named.
        bidder: Option<String>,
        /// The id of the allocation that gave the sub-contracts, if one did.
        allocation: Option<String>,
        /// Each customer's part.
        sub_contracts: Vec<SubContract>,
    },
}

/// One customer's part of a purchase.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct SubContract {
    /// None for a purchase that is still the broker's own.
    pub customer: Option<String>,
    /// How much the customer has bought.
    pub quantity: Number,
    /// How much has been shipped.
    pub delivered: Number,
    /// Whether it has had its last shipment.
    pub is_complete: bool,
}

impl SubContract {
    pub(crate) fn new(customer: Option<String>, quantity: Decimal) -> Self {
        Self { customer, quantity: Number(quantity), delivered: Number::default(), is_complete: false }
    }
}

/// A broker's division of a purchase among its customers.
#[derive(Clone, Debug)]
pub struct Allocation {
    /// The buying broker.
    pub broker: BrokerId,
    /// The purchase.
    pub trade: TradeId,
    /// The broker's own id for this allocation.
    pub id: String,
    /// The id of the one that it replaces.
    pub replaces: Option<String>,
    /// With none, the purchase is as it was before any allocation.
    pub shares: Option<Vec<(String, Decimal)>>,
}

impl Deal {
    /// The customers' parts of a purchase of goods. A trade in shares has none.
    pub fn sub_contracts(&self) -> &[SubContract] {
        match &self.obligations {
            Obligations::Goods { sub_contracts, .. } => sub_contracts,
            Obligations::Shares { .. } => &[],
        }
    }

    /// Whether money or goods have moved, or a document has been filed.
    pub(crate) fn has_begun(&self) -> bool {
        let is_paid = matches!(self.obligations, Obligations::Shares { is_paid: true, cash_due, .. } if !cash_due.0.is_zero());
        self.status != DealStatus::Open || is_paid || self.has_shipments()
    }

    pub(crate) fn has_shipments(&self) -> bool {
        self.sub_contracts().iter().any(|each| !each.delivered.0.is_zero())
    }
}
