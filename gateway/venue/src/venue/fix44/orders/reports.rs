//! ExecutionReports on orders that the exchange has accepted.

use engine::{
    Awaited, CancelCause, Conditions, Exchange, Expiry, Grid, Order, OrderStatus, ProposalTerms, Restatement,
    Settlement, Trade,
};
use fix_spec::codes::{
    exec_inst, exec_restatement_reason, exec_type, last_liquidity_ind, misc_fee_type, ord_type,
};
use fix_spec::{Encoder, Message, MsgType, Precision, Text, UtcTimestamp, tag};
use jiff::civil::Date;
use rust_decimal::Decimal;

use crate::venue::fix44::Translator;
use crate::venue::fix44::codes::{Coded, ord_status};
use crate::venue::fix44::echo::Echo;
use crate::venue::fix44::rejects::order_reason;
use crate::venue::order_entry::{OrderEntry, Report};
use crate::venue::post_trade::fill_id;
use session::{Output, Route, SessionId};

impl Translator<'_> {
    /// Sends a report to the order's session, and a copy to its broker's drop-copy sessions.
    pub fn send_report(&mut self, order: &Order, report: &Report, out: &mut dyn Output) {
        let body = ReportBody::new(
            order,
            report,
            self.order_entry,
            self.exchange,
            self.transact_time,
            self.sessions.precision(),
        );
        let owner = SessionId(order.origin.channel);
        if self.sessions.contains(owner) {
            let route = body.order_entry.request(order.origin.request).route;
            self.sessions.send(owner, MsgType::ExecutionReport, route, out, |encoder| body.write(encoder));
        }
        self.sessions.send_to_drop_copies(order.broker, MsgType::ExecutionReport, out, |encoder| {
            body.write(encoder).field(tag::COPY_MSG_INDICATOR, true)
        });
    }

    /// Sends a report only to the session that asked for it.
    pub fn answer_with(
        &mut self,
        id: SessionId,
        order: &Order,
        report: &Report,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let body = ReportBody::new(
            order,
            report,
            self.order_entry,
            self.exchange,
            self.transact_time,
            self.sessions.precision(),
        );
        self.sessions
            .send(id, MsgType::ExecutionReport, Route::ReplyTo(request), out, |encoder| body.write(encoder));
    }
}

struct ReportBody<'a> {
    order: &'a Order,
    report: &'a Report<'a>,
    exec_id: u64,
    exchange: &'a Exchange,
    order_entry: &'a OrderEntry,
    transact_time: &'a UtcTimestamp,
    precision: Precision,
}

impl<'a> ReportBody<'a> {
    /// Takes the report's ExecID.
    #[inline]
    fn new(
        order: &'a Order,
        report: &'a Report<'a>,
        order_entry: &'a mut OrderEntry,
        exchange: &'a Exchange,
        transact_time: &'a UtcTimestamp,
        precision: Precision,
    ) -> Self {
        let exec_id = order_entry.exec_id_for(report);
        Self { order, report, exec_id, exchange, order_entry, transact_time, precision }
    }

