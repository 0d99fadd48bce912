//! The operator's busts of trades.

use super::schedule::find_next_due;
use crate::derivatives;
use crate::limits::MAX_BUSTS_AT_ONCE;
use crate::matching::{Market, Matcher};
use crate::mechanisms::Mechanisms;
use crate::messages::Ground;
use crate::reject;
use crate::types::{Rejection, Trade, TradeId, TradeStatus};

/// Voids a trade of today, settled or not, and restates all that followed from it.
pub(super) fn bust(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    id: TradeId,
    ground: Ground,
) -> Result<(), Rejection> {
    let trade = check_can_bust(matcher.market(), mechanisms, id)?;
    carry_out(matcher, mechanisms, trade, ground);
    if matcher.instruments.is_contract(trade.instrument) {
        // A margin call may have come back.
        find_next_due(matcher);
    }
    Ok(())
}

/// Busts all of a symbol's trades that stand from `first` to `last`, or none of them. The caller finds
/// what is due next, once for them all.
pub(super) fn bust_range(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    symbol: &str,
    [first, last]: [TradeId; 2],
    ground: Ground,
) -> Result<(), Rejection> {
    let market = matcher.market();
    let today = &market.instruments[market.instruments.instrument_id(symbol)?].day.trades;
    let ids = today[today.partition_point(|&id| id < first)..].iter().take_while(|&&id| id <= last);
    let standing = ids.filter(|&&id| market.clearing.trades()[id].status != TradeStatus::Busted);
    let trades = standing.take(MAX_BUSTS_AT_ONCE + 1).map(|&id| check_can_bust(market, mechanisms, id));
    let trades: Vec<Trade> = trades.collect::<Result<_, _>>()?;
    if trades.is_empty() {
        reject!(UnknownTrade, "{symbol} has no trade from {first} to {last} that stands");
    }
    if trades.len() > MAX_BUSTS_AT_ONCE {
        reject!(Capacity, "at most {MAX_BUSTS_AT_ONCE} trades can be busted at once");
    }
    // The latest first, so that each step leaves positions that the accounts did once have.
    for trade in trades.into_iter().rev() {
        carry_out(matcher, mechanisms, trade, ground);
    }
    Ok(())
}

fn check_can_bust(market: Market<'_>, mechanisms: &Mechanisms, id: TradeId) -> Result<Trade, Rejection> {
    let trade = match market.clearing.trades().get(id) {
        Some(trade) if trade.status == TradeStatus::Busted => {
            reject!(TooLate, "trade {id} is already busted")
        }
        Some(&trade) => trade,
        None => reject!(UnknownTrade, "there is no trade {id} today"),
    };
    if market.instruments.is_contract(trade.instrument) {
        derivatives::check_can_bust(market, &trade)?;
    } else {
        mechanisms.deals().check_can_bust(market, id)?;
    }
    Ok(trade)
}

fn carry_out(matcher: &mut Matcher, mechanisms: &mut Mechanisms, trade: Trade, ground: Ground) {
    if matcher.instruments.is_contract(trade.instrument) {
        derivatives::bust_trade(matcher, trade, ground);
    } else {
        mechanisms.deals_mut().bust_deal(matcher, trade.id);
        matcher.reverse_trade(trade.id, Some(ground));
    }
}
