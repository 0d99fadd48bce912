//! TradeCaptureReports (AE) on trades that take days to complete: where each stands, and the filing of
//! an off-clearing document.

use engine::{BrokerId, Code, Command, Deal, DealStatus, Obligations, Rejection, Side, TradeId, reject};
use fix_spec::codes::{exec_type, no_sides, trade_report_reject_reason, trade_report_type, trd_rpt_status};
use fix_spec::{Fragment, Message, MsgType, Text, tag};

use crate::text;
use crate::venue::fix44::codes::{Coded, NO_SYMBOL, trade_report_trans_type};
use crate::venue::fix44::echo::{self, Echo};
use crate::venue::fix44::{Translator, decode, instructions, rejects};
use crate::venue::post_trade::fill_id;
use session::{Output, Route, SessionId};

/// The values of TradeReportTransType (487) that file a document.
const FILING_TYPES: &[u8] = &[trade_report_trans_type::NEW, trade_report_trans_type::REPLACE];

impl Translator<'_> {
    pub fn announce_deal(&mut self, deal: &Deal, out: &mut dyn Output) {
        let (is_void, text) = (deal.status == DealStatus::Void, standing(deal));
        let due = if let Obligations::Shares { due, .. } = deal.obligations { Some(due.0) } else { None };
        for side in Side::BOTH {
            let number = self.order_entry.take_exec_id();
            let request = self.order_entry.request_behind(deal.orders[side as usize], self.exchange);
            let echo = request.map(|request| Echo::of(&request, self.order_entry)).unwrap_or_default();
            let report = Fragment::new(|body| {
                body.field(tag::TRADE_REPORT_ID, (b'D', number))
                    .field(tag::TRADE_REPORT_REF_ID, fill_id(side, deal.trade))
                    .field(
                        tag::TRADE_REPORT_TRANS_TYPE,
                        if is_void {
                            trade_report_trans_type::CANCEL
                        } else {
                            trade_report_trans_type::REPLACE
                        },
                    )
                    .field(tag::TRADE_REPORT_TYPE, trade_report_type::ADDENDUM)
                    .optional(tag::EXEC_TYPE, is_void.then_some(exec_type::TRADE_CANCEL))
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
                    .field(tag::NO_SIDES, no_sides::ONE_SIDE)
                    .field(tag::SIDE, side.code())
                    .field(tag::ORDER_ID, deal.orders[side as usize].0);
                echo.write(body, echo::IN_SIDE_AFTER_IDS);
                echo.write(body, echo::IN_SIDE_AFTER_ACCOUNT);
                echo.write(body, echo::IN_SIDE_AFTER_AMOUNT).field(tag::TEXT, Text(&text));
            });
            self.sessions.send_to_broker(
                deal.brokers[side as usize],
                MsgType::TradeCaptureReport,
                out,
                |body| body.append(&report),
            );
        }
    }

    pub fn take_document(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let Some(result) =
            self.once(id, request, tag::TRADE_REPORT_ID, |this| this.file_document(broker, request))
        else {
            return;
        };
        let rejection = result.err().inspect(rejects::count);
        // TradeReportRejectReason (751). Its value for "other" is not in every dictionary.
        let reason = rejection.as_ref().and_then(|rejection| match rejection.code {
            Code::UnknownSymbol => Some(trade_report_reject_reason::UNKNOWN_INSTRUMENT),
            Code::Unsupported => Some(trade_report_reject_reason::INVALID_TRADE_TYPE),
            _ => None,
        });
        self.sessions.send(id, MsgType::TradeCaptureReportAck, Route::ReplyTo(request), out, |body| {
            body.optional(tag::TRADE_REPORT_ID, request.get(tag::TRADE_REPORT_ID))
                .field(
                    tag::EXEC_TYPE,
                    if rejection.is_some() { exec_type::REJECTED } else { exec_type::TRADE },
                )
                .field(
                    tag::TRD_RPT_STATUS,
                    if rejection.is_some() { trd_rpt_status::REJECTED } else { trd_rpt_status::ACCEPTED },
                )
                .optional(tag::TRADE_REPORT_REJECT_REASON, reason)
                .optional(tag::TRD_MATCH_ID, request.get(tag::TRD_MATCH_ID))
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
                .optional(tag::TEXT, rejection.as_ref().map(Text))
        });
    }

    /// The report's id is the document's reference.
    fn file_document(&mut self, broker: BrokerId, request: &Message) -> Result<(), Rejection> {
        if request.unsigned(tag::TRADE_REPORT_TYPE) != Some(trade_report_type::ADDENDUM) {
            reject!(
                Unsupported,
                "{} must be {}: a broker only adds a document to a trade",
                tag::TRADE_REPORT_TYPE,
                trade_report_type::ADDENDUM
            );
        }
        instructions::check_value(request, tag::TRADE_REPORT_TRANS_TYPE, FILING_TYPES)?;
        let Some(trade) = request.unsigned(tag::TRD_MATCH_ID).map(TradeId) else {
            reject!(MissingField, "{} must be the trade's id", tag::TRD_MATCH_ID);
        };
        let named = (
            decode::instrument(request, self.exchange)?,
            decode::number(request, tag::LAST_QTY)?,
            decode::number(request, tag::LAST_PX)?,
        );
        let own = self.exchange.deal(trade).ok().filter(|deal| deal.brokers[Side::Sell as usize] == broker);
        if let Some(deal) = own.filter(|deal| (deal.instrument, deal.quantity.0, deal.price.0) != named) {
            reject!(
                OrderMismatch,
                "trade {trade} is of {} {} at {}",
                deal.quantity,
                self.exchange.symbol(deal.instrument),
                deal.price
            );
        }
        let reference = &text::decode(request.get(tag::TRADE_REPORT_ID).unwrap_or_default());
        self.exchange.execute(Command::FileDocument { broker, trade, reference })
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
