//! Business rejects. FIX 4.4 has few reason values, so each Text starts with a stable code.

use engine::{BrokerId, Code, Rejection};
use fix_spec::codes::{
    business_reject_reason, cxl_rej_reason, cxl_rej_response_to, exec_type, ord_rej_reason, ord_status,
};
use fix_spec::{Message, MsgType, Tag, Text, tag};

use super::Translator;
use super::codes::{NO_SYMBOL, ord_status};
use super::echo::{self, Echo, copy_fields};
use crate::venue::order_entry::Report;
use session::{Body, Output, Route, SessionId};

/// BusinessRejectReason (380).
pub fn business_reason(rejection: &Rejection) -> u64 {
    match rejection.code {
        Code::UnknownSymbol => business_reject_reason::UNKNOWN_SECURITY,
        _ => business_reject_reason::OTHER,
    }
}

pub const NO_ORDER_ID: &str = "NONE";

pub fn count(rejection: &Rejection) {
    metrics::counter!("talar_rejects_total", "code" => rejection.code.as_str()).increment(1);
}

/// The field that names a request, for each kind that the venue takes.
const REQUEST_IDS: [Tag; 13] = [
    tag::POS_REQ_ID,
    tag::MASS_STATUS_REQ_ID,
    tag::TRADE_REQUEST_ID,
    tag::TRADE_REPORT_ID,
    tag::COLL_INQUIRY_ID,
    tag::CL_ORD_ID,
    tag::MD_REQ_ID,
    tag::SECURITY_REQ_ID,
    tag::SECURITY_STATUS_REQ_ID,
    tag::TRAD_SES_REQ_ID,
    tag::USER_REQUEST_ID,
    tag::ALLOC_ID,
    tag::EMAIL_THREAD_ID,
];

/// OrdRejReason (103).
pub fn order_reason(code: Code) -> u64 {
    match code {
        Code::UnknownSymbol => ord_rej_reason::UNKNOWN_SYMBOL,
        Code::MarketClosed | Code::Halted => ord_rej_reason::EXCHANGE_CLOSED,
        Code::OrderValue
        | Code::BrokerLimit
        | Code::PositionLimit
        | Code::MarginCall
        | Code::MaxPurchase
        | Code::OpenPosition
        | Code::HoldingPeriod
        | Code::InsufficientFunds => ord_rej_reason::ORDER_EXCEEDS_LIMIT,
        Code::UnknownOrder => ord_rej_reason::UNKNOWN_ORDER,
        Code::DuplicateId => ord_rej_reason::DUPLICATE_ORDER,
        Code::Unsupported | Code::TimeInForce => ord_rej_reason::UNSUPPORTED_ORDER_CHARACTERISTIC,
        Code::QuantityLot | Code::QuantityMin | Code::QuantityMax | Code::BlockSize | Code::WholeQuantity => {
            ord_rej_reason::INCORRECT_QUANTITY
        }
        Code::UnknownAccount | Code::GroupCode => ord_rej_reason::UNKNOWN_ACCOUNT,
        _ => ord_rej_reason::OTHER,
    }
}

/// CxlRejReason (102).
fn cancel_reason(code: Code) -> u64 {
    match code {
        Code::TooLate => cxl_rej_reason::TOO_LATE_TO_CANCEL,
        Code::UnknownOrder => cxl_rej_reason::UNKNOWN_ORDER,
        Code::Binding | Code::Stage => cxl_rej_reason::BROKER,
        Code::DuplicateId => cxl_rej_reason::DUPLICATE_CLORDID,
        _ => cxl_rej_reason::OTHER,
    }
}