    fn write<'e, 'b>(&self, body: &'e mut Encoder<'b>) -> &'e mut Encoder<'b> {
        let (order, grid) = (self.order, self.exchange.grid(self.order.instrument));
        let request = self.order_entry.request(order.origin.request);
        let cl_ord_id = match self.report {
            Report::Duplicate { cl_ord_id, .. } => cl_ord_id,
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
            .field(
                tag::ORD_TYPE,
                if is_acceptance { ord_type::PREVIOUSLY_QUOTED } else { order.order_type.code() },
            )
            .optional(tag::PRICE, order.limit().map(|limit| grid.price(limit)))
            .field(tag::TIME_IN_FORCE, order.time_in_force.code());
        if order.has_conditions() {
            self.write_conditions(body, &self.exchange.conditions(order), grid);
        }
        if let Some(terms) = proposal {
            self.write_proposal(body, terms);
        }
        body.field(tag::LEAVES_QTY, grid.quantity(order.leaves()))
            .field(tag::CUM_QTY, grid.quantity(order.filled))
            .field(tag::AVG_PX, order.average_price(grid))
            .field(tag::TRANSACT_TIME, self.transact_time);
        if request.echo.is_some() {
            self.write_echo(body, Echo::of(&request, self.order_entry));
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
            .optional(tag::EXEC_INST, conditions.post_only.then_some(exec_inst::PARTICIPATE_DONT_INITIATE));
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
                let acceptance = match (terms.accepts, terms.matched) {
                    (None, Some((other, _))) => self.exchange.order(other),
                    _ => None,
                };
                acceptance.and_then(|other| self.exchange.proposal_terms(other)).unwrap_or(terms).settlement
            }
        };
        if let (Report::Status { .. } | Report::MassStatus { .. }, Some((_, awaited))) =
            (self.report, terms.matched)
            && self.order.status == OrderStatus::Live
        {
            body.field(tag::TEXT, restatement(Restatement::Matched { awaited, settlement }).1);
        }
        write_settlement(body, settlement, self.exchange.settlement_date(self.order))
            .field(tag::EXEC_INST, exec_inst::ALL_OR_NONE)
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
            Report::New => body.field(tag::EXEC_TYPE, exec_type::NEW),
            Report::Triggered => body
                .field(tag::EXEC_TYPE, exec_type::RESTATED)
                .field(tag::EXEC_RESTATEMENT_REASON, exec_restatement_reason::MARKET)
                .field(tag::TEXT, "TRIGGERED: a trade reached the stop price"),
            Report::Repriced => body
                .field(tag::EXEC_TYPE, exec_type::RESTATED)
                .field(tag::EXEC_RESTATEMENT_REASON, exec_restatement_reason::REPRICING_OF_ORDER)
                .field(tag::TEXT, "REPRICED: the auction's price is now the limit"),
            Report::Restated(cause) => {
                let (reason, text) = restatement(cause);
                body.field(tag::EXEC_TYPE, exec_type::RESTATED)
                    .field(tag::EXEC_RESTATEMENT_REASON, reason)
                    .field(tag::TEXT, text)
            }
            Report::Replaced { previous_request } => body
                .field(tag::EXEC_TYPE, exec_type::REPLACE)
                .field(tag::ORIG_CL_ORD_ID, self.order_entry.request(previous_request).cl_ord_id),
            Report::Cancelled(CancelCause::Expired) => body.field(tag::EXEC_TYPE, exec_type::EXPIRED),
            Report::Cancelled(cause) => {
                self.write_cause(body.field(tag::EXEC_TYPE, exec_type::CANCELED), cause)
            }
            Report::Fill(trade) => self.write_trade(body.field(tag::EXEC_TYPE, exec_type::TRADE), trade),
            Report::Bust(trade, None) => self
                .write_trade(body.field(tag::EXEC_TYPE, exec_type::TRADE_CANCEL), trade)
                .field(tag::TEXT, "VOID: the trade does not stand"),
            Report::Bust(trade, Some(ground)) => self
                .write_trade(body.field(tag::EXEC_TYPE, exec_type::TRADE_CANCEL), trade)
                .field(tag::TEXT, ("OPERATOR: busted because of ", Text(ground))),
            Report::Duplicate { rejection, .. } => body
                .field(tag::EXEC_TYPE, exec_type::REJECTED)
                .field(tag::ORD_REJ_REASON, order_reason(rejection.code))
                .field(tag::TEXT, Text(rejection)),
            Report::Status { request_id } => body
                .field(tag::EXEC_TYPE, exec_type::ORDER_STATUS)
                .optional(tag::ORD_STATUS_REQ_ID, request_id),
            Report::MassStatus { request_id, total, is_last } => body
                .field(tag::EXEC_TYPE, exec_type::ORDER_STATUS)
                .optional(tag::MASS_STATUS_REQ_ID, request_id)
                .field(tag::TOT_NUM_REPORTS, total)
                .field(tag::LAST_RPT_REQUESTED, is_last),
        };
    }

    fn write_cause<'e, 'b>(&self, body: &'e mut Encoder<'b>, cause: CancelCause) -> &'e mut Encoder<'b> {
        let text = match cause {
            CancelCause::Unfilled | CancelCause::Expired => return body,
            CancelCause::Requested { previous_request } => {
                return body.field(tag::ORIG_CL_ORD_ID, self.order_entry.request(previous_request).cl_ord_id);
            }
            CancelCause::Deleted(ground) => {
                return body.field(tag::TEXT, ("OPERATOR: deleted because of ", Text(ground)));
            }
            CancelCause::NotCarried(engine::Code::MaxPurchase) => {
                "MAX_PURCHASE: its customer's maximum purchase no longer has room for this bid"
            }
            CancelCause::NotCarried(code) => {
                return body.field(tag::TEXT, (code.as_str(), ": the order no longer passes this check"));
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
                body.field(tag::EXEC_RESTATEMENT_REASON, exec_restatement_reason::CANCEL_ON_TRADING_HALT);
                "HALTED: the operator emptied the book"
            }
        };
        body.field(tag::TEXT, text)
    }

    fn write_trade<'e, 'b>(&self, body: &'e mut Encoder<'b>, trade: &Trade) -> &'e mut Encoder<'b> {
        let grid = self.exchange.grid(trade.instrument);
        let liquidity = trade.aggressor.map(|aggressor| {
            if aggressor == self.order.side {
                last_liquidity_ind::REMOVED_LIQUIDITY
            } else {
                last_liquidity_ind::ADDED_LIQUIDITY
            }
        });
        body.field(tag::SECONDARY_EXEC_ID, trade.id.0)
            .field(tag::LAST_QTY, grid.quantity(trade.quantity))
            .field(tag::LAST_PX, grid.price(trade.price))
            .field(tag::TRADE_DATE, self.exchange.today())
            .optional(tag::LAST_LIQUIDITY_IND, liquidity);
        write_fee(body, trade.fee(self.order.side))
    }
}

