//! The routes that change nothing.

use axum::Router;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query, State};
use axum::routing::{MethodRouter, get};
use engine::time::Day;
use engine::view::{DealView, Standing};
use engine::{BrokerId, Code, Exchange, InstrumentId, MechanismKind, OrderId, Refusal, Side, TradeId};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Answer, ApiError, ask};
use crate::limits::{ADMIN_PAGE_ROWS, MAX_BOOK_LEVELS};
use crate::sequencer::Sequencer;
use crate::server::Handle;

/// A filtered page gives up after this many rows, so that a search never holds up trading.
const SCANNED_ROWS: usize = 100_000;

pub(super) fn routes() -> Router<Handle> {
    Router::new()
        .route("/clock", read(clock))
        .route("/sessions", read(sessions))
        .route("/announcements", read(announcements))
        .route("/ledger", read(|sequencer| sequencer.venue().exchange().trial_balance()))
        .route("/instruments", read(instruments))
        .route(
            "/instruments/{symbol}",
            read_named(|exchange, symbol| Ok(exchange.instrument_view(exchange.instrument_id(symbol)?))),
        )
        .route(
            "/instruments/{symbol}/rules",
            read_named(|exchange, symbol| Ok(exchange.definition(exchange.instrument_id(symbol)?))),
        )
        .route("/instruments/{symbol}/book", read_named(book))
        .route("/brokers", read(brokers))
        .route("/brokers/{id}", read_named(|exchange, id| Ok(exchange.broker_view(exchange.broker_id(id)?))))
        .route("/accounts", read_page(|exchange, filter| accounts(exchange, filter, |_| true)))
        .route(
            "/margin-calls",
            read_page(|exchange, filter| accounts(exchange, filter, |each| each.margin_call.is_some())),
        )
        .route(
            "/accounts/{account}",
            read_named(|exchange, name| Ok(exchange.account_view(exchange.account_id(name)?))),
        )
        .route("/accounts/{account}/statement", get(statement))
        .route("/groups", read(|sequencer| sequencer.venue().config().market.groups.clone()))
        .route("/supervision", read(|sequencer| sequencer.venue().exchange().supervision()))
        .route("/deals", read_page(deals))
        .route("/deals/{trade}", read_named(deal))
        .route("/orders", read_page(orders))
        .route("/trades", read_page(trades))
}

fn read<T: Serialize + Send + 'static>(view: fn(&Sequencer) -> T) -> MethodRouter<Handle> {
    get(async move |State(venue): State<Handle>| ask(&venue, move |sequencer| Ok(view(sequencer))).await)
}

fn read_named<T: Serialize + Send + 'static>(
    view: fn(&Exchange, &str) -> Result<T, Refusal>,
) -> MethodRouter<Handle> {
    get(async move |State(venue): State<Handle>, Path(name): Path<String>| {
        ask(&venue, move |sequencer| view(sequencer.venue().exchange(), &name)).await
    })
}

fn read_page<T: Serialize + Send + 'static>(
    view: fn(&Exchange, &Filter) -> Result<Page<T>, Refusal>,
) -> MethodRouter<Handle> {
    get(async move |State(venue): State<Handle>, filter: Result<Query<Filter>, QueryRejection>| -> Answer {
        let Query(filter) = filter.map_err(|rejection| ApiError::invalid(rejection.body_text()))?;
        ask(&venue, move |sequencer| view(sequencer.venue().exchange(), &filter)).await
    })
}

pub(super) fn clock(sequencer: &Sequencer) -> Value {
    let (now, exchange) = (sequencer.market_time(), sequencer.venue().exchange());
    json!({
        "time": sequencer.local(now),
        "date": exchange.today(),
        "solar_hijri": Day(exchange.today()).solar_hijri(),
        "manual": sequencer.has_manual_clock(),
    })
}

fn sessions(sequencer: &Sequencer) -> Vec<Value> {
    let seats = sequencer.venue().seats().iter().filter(|seat| seat.configured);
    let view = seats.map(|seat| {
        let (session, (next_in, next_out)) = (&seat.session, seat.session.next_numbers());
        json!({
            "comp_id": session.settings.comp_id,
            "broker": session.settings.broker,
            "role": session.settings.role,
            "connected": session.is_connected(),
            "address": sequencer.address_of(session.id),
            "disabled": seat.disabled,
            "next_in": next_in,
            "next_out": next_out,
            "data_cells": seat.cells.values().sum::<u64>(),
        })
    });
    view.collect()
}

fn announcements(sequencer: &Sequencer) -> Vec<Value> {
    let all = sequencer.venue().exchange().announcements();
    let view = |each: &engine::Announcement| json!({ "time": each.time, "symbol": each.symbol, "text": each.to_string(), "notice": each.notice });
    all.map(view).collect()
}

fn instruments(sequencer: &Sequencer) -> Vec<engine::view::InstrumentView> {
    let exchange = sequencer.venue().exchange();
    exchange.listed().map(|id| exchange.instrument_view(id)).collect()
}

fn brokers(sequencer: &Sequencer) -> Vec<String> {
    let exchange = sequencer.venue().exchange();
    exchange.brokers().map(|id| exchange.broker_name(id).to_owned()).collect()
}

