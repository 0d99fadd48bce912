//! What each end-of-day file holds.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use engine::rulebook::Number;
use engine::time::Day;
use engine::view::PositionView;
use engine::{BrokerId, InstrumentId, Side, TradeStatus};
use rust_decimal::Decimal;
use venue::DayRecord;

use super::sheet::{Cell, Sheet};
use super::{accounts, deals};

pub(super) type Rows<'a> = Box<dyn Iterator<Item = Vec<Cell>> + 'a>;

/// One broker's trades in one instrument, without the busted ones.
#[derive(Default)]
struct Totals {
    trades: u64,
    /// By side.
    quantity: [Decimal; 2],
    value: [Decimal; 2],
    fees: Decimal,
}

type AllTotals = BTreeMap<(BrokerId, InstrumentId), Totals>;

pub(super) fn write_all(folder: &Path, day: &DayRecord) -> io::Result<()> {
    let (totals, date) = (totals(day), day.book.date);
    let solar_hijri = Day(date).solar_hijri();
    let files = [
        (
            "trades.csv",
            "trade time millisecond symbol kind status price quantity value \
             buyer buy_order buy_cl_ord_id buy_account buyer_fee \
             seller sell_order sell_cl_ord_id sell_account seller_fee",
            trades(day),
        ),
        ("fees.csv", "broker symbol trades bought_value sold_value fees", fees(day, &totals)),
        ("positions.csv", "broker asset opening bought sold net sana_sales closing", positions(day, &totals)),
        (
            "prices.csv",
            "symbol market reference lower_limit upper_limit open high low last vwap closing volume value \
             spot open_interest initial_margin",
            prices(day),
        ),
        ("data-bills.csv", "subscriber symbol cells fee_per_cell amount", data_bills(day)),
    ];
    files.into_iter().chain(accounts::files(day)).chain([deals::file(day)]).try_for_each(
        |(name, columns, mut rows)| {
            Sheet::write(folder, name, &format!("date solar_hijri {columns}"), |sheet| {
                rows.try_for_each(|row| {
                    sheet.row([Cell::of(date), Cell::of(&solar_hijri)].into_iter().chain(row))
                })
            })
        },
    )
}

pub(super) fn number(value: Decimal) -> Cell {
    Cell::of(Number(value))
}

fn totals(day: &DayRecord) -> AllTotals {
    let mut all = AllTotals::new();
    for (trade, orders) in day.book.trades().filter(|(trade, _)| trade.status != TradeStatus::Busted) {
        let grid = day.book.instrument(trade.instrument).grid;
        for order in orders {
            let totals = all.entry((order.broker, trade.instrument)).or_default();
            totals.trades += 1;
            totals.quantity[order.side as usize] += grid.quantity(trade.quantity);
            totals.value[order.side as usize] += grid.value(trade.price, trade.quantity);
            totals.fees += trade.fee(order.side);
        }
    }
    all
}

fn trades(day: &DayRecord) -> Rows<'_> {
    Box::new(day.book.trades().map(|(trade, orders)| {
        let instrument = day.book.instrument(trade.instrument);
        let mut row = vec![
            Cell::of(trade.id),
            // Excel hides the hour of a time that has a fraction.
            Cell::of(day.book.time_zone.to_datetime(trade.time).strftime("%H:%M:%S")),
            Cell::of(trade.time.subsec_millisecond()),
            Cell::text(&instrument.view.symbol),
            Cell::of(trade.kind),
            Cell::of(trade.status),
            number(instrument.grid.price(trade.price)),
            number(instrument.grid.quantity(trade.quantity)),
            number(instrument.grid.value(trade.price, trade.quantity)),
        ];
        for order in orders {
            let [cl_ord_id, account] = day.labels(order).map(Cell::text);
            let broker = Cell::text(&day.book.broker(order.broker).id);
            row.extend([broker, Cell::of(order.id), cl_ord_id, account, number(trade.fee(order.side))]);
        }
        row
    }))
}

fn fees<'a>(day: &'a DayRecord, totals: &'a AllTotals) -> Rows<'a> {
    Box::new(totals.iter().map(|(&(broker, instrument), totals)| {
        let names =
            [&day.book.broker(broker).id, &day.book.instrument(instrument).view.symbol].map(Cell::text);
        let sums =
            [totals.value[Side::Buy as usize], totals.value[Side::Sell as usize], totals.fees].map(number);
        names.into_iter().chain([Cell::of(totals.trades)]).chain(sums).collect()
    }))
}

/// Only an asset under position rules has an opening and a closing position.
fn positions<'a>(day: &'a DayRecord, totals: &AllTotals) -> Rows<'a> {
    let mut all = BTreeMap::<(&str, &str), ([Decimal; 2], Option<PositionView>)>::new();
    for (&(broker, instrument), totals) in totals {
        let (traded, _) =
            all.entry((&day.book.broker(broker).id, &day.book.instrument(instrument).asset)).or_default();
        traded.iter_mut().zip(totals.quantity).for_each(|(sum, quantity)| *sum += quantity);
    }
    for broker in day.book.brokers() {
        for (asset, position) in &broker.positions {
            if *position != PositionView::default() || all.contains_key(&(broker.id.as_str(), asset.as_str()))
            {
                all.entry((&broker.id, asset)).or_default().1 = Some(*position);
            }
        }
    }
    Box::new(all.into_iter().map(|((broker, asset), ([bought, sold], position))| {
        vec![
            Cell::text(broker),
            Cell::text(asset),
            Cell::optional(position.map(|position| position.carried)),
            number(bought),
            number(sold),
            number(bought - sold),
            Cell::optional(position.map(|position| position.sana_sales)),
            Cell::optional(position.map(|position| position.to_carry)),
        ]
    }))
}

fn prices(day: &DayRecord) -> Rows<'_> {
    Box::new(day.book.instruments().iter().filter(|each| each.listed).map(|each| {
        let view = &each.view;
        let figures = [
            view.reference_price,
            view.lower_limit,
            view.upper_limit,
            view.open,
            view.high,
            view.low,
            view.last,
            view.vwap,
            view.closing_price,
            Some(view.volume),
            Some(view.value),
            view.contract.as_ref().and_then(|contract| contract.spot_price),
            view.open_interest,
            view.initial_margin,
        ];
        [&view.symbol, &view.market].map(Cell::text).into_iter().chain(figures.map(Cell::optional)).collect()
    }))
}

fn data_bills(day: &DayRecord) -> Rows<'_> {
    Box::new(day.cells.iter().map(|((subscriber, instrument), &cells)| {
        let (instrument, count) = (day.book.instrument(*instrument), Decimal::from(cells));
        let figures = [count, instrument.data_cell_fee, count.saturating_mul(instrument.data_cell_fee)];
        [subscriber, &instrument.view.symbol].map(Cell::text).into_iter().chain(figures.map(number)).collect()
    }))
}
