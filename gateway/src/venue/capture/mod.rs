//! Trade capture (AD, AQ, AE): a broker's own side of today's trades, on request or as they happen.

mod filter;

use engine::{BrokerId, Code, Order, Refusal, Settlement, Side, Trade, TradeKind, TradeStatus, refuse};
use filter::Filter;
use fix_spec::{Message, MsgType, Text, UtcTimestamp, tag};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::codes::{Coded, NO_SYMBOL, fill_id};
use super::decode::{self, Interest};
use super::reports::{write_fee, write_settlement};
use super::{Venue, echo, rejects};
use crate::limits::{MAX_REPORTS_A_REQUEST, MAX_SUBSCRIPTIONS_A_TOPIC};
use crate::session::{Output, Route, SessionId, Wire};

/// TradeRequestType (569): all trades, or matched ones. Here they are the same.
const TYPES_TAKEN: [u64; 2] = [0, 1];
/// TrdType (828).
fn trade_type(kind: TradeKind) -> u32 {
    match kind {
        TradeKind::Block | TradeKind::OffClearing | TradeKind::Major => 1,
        TradeKind::AtClosingPrice => 10,
        TradeKind::Continuous | TradeKind::Auction | TradeKind::Offer | TradeKind::Surplus => 0,
    }
}

/// It lasts as long as the connection. Stored in snapshots by field name.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Subscription {
    request_id: ByteBuf,
    route: ByteBuf,
    filter: Filter,
}

/// What a TradeCaptureReport (AE) answers.
struct Asked<'a> {
    request_id: &'a [u8],
    route: Route<'a>,
    /// Its number among so many. A report on a new trade has none.
    place: Option<(usize, usize)>,
}

impl Venue {
    pub(super) fn capture_trades(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
        out: &mut dyn Output,
    ) {
        let (request_id, route) =
            (request.get(tag::TRADE_REQUEST_ID).unwrap_or_default(), Route::ReplyTo(request));
        let result = self.take_trade_request(id, broker, request);
        self.acknowledge_trade_request(id, request, result.as_ref().map(Vec::len), out);
        let fills = result.unwrap_or_default();
        for (index, (trade, order)) in (1..).zip(&fills) {
            self.send_trade(
                id,
                trade,
                order,
                &Asked { request_id, route, place: Some((index, fills.len())) },
                out,
            );
        }
    }

