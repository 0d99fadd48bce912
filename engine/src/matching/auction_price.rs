//! The price at which an instrument's book would uncross.

use super::auction::Interest;
use crate::instruments::Instrument;
use crate::orders::book::{Book, Level};
use crate::types::{OrderRow, Price, Qty, Side};

/// The price at which an auction would trade now.
pub(crate) fn auction_price(instrument: &Instrument, book: &Book<OrderRow>) -> Option<Price> {
    equilibrium(instrument, book, |level| level.quantity + level.hidden)
}

/// The auction price without what icebergs hide. Orders that probed the true price would find that out.
pub(crate) fn indicative_price(instrument: &Instrument, book: &Book<OrderRow>) -> Option<Price> {
    equilibrium(instrument, book, |level| level.quantity)
}

fn equilibrium(instrument: &Instrument, book: &Book<OrderRow>, size: fn(Level) -> Qty) -> Option<Price> {
    let interests = Side::BOTH.into_iter().flat_map(|side| {
        let best_opposite = book.front(side.opposite()).map(|best| best.price);
        // The other levels are no candidates, and can be many.
        levels_accepting(book, side, best_opposite).map(move |level| Interest {
            side,
            limit: Some(level.price).filter(|&price| price != side.any_price()),
            quantity: size(level),
        })
    });
    let reference = instrument.anchor().map(|price| price / instrument.rules().grid.tick);
    let clearing = super::auction::clear(interests, reference, instrument.rules().auction_market_pressure)?;
    let has_limits = Side::BOTH.iter().any(|&side| book.priced_levels(side, None).next().is_some());
    if has_limits {
        return Some(clearing.price);
    }
    let latest = instrument.latest_price()?;
    Some(instrument.band.map_or(latest, |band| latest.max(band.lower).min(band.upper)))
}

/// How much of one side would trade at `price`, leaving out what icebergs hide.
pub(crate) fn shown_at(book: &Book<OrderRow>, side: Side, price: Price) -> Qty {
    levels_accepting(book, side, Some(price)).map(|level| level.quantity).sum()
}

fn levels_accepting(book: &Book<OrderRow>, side: Side, price: Option<Price>) -> impl Iterator<Item = Level> {
    book.levels(side).take_while(move |level| price.is_some_and(|price| side.accepts(level.price, price)))
}
