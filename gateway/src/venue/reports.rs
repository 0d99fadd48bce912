//! ExecutionReports on orders that the exchange has accepted.

use engine::{CancelCause, Grid, Ground, Order, OrderStatus, Qty, Side, TimeInForce, Trade};
use fix_spec::{Encoder, Message, MsgType, Text, UtcTimestamp, tag};
use jiff::civil::Date;

use super::Venue;
use super::requests::Requests;
use crate::session::{Output, Route, Wire};

/// Why an order is being reported on.
pub(super) enum Report<'a> {
    New,
    Replaced {
        previous_request: u32,
    },
    Cancelled(CancelCause),
    Fill(&'a Trade),
    Bust(&'a Trade, Ground),
    /// The answer to this OrderStatusRequest.
    Status(&'a Message<'a>),
}

/// OrdStatus (39).
pub(super) fn ord_status(order: &Order) -> u8 {
    match order.status {
        OrderStatus::Live if order.filled == Qty::ZERO => b'0',
        OrderStatus::Live => b'1',
        OrderStatus::Filled => b'2',
        OrderStatus::Cancelled => b'4',
        OrderStatus::Expired => b'C',
    }
}

impl Venue {
    /// Sends a report to the order's session, and a copy to its broker's drop-copy sessions.
    pub(super) fn report(&mut self, order: &Order, report: &Report, out: &mut dyn Output) {
        let exec_id = match report {
            Report::New | Report::Replaced { .. } | Report::Cancelled(_) => self.take_exec_id(),
            Report::Fill(trade) | Report::Bust(trade, _) => trade.id.0,
            Report::Status(_) => 0, // As FIX prescribes.
        };
        let body = ReportBody {
            order,
            report,
            exec_id,
            symbol: self.exchange.symbol(order.instrument),
            grid: self.exchange.grid(order.instrument),
            requests: &self.requests,
            today: self.exchange.today(),
            transact_time: self.transact_time,
        };
        let wire = &mut Wire { post: &mut self.post, out };
        let (route, copies) = match report {
            Report::Status(request) => (Route::ReplyTo(request), None),
            _ => (self.requests.get(order.origin.request).route, self.drop_copies.get(&order.broker)),
        };
        self.seats[order.origin.channel as usize].session.send(
            wire,
            MsgType::ExecutionReport,
            route,
            |encoder| body.write(encoder),
        );
        for copy in copies.into_iter().flatten() {
            self.seats[copy.index()].session.send(wire, MsgType::ExecutionReport, Route::NONE, |encoder| {
                body.write(encoder).field(tag::COPY_MSG_INDICATOR, true)
            });
        }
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
    symbol: &'a str,
    grid: &'a Grid,
    requests: &'a Requests,
    today: Date,
    transact_time: UtcTimestamp,
}

impl ReportBody<'_> {
    fn write<'e, 'b>(&self, body: &'e mut Encoder<'b>) -> &'e mut Encoder<'b> {
        let Self { order, grid, .. } = self;
        let request = self.requests.get(order.origin.request);
        let time_in_force = match order.time_in_force {
            TimeInForce::Day => b'0',
            TimeInForce::Ioc => b'3',
            TimeInForce::Fok => b'4',
        };
        body.field(tag::ORDER_ID, order.id.0).field(tag::CL_ORD_ID, request.cl_ord_id);
        self.write_execution(body);
        body.field(tag::ORD_STATUS, ord_status(order))
            .optional(tag::ACCOUNT, Some(request.account).filter(|account| !account.is_empty()))
            .field(tag::SYMBOL, self.symbol)
            .field(tag::SIDE, if order.side == Side::Buy { b'1' } else { b'2' })
            .field(tag::ORDER_QTY, grid.quantity(order.quantity))
            .field(tag::ORD_TYPE, b'2')
            .field(tag::PRICE, grid.price(order.price))
            .field(tag::TIME_IN_FORCE, time_in_force)
            .field(tag::LEAVES_QTY, grid.quantity(order.leaves()))
            .field(tag::CUM_QTY, grid.quantity(order.filled))
            .field(tag::AVG_PX, order.average_price(grid))
            .field(tag::TRANSACT_TIME, self.transact_time)
    }

    /// ExecID, ExecType and the fields that go with that type.
    fn write_execution(&self, body: &mut Encoder) {
        // A fill's ExecID follows from its trade, so a bust can refer to it with nothing stored.
        let fill_id = (if self.order.side == Side::Buy { b'B' } else { b'S' }, self.exec_id);
        match self.report {
            Report::Fill(_) => body.field(tag::EXEC_ID, fill_id),
            Report::Bust(..) => body.field(tag::EXEC_ID, (b'X', fill_id)).field(tag::EXEC_REF_ID, fill_id),
            _ => body.field(tag::EXEC_ID, self.exec_id),
        };
        let previous = |request| self.requests.get(request).cl_ord_id;
        match *self.report {
            Report::New => body.field(tag::EXEC_TYPE, b'0'),
            Report::Replaced { previous_request } => {
                body.field(tag::EXEC_TYPE, b'5').field(tag::ORIG_CL_ORD_ID, previous(previous_request))
            }
            Report::Cancelled(CancelCause::Requested { previous_request }) => {
                body.field(tag::EXEC_TYPE, b'4').field(tag::ORIG_CL_ORD_ID, previous(previous_request))
            }
            Report::Cancelled(CancelCause::Expired) => body.field(tag::EXEC_TYPE, b'C'),
            Report::Cancelled(CancelCause::Unfilled) => body.field(tag::EXEC_TYPE, b'4'),
            Report::Cancelled(CancelCause::OutsideBand) => body
                .field(tag::EXEC_TYPE, b'4')
                .field(tag::TEXT, "PRICE_BAND: the band no longer includes this price"),
            Report::Cancelled(CancelCause::OverPositionLimit) => body
                .field(tag::EXEC_TYPE, b'4')
                .field(tag::TEXT, "OPEN_POSITION: after a bust, the limit has no room for this order"),
            Report::Cancelled(CancelCause::ChannelClosed) => body
                .field(tag::EXEC_TYPE, b'4')
                .field(tag::TEXT, "DISCONNECTED: cancelled when the session's connection ended"),
            Report::Cancelled(CancelCause::Deleted(ground)) => body
                .field(tag::EXEC_TYPE, b'4')
                .field(tag::TEXT, ("OPERATOR: deleted because of ", Text(ground))),
            Report::Fill(trade) => self.write_trade(body.field(tag::EXEC_TYPE, b'F'), trade),
            Report::Bust(trade, ground) => self
                .write_trade(body.field(tag::EXEC_TYPE, b'H'), trade)
                .field(tag::TEXT, ("OPERATOR: busted because of ", Text(ground))),
            Report::Status(request) => body
                .field(tag::EXEC_TYPE, b'I')
                .optional(tag::ORD_STATUS_REQ_ID, request.get(tag::ORD_STATUS_REQ_ID)),
        };
    }

    fn write_trade<'e, 'b>(&self, body: &'e mut Encoder<'b>, trade: &Trade) -> &'e mut Encoder<'b> {
        let liquidity =
            trade.aggressor.map(|aggressor| if aggressor == self.order.side { b'2' } else { b'1' });
        body.field(tag::SECONDARY_EXEC_ID, trade.id.0)
            .field(tag::LAST_QTY, self.grid.quantity(trade.quantity))
            .field(tag::LAST_PX, self.grid.price(trade.price))
            .field(tag::TRADE_DATE, self.today)
            .optional(tag::LAST_LIQUIDITY_IND, liquidity);
        match trade.fee(self.order.side) {
            fee if fee.is_zero() => body,
            // One entry, of the type "exchange fees".
            fee => body
                .field(tag::NO_MISC_FEES, b'1')
                .field(tag::MISC_FEE_AMT, fee)
                .field(tag::MISC_FEE_TYPE, b'4'),
        }
    }
}
