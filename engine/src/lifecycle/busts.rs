//! The operator's bust of a trade.

use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::Ground;
use crate::reject;
use crate::types::{Rejection, TradeId, TradeStatus};

/// Voids a trade, and restates wallets, positions, fees and the day's prices.
pub(super) fn bust(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    id: TradeId,
    ground: Ground,
) -> Result<(), Rejection> {
    mechanisms.deals().check_can_bust(matcher.market(), id)?;
    match matcher.clearing.trades().get(id).map(|trade| trade.status) {
        Some(TradeStatus::Unsettled) => mechanisms.deals_mut().bust_deal(matcher, id),
        Some(status) => reject!(TooLate, "trade {id} is already {status}"),
        None => reject!(UnknownTrade, "there is no trade {id} today"),
    }
    matcher.reverse_trade(id, Some(ground));
    Ok(())
}
