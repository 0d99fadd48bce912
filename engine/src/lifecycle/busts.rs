//! The operator's bust of a trade.

use super::schedule::find_next_due;
use crate::derivatives;
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::Ground;
use crate::reject;
use crate::types::{Rejection, TradeId, TradeStatus};

/// Voids a trade of today, settled or not, and restates all that followed from it.
pub(super) fn bust(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    id: TradeId,
    ground: Ground,
) -> Result<(), Rejection> {
    let trade = match matcher.clearing.trades().get(id) {
        Some(trade) if trade.status == TradeStatus::Busted => {
            reject!(TooLate, "trade {id} is already busted")
        }
        Some(&trade) => trade,
        None => reject!(UnknownTrade, "there is no trade {id} today"),
    };
    if matcher.instruments.is_contract(trade.instrument) {
        derivatives::bust_trade(matcher, trade, ground)?;
        // A margin call may have come back.
        find_next_due(matcher);
        return Ok(());
    }
    mechanisms.deals().check_can_bust(matcher.market(), id)?;
    mechanisms.deals_mut().bust_deal(matcher, id);
    matcher.reverse_trade(id, Some(ground));
    Ok(())
}