    /// Starts or ends a subscription, and returns the trades to report now.
    fn take_trade_request(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<Vec<(Trade, Order)>, Refusal> {
        let (request_id, interest) = (decode::id(request, tag::TRADE_REQUEST_ID)?, decode::interest(request));
        let subscriptions = &mut self.seats[id.index()].trade_subscriptions;
        match (interest, subscriptions.iter().position(|each| each.request_id == request_id)) {
            (Interest::Unsubscribe, Some(index)) => {
                subscriptions.remove(index);
                self.index_captors();
                return Ok(Vec::new());
            }
            (Interest::Unsubscribe, None) => return Err(decode::no_subscription(request_id)),
            (Interest::Subscribe, Some(_)) => return Err(decode::duplicate_subscription(request_id)),
            (Interest::Subscribe, None) if subscriptions.len() == MAX_SUBSCRIPTIONS_A_TOPIC => {
                refuse!(Capacity, "a session has at most {MAX_SUBSCRIPTIONS_A_TOPIC} subscriptions to trades")
            }
            _ => {}
        }
        if !request.unsigned(tag::TRADE_REQUEST_TYPE).is_some_and(|kind| TYPES_TAKEN.contains(&kind)) {
            refuse!(
                Unsupported,
                "every trade here is matched, so {} must be 0 or 1",
                tag::TRADE_REQUEST_TYPE
            );
        }
        let filter = Filter::read(request, &self.exchange)?;
        let fills = self.find_fills(id, broker, &filter)?;
        if interest == Interest::Subscribe {
            let subscription = Subscription {
                request_id: ByteBuf::from(request_id),
                route: Route::packed(request).into(),
                filter,
            };
            self.seats[id.index()].trade_subscriptions.push(subscription);
            self.index_captors();
        }
        Ok(fills)
    }

    fn find_fills(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        filter: &Filter,
    ) -> Result<Vec<(Trade, Order)>, Refusal> {
        let Self { exchange, requests, seats, .. } = self;
        let allowance = &mut seats[id.index()].allowance;
        allowance.check(self.post.wall())?;
        let trades = exchange.trades_of(broker, filter.since).take_while(|trade| trade.time <= filter.until);
        let sides = trades.inspect(|_| allowance.spend_on_search(1)).flat_map(|trade| {
            Side::BOTH.into_iter().filter_map(|side| Some((*trade, *exchange.order(trade.order(side))?)))
        });
        let wanted = sides.filter(|(trade, order)| {
            order.broker == broker
                && filter.takes(trade, order, || requests.get(order.origin.request).cl_ord_id)
        });
        let fills: Vec<_> = wanted.take(MAX_REPORTS_A_REQUEST + 1).collect();
        allowance.spend_on_reports(fills.len()).map(|()| fills)
    }

    pub(super) fn acknowledge_trade_request(
        &mut self,
        id: SessionId,
        request: &Message,
        result: Result<usize, &Refusal>,
        out: &mut dyn Output,
    ) {
        // TradeRequestResult (749) and TradeRequestStatus (750).
        let (outcome, status) = match result.map_err(|refusal| refusal.code) {
            Ok(0) if decode::interest(request) != Interest::Subscribe => (b'0', b'1'),
            Ok(_) => (b'0', b'0'),
            Err(Code::UnknownSymbol) => (b'1', b'2'),
            Err(Code::NotAuthorized) => (b'9', b'2'),
            Err(_) => (b'8', b'2'),
        };
        result.err().inspect(|refusal| rejects::count(refusal));
        self.send(id, MsgType::TradeCaptureReportRequestAck, Route::ReplyTo(request), out, |body| {
            [tag::TRADE_REQUEST_ID, tag::TRADE_REQUEST_TYPE, tag::SUBSCRIPTION_REQUEST_TYPE]
                .into_iter()
                .fold(body, |body, tag| body.optional(tag, request.get(tag)))
                .optional(tag::TOT_NUM_TRADE_REPORTS, result.ok())
                .field(tag::TRADE_REQUEST_RESULT, outcome)
                .field(tag::TRADE_REQUEST_STATUS, status)
                .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
                .optional(tag::TEXT, result.err().map(Text))
        });
    }

    /// Tells the subscribers of an order's broker about its new or busted trade.
    #[inline]
    pub(super) fn capture(&mut self, trade: &Trade, order: &Order, out: &mut dyn Output) {
        let Some(captors) = self.captors.get(&order.broker).cloned() else { return };
        for id in captors {
            let subscriptions = std::mem::take(&mut self.seats[id.index()].trade_subscriptions);
            for Subscription { request_id, route, filter } in &subscriptions {
                if filter.takes(trade, order, || self.requests.get(order.origin.request).cl_ord_id) {
                    self.send_trade(
                        id,
                        trade,
                        order,
                        &Asked { request_id, route: Route::Packed(route), place: None },
                        out,
                    );
                }
            }
            self.seats[id.index()].trade_subscriptions = subscriptions;
        }
    }

    pub(super) fn index_captors(&mut self) {
        self.captors.clear();
        for seat in self.seats.iter().filter(|seat| !seat.trade_subscriptions.is_empty()) {
            seat.broker
                .into_iter()
                .for_each(|broker| self.captors.entry(broker).or_default().push(seat.session.id));
        }
    }

    /// The other side's broker and order are never named.
    fn send_trade(
        &mut self,
        id: SessionId,
        trade: &Trade,
        order: &Order,
        asked: &Asked,
        out: &mut dyn Output,
    ) {
        let (exchange, request) = (&self.exchange, self.requests.get(order.origin.request));
        let (grid, fill) = (exchange.grid(trade.instrument), fill_id(order.side, trade.id));
        let echo = self.requests.echo(&request);
        let time = UtcTimestamp::new(trade.time, self.post.precision);
        let wire = &mut Wire { post: &mut self.post, out };
        self.seats[id.index()].session.send(wire, MsgType::TradeCaptureReport, asked.route, |body| {
            match trade.status {
                TradeStatus::Busted => body
                    .field(tag::TRADE_REPORT_ID, (b'X', fill))
                    .field(tag::TRADE_REPORT_REF_ID, fill)
                    .field(tag::TRADE_REPORT_TRANS_TYPE, b'1')
                    .field(tag::EXEC_TYPE, b'H'),
                _ => body
                    .field(tag::TRADE_REPORT_ID, fill)
                    .field(tag::TRADE_REPORT_TRANS_TYPE, b'0')
                    .field(tag::EXEC_TYPE, b'F'),
            }
            .field(tag::TRADE_REQUEST_ID, asked.request_id)
            .field(tag::TRD_TYPE, trade_type(trade.kind));
            if trade.kind == TradeKind::OffClearing {
                write_settlement(body, Settlement::OffClearing, exchange.settlement_date(order));
            }
            body.optional(tag::TOT_NUM_TRADE_REPORTS, asked.place.map(|(_, total)| total))
                .optional(tag::LAST_RPT_REQUESTED, asked.place.map(|(index, total)| index == total))
                .field(tag::UNSOLICITED_INDICATOR, asked.place.is_none())
                .field(tag::TRD_MATCH_ID, trade.id.0)
                .field(tag::EXEC_ID, fill)
                .field(tag::SECONDARY_EXEC_ID, trade.id.0)
                .field(tag::PREVIOUSLY_REPORTED, asked.place.is_some())
                .field(tag::SYMBOL, exchange.symbol(trade.instrument));
            echo.write(body, echo::IN_TRADE)
                .field(tag::LAST_QTY, grid.quantity(trade.quantity))
                .field(tag::LAST_PX, grid.price(trade.price))
                .field(tag::TRADE_DATE, exchange.today())
                .field(tag::TRANSACT_TIME, time)
                .field(tag::NO_SIDES, b'1')
                .field(tag::SIDE, order.side.code())
                .field(tag::ORDER_ID, order.id.0)
                .field(tag::CL_ORD_ID, request.cl_ord_id);
            echo.write(body, echo::IN_SIDE_AFTER_IDS).optional(tag::ACCOUNT, request.named_account());
            echo.write(body, echo::IN_SIDE_AFTER_ACCOUNT)
                .field(tag::GROSS_TRADE_AMT, grid.value(trade.price, trade.quantity));
            write_fee(echo.write(body, echo::IN_SIDE_AFTER_AMOUNT), trade.fee(order.side))
        });
    }
}