impl Translator<'_> {
    /// Refuses a new order, or says that the order of a status request is unknown.
    pub fn reject_order(
        &mut self,
        id: SessionId,
        request: &Message,
        rejection: &Rejection,
        out: &mut dyn Output,
    ) {
        let is_status = request.msg_type() == Some(MsgType::OrderStatusRequest);
        let (exec_id, exec_type) = if is_status {
            (0, exec_type::ORDER_STATUS)
        } else {
            (self.order_entry.take_exec_id(), exec_type::REJECTED)
        };
        let transact_time = self.transact_time;
        let taken = if is_status { echo::OF_STATUS_REQUEST } else { echo::OF_ORDER };
        let echo = Echo::default().overlaid(request, taken, false);
        self.refuse(id, MsgType::ExecutionReport, request, rejection, out, |body| {
            body.field(tag::ORDER_ID, NO_ORDER_ID)
                .field(tag::EXEC_ID, exec_id)
                .field(tag::EXEC_TYPE, exec_type)
                .field(tag::ORD_STATUS, ord_status::REJECTED)
                .field(tag::ORD_REJ_REASON, order_reason(rejection.code))
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL));
            let echoed: &[_] = match is_status {
                true => &[tag::CL_ORD_ID, tag::ORD_STATUS_REQ_ID, tag::SIDE],
                false => &[
                    tag::CL_ORD_ID,
                    tag::ACCOUNT,
                    tag::SIDE,
                    tag::ORDER_QTY,
                    tag::ORD_TYPE,
                    tag::PRICE,
                    tag::TIME_IN_FORCE,
                ],
            };
            copy_fields(body, request, echoed)
                .field(tag::LEAVES_QTY, 0_u64)
                .field(tag::CUM_QTY, 0_u64)
                .field(tag::AVG_PX, 0_u64)
                .field(tag::TRANSACT_TIME, transact_time);
            Echo(&echo).write_all(body)
        });
    }

    /// Refuses a new order whose ClOrdID is taken. If an order has it, the report gives that order's
    /// state: an OMS applies it to that order, and would take it for dead.
    pub fn reject_duplicate(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        rejection: &Rejection,
        out: &mut dyn Output,
    ) {
        let Ok(&order) = self.find_order(id, broker, request, tag::CL_ORD_ID) else {
            return self.reject_order(id, request, rejection, out);
        };
        count(rejection);
        let cl_ord_id = request.get(tag::CL_ORD_ID).unwrap_or_default();
        self.answer_with(id, &order, &Report::Duplicate { cl_ord_id, rejection }, request, out);
    }

    pub fn reject_cancel(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        msg_type: MsgType,
        request: &Message,
        rejection: &Rejection,
        out: &mut dyn Output,
    ) {
        let order = self.order_to_amend(id, broker, request).copied();
        let latest = order.map(|order| self.order_entry.request(order.origin.request));
        // OrigClOrdID is always one that was accepted.
        let accepted = match latest {
            Some(latest) if self.find_order(id, broker, request, tag::ORIG_CL_ORD_ID).is_err() => {
                Some(latest.cl_ord_id.to_vec())
            }
            _ => None,
        };
        let echo = latest.map(|latest| Echo::of(&latest, self.order_entry)).unwrap_or_default();
        let echo = echo.overlaid(request, echo::IN_CANCEL_REJECT, false);
        let transact_time = self.transact_time;
        self.refuse(id, MsgType::OrderCancelReject, request, rejection, out, |body| {
            match order {
                Some(order) => {
                    body.field(tag::ORDER_ID, order.id.0).field(tag::ORD_STATUS, ord_status(&order))
                }
                None => body.field(tag::ORDER_ID, NO_ORDER_ID).field(tag::ORD_STATUS, ord_status::REJECTED),
            }
            .optional(tag::CL_ORD_ID, request.get(tag::CL_ORD_ID))
            .optional(tag::ORIG_CL_ORD_ID, accepted.as_deref().or(request.get(tag::ORIG_CL_ORD_ID)))
            .field(
                tag::CXL_REJ_RESPONSE_TO,
                if msg_type == MsgType::OrderCancelRequest {
                    cxl_rej_response_to::ORDER_CANCEL_REQUEST
                } else {
                    cxl_rej_response_to::ORDER_CANCEL_REPLACE_REQUEST
                },
            )
            .field(tag::CXL_REJ_REASON, cancel_reason(rejection.code))
            .field(tag::TRANSACT_TIME, transact_time);
            Echo(&echo).write(body, echo::IN_CANCEL_REJECT)
        });
    }

    pub fn reject_business(
        &mut self,
        id: SessionId,
        request: &Message,
        reason: u64,
        rejection: &Rejection,
        out: &mut dyn Output,
    ) {
        let request_id = REQUEST_IDS.into_iter().find_map(|tag| request.get(tag));
        self.refuse(id, MsgType::BusinessMessageReject, request, rejection, out, |body| {
            body.optional(tag::REF_SEQ_NUM, request.unsigned(tag::MSG_SEQ_NUM))
                .field(tag::REF_MSG_TYPE, request.type_code())
                .optional(tag::BUSINESS_REJECT_REF_ID, request_id)
                .field(tag::BUSINESS_REJECT_REASON, reason)
        });
    }

    fn refuse(
        &mut self,
        id: SessionId,
        msg_type: MsgType,
        request: &Message,
        rejection: &Rejection,
        out: &mut dyn Output,
        body: impl Body,
    ) {
        count(rejection);
        self.sessions.send(id, msg_type, Route::ReplyTo(request), out, |encoder| {
            body(encoder).field(tag::TEXT, Text(rejection))
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_gives_each_code_the_reasons_that_are_sent() {
        let table = include_str!("../../../../../docs/reference/fix-rejects.md")
            .split_once("## Reject codes")
            .unwrap()
            .1;
        let mut checked = 0;
        for row in table.lines().filter(|line| line.starts_with("| `")) {
            let cells: Vec<&str> = row.split('|').map(str::trim).collect();
            for name in cells[1].split(", ").map(|name| name.trim_matches('`')) {
                let code = *Code::ALL.iter().find(|code| code.as_str() == name).unwrap();
                for (cell, sent) in [(cells[3], order_reason(code)), (cells[4], cancel_reason(code))] {
                    assert!(cell.is_empty() || cell == sent.to_string(), "{row}");
                    checked += 1;
                }
            }
        }
        assert!(checked > 50);
    }
}
