//! TradeCaptureReports (AE) on trades that take days to complete: where each stands, and the filing of
//! an off-clearing document.

use engine::{
    BrokerId, Code, Command, Deal, DealStatus, Obligations, OrderId, Refusal, Side, TradeId, refuse,
};
use fix_spec::{Fragment, Message, MsgType, Text, tag};

use super::codes::{Coded, NO_SYMBOL, fill_id};
use super::requests::{Request, Requests};
use super::{Venue, decode, echo, instructions, rejects};
use crate::session::{Output, Route, SessionId};
use crate::text;

/// TradeReportType (856).
const ADDENDUM: u64 = 4;
/// TradeReportTransType (487): new, and replace.
const FILING_TYPES: &[u8] = b"02";
/// Whose ClOrdIDs the requests behind earlier days' deals are kept among. No session has this number.
const NO_SESSION: SessionId = SessionId(u32::MAX - 1);

impl Venue {
    pub(super) fn announce_deal(&mut self, deal: &Deal, out: &mut dyn Output) {
        let (is_void, text) = (deal.status == DealStatus::Void, standing(deal));
        let due = if let Obligations::Shares { due, .. } = deal.obligations { Some(due.0) } else { None };
        for side in Side::BOTH {
            let number = self.take_exec_id();
            let request = self.request_behind(deal.orders[side as usize]);
            let echo = request.map(|request| self.requests.echo(&request)).unwrap_or_default();
            let report = Fragment::new(|body| {
                body.field(tag::TRADE_REPORT_ID, (b'D', number))
                    .field(tag::TRADE_REPORT_REF_ID, fill_id(side, deal.trade))
                    .field(tag::TRADE_REPORT_TRANS_TYPE, if is_void { b'1' } else { b'2' })
                    .field(tag::TRADE_REPORT_TYPE, ADDENDUM)
                    .optional(tag::EXEC_TYPE, is_void.then_some(b'H'))
                    .field(tag::UNSOLICITED_INDICATOR, true)
                    .field(tag::TRD_MATCH_ID, deal.trade.0)
                    .field(tag::PREVIOUSLY_REPORTED, true)
                    .field(tag::SYMBOL, self.exchange.symbol(deal.instrument));
                echo.write(body, echo::IN_TRADE)
                    .field(tag::LAST_QTY, deal.quantity.0)
                    .field(tag::LAST_PX, deal.price.0)
                    .field(tag::TRADE_DATE, deal.date)
                    .field(tag::TRANSACT_TIME, self.transact_time)
                    .optional(tag::SETTL_DATE, due)
                    .field(tag::NO_SIDES, b'1')
                    .field(tag::SIDE, side.code())
                    .field(tag::ORDER_ID, deal.orders[side as usize].0);
                echo.write(body, echo::IN_SIDE_AFTER_IDS);
                echo.write(body, echo::IN_SIDE_AFTER_ACCOUNT);
                echo.write(body, echo::IN_SIDE_AFTER_AMOUNT).field(tag::TEXT, Text(&text));
            });
            self.tell_broker(deal.brokers[side as usize], MsgType::TradeCaptureReport, out, |body| {
                body.append(&report)
            });
        }
    }

