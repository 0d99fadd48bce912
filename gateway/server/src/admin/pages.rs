//! The lists that can be long, a filtered page at a time.

use engine::view::{DealProgress, DealView, OrderView, Standing, TradeView};
use engine::{BrokerId, Code, Exchange, InstrumentId, Order, OrderId, Rejection, Trade, TradeId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::limits::{ADMIN_PAGE_ROWS, MAX_SCANNED_ROWS};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Filter {
    #[serde(default)]
    after: u64,
    symbol: Option<String>,
    broker: Option<String>,
    latest: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Page")]
pub(super) struct Page<T> {
    items: Vec<T>,
    /// The `after` of the next page, if there may be one.
    next: Option<u64>,
}

impl<T> Page<T> {
    /// `rows` gives each row's id, and its view if it is wanted.
    pub fn of(rows: impl Iterator<Item = (u64, Option<T>)>) -> Self {
        let mut items = Vec::new();
        for (scanned, (id, item)) in (1..).zip(rows) {
            items.extend(item);
            if items.len() == ADMIN_PAGE_ROWS || scanned == MAX_SCANNED_ROWS {
                return Self { items, next: Some(id) };
            }
        }
        Self { items, next: None }
    }

    /// `rows` come the latest first.
    fn of_latest(rows: impl Iterator<Item = Option<T>>, count: usize) -> Self {
        Self {
            items: rows.take(MAX_SCANNED_ROWS).flatten().take(count.min(ADMIN_PAGE_ROWS)).collect(),
            next: None,
        }
    }
}

impl Filter {
    fn resolve(&self, exchange: &Exchange) -> Result<(Option<InstrumentId>, Option<BrokerId>), Rejection> {
        let instrument = self.symbol.as_ref().map(|symbol| exchange.instrument_id(symbol)).transpose()?;
        Ok((instrument, self.broker.as_ref().map(|broker| exchange.broker_id(broker)).transpose()?))
    }

    fn matcher(&self, exchange: &Exchange) -> Result<impl Fn(&Order) -> bool + use<>, Rejection> {
        let (instrument, broker) = self.resolve(exchange)?;
        Ok(move |order: &Order| {
            instrument.is_none_or(|id| order.instrument == id) && broker.is_none_or(|id| order.broker == id)
        })
    }
}

fn trade_id(text: &str) -> Result<TradeId, Rejection> {
    text.parse()
        .map(TradeId)
        .map_err(|_| Code::UnknownTrade.because(format_args!("{text:?} is not a trade's id")))
}

pub(super) fn deal(exchange: &Exchange, trade: &str) -> Result<DealView, Rejection> {
    exchange.deal(trade_id(trade)?).map(|deal| exchange.deal_view(deal))
}

pub(super) fn deal_progress(exchange: &Exchange, trade: &str) -> Result<DealProgress, Rejection> {
    exchange.deal_progress(trade_id(trade)?)
}

pub(super) fn deals(exchange: &Exchange, filter: &Filter) -> Result<Page<DealView>, Rejection> {
    let (instrument, broker) = filter.resolve(exchange)?;
    Ok(Page::of(exchange.deals_after(TradeId(filter.after)).map(|deal| {
        let is_wanted = instrument.is_none_or(|id| deal.instrument == id)
            && broker.is_none_or(|id| deal.brokers.contains(&id));
        (deal.trade.0, is_wanted.then(|| exchange.deal_view(deal)))
    })))
}

/// An account's cash and margins.
#[derive(Serialize, JsonSchema)]
pub(super) struct AccountRow {
    id: String,
    broker: String,
    #[serde(flatten)]
    standing: Standing,
}

/// With a symbol, those that have a holding in it.
pub(super) fn accounts(
    exchange: &Exchange,
    filter: &Filter,
    wanted: fn(&Standing) -> bool,
) -> Result<Page<AccountRow>, Rejection> {
    let (instrument, broker) = filter.resolve(exchange)?;
    let numbered = (1..).zip(exchange.accounts()).skip(filter.after as usize);
    Ok(Page::of(numbered.map(|(number, id)| {
        let is_among = broker.is_none_or(|broker| exchange.broker_of(id) == broker)
            && instrument.is_none_or(|instrument| exchange.holding(id, instrument).is_some());
        let item = is_among.then(|| exchange.standing(id)).filter(wanted).map(|standing| AccountRow {
            id: exchange.account_name(id).to_owned(),
            broker: exchange.broker_name(exchange.broker_of(id)).to_owned(),
            standing,
        });
        (number, item)
    })))
}

pub(super) fn orders(exchange: &Exchange, filter: &Filter) -> Result<Page<OrderView>, Rejection> {
    let wanted = filter.matcher(exchange)?;
    let view = |order: &Order| wanted(order).then(|| exchange.order_view(order));
    Ok(match filter.latest {
        Some(count) => Page::of_latest(exchange.latest_orders().map(view), count),
        None => Page::of(exchange.orders_after(OrderId(filter.after)).map(|order| (order.id.0, view(order)))),
    })
}

pub(super) fn trades(exchange: &Exchange, filter: &Filter) -> Result<Page<TradeView>, Rejection> {
    let wanted = filter.matcher(exchange)?;
    let view = |trade: &Trade| {
        let mut orders = [trade.buy_order, trade.sell_order].into_iter().filter_map(|id| exchange.order(id));
        orders.any(&wanted).then(|| exchange.trade_view(trade))
    };
    Ok(match filter.latest {
        Some(count) => Page::of_latest(exchange.latest_trades(filter.resolve(exchange)?.0).map(view), count),
        None => Page::of(exchange.trades_after(TradeId(filter.after)).map(|trade| (trade.id.0, view(trade)))),
    })
}
