//! Trade capture (AD, AQ, AE): a broker's own side of today's trades, on request or as they happen.

use engine::time::Day;
use engine::{BrokerId, Code, Exchange, Order, Rejection, Settlement, Trade, TradeKind, TradeStatus, reject};
use fix_spec::codes::{
    exec_type, no_sides, trade_request_result, trade_request_status, trade_request_type, trd_type,
};
use fix_spec::{Message, MsgType, Tag, Text, UtcTimestamp, tag, value};
use jiff::Timestamp;
use serde_bytes::ByteBuf;

use crate::venue::fix44::codes::{Coded, NO_SYMBOL, trade_report_trans_type};
use crate::venue::fix44::echo::{self, Echo, copy_fields};
use crate::venue::fix44::orders::reports::{write_fee, write_settlement};
use crate::venue::fix44::{Translator, decode, rejects};
use crate::venue::order_entry::OrderEntry;
use crate::venue::post_trade::{TradeFilter, TradeSubscription, fill_id, find_fills};
use crate::venue::sessions::{Interest, Sessions};
use session::{Output, Route, SessionId};

/// TradeRequestType (569): all trades, or matched ones. Here they are the same.
const TYPES_TAKEN: [u64; 2] = [trade_request_type::ALL_TRADES, trade_request_type::MATCHED_TRADES];
/// TrdType (828).
fn trade_type(kind: TradeKind) -> u64 {
    match kind {
        TradeKind::Block | TradeKind::OffClearing | TradeKind::Major => trd_type::BLOCK_TRADE,
        TradeKind::AtClosingPrice => trd_type::AFTER_HOURS_TRADE,
        TradeKind::Continuous | TradeKind::Auction | TradeKind::Offer | TradeKind::Surplus => {
            trd_type::REGULAR_TRADE
        }
    }
}

/// What a TradeCaptureReport (AE) answers.
struct Asked<'a> {
    session: SessionId,
    request_id: &'a [u8],
    route: Route<'a>,
    /// Its number among so many. A report on a new trade has none.
    place: Option<(usize, usize)>,
}

impl Translator<'_> {
    pub fn capture_trades(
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
            let asked = Asked { session: id, request_id, route, place: Some((index, fills.len())) };
            send_trade(trade, order, &asked, self.sessions, self.order_entry, self.exchange, out);
        }
    }

    /// Starts or ends a subscription, and returns the trades to report now.
    fn take_trade_request(
        &mut self,
        id: SessionId,
        broker: BrokerId,
        request: &Message,
    ) -> Result<Vec<(Trade, Order)>, Rejection> {
        let (request_id, interest) = (decode::id(request, tag::TRADE_REQUEST_ID)?, decode::interest(request));
        match interest {
            Interest::Unsubscribe => {
                self.post_trade.unsubscribe(id, request_id, self.sessions)?;
                return Ok(Vec::new());
            }
            Interest::Subscribe => self.post_trade.check_can_subscribe(id, request_id)?,
            Interest::Snapshot => {}
        }
        if !request.unsigned(tag::TRADE_REQUEST_TYPE).is_some_and(|kind| TYPES_TAKEN.contains(&kind)) {
            reject!(
                Unsupported,
                "every trade here is matched, so {} must be 0 or 1",
                tag::TRADE_REQUEST_TYPE
            );
        }
        let filter = read_filter(request, self.exchange)?;
        let cl_ord_id_of = |order: &Order| self.order_entry.request(order.origin.request).cl_ord_id;
        let fills = find_fills(broker, &filter, cl_ord_id_of, self.sessions.admit_query(id)?, self.exchange)?;
        if interest == Interest::Subscribe {
            let subscription = TradeSubscription {
                request_id: ByteBuf::from(request_id),
                route: Route::packed(request).into(),
                filter,
            };
            self.post_trade.subscribe(id, subscription, self.sessions);
        }
        Ok(fills)
    }

    pub fn acknowledge_trade_request(
        &mut self,
        id: SessionId,
        request: &Message,
        result: Result<usize, &Rejection>,
        out: &mut dyn Output,
    ) {
        let (outcome, status) = match result.map_err(|rejection| rejection.code) {
            Ok(0) if decode::interest(request) != Interest::Subscribe => {
                (trade_request_result::SUCCESSFUL, trade_request_status::COMPLETED)
            }
            Ok(_) => (trade_request_result::SUCCESSFUL, trade_request_status::ACCEPTED),
            Err(Code::UnknownSymbol) => {
                (trade_request_result::INVALID_OR_UNKNOWN_INSTRUMENT, trade_request_status::REJECTED)
            }
            Err(Code::NotAuthorized) => (
                trade_request_result::UNAUTHORIZED_FOR_TRADE_CAPTURE_REPORT_REQUEST,
                trade_request_status::REJECTED,
            ),
            Err(_) => (trade_request_result::TRADEREQUESTTYPE_NOT_SUPPORTED, trade_request_status::REJECTED),
        };
        if let Err(rejection) = result {
            rejects::count(rejection);
        }
        self.sessions.send(id, MsgType::TradeCaptureReportRequestAck, Route::ReplyTo(request), out, |body| {
            copy_fields(
                body,
                request,
                &[tag::TRADE_REQUEST_ID, tag::TRADE_REQUEST_TYPE, tag::SUBSCRIPTION_REQUEST_TYPE],
            )
            .optional(tag::TOT_NUM_TRADE_REPORTS, result.ok())
            .field(tag::TRADE_REQUEST_RESULT, outcome)
            .field(tag::TRADE_REQUEST_STATUS, status)
            .field(tag::SYMBOL, request.get(tag::SYMBOL).unwrap_or(NO_SYMBOL))
            .optional(tag::TEXT, result.err().map(Text))
        });
    }

    /// Tells the subscribers of an order's broker about its new or busted trade.
    #[inline]
    pub fn send_to_trade_subscribers(&mut self, trade: &Trade, order: &Order, out: &mut dyn Output) {
        for &id in self.post_trade.subscribers(order.broker) {
            for TradeSubscription { request_id, route, filter } in self.post_trade.subscriptions_of(id) {
                if filter.takes(trade, order, || self.order_entry.request(order.origin.request).cl_ord_id) {
                    let asked = Asked { session: id, request_id, route: Route::Packed(route), place: None };
                    send_trade(trade, order, &asked, self.sessions, self.order_entry, self.exchange, out);
                }
            }
        }
    }
}

