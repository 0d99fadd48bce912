//! One account's position in one contract.

use std::collections::VecDeque;

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::rulebook::Number;
use crate::{Side, TradeId};

/// Stored by field name, like all below.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Holding {
    pub exposure: Exposure,
    /// What its account has set aside for it.
    pub held: Needs,
    /// A future's value at the last settlement price, and what today's trades added at theirs.
    pub basis: Decimal,
    /// The position at the last close, by the trades that opened it, oldest first.
    lots: VecDeque<(TradeId, i64)>,
    /// The contracts named for exercise or delivery. Negative for a short position.
    pub notice: i64,
    /// The contracts for which its warehouse receipts are held.
    pub receipts: i64,
    pub today: Activity,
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Activity {
    pub opening: i64,
    pub bought: i64,
    pub sold: i64,
    pub delivered: i64,
    pub defaulted: i64,
    /// Received, or if negative paid: by marking to market, in premiums, and at delivery.
    pub variation: Number,
    pub premium: Number,
    pub at_delivery: Number,
}

impl Exposure {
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

    /// Takes in a settled trade. It closes the oldest lots first.
    pub fn book_lot(&mut self, trade: TradeId, mut change: i64) {
        while let Some((_, oldest)) =
            self.lots.front_mut().filter(|(_, oldest)| oldest.signum() == -change.signum())
        {
            let closed = oldest.abs().min(change.abs()) * change.signum();
            (*oldest, change) = (*oldest + closed, change - closed);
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
