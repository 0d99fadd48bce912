//! Orders and trades as an [`Snapshot`](crate::Snapshot) stores them: positional, because there are
//! millions. A later release may only append fields, each with a default.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::conditions::ConditionsRow;
use super::ids::{BrokerId, InstrumentId, OrderId, TradeId};
use super::order::{AccountKey, Order, OrderStatus, Origin, Side};
use super::ticket::{OrderType, TimeInForce};
use super::trade::{Trade, TradeKind, TradeStatus};
use super::units::{Price, Qty};

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredOrder(
    OrderId,
    InstrumentId,
    BrokerId,
    (u32, u32),
    Side,
    TimeInForce,
    OrderStatus,
    i64,
    u64,
    u64,
    i128,
    u64,
    #[serde(default)] Option<AccountKey>,
    #[serde(default)] Option<Unusual>,
);

/// What a plain limit order lacks: its type, whether it has a limit and waits, and its conditions.
#[derive(PartialEq, Serialize, Deserialize)]
struct Unusual(OrderType, bool, bool, Option<ConditionsRow>);

const PLAIN: Unusual = Unusual(OrderType::Limit, true, false, None);

impl From<Order> for StoredOrder {
    fn from(order: Order) -> Self {
        let unusual = Unusual(order.order_type, order.has_limit, order.waiting, order.conditions);
        Self(
            order.id,
            order.instrument,
            order.broker,
            (order.origin.channel, order.origin.request),
            order.side,
            order.time_in_force,
            order.status,
            order.price.0,
            order.quantity.0,
            order.filled.0,
            order.filled_value,
            order.priority,
            order.account,
            Some(unusual).filter(|unusual| *unusual != PLAIN),
        )
    }
}

impl From<StoredOrder> for Order {
    fn from(row: StoredOrder) -> Self {
        let Unusual(order_type, has_limit, waiting, conditions) = row.13.unwrap_or(PLAIN);
        Self {
            id: row.0,
            instrument: row.1,
            broker: row.2,
            origin: Origin { channel: row.3.0, request: row.3.1 },
            side: row.4,
            time_in_force: row.5,
            status: row.6,
            price: Price(row.7),
            quantity: Qty(row.8),
            filled: Qty(row.9),
            filled_value: row.10,
            priority: row.11,
            account: row.12,
            order_type,
            has_limit,
            waiting,
            conditions,
            resting: None,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredTrade(
    TradeId,
    Timestamp,
    InstrumentId,
    i64,
    u64,
    [OrderId; 2],
    [Decimal; 2],
    Option<Side>,
    TradeStatus,
    /// Only where the aggressor, or the lack of one, does not tell it.
    #[serde(default)]
    Option<TradeKind>,
);

fn usual_kind(aggressor: Option<Side>) -> TradeKind {
    aggressor.map_or(TradeKind::Auction, |_| TradeKind::Continuous)
}

impl From<Trade> for StoredTrade {
    fn from(trade: Trade) -> Self {
        let orders = [trade.buy_order, trade.sell_order];
        let fees = [trade.buyer_fee, trade.seller_fee];
        Self(
            trade.id,
            trade.time,
            trade.instrument,
            trade.price.0,
            trade.quantity.0,
            orders,
            fees,
            trade.aggressor,
            trade.status,
            Some(trade.kind).filter(|&kind| kind != usual_kind(trade.aggressor)),
        )
    }
}

impl From<StoredTrade> for Trade {
    fn from(row: StoredTrade) -> Self {
        let [buy_order, sell_order] = row.5;
        let [buyer_fee, seller_fee] = row.6;
        Self {
            id: row.0,
            time: row.1,
            instrument: row.2,
            price: Price(row.3),
            quantity: Qty(row.4),
            buy_order,
            sell_order,
            buyer_fee,
            seller_fee,
            aggressor: row.7,
            status: row.8,
            kind: row.9.unwrap_or(usual_kind(row.7)),
        }
    }
}
