//! Orders and trades as an [`Image`](crate::Image) stores them: positional, because there are
//! millions. A later release may only append fields, each with a default.

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::*;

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
);

impl From<Order> for StoredOrder {
    fn from(order: Order) -> Self {
        let Order {
            id,
            instrument,
            broker,
            origin,
            side,
            time_in_force,
            status,
            price,
            quantity,
            filled,
            filled_value,
            priority,
            resting: _,
        } = order;
        Self(
            id,
            instrument,
            broker,
            (origin.channel, origin.request),
            side,
            time_in_force,
            status,
            price.0,
            quantity.0,
            filled.0,
            filled_value,
            priority,
        )
    }
}

impl From<StoredOrder> for Order {
    fn from(row: StoredOrder) -> Self {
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
);

impl From<Trade> for StoredTrade {
    fn from(trade: Trade) -> Self {
        let (orders, fees) = ([trade.buy_order, trade.sell_order], [trade.buyer_fee, trade.seller_fee]);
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
        )
    }
}

impl From<StoredTrade> for Trade {
    fn from(row: StoredTrade) -> Self {
        let ([buy_order, sell_order], [buyer_fee, seller_fee]) = (row.5, row.6);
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
        }
    }
}
