//! The guarantee fund with what accounts owe, and how a contract's delivery stands.

use serde::Serialize;

use crate::instruments::{Deadlines, Wait};
use crate::matching::Market;
use crate::types::{InstrumentId, Number};

/// The guarantee fund, and the accounts that are left owing.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct GuaranteeView {
    /// The cash in the fund.
    pub balance: Number,
    /// Each account that owes anything.
    pub debts: Vec<DebtView>,
}

/// What one client account owes.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct DebtView {
    /// The account's name.
    pub account: String,
    /// The name of its broker.
    pub broker: String,
    /// What its broker has paid for it.
    pub to_broker: Number,
    /// What the guarantee fund has paid for it.
    pub to_fund: Number,
    /// What nobody has paid for it, by which its cash is below zero.
    pub uncovered: Number,
}

/// When and where a contract is delivered.
#[derive(Clone, Debug, PartialEq, Serialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct DeliveryView {
    /// From the last close until delivery.
    pub deadlines: Option<Deadlines>,
    /// The time of delivery, if the operator has given one.
    #[schemars(with = "Option<String>")]
    pub given_delivery: Option<jiff::Timestamp>,
    /// The place of delivery, if the operator has given one.
    pub place: Option<String>,
    /// Why the deadline that is next has not taken effect at its time.
    pub waiting_for: Option<Wait>,
}

pub(crate) fn guarantee(market: Market<'_>) -> GuaranteeView {
    let clearing = market.clearing;
    let debts = clearing.debts().map(|(account, debt)| DebtView {
        account: clearing.account_name(account).to_owned(),
        broker: clearing.broker_name(clearing.broker_of(account)).to_owned(),
        to_broker: Number(debt.to_broker),
        to_fund: Number(debt.to_fund),
        uncovered: Number(debt.uncovered),
    });
    GuaranteeView { balance: Number(clearing.guarantee_fund()), debts: debts.collect() }
}

pub(crate) fn delivery(market: Market<'_>, id: InstrumentId) -> Option<DeliveryView> {
    let (contract, _) = market.instruments[id].derivative()?;
    Some(DeliveryView {
        deadlines: contract.life.deadlines(),
        given_delivery: contract.expiry.delivery,
        place: contract.expiry.place.clone(),
        waiting_for: contract.expiry.wait,
    })
}
