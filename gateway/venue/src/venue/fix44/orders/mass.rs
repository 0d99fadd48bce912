//! OrderMassCancelRequest (q) and OrderMassStatusRequest (AF).

use engine::{BrokerId, Code, OrderId, Rejection, Selection, reject};
use fix_spec::codes::{
    exec_type, mass_cancel_reject_reason, mass_cancel_response, mass_status_req_type, ord_status, side,
};
use fix_spec::{Message, MsgType, Tag, Text, tag};

use crate::settings::Role;
use crate::venue::fix44::codes::NO_SYMBOL;
use crate::venue::fix44::rejects::{self, NO_ORDER_ID, business_reason};
use crate::venue::fix44::{Translator, decode, instructions};
use crate::venue::order_entry::{ClientRequest, Report};
use crate::venue::sessions::quote;
use session::{Output, Route, SessionId};

/// Values of both MassCancelRequestType (530) and MassStatusReqType (585).
const FOR_A_SECURITY: u64 = mass_status_req_type::STATUS_FOR_ORDERS_FOR_A_SECURITY;
const FOR_ALL: u64 = mass_status_req_type::STATUS_FOR_ALL_ORDERS;
/// MassStatusReqType alone: the orders of all the broker's sessions.
const FOR_A_PARTY: u64 = mass_status_req_type::STATUS_FOR_ORDERS_FOR_A_PARTYID;

