//! A client account's futures and options.

use engine::view::HoldingView;
use engine::{AccountId, Exchange, InstrumentId, Rejection};

use crate::venue::sessions::QueryThrottle;

/// Which of an account's positions are asked for.
#[derive(Clone, Copy)]
pub enum PositionSelection {
    Positions,
    Exercises,
    Assignments,
}

pub struct PositionQuery {
    pub account: AccountId,
    pub instrument: Option<InstrumentId>,
    pub selection: PositionSelection,
}

/// The instruments in which the account has such a position.
pub fn find_positions(
    query: &PositionQuery,
    throttle: &mut QueryThrottle,
    exchange: &Exchange,
) -> Result<Vec<InstrumentId>, Rejection> {
    throttle.spend_on_search(exchange.listed().count());
    let is_wanted = |holding: &HoldingView| match query.selection {
        PositionSelection::Positions => holding.net != 0 || holding.today != Default::default(),
        PositionSelection::Exercises => holding.noticed > 0 && holding.net > 0,
        PositionSelection::Assignments => holding.noticed > 0 && holding.net < 0,
    };
    let holdings = exchange
        .holdings(query.account)
        .filter(|(id, holding)| query.instrument.is_none_or(|only| only == *id) && is_wanted(holding));
    let positions: Vec<_> = holdings.map(|(id, _)| id).collect();
    throttle.spend_on_reports(positions.len())?;
    Ok(positions)
}
