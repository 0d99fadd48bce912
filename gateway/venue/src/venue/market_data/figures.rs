//! Every entry but the book's: the day's prices and volumes, the auction's indication, and trades.

use engine::rulebook::Number;
use engine::view::InstrumentView;
use engine::{ClosingKind, Grid, Phase, Trade, TradeKind, TradeStatus};

use super::entries::{Action, Entry, EntryType};

/// A figure that does not exist yet has no entry.
pub fn of(view: &InstrumentView) -> Vec<Entry> {
    let value = |number: Option<Number>| number.map(|number| number.0);
    let priced = |kind, price| Some(Entry { kind, price: Some(value(price)?), ..Entry::default() });
    let sized = |kind, size| Some(Entry { kind, size: Some(value(size)?), ..Entry::default() });

    let indication = view.indicative.map(|indication| {
        let price = Entry {
            kind: if view.phase == Phase::PreClosing { EntryType::Close } else { EntryType::Open },
            price: Some(indication.price.0),
            size: Some(indication.volume.0),
            phase: Some(view.phase.as_str()),
            finality: Some(ClosingKind::Interim),
            ..Entry::default()
        };

        [
            price,
            Entry {
                kind: EntryType::Imbalance,
                size: Some(indication.imbalance.0),
                imbalance_side: indication.imbalance_side,
                ..Entry::default()
            },
        ]
    });
    let figures = [
        priced(EntryType::Trade, view.last).map(|last| Entry { size: value(view.last_quantity), ..last }),
        priced(EntryType::Open, view.open),
        priced(EntryType::Close, view.closing_price).map(|close| Entry {
            finality: view.closing_price_kind,
            retail_ceiling: value(view.retail_ceiling),
            ..close
        }),
        priced(EntryType::Settlement, view.settlement_price)
            .map(|price| Entry { finality: view.settlement_price_kind, ..price }),
        priced(EntryType::High, view.high),
        priced(EntryType::Low, view.low),
        priced(EntryType::Vwap, view.vwap),
        sized(EntryType::Volume, Some(view.volume)),
        sized(EntryType::OpenInterest, view.open_interest),
    ];
    figures.into_iter().flatten().chain(indication.into_iter().flatten()).collect()
}

/// What turns `old` into `new`. The last trade is left out: the trades themselves are sent.
pub fn changes(old: &[Entry], new: &[Entry], updates: &mut Vec<(Action, Entry)>) {
    let twin = |of: &Entry, among: &[Entry]| {
        among.iter().copied().find(|each| (each.kind, each.phase.is_some()) == (of.kind, of.phase.is_some()))
    };
    for gone in old.iter().filter(|each| each.kind != EntryType::Trade && twin(each, new).is_none()) {
        updates.push((
            Action::Delete,
            Entry { kind: gone.kind, phase: gone.phase, finality: gone.finality, ..Entry::default() },
        ));
    }
    for entry in new.iter().filter(|each| each.kind != EntryType::Trade) {
        match twin(entry, old) {
            None => updates.push((Action::New, *entry)),
            Some(before) if before != *entry => updates.push((Action::Change, *entry)),
            Some(_) => {}
        }
    }
}

/// A trade, or its bust.
pub fn print(trade: &Trade, grid: &Grid) -> (Action, Entry) {
    let entry = Entry {
        kind: EntryType::Trade,
        price: Some(grid.price(trade.price)),
        size: Some(grid.quantity(trade.quantity)),
        id: Some(trade.id.0),
        time: Some(trade.time),
        phase: (trade.kind != TradeKind::Continuous).then(|| trade.kind.as_str()),
        ..Entry::default()
    };
    (if trade.status == TradeStatus::Busted { Action::Delete } else { Action::New }, entry)
}
