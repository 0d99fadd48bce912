//! One account's position in one contract.

use std::collections::{BTreeMap, VecDeque};

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::delivery::Delivery;
use super::history::History;
use crate::instruments::{Contract, Margins};
use crate::rulebook::ContractRules;
use crate::types::{AccountId, Number, Side, TradeId};

/// One account's position in one contract. It is stored by field name, like its parts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Holding {
    pub exposure: Exposure,
    /// What its account has blocked for it.
    pub held: Needs,
    /// A future's value at the last settlement price, and what today's trades added at theirs.
    pub basis: Decimal,
    /// The position at the last close, by the trades that opened it, oldest first.
    pub(super) lots: VecDeque<(TradeId, i64)>,
    /// The contracts named for exercise or delivery. Negative for a short position.
    pub notice: i64,
    /// The contracts for which its warehouse receipts are held.
    pub receipts: i64,
    /// The contracts that it need not cover, because the other side has defaulted on as many.
    #[serde(default)]
    pub excused: i64,
    pub today: Activity,
    /// From its first change today on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) history: Option<Box<History>>,
}

/// All that decides what a holding needs.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Exposure {
    /// Negative when short.
    pub net: i64,
    /// The contracts in working orders, by side.
    pub working: [i64; 2],
    /// What the working buys of an option could cost.
    pub premium: Decimal,
    /// What a future had lost today at its latest closing trade. It is not posted before the close.
    pub loss: Decimal,
    /// What is left of the short position at the last close.
    pub short_at_close: i64,
    /// The contracts for which a receipt has been handed in, or payment made.
    pub covered: i64,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Needs {
    /// For the position and the working orders.
    pub blocked: Decimal,
    /// For the position alone.
    pub required: Decimal,
    pub maintenance: Decimal,
}

/// What has happened to a position since midnight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
pub struct Activity {
    /// The position at midnight, in contracts. Negative when short.
    pub opening: i64,
    /// The contracts bought.
    pub bought: i64,
    /// The contracts sold.
    pub sold: i64,
    /// The contracts that went to delivery.
    pub delivered: i64,
    /// The contracts settled in cash after a default.
    pub defaulted: i64,
    /// What was received by marking to market. Negative if paid.
    pub variation: Number,
    /// The premiums received. Negative if paid.
    pub premium: Number,
    /// What was received at delivery, after fees. Negative if paid.
    pub at_delivery: Number,
}

impl Exposure {
    /// What must be blocked for it. A contract that is covered for delivery needs no margin.
    pub fn needs(&self, contract: &Contract, rules: &ContractRules) -> Needs {
        let Margins { initial, required, maintenance } = contract.margins;
        let covered = self.covered.min(self.net.abs());
        let (at_worst, now) = match contract.strike {
            Some(_) => (self.at_most(Side::Sell), -self.net),
            None => (self.at_most(Side::Buy).max(self.at_most(Side::Sell)), self.net.abs()),
        };
        // The required margin takes over from the initial one at a position's first close.
        let margin = |contracts: i64, once_closed: Decimal, new: Decimal| {
            let contracts = (contracts - covered).max(0);
            let old = contracts.min(self.short_at_close);
            Decimal::from(old) * once_closed + Decimal::from(contracts - old) * new
        };
        let paid = if covered > 0 && contract.pays(self.net) {
            Decimal::from(covered) * contract.delivery_price() * rules.size
        } else {
            Decimal::ZERO
        };
        Needs {
            blocked: margin(at_worst, required, initial) + self.premium + self.loss + paid,
            required: margin(now, required, initial) + paid,
            maintenance: margin(now, maintenance, maintenance) + paid,
        }
    }

    /// The position if every working order on one side were filled. Positive toward that side.
    pub fn at_most(&self, side: Side) -> i64 {
        self.working[side as usize] + side.sign() * self.net
    }

    /// Whether the working orders on one side can only reduce the position.
    pub fn only_closes(&self, side: Side) -> bool {
        self.at_most(side) <= 0
    }
}