impl Translator<'_> {
    /// Cancels, and sends the report that goes before those on the orders.
    pub fn mass_cancel(
        &mut self,
        client: &ClientRequest,
        message: &Message,
        out: &mut dyn Output,
    ) -> Result<(), Rejection> {
        let id = client.session;
        decode::id(message, tag::CL_ORD_ID)?;
        let selection =
            self.selection(id, message, tag::MASS_CANCEL_REQUEST_TYPE, &[FOR_A_SECURITY, FOR_ALL])?;
        if let Some(instrument) = selection.instrument {
            instructions::check_instrument(message, instrument, self.exchange)?;
        }
        let cancelled = self.order_entry.mass_cancel(client, selection, self.exchange)?;
        self.report_mass_cancel(id, message, Ok(cancelled), out);
        Ok(())
    }

    pub fn report_mass_cancel(
        &mut self,
        id: SessionId,
        request: &Message,
        result: Result<usize, &Rejection>,
        out: &mut dyn Output,
    ) {
        let (number, transact_time) = (self.order_entry.take_exec_id(), self.transact_time);
        let kind = request.get(tag::MASS_CANCEL_REQUEST_TYPE);
        if let Err(rejection) = result {
            rejects::count(rejection);
        }
        self.sessions.send(id, MsgType::OrderMassCancelReport, Route::ReplyTo(request), out, |body| {
            body.optional(tag::CL_ORD_ID, request.get(tag::CL_ORD_ID))
                .optional(tag::SECONDARY_CL_ORD_ID, request.get(tag::SECONDARY_CL_ORD_ID))
                .field(tag::ORDER_ID, (b'M', number))
                .optional(tag::MASS_CANCEL_REQUEST_TYPE, kind);
            match result {
                Ok(count) => {
                    body.optional(tag::MASS_CANCEL_RESPONSE, kind).field(tag::TOTAL_AFFECTED_ORDERS, count)
                }
                Err(rejection) => body
                    .field(tag::MASS_CANCEL_RESPONSE, mass_cancel_response::CANCEL_REQUEST_REJECTED)
                    .field(
                        tag::MASS_CANCEL_REJECT_REASON,
                        match rejection.code {
                            Code::UnknownSymbol => mass_cancel_reject_reason::INVALID_OR_UNKNOWN_SECURITY,
                            _ => mass_cancel_reject_reason::MASS_CANCEL_NOT_SUPPORTED,
                        },
                    )
                    .field(tag::TEXT, Text(rejection)),
            }
            .optional(tag::SYMBOL, request.get(tag::SYMBOL))
            .optional(tag::SIDE, request.get(tag::SIDE))
            .field(tag::TRANSACT_TIME, transact_time)
        });
    }

    pub fn mass_status(&mut self, id: SessionId, broker: BrokerId, request: &Message, out: &mut dyn Output) {
        match self.orders_to_report(id, broker, request) {
            Ok(orders) if orders.is_empty() => self.report_no_orders(id, request, out),
            Ok(orders) => {
                for (index, &order) in (1..).zip(&orders) {
                    let order = *self.exchange.order(order).expect("it was live a moment ago");
                    let report = Report::MassStatus {
                        request_id: request.get(tag::MASS_STATUS_REQ_ID),
                        total: orders.len(),
                        is_last: index == orders.len(),
                    };
                    self.answer_with(id, &order, &report, request, out);
                }
            }
            Err(rejection) => self.reject_business(id, request, business_reason(&rejection), &rejection, out),
        }
    }

    fn orders_to_report(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<Vec<OrderId>, Rejection> {
        decode::id(request, tag::MASS_STATUS_REQ_ID)?;
        let kind = tag::MASS_STATUS_REQ_TYPE;
        let selection = self.selection(id, request, kind, &[FOR_A_SECURITY, FOR_ALL, FOR_A_PARTY])?;
        let is_copy = self.sessions[id].session.settings.role == Role::DropCopy;
        let owners = if is_copy || request.unsigned(kind) == Some(FOR_A_PARTY) {
            self.sessions.ids().filter(|&each| self.sessions[each].broker == Some(broker)).collect()
        } else {
            vec![id]
        };
        let throttle = self.sessions.admit_query(id)?;
        self.order_entry.live_orders(
            &owners,
            selection,
            request.get(tag::ACCOUNT),
            throttle,
            self.exchange.exchange_mut(),
        )
    }

    fn report_no_orders(&mut self, id: SessionId, request: &Message, out: &mut dyn Output) {
        let transact_time = self.transact_time;
        self.sessions.send(id, MsgType::ExecutionReport, Route::ReplyTo(request), out, |body| {
            body.field(tag::ORDER_ID, NO_ORDER_ID)
                .field(tag::EXEC_ID, 0_u64)
                .field(tag::EXEC_TYPE, exec_type::ORDER_STATUS)
                .field(tag::ORD_STATUS, ord_status::REJECTED)
                .optional(tag::MASS_STATUS_REQ_ID, request.get(tag::MASS_STATUS_REQ_ID))
                .field(tag::TOT_NUM_REPORTS, 0_u64)
                .field(tag::LAST_RPT_REQUESTED, true)
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
                .field(tag::SIDE, request.get(tag::SIDE).unwrap_or(&[side::UNDISCLOSED]))
                .field(tag::LEAVES_QTY, 0_u64)
                .field(tag::CUM_QTY, 0_u64)
                .field(tag::AVG_PX, 0_u64)
                .field(tag::TRANSACT_TIME, transact_time)
                .field(tag::TEXT, Text(Code::UnknownOrder.because("no live order matches the request")))
        });
    }

    /// `kind` is the field that says what the request is for. Any Symbol or Side narrows it.
    fn selection(
        &self,
        id: SessionId,
        message: &Message,
        kind: Tag,
        taken: &[u64],
    ) -> Result<Selection, Rejection> {
        let given = message.unsigned(kind).filter(|given| taken.contains(given));
        let instrument = match given {
            Some(FOR_A_SECURITY) => Some(decode::instrument(message, self.exchange)?),
            Some(_) => decode::optional_instrument(message, self.exchange)?,
            None => reject!(
                Unsupported,
                "{kind} is {}, and only {taken:?} are taken",
                quote(message.get(kind).unwrap_or_default())
            ),
        };
        // Passing over it would cancel more than was meant.
        if message.get(tag::TRADING_SESSION_ID).is_some() {
            reject!(Unsupported, "{} is not supported", tag::TRADING_SESSION_ID);
        }
        Ok(Selection { channel: id.0, instrument, side: decode::optional_side(message)? })
    }
}
