//! Which of a broker's trades a TradeCaptureReportRequest (AD) is for.

use engine::time::Day;
use engine::{Exchange, InstrumentId, Order, Refusal, Side, Trade, refuse};
use fix_spec::{Message, Tag, tag, value};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::venue::codes::fill_id;
use crate::venue::decode;

/// Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Filter {
    instrument: Option<InstrumentId>,
    side: Option<Side>,
    pub since: Timestamp,
    pub until: Timestamp,
    order: Option<ByteBuf>,
    cl_ord_id: Option<ByteBuf>,
    trade: Option<ByteBuf>,
    fill: Option<ByteBuf>,
}

impl Filter {
    pub fn read(request: &Message, exchange: &Exchange) -> Result<Self, Refusal> {
        let id = |tag: Tag| decode::id(request, tag).map(|id| (!id.is_empty()).then(|| ByteBuf::from(id)));
        let mut times = [None; 2];
        for (index, entry) in request.group(tag::NO_DATES).take(2).enumerate() {
            let (date, today) = (entry.get(tag::TRADE_DATE).and_then(value::date), exchange.today());
            match date {
                Some(date) if date < today => refuse!(
                    TooLate,
                    "only the trades of today, {}, are held: those of {date} are in the end-of-day files",
                    Day(today)
                ),
                Some(date) if index == 0 && date > today => {
                    refuse!(InvalidValue, "{date} is after today, {}", Day(today))
                }
                _ => {}
            }
            times[index] = entry.get(tag::TRANSACT_TIME).and_then(decode::instant);
        }
        Ok(Self {
            instrument: decode::optional_instrument(request, exchange)?,
            side: decode::optional_side(request)?,
            since: times[0].unwrap_or(Timestamp::UNIX_EPOCH),
            until: times[1].unwrap_or(Timestamp::MAX),
            order: id(tag::ORDER_ID)?,
            cl_ord_id: id(tag::CL_ORD_ID)?,
            trade: id(tag::TRD_MATCH_ID)?,
            fill: id(tag::TRADE_REPORT_ID)?.or(id(tag::EXEC_ID)?),
        })
    }

    /// `order` is the broker's side of `trade`.
    pub fn takes<'a>(&self, trade: &Trade, order: &Order, cl_ord_id: impl Fn() -> &'a [u8]) -> bool {
        let is_number = |given: &[u8], number| value::unsigned(given) == Some(number);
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