impl Holding {
    pub fn is_empty(&self) -> bool {
        self.exposure == Exposure::default() && self.basis.is_zero()
    }

    /// The contracts of its present position that its notices cover.
    pub fn noticed(&self) -> i64 {
        (self.notice * self.exposure.net.signum()).clamp(0, self.exposure.net.abs())
    }

    /// The contracts that it must cover for delivery. An option's writer needs no notice.
    pub fn owed(&self, contract: &Contract) -> i64 {
        if contract.strike.is_some() && self.exposure.net < 0 { -self.exposure.net } else { self.noticed() }
    }

    /// Moves the position by a trade with another account. `cost` is a future's value, negative for a sale.
    pub(super) fn take_trade(&mut self, change: i64, cost: Option<Decimal>) {
        let is_closing = self.exposure.net.signum() == -change.signum();
        self.exposure.net += change;
        let net = self.exposure.net;
        self.notice = self.noticed() * net.signum();
        self.exposure.short_at_close = self.exposure.short_at_close.min((-net).max(0));
        if let Some(cost) = cost {
            self.basis += cost;
            if is_closing {
                let worth = cost / Decimal::from(change) * Decimal::from(net);
                self.exposure.loss = (self.basis - worth).max(Decimal::ZERO).normalize();
            }
        }
    }

    /// Takes a close, at which one contract of a future is worth `value`. Returns the variation.
    pub(super) fn mark(&mut self, value: Option<Decimal>) -> Decimal {
        self.exposure.short_at_close = (-self.exposure.net).max(0);
        self.exposure.loss = Decimal::ZERO;
        let Some(value) = value else { return Decimal::ZERO };
        let worth = Decimal::from(self.exposure.net) * value;
        worth - std::mem::replace(&mut self.basis, worth)
    }

    /// Takes in a settled trade. It closes the oldest lots first.
    pub fn book_lot(&mut self, trade: TradeId, mut change: i64) {
        while let Some((_, oldest)) =
            self.lots.front_mut().filter(|(_, oldest)| oldest.signum() == -change.signum())
        {
            let closed = oldest.abs().min(change.abs()) * change.signum();
            *oldest += closed;
            change -= closed;
            self.lots.pop_front_if(|(_, left)| *left == 0);
        }
        self.lots.extend((change != 0).then_some((trade, change)));
    }

    /// Negative ones are short.
    pub fn lots(&self) -> impl Iterator<Item = (TradeId, i64)> {
        self.lots.iter().copied()
    }

    pub fn close_out(&mut self) {
        *self = Self { held: self.held, today: self.today, ..Self::default() };
    }
}

/// Every account's position in one contract.
#[derive(Clone, Default)]
pub(crate) struct Holdings {
    pub by_account: BTreeMap<AccountId, Holding>,
    pub open_interest: i64,
    /// Today's.
    pub deliveries: Vec<Delivery>,
}

impl Holdings {
    /// Moves a position, keeping the open interest with it.
    pub fn shift(&mut self, account: AccountId, change: i64) -> &mut Holding {
        let holding = self.by_account.entry(account).or_default();
        self.open_interest -= holding.exposure.net.max(0);
        holding.exposure.net += change;
        self.open_interest += holding.exposure.net.max(0);
        holding
    }

    /// Moves a position by a trade with another account, keeping the open interest with it.
    pub(super) fn take_trade(&mut self, account: AccountId, change: i64, cost: Option<Decimal>) {
        let holding = self.by_account.entry(account).or_default();
        self.open_interest -= holding.exposure.net.max(0);
        holding.take_trade(change, cost);
        self.open_interest += holding.exposure.net.max(0);
    }

    /// An account's holding, which is empty if it has had none.
    pub fn of_mut(&mut self, account: AccountId) -> &mut Holding {
        self.by_account.entry(account).or_default()
    }

    pub(super) fn begin_day(&mut self) {
        self.by_account.retain(|_, holding| !holding.is_empty());
        for holding in self.by_account.values_mut() {
            holding.today = Activity { opening: holding.exposure.net, ..Default::default() };
            holding.history = None;
        }
        self.deliveries.clear();
    }
}
