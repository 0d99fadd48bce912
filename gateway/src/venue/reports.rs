//! ExecutionReports on orders that the exchange has accepted.

use engine::{
    Awaited, CancelCause, Conditions, Exchange, Expiry, Grid, Ground, Order, OrderStatus, ProposalTerms,
    Refusal, Restatement, Settlement, Trade,
};
use fix_spec::{Encoder, Message, MsgType, Precision, Text, UtcTimestamp, tag};
use jiff::civil::Date;
use rust_decimal::Decimal;

use super::Venue;
use super::codes::{Coded, fill_id, ord_status};
use super::decode::{ALL_OR_NONE, POST_ONLY, PREVIOUSLY_QUOTED};
use super::echo::Echo;
use super::rejects::{REJECTED, order_reason};
use super::requests::Requests;
use crate::session::{Output, Route, SessionId, Wire};

/// ExecRestatementReason (378).
const CANCEL_ON_TRADING_HALT: u8 = b'6';

/// Why an order is being reported on.
pub(super) enum Report<'a> {
    New,
    Triggered,
    Repriced,
    Restated(Restatement),
    Replaced {
        previous_request: u32,
    },
    Cancelled(CancelCause),
    Fill(&'a Trade),
    Bust(&'a Trade, Option<Ground>),
    /// The reject of this new order, which repeats one of the order's ClOrdIDs.
    Duplicate(&'a Message<'a>, &'a Refusal),
    /// The answer to this OrderStatusRequest.
    Status(&'a Message<'a>),
    MassStatus {
        request: &'a Message<'a>,
        total: usize,
        is_last: bool,
    },
}

impl Venue {
    /// Sends a report to the order's session, and a copy to its broker's drop-copy sessions.
    pub(super) fn report(&mut self, order: &Order, report: &Report, out: &mut dyn Output) {
        let exec_id =
            if matches!(report, Report::Fill(_) | Report::Bust(..)) { 0 } else { self.take_exec_id() };
        let Self { exchange, requests, transact_time, post, .. } = self;
        let body = ReportBody {
            order,
            report,
            exec_id,
            exchange,
            requests,
            transact_time,
            precision: post.precision,
        };
        let (wire, route) = (&mut Wire { post, out }, requests.get(order.origin.request).route);
        if let Some(owner) = self.seats.get_mut(order.origin.channel as usize) {
            owner.session.send(wire, MsgType::ExecutionReport, route, |encoder| body.write(encoder));
        }
        for copy in self.drop_copies.get(&order.broker).into_iter().flatten() {
            self.seats[copy.index()].session.send(wire, MsgType::ExecutionReport, Route::NONE, |encoder| {
                body.write(encoder).field(tag::COPY_MSG_INDICATOR, true)
            });
        }
    }

    /// Sends a report only to the session that caused it. A status report's ExecID is zero, as FIX prescribes.
    pub(super) fn answer_with(
        &mut self,
        id: SessionId,
        order: &Order,
        report: &Report,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let exec_id = if matches!(report, Report::Duplicate(..)) { self.take_exec_id() } else { 0 };
        let Self { exchange, requests, transact_time, post, .. } = self;
        let body = ReportBody {
            order,
            report,
            exec_id,
            exchange,
            requests,
            transact_time,
            precision: post.precision,
        };
        let session = &mut self.seats[id.index()].session;
        session.send(&mut Wire { post, out }, MsgType::ExecutionReport, Route::ReplyTo(request), |encoder| {
            body.write(encoder)
        });
    }

    pub(super) fn take_exec_id(&mut self) -> u64 {
        self.next_exec_id += 1;
        self.next_exec_id - 1
    }
}

struct ReportBody<'a> {
    order: &'a Order,
    report: &'a Report<'a>,
    exec_id: u64,
    exchange: &'a Exchange,
    requests: &'a Requests,
    transact_time: &'a UtcTimestamp,
    precision: Precision,
}

impl ReportBody<'_> {
    fn write<'e, 'b>(&self, body: &'e mut Encoder<'b>) -> &'e mut Encoder<'b> {
        let (order, grid) = (self.order, self.exchange.grid(self.order.instrument));
        let request = self.requests.get(order.origin.request);
        let cl_ord_id = match self.report {
            Report::Duplicate(repeat, _) => repeat.get(tag::CL_ORD_ID).unwrap_or_default(),
            _ => request.cl_ord_id,
        };
        body.field(tag::ORDER_ID, order.id.0).field(tag::CL_ORD_ID, cl_ord_id);
        self.write_execution(body);
        let proposal = self.exchange.proposal_terms(order);
        let is_acceptance = proposal.is_some_and(|terms| terms.accepts.is_some());
        body.field(tag::ORD_STATUS, ord_status(order))
            .optional(tag::ACCOUNT, request.named_account())
            .field(tag::SYMBOL, self.exchange.symbol(order.instrument))
            .field(tag::SIDE, order.side.code())
            .field(tag::ORDER_QTY, grid.quantity(order.quantity))
            .field(tag::ORD_TYPE, if is_acceptance { PREVIOUSLY_QUOTED } else { order.order_type.code() })
            .optional(tag::PRICE, order.limit().map(|limit| grid.price(limit)))
            .field(tag::TIME_IN_FORCE, order.time_in_force.code());
        if order.has_conditions() {
            self.write_conditions(body, &self.exchange.conditions(order), grid);
        }
        proposal.into_iter().for_each(|terms| self.write_proposal(body, terms));
        body.field(tag::LEAVES_QTY, grid.quantity(order.leaves()))
            .field(tag::CUM_QTY, grid.quantity(order.filled))
            .field(tag::AVG_PX, order.average_price(grid))
            .field(tag::TRANSACT_TIME, self.transact_time);
        if request.echo.is_some() {
            self.write_echo(body, self.requests.echo(&request));
        }
        body
    }

    fn write_echo(&self, body: &mut Encoder, echo: Echo) {
        echo.write_all(body);
        if matches!(self.report, Report::New | Report::Replaced { .. }) {
            body.optional(tag::TEXT, echo.warning());
        }
    }

    fn write_conditions(&self, body: &mut Encoder, conditions: &Conditions, grid: &Grid) {
        body.optional(tag::STOP_PX, conditions.stop.map(|stop| grid.price(stop)))
            .optional(tag::WORKING_INDICATOR, conditions.stop.map(|_| !self.order.waiting))
            .optional(tag::MAX_FLOOR, conditions.peak.map(|peak| grid.quantity(peak)))
            .optional(tag::MIN_QTY, conditions.minimum.map(|minimum| grid.quantity(minimum)))
            .optional(tag::EXEC_INST, conditions.post_only.then_some(POST_ONLY));
        match conditions.expiry {
            Some(Expiry::Date(date)) => _ = body.field(tag::EXPIRE_DATE, date),
            Some(Expiry::Time(time)) => {
                _ = body.field(tag::EXPIRE_TIME, UtcTimestamp::new(time, self.precision))
            }
            None => {}
        }
    }

    /// When it is matched, both sides are told the settlement that is asked for, or agreed.
    #[cold]
    fn write_proposal(&self, body: &mut Encoder, terms: ProposalTerms) {
        let settlement = match *self.report {
            Report::Restated(Restatement::Matched { settlement, .. }) => settlement,
            _ => {
                let acceptance = terms.matched.filter(|_| terms.accepts.is_none());
                let acceptance = acceptance.and_then(|(other, _)| self.exchange.order(other));
                acceptance.and_then(|other| self.exchange.proposal_terms(other)).unwrap_or(terms).settlement
            }
        };
        if let (Report::Status(_) | Report::MassStatus { .. }, Some((_, awaited))) =
            (self.report, terms.matched)
            && self.order.status == OrderStatus::Live
        {
            body.field(tag::TEXT, restatement(Restatement::Matched { awaited, settlement }).1);
        }
        write_settlement(body, settlement, self.exchange.settlement_date(self.order))
            .field(tag::EXEC_INST, ALL_OR_NONE)
            .field(tag::WORKING_INDICATOR, terms.matched.is_none());
    }

    /// ExecID, ExecType and the fields that go with that type.
    fn write_execution(&self, body: &mut Encoder) {
        let fill = |trade: &Trade| fill_id(self.order.side, trade.id);
        match self.report {
            Report::Fill(trade) => body.field(tag::EXEC_ID, fill(trade)),
            Report::Bust(trade, _) => {
                body.field(tag::EXEC_ID, (b'X', fill(trade))).field(tag::EXEC_REF_ID, fill(trade))
            }
            _ => body.field(tag::EXEC_ID, self.exec_id),
        };
        match *self.report {
            Report::New => body.field(tag::EXEC_TYPE, b'0'),
            Report::Triggered => body
                .field(tag::EXEC_TYPE, b'D')
                .field(tag::EXEC_RESTATEMENT_REASON, b'8')
                .field(tag::TEXT, "TRIGGERED: a trade reached the stop price"),
            Report::Repriced => body
                .field(tag::EXEC_TYPE, b'D')
                .field(tag::EXEC_RESTATEMENT_REASON, b'3')
                .field(tag::TEXT, "REPRICED: the auction's price is now the limit"),
            Report::Restated(cause) => {
                let (reason, text) = restatement(cause);
                body.field(tag::EXEC_TYPE, b'D')
                    .field(tag::EXEC_RESTATEMENT_REASON, reason)
                    .field(tag::TEXT, text)
            }
            Report::Replaced { previous_request } => body
                .field(tag::EXEC_TYPE, b'5')
                .field(tag::ORIG_CL_ORD_ID, self.requests.get(previous_request).cl_ord_id),
            Report::Cancelled(CancelCause::Expired) => body.field(tag::EXEC_TYPE, b'C'),
            Report::Cancelled(cause) => self.write_cause(body.field(tag::EXEC_TYPE, b'4'), cause),
            Report::Fill(trade) => self.write_trade(body.field(tag::EXEC_TYPE, b'F'), trade),
            Report::Bust(trade, None) => self
                .write_trade(body.field(tag::EXEC_TYPE, b'H'), trade)
                .field(tag::TEXT, "VOID: the trade does not stand"),
            Report::Bust(trade, Some(ground)) => self
                .write_trade(body.field(tag::EXEC_TYPE, b'H'), trade)
                .field(tag::TEXT, ("OPERATOR: busted because of ", Text(ground))),
            Report::Duplicate(_, refusal) => body
                .field(tag::EXEC_TYPE, REJECTED)
                .field(tag::ORD_REJ_REASON, order_reason(refusal.code))
                .field(tag::TEXT, Text(refusal)),
            Report::Status(request) => body
                .field(tag::EXEC_TYPE, b'I')
                .optional(tag::ORD_STATUS_REQ_ID, request.get(tag::ORD_STATUS_REQ_ID)),
            Report::MassStatus { request, total, is_last } => body
                .field(tag::EXEC_TYPE, b'I')
                .optional(tag::MASS_STATUS_REQ_ID, request.get(tag::MASS_STATUS_REQ_ID))
                .field(tag::TOT_NUM_REPORTS, total)
                .field(tag::LAST_RPT_REQUESTED, is_last),
        };
    }

    fn write_cause<'e, 'b>(&self, body: &'e mut Encoder<'b>, cause: CancelCause) -> &'e mut Encoder<'b> {
        let text = match cause {
            CancelCause::Unfilled | CancelCause::Expired => return body,
            CancelCause::Requested { previous_request } => {
                return body.field(tag::ORIG_CL_ORD_ID, self.requests.get(previous_request).cl_ord_id);
            }
            CancelCause::Deleted(ground) => {
                return body.field(tag::TEXT, ("OPERATOR: deleted because of ", Text(ground)));
            }
            CancelCause::NotCarried(code) => {
                return body.field(
                    tag::TEXT,
                    (code.as_str(), ": the order does not pass this check on the new day"),
                );
            }
            CancelCause::MassCancel => "MASS_CANCEL: cancelled by the session's OrderMassCancelRequest",
            CancelCause::SelfTrade => "SELF_TRADE: it would have traded with an order of the same account",
            CancelCause::OutsideBand => "PRICE_BAND: the band no longer includes this price",
            CancelCause::OffTick => "PRICE_TICK: the tick has changed, and this price is not on it",
            CancelCause::OverPositionLimit => {
                "OPEN_POSITION: after a bust, the limit has no room for this order"
            }
            CancelCause::ChannelClosed => "DISCONNECTED: cancelled when the session's connection ended",
            CancelCause::MarginCall => "MARGIN_CALL: the account's margin call is overdue",
            CancelCause::Declined => "DECLINED: the seller will not settle off-clearing",
            CancelCause::NotConfirmed => "NOT_CONFIRMED: the supervisor refused the trade",
            CancelCause::Outbid => "OUTBID: the offer went to other bids",
            CancelCause::NoPriceDiscovered => "NO_PRICE: too little would have traded to discover a price",
            CancelCause::OfferEnded => "OFFER_ENDED: the offer or proposal has ended",
            CancelCause::Suspended => "SUSPENDED: the operator has suspended the broker",
            CancelCause::Halted => {
                body.field(tag::EXEC_RESTATEMENT_REASON, CANCEL_ON_TRADING_HALT);
                "HALTED: the operator emptied the book"
            }
        };
        body.field(tag::TEXT, text)
    }

    fn write_trade<'e, 'b>(&self, body: &'e mut Encoder<'b>, trade: &Trade) -> &'e mut Encoder<'b> {
        let grid = self.exchange.grid(trade.instrument);
        let liquidity =
            trade.aggressor.map(|aggressor| if aggressor == self.order.side { b'2' } else { b'1' });
        body.field(tag::SECONDARY_EXEC_ID, trade.id.0)
            .field(tag::LAST_QTY, grid.quantity(trade.quantity))
            .field(tag::LAST_PX, grid.price(trade.price))
            .field(tag::TRADE_DATE, self.exchange.today())
            .optional(tag::LAST_LIQUIDITY_IND, liquidity);
        write_fee(body, trade.fee(self.order.side))
    }
}