fn book(exchange: &Exchange, symbol: &str) -> Result<Value, Refusal> {
    let id = exchange.instrument_id(symbol)?;
    let side = |side| exchange.operator_levels(id, side).take(MAX_BOOK_LEVELS).collect::<Vec<_>>();
    let mut book = json!({ "bids": side(Side::Buy), "asks": side(Side::Sell) });
    if exchange.mechanism_of(id) == Some(MechanismKind::Block) {
        book["proposals"] = json!(exchange.open_proposals(id));
    }
    Ok(book)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Filter {
    #[serde(default)]
    after: u64,
    symbol: Option<String>,
    broker: Option<String>,
}

#[derive(Serialize)]
struct Page<T> {
    items: Vec<T>,
    /// The `after` of the next page, if there may be one.
    next: Option<u64>,
}

impl<T> Page<T> {
    /// `rows` gives each row's id, and its view if it is wanted.
    fn of(rows: impl Iterator<Item = (u64, Option<T>)>) -> Self {
        let mut items = Vec::new();
        for (scanned, (id, item)) in (1..).zip(rows) {
            items.extend(item);
            if items.len() == ADMIN_PAGE_ROWS || scanned == SCANNED_ROWS {
                return Self { items, next: Some(id) };
            }
        }
        Self { items, next: None }
    }
}

impl Filter {
    fn resolve(&self, exchange: &Exchange) -> Result<(Option<InstrumentId>, Option<BrokerId>), Refusal> {
        let instrument = self.symbol.as_ref().map(|symbol| exchange.instrument_id(symbol)).transpose()?;
        Ok((instrument, self.broker.as_ref().map(|broker| exchange.broker_id(broker)).transpose()?))
    }

    fn matcher(&self, exchange: &Exchange) -> Result<impl Fn(&engine::Order) -> bool + use<>, Refusal> {
        let (instrument, broker) = self.resolve(exchange)?;
        Ok(move |order: &engine::Order| {
            instrument.is_none_or(|id| order.instrument == id) && broker.is_none_or(|id| order.broker == id)
        })
    }
}

fn deal(exchange: &Exchange, trade: &str) -> Result<DealView, Refusal> {
    let id = trade
        .parse()
        .map_err(|_| Code::UnknownTrade.because(format_args!("{trade:?} is not a trade's id")))?;
    exchange.deal(TradeId(id)).map(|deal| exchange.deal_view(deal))
}

fn deals(exchange: &Exchange, filter: &Filter) -> Result<Page<DealView>, Refusal> {
    let (instrument, broker) = filter.resolve(exchange)?;
    Ok(Page::of(exchange.deals_after(TradeId(filter.after)).map(|deal| {
        let is_wanted = instrument.is_none_or(|id| deal.instrument == id)
            && broker.is_none_or(|id| deal.brokers.contains(&id));
        (deal.trade.0, is_wanted.then(|| exchange.deal_view(deal)))
    })))
}

/// With a symbol, those that have a holding in it.
fn accounts(
    exchange: &Exchange,
    filter: &Filter,
    wanted: fn(&Standing) -> bool,
) -> Result<Page<Value>, Refusal> {
    let (instrument, broker) = filter.resolve(exchange)?;
    let numbered = (1..).zip(exchange.accounts()).skip(filter.after as usize);
    Ok(Page::of(numbered.map(|(number, id)| {
        let is_among = broker.is_none_or(|broker| exchange.broker_of(id) == broker)
            && instrument.is_none_or(|instrument| exchange.holding(id, instrument).is_some());
        let item = is_among.then(|| exchange.standing(id)).filter(wanted).map(|standing| {
            let mut item = json!(standing);
            (item["id"], item["broker"]) =
                (exchange.account_name(id).into(), exchange.broker_name(exchange.broker_of(id)).into());
            item
        });
        (number, item)
    })))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Earlier {
    earlier: Option<u32>,
}

async fn statement(
    State(venue): State<Handle>,
    Path(name): Path<String>,
    page: Result<Query<Earlier>, QueryRejection>,
) -> Answer {
    let Query(Earlier { earlier }) = page.map_err(|rejection| ApiError::invalid(rejection.body_text()))?;
    ask(&venue, move |sequencer| {
        let exchange = sequencer.venue().exchange();
        Ok(exchange.statement(exchange.account_id(&name)?, earlier, ADMIN_PAGE_ROWS))
    })
    .await
}

fn orders(exchange: &Exchange, filter: &Filter) -> Result<Page<engine::view::OrderView>, Refusal> {
    let wanted = filter.matcher(exchange)?;
    Ok(Page::of(
        exchange
            .orders_after(OrderId(filter.after))
            .map(|order| (order.id.0, wanted(order).then(|| exchange.order_view(order)))),
    ))
}

fn trades(exchange: &Exchange, filter: &Filter) -> Result<Page<engine::view::TradeView>, Refusal> {
    let wanted = filter.matcher(exchange)?;
    Ok(Page::of(exchange.trades_after(TradeId(filter.after)).map(|trade| {
        let is_wanted =
            [trade.buy_order, trade.sell_order].into_iter().filter_map(|id| exchange.order(id)).any(&wanted);
        (trade.id.0, is_wanted.then(|| exchange.trade_view(trade)))
    })))
}
