//! Business rejects. FIX 4.4 has few reason values, so each Text starts with a stable code.

use engine::{BrokerId, Code, Refusal};
use fix_spec::{Message, MsgType, Tag, Text, tag};

use super::Venue;
use super::codes::{NO_SYMBOL, ord_status};
use super::echo::{self, Echo};
use super::reports::Report;
use crate::session::{Body, Output, Route, SessionId};

/// BusinessRejectReason (380).
#[derive(Clone, Copy)]
pub(super) enum BusinessReason {
    Other = 0,
    UnknownSecurity = 2,
    UnsupportedMessageType = 3,
    NotAuthorized = 6,
}

impl BusinessReason {
    pub fn of(refusal: &Refusal) -> Self {
        if refusal.code == Code::UnknownSymbol { Self::UnknownSecurity } else { Self::Other }
    }
}

pub(super) const NO_ORDER_ID: &str = "NONE";
pub(super) const REJECTED: u8 = b'8';

pub(super) fn count(refusal: &Refusal) {
    metrics::counter!("talar_rejects_total", "code" => refusal.code.as_str()).increment(1);
}

/// The field that names a request, for each kind that the venue takes.
const REQUEST_IDS: [Tag; 12] = [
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
];

/// OrdRejReason (103).
pub(super) fn order_reason(code: Code) -> u32 {
    match code {
        Code::UnknownSymbol => 1,
        Code::MarketClosed | Code::Halted => 2,
        Code::OrderValue
        | Code::BrokerLimit
        | Code::PositionLimit
        | Code::MarginCall
        | Code::MaxPurchase
        | Code::OpenPosition
        | Code::HoldingPeriod
        | Code::InsufficientFunds => 3,
        Code::UnknownOrder => 5,
        Code::DuplicateId => 6,
        Code::Unsupported | Code::TimeInForce => 11,
        Code::QuantityLot | Code::QuantityMin | Code::QuantityMax | Code::BlockSize | Code::WholeQuantity => {
            13
        }
        Code::UnknownAccount | Code::GroupCode => 15,
        _ => 99,
    }
}

/// CxlRejReason (102).
fn cancel_reason(code: Code) -> u32 {
    match code {
        Code::TooLate => 0,
        Code::UnknownOrder => 1,
        Code::Binding | Code::Stage => 2,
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
        let taken = if is_status { echo::OF_STATUS_REQUEST } else { echo::OF_ORDER };
        let echo = Echo::default().overlaid(request, taken, false);
        self.refuse(id, MsgType::ExecutionReport, request, refusal, out, |body| {
            body.field(tag::ORDER_ID, NO_ORDER_ID)
                .field(tag::EXEC_ID, exec_id)
                .field(tag::EXEC_TYPE, exec_type)
                .field(tag::ORD_STATUS, REJECTED)
                .field(tag::ORD_REJ_REASON, order_reason(refusal.code))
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
            echoed
                .iter()
                .fold(&mut *body, |body, &tag| body.optional(tag, request.get(tag)))
                .field(tag::LEAVES_QTY, b'0')
                .field(tag::CUM_QTY, b'0')
                .field(tag::AVG_PX, b'0')
                .field(tag::TRANSACT_TIME, transact_time);
            Echo(&echo).write_all(body)
        });
    }

    /// Refuses a new order whose ClOrdID is taken. If an order has it, the report gives that order's
    /// state: an OMS applies it to that order, and would take it for dead.
    pub(super) fn reject_duplicate(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        refusal: &Refusal,
        out: &mut dyn Output,
    ) {
        let Ok(&order) = self.find_order(id, broker, request, tag::CL_ORD_ID) else {
            return self.reject_order(id, request, refusal, out);
        };
        count(refusal);
        self.answer_with(id, &order, &Report::Duplicate(request, refusal), request, out);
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
        let order = self.order_to_amend(id, broker, request).copied();
        let latest = order.map(|order| self.requests.get(order.origin.request));
        // OrigClOrdID is always one that was accepted.
        let accepted = match latest {
            Some(latest) if self.find_order(id, broker, request, tag::ORIG_CL_ORD_ID).is_err() => {
                Some(latest.cl_ord_id.to_vec())
            }
            _ => None,
        };
        let echo = latest.map(|latest| self.requests.echo(&latest)).unwrap_or_default();
        let echo = echo.overlaid(request, echo::IN_CANCEL_REJECT, false);
        let transact_time = self.transact_time;
        self.refuse(id, MsgType::OrderCancelReject, request, refusal, out, |body| {
            match order {
                Some(order) => {
                    body.field(tag::ORDER_ID, order.id.0).field(tag::ORD_STATUS, ord_status(&order))
                }
                None => body.field(tag::ORDER_ID, NO_ORDER_ID).field(tag::ORD_STATUS, REJECTED),
            }
            .optional(tag::CL_ORD_ID, request.get(tag::CL_ORD_ID))
            .optional(tag::ORIG_CL_ORD_ID, accepted.as_deref().or(request.get(tag::ORIG_CL_ORD_ID)))
            .field(
                tag::CXL_REJ_RESPONSE_TO,
                if msg_type == MsgType::OrderCancelRequest { b'1' } else { b'2' },
            )
            .field(tag::CXL_REJ_REASON, cancel_reason(refusal.code))
            .field(tag::TRANSACT_TIME, transact_time);
            Echo(&echo).write(body, echo::IN_CANCEL_REJECT)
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
        let request_id = REQUEST_IDS.into_iter().find_map(|tag| request.get(tag));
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
        count(refusal);
        self.send(id, msg_type, Route::ReplyTo(request), out, |encoder| {
            body(encoder).field(tag::TEXT, Text(refusal))
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_gives_each_code_the_reasons_that_are_sent() {
        let table =
            include_str!("../../../docs/reference/fix-rejects.md").split_once("## Reject codes").unwrap().1;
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
