//! Which of a broker's trades a request is for.

use engine::{InstrumentId, Order, Side, Trade, TradeId};
use fix_spec::value::unsigned;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub struct TradeFilter {
    pub instrument: Option<InstrumentId>,
    pub side: Option<Side>,
    pub since: Timestamp,
    pub until: Timestamp,
    pub order: Option<ByteBuf>,
    pub cl_ord_id: Option<ByteBuf>,
    pub trade: Option<ByteBuf>,
    pub fill: Option<ByteBuf>,
}

impl TradeFilter {
    /// `order` is the broker's side of `trade`.
    pub fn takes<'a>(&self, trade: &Trade, order: &Order, cl_ord_id: impl Fn() -> &'a [u8]) -> bool {
        let is_number = |given: &[u8], number| unsigned(given) == Some(number);
        let (letter, number) = fill_id(order.side, trade.id);
        self.instrument.is_none_or(|id| id == trade.instrument)
            && self.side.is_none_or(|side| side == order.side)
            && (self.since..=self.until).contains(&trade.time)
            && self.order.as_ref().is_none_or(|given| is_number(given, order.id.0))
            && self.trade.as_ref().is_none_or(|given| is_number(given, number))
            && self
                .fill
                .as_ref()
                .is_none_or(|given| given.strip_prefix(&[letter]).is_some_and(|rest| is_number(rest, number)))
            && self.cl_ord_id.as_ref().is_none_or(|given| given == cl_ord_id())
    }
}

/// A fill's ExecID follows from its trade, so a bust can refer to it with nothing stored.
pub fn fill_id(side: Side, trade: TradeId) -> (u8, u64) {
    (if side == Side::Buy { b'B' } else { b'S' }, trade.0)
}