/// ExecRestatementReason (378), and the Text.
fn restatement(cause: Restatement) -> (u8, &'static str) {
    match cause {
        Restatement::Matched { awaited: Awaited::Seller, .. } => {
            (b'8', "AWAITING_SELLER: matched, if the seller agrees on the settlement")
        }
        Restatement::Matched { .. } => (b'8', "AWAITING_SUPERVISOR: matched, if the supervisor confirms it"),
        Restatement::PostedAgain => (b'8', "POSTED_AGAIN: its acceptance has ended"),
        Restatement::Carried => (b'1', "CARRIED: the bid stands for as long as the offer does"),
        Restatement::SurplusPrice => (b'3', "SURPLUS: what is left sells at this price"),
    }
}

/// The values of SettlType (63) that stand for off-clearing need a SettlDate (64).
pub(super) fn write_settlement<'e, 'b>(
    body: &'e mut Encoder<'b>,
    settlement: Settlement,
    date: Date,
) -> &'e mut Encoder<'b> {
    body.field(tag::SETTL_TYPE, settlement.code())
        .optional(tag::SETTL_DATE, (settlement != Settlement::Cash).then_some(date))
}

/// One entry, of the type "exchange fees".
#[inline]
pub(super) fn write_fee<'e, 'b>(body: &'e mut Encoder<'b>, fee: Decimal) -> &'e mut Encoder<'b> {
    if fee.is_zero() {
        return body;
    }
    body.field(tag::NO_MISC_FEES, b'1').field(tag::MISC_FEE_AMT, fee).field(tag::MISC_FEE_TYPE, b'4')
}
