//! What a broker puts before the supervisor. The serialised form is stored, so names never change.

use serde::{Deserialize, Serialize};

use crate::types::{Number, OrderId, TradeId, words};

words! {
    /// What a broker submits.
    #[non_exhaustive]
    pub enum SubmissionKind {
        /// A claim that a trade was made in error.
        TradeError = "trade-error",
        /// A claim that a live order was entered in error.
        OrderError = "order-error",
        /// The papers of a major trade's seller.
        SellerPapers = "seller-papers",
        /// The off-clearing document of a conditional major trade.
        OffClearingDocument = "off-clearing-document",
        /// The maximum purchase that a seller proposes for an offer of goods.
        MaxPurchase = "max-purchase",
        /// Word that the broker has told its clients what came of a contract's expiry.
        ClientsTold = "clients-told",
        /// A warehouse receipt for a delivery.
        Receipt = "receipt",
        /// A payment for a delivery.
        Payment = "payment",
        /// The buyer's payment for a major or physical trade.
        DealPayment = "deal-payment",
    }
}

/// A broker's claim, document, receipt or payment. Its kind says which of the optional fields it has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewSubmission {
    /// The broker.
    pub broker: String,
    /// What it is.
    pub kind: SubmissionKind,
    /// The broker's own id for it, or the reference of the document.
    pub reference: String,
    /// The broker's words.
    pub text: String,
    /// The trade that it is about.
    pub trade: Option<TradeId>,
    /// The order that it is about.
    pub order: Option<OrderId>,
    /// The instrument's symbol.
    pub symbol: Option<String>,
    /// The client account.
    pub account: Option<String>,
    /// The contracts that are covered, the shares to be sold, or the maximum purchase.
    pub quantity: Option<Number>,
}

impl NewSubmission {
    /// With none of the optional fields.
    pub fn new(broker: String, kind: SubmissionKind, reference: String, text: String) -> Self {
        Self {
            broker,
            kind,
            reference,
            text,
            trade: None,
            order: None,
            symbol: None,
            account: None,
            quantity: None,
        }
    }
}
