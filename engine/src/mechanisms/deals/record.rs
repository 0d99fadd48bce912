//! What the venue keeps about a deal beside the [`Deal`] itself, whose fields are released. All of it is
//! stored by field name.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Serialize};

use super::deadline::Deadline;
use super::overdue::Hold;
use crate::matching::Market;
use crate::messages::{Deal, Duty};
use crate::rulebook::{MechanismRules, in_persian_letters};
use crate::types::{Number, OrderId, Side, TradeId};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Records {
    pub(super) by_trade: BTreeMap<TradeId, Record>,
    /// By an offer's sell order: what it sold in deals that have been forgotten, while others go on.
    pub(super) forgotten: BTreeMap<OrderId, Number>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Record {
    /// The decimal places of its money.
    pub decimals: u32,
    /// When it became complete or void.
    pub ended: Option<Date>,
    /// Those that the operator has recorded.
    pub breaches: Vec<Breach>,
    /// Why a deadline that has run out has not taken effect.
    pub hold: Option<Hold>,

    /// A major trade's share.
    pub share: Option<String>,
    pub seller_account: Option<String>,
    /// The working days that its deadline has used.
    pub counted: Vec<Date>,
    /// The day after which they are counted, if the operator has put that off from the trade's.
    pub counts_from: Option<Date>,
    pub instalments: Vec<(Number, Deadline)>,

    /// Whether goods are counted, and not weighed or measured.
    pub is_counted: bool,
    pub min_for_price_discovery: Number,
    /// All that the trade blocked.
    pub prepayment: Number,
    /// None if the rest of the price is paid outside the venue.
    pub payment: Option<Deadline>,
    pub delivery_working_days: Option<u8>,
    pub delivery: Option<Deadline>,
    /// The buyer's and the seller's.
    pub penalty_percent: [Number; 2],
    pub penalty: Option<Penalty>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Breach {
    pub date: Date,
    pub side: Side,
    pub reason: String,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Penalty {
    /// The side that pays it.
    pub side: Side,
    pub amount: Number,
    /// What its wallet has not covered yet.
    pub owed: Number,
}

impl Record {
    /// What a deal takes from its notice, which the symbol's next notice will replace.
    pub(super) fn of(market: Market<'_>, deal: &Deal) -> Self {
        let rules = market.instruments[deal.instrument].rules();
        let mut record = Self { decimals: rules.fees.decimals, prepayment: deal.blocked, ..Self::default() };
        match (&rules.mechanism, deal.sub_contracts()) {
            (Some(MechanismRules::Competition(notice)), []) => {
                record.share = Some(in_persian_letters(&notice.parent));
                record.seller_account.clone_from(&notice.sale.seller_account);
            }
            (Some(MechanismRules::StagedOffer(notice)), [_, ..]) => {
                record.is_counted = notice.is_counted;
                record.min_for_price_discovery = Number(notice.min_for_price_discovery);
            }
            _ => {}
        }
        record
    }

    /// Rounds an amount of its money, half up.
    pub fn round(&self, amount: Decimal) -> Decimal {
        amount.round_dp_with_strategy(self.decimals, RoundingStrategy::MidpointAwayFromZero)
    }

    /// Only instalments outlast the deal's end.
    pub(super) fn deadlines_mut(&mut self) -> impl Iterator<Item = (Duty, &mut Deadline)> {
        let payment = self.payment.iter_mut().map(|deadline| (Duty::Payment, deadline));
        let delivery = self.delivery.iter_mut().map(|deadline| (Duty::Delivery, deadline));
        let instalments = self.instalments.iter_mut().map(|(_, deadline)| (Duty::Instalment, deadline));
        let has_ended = self.ended.is_some();
        payment.chain(delivery).filter(move |_| !has_ended).chain(instalments)
    }

    /// Whether the whole price of goods has been blocked in the buyer's wallet.
    pub(super) fn is_paid(&self) -> bool {
        self.payment.as_ref().is_some_and(|payment| payment.done.is_some())
    }

    /// Whether anything is owed after the deal's end.
    pub(super) fn has_debts(&self) -> bool {
        self.instalments.iter().any(|(_, deadline)| deadline.done.is_none()) || self.owes_penalty()
    }

    pub fn owes_penalty(&self) -> bool {
        self.penalty.is_some_and(|penalty| !penalty.owed.0.is_zero())
    }
}