    /// The latest request of a deal's order. After that order's day, only one with an echo is kept.
    fn request_behind(&self, order: OrderId) -> Option<Request<'_>> {
        match self.exchange.order(order) {
            Some(order) => Some(self.requests.get(order.origin.request)),
            None => self.requests.find(NO_SESSION, &order.0.to_le_bytes()),
        }
    }

    /// At midnight. A deal outlasts its orders, and its reports go on echoing them.
    pub(super) fn carry_echoes_of_deals(&self, tomorrow: &mut Requests) {
        let open = self.exchange.deals_after(TradeId(0)).filter(|deal| deal.status == DealStatus::Open);
        for order in open.flat_map(|deal| deal.orders) {
            let key = order.0.to_le_bytes();
            if let Some(request) = self.request_behind(order)
                && request.echo.is_some()
                && tomorrow.find(NO_SESSION, &key).is_none()
            {
                tomorrow.carry(Request { session: NO_SESSION, cl_ord_id: &key, ..request }, &self.requests);
            }
        }
    }

    pub(super) fn take_document(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let Some(result) =
            self.once(id, request, tag::TRADE_REPORT_ID, |venue| venue.file_document(broker, request))
        else {
            return;
        };
        let refusal = result.err().inspect(rejects::count);
        // TradeReportRejectReason (751). Its value for "other" is not in every dictionary.
        let reason = refusal.as_ref().and_then(|refusal| match refusal.code {
            Code::UnknownSymbol => Some(b'2'),
            Code::Unsupported => Some(b'4'),
            _ => None,
        });
        self.send(id, MsgType::TradeCaptureReportAck, Route::ReplyTo(request), out, |body| {
            body.optional(tag::TRADE_REPORT_ID, request.get(tag::TRADE_REPORT_ID))
                .field(tag::EXEC_TYPE, if refusal.is_some() { b'8' } else { b'F' })
                .field(tag::TRD_RPT_STATUS, u32::from(refusal.is_some()))
                .optional(tag::TRADE_REPORT_REJECT_REASON, reason)
                .optional(tag::TRD_MATCH_ID, request.get(tag::TRD_MATCH_ID))
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
                .optional(tag::TEXT, refusal.as_ref().map(Text))
        });
        self.publish(out);
    }

    /// The report's id is the document's reference.
    fn file_document(&mut self, broker: BrokerId, request: &Message) -> Result<(), Refusal> {
        if request.unsigned(tag::TRADE_REPORT_TYPE) != Some(ADDENDUM) {
            refuse!(
                Unsupported,
                "{} must be {ADDENDUM}: a broker only adds a document to a trade",
                tag::TRADE_REPORT_TYPE
            );
        }
        instructions::check_value(request, tag::TRADE_REPORT_TRANS_TYPE, FILING_TYPES)?;
        let Some(trade) = request.unsigned(tag::TRD_MATCH_ID).map(TradeId) else {
            refuse!(MissingField, "{} must be the trade's id", tag::TRD_MATCH_ID);
        };
        let named = (
            decode::instrument(request, &self.exchange)?,
            decode::number(request, tag::LAST_QTY)?,
            decode::number(request, tag::LAST_PX)?,
        );
        let own = self.exchange.deal(trade).ok().filter(|deal| deal.brokers[Side::Sell as usize] == broker);
        if let Some(deal) = own.filter(|deal| (deal.instrument, deal.quantity.0, deal.price.0) != named) {
            refuse!(
                OrderMismatch,
                "trade {trade} is of {} {} at {}",
                deal.quantity,
                self.exchange.symbol(deal.instrument),
                deal.price
            );
        }
        let reference = &text::decode(request.get(tag::TRADE_REPORT_ID).unwrap_or_default());
        self.exchange.apply(Command::FileDocument { broker, trade, reference }, &mut self.events)
    }
}

/// It starts with a stable code.
fn standing(deal: &Deal) -> String {
    let delivered =
        deal.sub_contracts().iter().map(|part| part.delivered.0).sum::<rust_decimal::Decimal>().normalize();
    match (deal.status, &deal.obligations) {
        (DealStatus::Void, _) => format!("VOID: {}", deal.why_void.as_deref().unwrap_or("it was busted")),
        (DealStatus::Complete, Obligations::Shares { .. }) => "COMPLETE: the trade is final".to_owned(),
        (DealStatus::Complete, _) => format!("COMPLETE: {delivered} delivered"),
        (_, Obligations::Goods { .. }) => format!("PART_DELIVERED: {delivered} of {}", deal.quantity),
        (_, Obligations::Shares { is_paid: true, due, .. }) => {
            format!("AWAITING_DOCUMENT: by the end of {}", due.0)
        }
        (_, Obligations::Shares { cash_due, due, .. }) => {
            format!("AWAITING_PAYMENT: {cash_due} {} by the end of {}", deal.currency, due.0)
        }
    }
}
