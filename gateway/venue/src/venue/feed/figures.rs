//! Every entry but the book's: the day's prices and volumes, the auction's indication, and trades.

use engine::rulebook::Number;
use engine::view::InstrumentView;
use engine::{ClosingKind, Grid, Phase, Side, Trade, TradeKind, TradeStatus};

use super::entries::{Action, Entry, kind};

/// Values of OpenCloseSettlFlag (286).
const TODAYS: u8 = b'0';
const PREVIOUS: u8 = b'4';
const THEORETICAL: u8 = b'5';

/// A figure that does not exist yet has no entry.
pub(super) fn of(view: &InstrumentView) -> Vec<Entry> {
    let value = |number: Option<Number>| number.map(|number| number.0);
    let priced = |kind, price| Some(Entry { kind, price: Some(value(price)?), ..Entry::default() });
    let sized = |kind, size| Some(Entry { kind, size: Some(value(size)?), ..Entry::default() });
    let flag = |kind: Option<ClosingKind>| {
        kind.map(|kind| match kind {
            ClosingKind::Final => TODAYS,
            ClosingKind::Previous => PREVIOUS,
            ClosingKind::Interim => THEORETICAL,
        })
    };
    let indication = view.indicative.map(|indication| {
        let price = Entry {
            kind: if view.phase == Phase::PreClosing { kind::CLOSE } else { kind::OPEN },
            price: Some(indication.price.0),
            size: Some(indication.volume.0),
            phase: Some(view.phase.as_str()),
            flag: Some(THEORETICAL),
            ..Entry::default()
        };
        let condition = indication.imbalance_side.map(|side| if side == Side::Buy { b'P' } else { b'Q' });
        [
            price,
            Entry {
                kind: kind::IMBALANCE,
                size: Some(indication.imbalance.0),
                condition,
                ..Entry::default()
            },
        ]
    });
    let figures = [
        priced(kind::TRADE, view.last).map(|last| Entry { size: value(view.last_quantity), ..last }),
        priced(kind::OPEN, view.open),
        priced(kind::CLOSE, view.closing_price).map(|close| Entry {
            flag: flag(view.closing_price_kind),
            retail_ceiling: value(view.retail_ceiling),
            ..close
        }),
        priced(kind::SETTLEMENT, view.settlement_price)
            .map(|price| Entry { flag: flag(view.settlement_price_kind), ..price }),
        priced(kind::HIGH, view.high),
        priced(kind::LOW, view.low),
        priced(kind::VWAP, view.vwap),
        sized(kind::VOLUME, Some(view.volume)),
        sized(kind::OPEN_INTEREST, view.open_interest),
    ];
    figures.into_iter().flatten().chain(indication.into_iter().flatten()).collect()
}

/// What turns `old` into `new`. The last trade is left out: the trades themselves are sent.
pub(super) fn changes(old: &[Entry], new: &[Entry], updates: &mut Vec<(Action, Entry)>) {
    let twin = |of: &Entry, among: &[Entry]| {
        among.iter().copied().find(|each| (each.kind, each.phase.is_some()) == (of.kind, of.phase.is_some()))
    };
    for gone in old.iter().filter(|each| each.kind != kind::TRADE && twin(each, new).is_none()) {
        updates.push((
            Action::Delete,
            Entry { kind: gone.kind, phase: gone.phase, flag: gone.flag, ..Entry::default() },
        ));
    }
    for entry in new.iter().filter(|each| each.kind != kind::TRADE) {
        match twin(entry, old) {
            None => updates.push((Action::New, *entry)),
            Some(before) if before != *entry => updates.push((Action::Change, *entry)),
            Some(_) => {}
        }
    }
}

/// A trade, or its bust.
pub(super) fn print(trade: &Trade, grid: &Grid) -> (Action, Entry) {
    let entry = Entry {
        kind: kind::TRADE,
        price: Some(grid.price(trade.price)),
        size: Some(grid.quantity(trade.quantity)),
        id: Some(trade.id.0),
        time: Some(trade.time),
        phase: (trade.kind != TradeKind::Continuous).then(|| trade.kind.as_str()),
        ..Entry::default()
    };
    (if trade.status == TradeStatus::Busted { Action::Delete } else { Action::New }, entry)
}