fn read_filter(request: &Message, exchange: &Exchange) -> Result<TradeFilter, Rejection> {
    let id = |tag: Tag| decode::id(request, tag).map(|id| (!id.is_empty()).then(|| ByteBuf::from(id)));
    let mut times = [None; 2];
    for (index, entry) in request.group(tag::NO_DATES).take(2).enumerate() {
        let (date, today) = (entry.get(tag::TRADE_DATE).and_then(value::date), exchange.today());
        match date {
            Some(date) if date < today => reject!(
                TooLate,
                "only the trades of today, {}, are held: those of {date} are in the end-of-day files",
                Day(today)
            ),
            Some(date) if index == 0 && date > today => {
                reject!(InvalidValue, "{date} is after today, {}", Day(today))
            }
            _ => {}
        }
        times[index] = entry.get(tag::TRANSACT_TIME).and_then(decode::instant);
    }
    Ok(TradeFilter {
        instrument: decode::optional_instrument(request, exchange)?,
        side: decode::optional_side(request)?,
        since: times[0].unwrap_or(Timestamp::UNIX_EPOCH),
        until: times[1].unwrap_or(Timestamp::MAX),
        order: id(tag::ORDER_ID)?,
        cl_ord_id: id(tag::CL_ORD_ID)?,
        trade: id(tag::TRD_MATCH_ID)?,
        fill: id(tag::TRADE_REPORT_ID)?.or(id(tag::EXEC_ID)?),
    })
}

/// The other side's broker and order are never named.
fn send_trade(
    trade: &Trade,
    order: &Order,
    asked: &Asked,
    sessions: &mut Sessions,
    order_entry: &OrderEntry,
    exchange: &Exchange,
    out: &mut dyn Output,
) {
    let request = order_entry.request(order.origin.request);
    let (grid, fill) = (exchange.grid(trade.instrument), fill_id(order.side, trade.id));
    let echo = Echo::of(&request, order_entry);
    let time = UtcTimestamp::new(trade.time, sessions.precision());
    sessions.send(asked.session, MsgType::TradeCaptureReport, asked.route, out, |body| {
        match trade.status {
            TradeStatus::Busted => body
                .field(tag::TRADE_REPORT_ID, (b'X', fill))
                .field(tag::TRADE_REPORT_REF_ID, fill)
                .field(tag::TRADE_REPORT_TRANS_TYPE, trade_report_trans_type::CANCEL)
                .field(tag::EXEC_TYPE, exec_type::TRADE_CANCEL),
            _ => body
                .field(tag::TRADE_REPORT_ID, fill)
                .field(tag::TRADE_REPORT_TRANS_TYPE, trade_report_trans_type::NEW)
                .field(tag::EXEC_TYPE, exec_type::TRADE),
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
            .field(tag::NO_SIDES, no_sides::ONE_SIDE)
            .field(tag::SIDE, order.side.code())
            .field(tag::ORDER_ID, order.id.0)
            .field(tag::CL_ORD_ID, request.cl_ord_id);
        echo.write(body, echo::IN_SIDE_AFTER_IDS).optional(tag::ACCOUNT, request.named_account());
        echo.write(body, echo::IN_SIDE_AFTER_ACCOUNT)
            .field(tag::GROSS_TRADE_AMT, grid.value(trade.price, trade.quantity));
        write_fee(echo.write(body, echo::IN_SIDE_AFTER_AMOUNT), trade.fee(order.side))
    });
}
