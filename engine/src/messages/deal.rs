//! A major or physical trade, from the moment it is struck until it is complete. It can outlast its
//! day, so it stands on its own. Stored by field name.

use jiff::civil::Date;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::time::Day;
use crate::types::{BrokerId, InstrumentId, Number, OrderId, TradeId, words};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Deal {
    pub trade: TradeId,
    pub date: Date,
    pub instrument: InstrumentId,
    /// The buyer's and the seller's.
    pub brokers: [BrokerId; 2],
    pub orders: [OrderId; 2],
    pub price: Number,
    pub quantity: Number,
    pub currency: String,
    /// The deposit or prepayment that is still blocked in the buyer's wallet.
    pub blocked: Number,
    pub status: DealStatus,
    pub obligations: Obligations,
    pub why_void: Option<String>,
}

words! {
    pub enum DealStatus {
        Open = "open",
        Complete = "complete",
        Void = "void",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Obligations {
    Shares {
        /// All of the price, or a conditional trade's cash portion.
        cash_due: Number,
        is_paid: bool,
        needs_document: bool,
        document: Option<String>,
        /// It is void unless complete when this day ends.
        due: Day,
        /// The latest that `due` can be put off to.
        latest_due: Option<Day>,
        /// What the two dates are counted from, whenever the calendar changes.
        working_days_left: u8,
        extension_days: Option<u8>,
    },
    Goods {
        lot: Number,
        min_per_customer: Number,
        max_purchase: Option<Number>,
        tolerance_percent: Number,
        /// The customer that the bid named.
        bidder: Option<String>,
        /// The id of the allocation that gave the sub-contracts, if one did.
        allocation: Option<String>,
        sub_contracts: Vec<SubContract>,
    },
}

/// One customer's part of a purchase.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SubContract {
    /// None for a purchase that is still the broker's own.
    pub customer: Option<String>,
    pub quantity: Number,
    pub delivered: Number,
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
    pub broker: BrokerId,
    pub trade: TradeId,
    pub id: String,
    /// The id of the one that it replaces.
    pub replaces: Option<String>,
    /// With none, the purchase is as it was before any allocation.
    pub shares: Option<Vec<(String, Decimal)>>,
}

impl Deal {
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
