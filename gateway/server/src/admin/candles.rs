//! Today's trades in one symbol, summed by the minute or longer.

use engine::rulebook::Number;
use engine::{Exchange, Qty, Rejection, Trade, TradeStatus, reject};
use jiff::Timestamp;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::limits::MAX_SCANNED_ROWS;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Length {
    minutes: Option<u16>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Candle {
    #[schemars(with = "String")]
    time: Timestamp,
    open: Number,
    high: Number,
    low: Number,
    close: Number,
    volume: Number,
}

/// The oldest first. On a busy day they reach back only so many trades.
pub(super) fn of(
    exchange: &Exchange,
    symbol: &str,
    Length { minutes }: Length,
) -> Result<Vec<Candle>, Rejection> {
    let (id, seconds) = (exchange.instrument_id(symbol)?, 60 * i64::from(minutes.unwrap_or(1)));
    if seconds == 0 {
        reject!(InvalidValue, "minutes: a candle is at least 1");
    }
    let (grid, offset) =
        (exchange.grid(id), i64::from(exchange.time_zone().to_offset(exchange.now()).seconds()));
    let start = |trade: &Trade| trade.time.as_second() - (trade.time.as_second() + offset) % seconds;
    let latest = exchange.latest_trades(Some(id)).take(MAX_SCANNED_ROWS);
    let trades: Vec<&Trade> = latest.filter(|trade| trade.status != TradeStatus::Busted).collect();
    let candle = |trades: &[&Trade]| {
        let prices = || trades.iter().map(|trade| trade.price);
        let [open, high, low, close] =
            [prices().next_back()?, prices().max()?, prices().min()?, prices().next()?]
                .map(|price| Number(grid.price(price)));
        let volume = Number(grid.quantity(trades.iter().map(|trade| trade.quantity).sum::<Qty>()));
        Some(Candle { time: Timestamp::from_second(start(trades[0])).ok()?, open, high, low, close, volume })
    };
    Ok(trades.chunk_by(|one, other| start(one) == start(other)).rev().filter_map(candle).collect())
}
