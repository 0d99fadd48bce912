//! Self-trade prevention.

use super::Matcher;
use crate::messages::CancelCause;
use crate::orders::book::Resting;
use crate::rulebook::SelfTrade;
use crate::types::{Order, OrderRow};

impl Matcher<'_> {
    #[inline]
    pub(super) fn self_trade(&self, order: &Order, maker: &Resting<OrderRow>) -> Option<SelfTrade> {
        let policy = self.instruments[order.instrument].rules().self_trade_prevention?;
        order.has_the_account_of(&self.orders[maker.order]).then_some(policy)
    }

    pub(super) fn prevent_self_trade(&mut self, policy: SelfTrade, newest: OrderRow, oldest: OrderRow) {
        if policy != SelfTrade::CancelNewest {
            self.cancel_order(oldest, CancelCause::SelfTrade);
        }
        if policy != SelfTrade::CancelOldest {
            self.cancel_order(newest, CancelCause::SelfTrade);
        }
    }
}
