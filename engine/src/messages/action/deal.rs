//! The operator's actions on offers and their deals.

use serde::{Deserialize, Serialize};

use crate::rulebook::{Instalment, Parameters};
use crate::time::{Day, Moment};
use crate::types::{Number, OrNone, Side, TradeId, words};

/// An action on offers and their deals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum DealAction {
    /// Changes an offer notice that has had no bid.
    AmendNotice(Box<NoticeAmendment>),
    /// Gives a conditional major trade its schedule, if no instalment has been paid.
    ScheduleInstalments {
        /// The trade.
        trade: TradeId,
        /// The schedule.
        instalments: Vec<Instalment>,
    },
    /// Records that an instalment has been paid, outside the venue.
    RecordInstalment {
        /// The trade.
        trade: TradeId,
        /// Which one, from 1.
        number: usize,
    },
    /// Puts off a deadline, also one that has been missed.
    ExtendDeadline {
        /// The trade.
        trade: TradeId,
        /// Which deadline.
        deadline: Duty,
        /// The new last day. If the market is closed then, it is the next working day.
        date: Day,
        /// Why, in the operator's words.
        reason: String,
    },
    /// Lets a deadline that has been held take effect now.
    EnforceDeadline {
        /// The trade.
        trade: TradeId,
    },
    /// Records a side's breach of a deal, which goes on.
    RecordBreach {
        /// The trade.
        trade: TradeId,
        /// The side at fault.
        side: Side,
        /// What it did, in the operator's words.
        reason: String,
    },
    /// Voids a purchase of goods for a side's breach. That side pays the other its penalty.
    DeclareDefault {
        /// The trade.
        trade: TradeId,
        /// The side at fault.
        side: Side,
        /// What it did, in the operator's words.
        reason: String,
    },
}

words! {
    /// What a deal's deadline is for.
    #[non_exhaustive]
    pub enum Duty {
        /// The rest of the price of goods.
        Payment = "payment",
        /// The last shipment of goods.
        Delivery = "delivery",
        /// The first instalment of a major trade that is not paid.
        Instalment = "instalment",
        /// A major trade's payment and document.
        Settlement = "settlement",
    }
}

/// What changes in an offer notice. Each key means what it does in the notice.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NoticeAmendment {
    /// The offer's symbol.
    pub symbol: String,
    /// When the seller's request reached the exchange. By default now.
    pub filed: Option<Moment>,
    /// What is offered.
    pub quantity: Option<Number>,
    /// The price that bidding starts from.
    pub base_price: Option<Number>,
    /// When it opens.
    pub opens: Option<Moment>,
    /// The account that sells.
    pub seller_account: Option<String>,
    /// The highest bid for goods.
    pub price_cap: Option<Number>,
    /// The most that one customer may buy of goods.
    pub max_purchase: Option<Number>,
    /// What a bid for goods blocks.
    pub prepayment_percent: Option<Number>,
    /// How far the last shipment may differ.
    pub tolerance_percent: Option<Number>,
    /// Whether the result of an offer of goods waits for the supervisor.
    pub supervised: Option<bool>,
    /// The part of a major trade's price that is not deferred.
    pub cash_percent: Option<Number>,
    /// What a bid for a major stake blocks.
    pub deposit: Option<Number>,
    /// How long the best bid for a major stake stands before the venue sells.
    pub automatic_sale_minutes: Option<OrNone<u16>>,
    /// The schedule of a conditional major trade.
    pub instalments: Option<Vec<Instalment>>,
}

impl NoticeAmendment {
    pub(crate) fn parameters(&self) -> Parameters {
        Parameters {
            quantity: self.quantity,
            base_price: self.base_price,
            opens: self.opens,
            seller_account: self.seller_account.clone(),
            price_cap: self.price_cap,
            max_purchase: self.max_purchase,
            prepayment_percent: self.prepayment_percent,
            tolerance_percent: self.tolerance_percent,
            supervised: self.supervised,
            cash_percent: self.cash_percent,
            deposit: self.deposit,
            automatic_sale_minutes: self.automatic_sale_minutes,
            ..Parameters::default()
        }
    }
}
