//! A deal's deadlines, instalments, breaches and penalty.

use jiff::civil::Date;
use serde::Serialize;

use crate::mechanisms::{Deadline, Deals, deferred_part, weight_adjustment};
use crate::messages::Duty;
use crate::types::{Number, Rejection, Side, TradeId};

/// How far a deal has come, beyond what its [`DealView`](super::DealView) says.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct DealProgress {
    /// The trade.
    pub trade: TradeId,
    /// The part of a conditional major trade's price that is paid in instalments.
    pub deferred: Option<Number>,
    /// What the last shipments weighed beyond the quantity bought, at the trade's price. Negative if less.
    pub weight_adjustment: Number,
    /// The payment and the delivery of goods, or a major trade's instalments in order.
    pub deadlines: Vec<DeadlineView>,
    /// Whether a deadline has run out, and waits for the operator or for the decision on a submission.
    pub held: bool,
    /// The breaches that the operator has recorded, oldest first.
    pub breaches: Vec<BreachView>,
    /// What the side of the last breach pays the other, if the deal ended in its default.
    pub penalty: Option<Number>,
    /// The part of that penalty which is not paid yet.
    pub penalty_owed: Option<Number>,
}

/// One deadline of a deal.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct DeadlineView {
    /// What it is for.
    pub duty: Duty,
    /// An instalment's amount.
    pub amount: Option<Number>,
    /// The last day.
    #[schemars(with = "String")]
    pub due: Date,
    /// The day on which it was done.
    #[schemars(with = "Option<String>")]
    pub done: Option<Date>,
    /// Whether it was not met. One that is held is not missed yet.
    pub missed: bool,
}

/// One breach of a deal.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct BreachView {
    /// The day on which it was recorded.
    #[schemars(with = "String")]
    pub date: Date,
    /// The side at fault.
    pub side: Side,
    /// What it did, in the operator's words.
    pub reason: String,
}

pub(crate) fn deal_progress(deals: &Deals, trade: TradeId) -> Result<DealProgress, Rejection> {
    let deal = deals.deal(trade)?;
    let record = deals.record(trade);
    let view = |duty, amount, deadline: &Deadline| DeadlineView {
        duty,
        amount,
        due: deadline.due,
        done: deadline.done,
        missed: deadline.is_missed,
    };
    let payment = record.payment.iter().map(|each| view(Duty::Payment, None, each));
    let delivery = record.delivery.iter().map(|each| view(Duty::Delivery, None, each));
    let instalments =
        record.instalments.iter().map(|(amount, each)| view(Duty::Instalment, Some(*amount), each));
    let breaches = record.breaches.iter();
    Ok(DealProgress {
        trade,
        deferred: deferred_part(deal).map(Number),
        weight_adjustment: Number(weight_adjustment(deal, record)),
        deadlines: payment.chain(delivery).chain(instalments).collect(),
        held: record.hold.is_some(),
        breaches: breaches
            .map(|each| BreachView { date: each.date, side: each.side, reason: each.reason.clone() })
            .collect(),
        penalty: record.penalty.map(|penalty| penalty.amount),
        penalty_owed: record.penalty.map(|penalty| penalty.owed),
    })
}