/// ExecRestatementReason (378), and the Text.
fn restatement(cause: Restatement) -> (u64, &'static str) {
    match cause {
        Restatement::Matched { awaited: Awaited::Seller, .. } => (
            exec_restatement_reason::MARKET,
            "AWAITING_SELLER: matched, if the seller agrees on the settlement",
        ),
        Restatement::Matched { .. } => {
            (exec_restatement_reason::MARKET, "AWAITING_SUPERVISOR: matched, if the supervisor confirms it")
        }
        Restatement::PostedAgain => {
            (exec_restatement_reason::MARKET, "POSTED_AGAIN: its acceptance has ended")
        }
        Restatement::Carried => {
            (exec_restatement_reason::GT_RENEWAL, "CARRIED: the bid stands for as long as the offer does")
        }
        Restatement::SurplusPrice => {
            (exec_restatement_reason::REPRICING_OF_ORDER, "SURPLUS: what is left sells at this price")
        }
    }
}

/// The values of SettlType (63) that stand for off-clearing need a SettlDate (64).
pub fn write_settlement<'e, 'b>(
    body: &'e mut Encoder<'b>,
    settlement: Settlement,
    date: Date,
) -> &'e mut Encoder<'b> {
    body.field(tag::SETTL_TYPE, settlement.code())
        .optional(tag::SETTL_DATE, (settlement != Settlement::Cash).then_some(date))
}

/// One entry, of the type "exchange fees".
#[inline]
pub fn write_fee<'e, 'b>(body: &'e mut Encoder<'b>, fee: Decimal) -> &'e mut Encoder<'b> {
    if fee.is_zero() {
        return body;
    }
    body.field(tag::NO_MISC_FEES, 1_u64)
        .field(tag::MISC_FEE_AMT, fee)
        .field(tag::MISC_FEE_TYPE, misc_fee_type::EXCHANGE_FEES)
}
