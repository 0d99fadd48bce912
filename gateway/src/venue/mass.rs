//! OrderMassCancelRequest (q) and OrderMassStatusRequest (AF).

use engine::{BrokerId, CancelCause, Code, Command, Event, OrderId, Refusal, Selection, refuse};
use fix_spec::{Message, MsgType, Tag, Text, tag};

use super::codes::NO_SYMBOL;
use super::decode::{self, quote};
use super::rejects::{BusinessReason, NO_ORDER_ID, REJECTED};
use super::reports::Report;
use super::{Venue, instructions};
use crate::session::{Output, Role, Route, SessionId};

/// Values of both MassCancelRequestType (530) and MassStatusReqType (585).
const FOR_A_SECURITY: u64 = 1;
const FOR_ALL: u64 = 7;
/// MassStatusReqType alone: the orders of all the broker's sessions.
const FOR_A_PARTY: u64 = 8;
/// Side (54), which an ExecutionReport must have even when there is no order.
const UNDISCLOSED: &[u8] = b"7";

impl Venue {
    /// Cancels, and sends the report that goes before those on the orders.
    pub(super) fn mass_cancel(
        &mut self,
        id: SessionId,
        message: &Message,
        out: &mut dyn Output,
    ) -> Result<(), Refusal> {
        decode::id(message, tag::CL_ORD_ID)?;
        let selection =
            self.selection(id, message, tag::MASS_CANCEL_REQUEST_TYPE, &[FOR_A_SECURITY, FOR_ALL])?;
        if let Some(instrument) = selection.instrument {
            instructions::check_instrument(message, instrument, &self.exchange)?;
        }
        self.exchange.apply(Command::MassCancel(selection), &mut self.events)?;
        if !self.requests.is_full() {
            // It took effect, so a reset must not free its ClOrdID; but it names no order.
            self.remember(id, Some(OrderId(u64::MAX)), &[], None, message);
        }
        let is_affected =
            |event: &&Event| matches!(event, Event::Cancelled { cause: CancelCause::MassCancel, .. });
        self.report_mass_cancel(id, message, Ok(self.events.iter().filter(is_affected).count()), out);
        Ok(())
    }

    pub(super) fn report_mass_cancel(
        &mut self,
        id: SessionId,
        request: &Message,
        result: Result<usize, &Refusal>,
        out: &mut dyn Output,
    ) {
        let (number, transact_time) = (self.take_exec_id(), self.transact_time);
        let kind = request.get(tag::MASS_CANCEL_REQUEST_TYPE);
        result.err().inspect(|refusal| super::rejects::count(refusal));
        self.send(id, MsgType::OrderMassCancelReport, Route::ReplyTo(request), out, |body| {
            body.optional(tag::CL_ORD_ID, request.get(tag::CL_ORD_ID))
                .optional(tag::SECONDARY_CL_ORD_ID, request.get(tag::SECONDARY_CL_ORD_ID))
                .field(tag::ORDER_ID, (b'M', number))
                .optional(tag::MASS_CANCEL_REQUEST_TYPE, kind);
            match result {
                Ok(count) => {
                    body.optional(tag::MASS_CANCEL_RESPONSE, kind).field(tag::TOTAL_AFFECTED_ORDERS, count)
                }
                Err(refusal) => body
                    .field(tag::MASS_CANCEL_RESPONSE, b'0')
                    .field(tag::MASS_CANCEL_REJECT_REASON, u32::from(refusal.code == Code::UnknownSymbol))
                    .field(tag::TEXT, Text(refusal)),
            }
            .optional(tag::SYMBOL, request.get(tag::SYMBOL))
            .optional(tag::SIDE, request.get(tag::SIDE))
            .field(tag::TRANSACT_TIME, transact_time)
        });
    }

    pub(super) fn mass_status(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        match self.orders_to_report(id, broker, request) {
            Ok(orders) if orders.is_empty() => self.report_no_orders(id, request, out),
            Ok(orders) => {
                for (index, &order) in (1..).zip(&orders) {
                    let order = *self.exchange.order(order).expect("it was live a moment ago");
                    let report =
                        Report::MassStatus { request, total: orders.len(), is_last: index == orders.len() };
                    self.answer_with(id, &order, &report, request, out);
                }
            }
            Err(refusal) => self.reject_business(id, request, BusinessReason::of(&refusal), &refusal, out),
        }
    }

    fn orders_to_report(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<Vec<OrderId>, Refusal> {
        decode::id(request, tag::MASS_STATUS_REQ_ID)?;
        let kind = tag::MASS_STATUS_REQ_TYPE;
        let selection = self.selection(id, request, kind, &[FOR_A_SECURITY, FOR_ALL, FOR_A_PARTY])?;
        self.seats[id.index()].allowance.check(self.post.wall())?;

        let is_copy = self.seats[id.index()].session.settings.role == Role::DropCopy;
        let sessions = match is_copy || request.unsigned(kind) == Some(FOR_A_PARTY) {
            true => {
                self.session_ids().filter(|each| self.seats[each.index()].broker == Some(broker)).collect()
            }
            false => vec![id],
        };
        let of_session = |session: SessionId| {
            self.exchange.selected_orders(&Selection { channel: session.0, ..selection })
        };
        let mut orders: Vec<OrderId> = sessions.into_iter().flat_map(of_session).collect();
        let allowance = &mut self.seats[id.index()].allowance;
        allowance.spend_on_search(orders.len());
        if let Some(account) = request.get(tag::ACCOUNT) {
            let account_of = |id| Some(self.requests.get(self.exchange.order(id)?.origin.request).account);
            orders.retain(|&id| account_of(id) == Some(account));
        }
        allowance.spend_on_reports(orders.len())?;
        orders.sort_unstable();
        Ok(orders)
    }

    fn report_no_orders(&mut self, id: SessionId, request: &Message, out: &mut dyn Output) {
        let transact_time = self.transact_time;
        self.send(id, MsgType::ExecutionReport, Route::ReplyTo(request), out, |body| {
            body.field(tag::ORDER_ID, NO_ORDER_ID)
                .field(tag::EXEC_ID, b'0')
                .field(tag::EXEC_TYPE, b'I')
                .field(tag::ORD_STATUS, REJECTED)
                .optional(tag::MASS_STATUS_REQ_ID, request.get(tag::MASS_STATUS_REQ_ID))
                .field(tag::TOT_NUM_REPORTS, b'0')
                .field(tag::LAST_RPT_REQUESTED, true)
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
                .field(tag::SIDE, request.get(tag::SIDE).unwrap_or(UNDISCLOSED))
                .field(tag::LEAVES_QTY, b'0')
                .field(tag::CUM_QTY, b'0')
                .field(tag::AVG_PX, b'0')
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
    ) -> Result<Selection, Refusal> {
        let given = message.unsigned(kind).filter(|given| taken.contains(given));
        let instrument = match given {
            Some(FOR_A_SECURITY) => Some(decode::instrument(message, &self.exchange)?),
            Some(_) => decode::optional_instrument(message, &self.exchange)?,
            None => refuse!(
                Unsupported,
                "{kind} is {}, and only {taken:?} are taken",
                quote(message.get(kind).unwrap_or_default())
            ),
        };
        // Passing over it would cancel more than was meant.
        if message.get(tag::TRADING_SESSION_ID).is_some() {
            refuse!(Unsupported, "{} is not supported", tag::TRADING_SESSION_ID);
        }
        Ok(Selection { channel: id.0, instrument, side: decode::optional_side(message)? })
    }
}
