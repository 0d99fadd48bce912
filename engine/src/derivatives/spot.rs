//! The spot prices of underlyings.

use rust_decimal::Decimal;

use super::expiry::resume_with_spot;
use crate::instruments::Life;
use crate::matching::Matcher;
use crate::reject;
use crate::types::{InstrumentId, Number, Rejection};

pub(crate) fn set_spot_price(
    matcher: &mut Matcher,
    underlying: &str,
    price: Number,
) -> Result<(), Rejection> {
    let on_it = matcher.instruments.contracts().filter(|(.., rules)| rules.underlying == underlying);
    let ids: Vec<InstrumentId> = on_it.map(|(id, ..)| id).collect();
    if ids.is_empty() {
        reject!(UnknownSymbol, "no contract is listed on {underlying}");
    }
    ids.iter().try_for_each(|&id| matcher.instruments.contract_price(id, "price", price).map(drop))?;
    matcher.instruments.note_spot_price(underlying, price.0);
    matcher.supervision.note_spot_price(matcher.clock, underlying);
    for id in ids {
        take_spot(matcher, id, price.0);
    }
    Ok(())
}

/// An option keeps the spot price at which it was assigned, and a future takes them up to its delivery.
pub(super) fn take_spot(matcher: &mut Matcher, id: InstrumentId, spot: Decimal) {
    let today = matcher.clock.today();
    let (contract, rules) = matcher.instruments.contract_mut(id);
    let is_option = contract.strike.is_some();
    match contract.life {
        Life::Trading | Life::TakingNotices(_) => {}
        Life::Assigned(_) | Life::AwaitingDelivery(_) if !is_option => {}
        _ => return,
    }
    contract.spot = Some(spot);
    contract.spot_range = contract.spot_range.map(|[low, high]| [low.min(spot), high.max(spot)]);
    // Before its first session, an option has no close to take its margin from.
    if is_option && (contract.margin_price.is_none() || today < rules.first_day) {
        contract.margin_price = Some(spot.into());
        matcher.clearing.remargin(matcher.instruments, id);
    }
    resume_with_spot(matcher, id);
}
