//! Business rejects. FIX 4.4 has few reason values, so each Text starts with a stable code.

use engine::{BrokerId, Code, Refusal};
use fix_spec::{Message, MsgType, Text, tag};

use super::Venue;
use super::reports::ord_status;
use crate::session::{Body, Output, Route, SessionId, Wire};

/// BusinessRejectReason (380).
#[derive(Clone, Copy)]
pub(super) enum BusinessReason {
    Other = 0,
    UnsupportedMessageType = 3,
    NotAuthorized = 6,
}

const NO_ORDER_ID: &str = "NONE";
const REJECTED: u8 = b'8';

/// OrdRejReason (103).
fn order_reason(code: Code) -> u32 {
    match code {
        Code::UnknownSymbol => 1,
        Code::MarketClosed | Code::Halted => 2,
        Code::OrderValue | Code::OpenPosition | Code::HoldingPeriod | Code::InsufficientFunds => 3,
        Code::UnknownOrder => 5,
        Code::DuplicateId => 6,
        Code::Unsupported | Code::TimeInForce => 11,
        Code::QuantityLot | Code::QuantityMin | Code::QuantityMax => 13,
        Code::UnknownAccount => 15,
        _ => 99,
    }
}

/// CxlRejReason (102).
fn cancel_reason(code: Code) -> u32 {
    match code {
        Code::TooLate => 0,
        Code::UnknownOrder => 1,
        Code::DuplicateId => 6,
        _ => 99,
    }
}

impl Venue {
    /// Refuses a new order, or says that the order of a status request is unknown.
    pub(super) fn reject_order(
        &mut self,
        id: SessionId,
        request: &Message,
        refusal: &Refusal,
        out: &mut dyn Output,
    ) {
        let is_status = request.msg_type() == Some(MsgType::OrderStatusRequest);
        let (exec_id, exec_type) = if is_status { (0, b'I') } else { (self.take_exec_id(), REJECTED) };
        let transact_time = self.transact_time;
        self.refuse(id, MsgType::ExecutionReport, request, refusal, out, |body| {
            body.field(tag::ORDER_ID, NO_ORDER_ID)
                .field(tag::EXEC_ID, exec_id)
                .field(tag::EXEC_TYPE, exec_type)
                .field(tag::ORD_STATUS, REJECTED)
                .field(tag::ORD_REJ_REASON, order_reason(refusal.code))
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(b"[N/A]"));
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
            echoed
                .iter()
                .fold(body, |body, &tag| body.optional(tag, request.get(tag)))
                .field(tag::LEAVES_QTY, b'0')
                .field(tag::CUM_QTY, b'0')
                .field(tag::AVG_PX, b'0')
                .field(tag::TRANSACT_TIME, transact_time)
        });
    }

    pub(super) fn reject_cancel(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        msg_type: MsgType,
        request: &Message,
        refusal: &Refusal,
        out: &mut dyn Output,
    ) {
        let order = self.find_order(id, broker, request, tag::ORIG_CL_ORD_ID).ok().copied();
        let transact_time = self.transact_time;
        self.refuse(id, MsgType::OrderCancelReject, request, refusal, out, |body| {
            match order {
                Some(order) => {
                    body.field(tag::ORDER_ID, order.id.0).field(tag::ORD_STATUS, ord_status(&order))
                }
                None => body.field(tag::ORDER_ID, NO_ORDER_ID).field(tag::ORD_STATUS, REJECTED),
            }
            .optional(tag::CL_ORD_ID, request.get(tag::CL_ORD_ID))
            .optional(tag::ORIG_CL_ORD_ID, request.get(tag::ORIG_CL_ORD_ID))
            .field(
                tag::CXL_REJ_RESPONSE_TO,
                if msg_type == MsgType::OrderCancelRequest { b'1' } else { b'2' },
            )
            .field(tag::CXL_REJ_REASON, cancel_reason(refusal.code))
            .field(tag::TRANSACT_TIME, transact_time)
        });
    }

    pub(super) fn reject_business(
        &mut self,
        id: SessionId,
        request: &Message,
        reason: BusinessReason,
        refusal: &Refusal,
        out: &mut dyn Output,
    ) {
        let request_id = [tag::CL_ORD_ID, tag::MD_REQ_ID, tag::USER_REQUEST_ID]
            .into_iter()
            .find_map(|tag| request.get(tag));
        self.refuse(id, MsgType::BusinessMessageReject, request, refusal, out, |body| {
            body.optional(tag::REF_SEQ_NUM, request.unsigned(tag::MSG_SEQ_NUM))
                .field(tag::REF_MSG_TYPE, request.type_code())
                .optional(tag::BUSINESS_REJECT_REF_ID, request_id)
                .field(tag::BUSINESS_REJECT_REASON, reason as u32)
        });
    }

    fn refuse(
        &mut self,
        id: SessionId,
        msg_type: MsgType,
        request: &Message,
        refusal: &Refusal,
        out: &mut dyn Output,
        body: impl Body,
    ) {
        metrics::counter!("talar_rejects_total", "code" => refusal.code.as_str()).increment(1);
        let wire = &mut Wire { post: &mut self.post, out };
        self.seats[id.index()].session.send(wire, msg_type, Route::ReplyTo(request), |encoder| {
            body(encoder).field(tag::TEXT, Text(refusal))
        });
    }
}
