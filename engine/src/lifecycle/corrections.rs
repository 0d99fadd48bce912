//! The operator's correction of a closing or settlement price.

use super::schedule::find_next_due;
use crate::derivatives;
use crate::matching::Matcher;
use crate::messages::Notice;
use crate::reject;
use crate::rulebook::require_text;
use crate::types::{ClosingKind, Number, Rejection};

/// Before a contract's close it gives the price for a day without trades, and after it corrects the price.
pub(super) fn set_settlement_price(
    matcher: &mut Matcher,
    symbol: &str,
    price: Number,
) -> Result<(), Rejection> {
    let id = matcher.instruments.contract_id(symbol)?;
    if matcher.instruments[id].is_cleared_today() {
        correct_closing_price(matcher, symbol, price, None)
    } else {
        derivatives::set_settlement_price(matcher, symbol, price)
    }
}

/// Puts a price in place of today's final one, and restates what followed from that.
pub(super) fn correct_closing_price(
    matcher: &mut Matcher,
    symbol: &str,
    price: Number,
    reason: Option<&str>,
) -> Result<(), Rejection> {
    let id = matcher.instruments.instrument_id(symbol)?;
    let instrument = &matcher.instruments[id];
    if instrument.has_mechanism() {
        reject!(Unsupported, "{symbol} has no closing price of its own");
    }
    let closing = instrument.closing.filter(|closing| closing.kind == ClosingKind::Final);
    let Some(old) = closing.filter(|_| instrument.stage.is_past_the_close()) else {
        reject!(TooEarly, "{symbol} has no final closing price today");
    };
    if let Some(reason) = reason {
        require_text("a reason", reason)?;
    }
    let price = match instrument.derivative() {
        Some((_, rules)) => {
            derivatives::check_not_delivered(matcher.market(), id)?;
            rules.round_price(matcher.instruments.contract_price(id, "price", price)?)
        }
        None => price.0,
    };
    instrument.check_within_limits(price)?;
    if instrument.contract.is_none() && instrument.rules().grid.price(instrument.nearest(price)) != price {
        reject!(PriceTick, "{price} is not on the tick");
    }

    matcher.instruments[id].day.corrected_close = Some(price);
    let mut text = format!("the closing price is corrected from {} to {}", Number(old.price), Number(price));
    if let Some(reason) = reason {
        text = format!("{text}: {reason}");
    }
    matcher.instruments.announce(matcher.clock, id, Notice::Message { text }, matcher.events);
    matcher.report_closing_price_again(id);
    if matcher.instruments.is_contract(id) {
        derivatives::follow_corrected_price(matcher, id);
        find_next_due(matcher);
    }
    Ok(())
}
