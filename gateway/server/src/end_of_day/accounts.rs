//! The end-of-day files on client accounts, their futures and their options.

use engine::AccountId;
use venue::DayRecord;

use super::sheet::Cell;
use super::tables::{Rows, number};

/// Each one's name, columns and rows.
pub(super) fn files(day: &DayRecord) -> [(&'static str, &'static str, Rows<'_>); 4] {
    [
        (
            "margins.csv",
            "account broker class cash blocked required maintenance call call_due overdue",
            margins(day),
        ),
        (
            "account-positions.csv",
            "account broker symbol opening bought sold closing margin variation premium",
            positions(day),
        ),
        ("statements.csv", "account broker time kind symbol trade amount balance", statements(day)),
        (
            "deliveries.csv",
            "long long_broker short short_broker symbol contracts outcome payment price_gap penalty long_fee short_fee",
            deliveries(day),
        ),
    ]
}

fn row(day: &DayRecord, account: AccountId, rest: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
    day.book.account(account).map(Cell::text).into_iter().chain(rest).collect()
}

fn margins(day: &DayRecord) -> Rows<'_> {
    Box::new(day.book.standings().map(|(account, standing)| {
        let call = standing.margin_call;
        let figures =
            [standing.cash, standing.blocked, standing.required_margin, standing.maintenance_margin]
                .map(Cell::of);
        let call = [
            Cell::optional(call.map(|call| call.amount)),
            Cell::optional(call.map(|call| day.book.time_zone.to_datetime(call.due).strftime("%F %T"))),
            Cell::optional(call.map(|call| if call.overdue { "yes" } else { "no" })),
        ];
        row(day, account, [Cell::of(standing.class)].into_iter().chain(figures).chain(call))
    }))
}

fn positions(day: &DayRecord) -> Rows<'_> {
    let holders =
        day.book.instruments().iter().flat_map(|each| each.holders.iter().map(move |holder| (each, holder)));
    let held = holders.filter(|(_, (_, holding))| holding.net != 0 || holding.today != Default::default());
    Box::new(held.map(|(instrument, &(account, holding))| {
        let counts =
            [holding.today.opening, holding.today.bought, holding.today.sold, holding.net].map(Cell::of);
        let money = [holding.margin, holding.today.variation, holding.today.premium].map(Cell::of);
        row(day, account, [Cell::text(&instrument.view.symbol)].into_iter().chain(counts).chain(money))
    }))
}

fn statements(day: &DayRecord) -> Rows<'_> {
    Box::new(day.book.entries().map(|entry| {
        let cells = [
            Cell::of(day.book.time_zone.to_datetime(entry.time).strftime("%T")),
            Cell::of(entry.kind),
            Cell::text(entry.instrument.map_or("", |id| &day.book.instrument(id).view.symbol)),
            Cell::optional(entry.trade),
            number(entry.amount),
            number(entry.balance),
        ];
        row(day, entry.account, cells)
    }))
}

fn deliveries(day: &DayRecord) -> Rows<'_> {
    let all = day
        .book
        .instruments()
        .iter()
        .flat_map(|each| each.deliveries.iter().map(move |delivery| (each, delivery)));
    Box::new(all.map(|(instrument, delivery)| {
        let what =
            [Cell::text(&instrument.view.symbol), Cell::of(delivery.quantity), Cell::of(delivery.outcome)];
        let money =
            [delivery.payment, delivery.price_gap, delivery.penalty, delivery.long_fee, delivery.short_fee]
                .map(number);
        row(day, delivery.long, row(day, delivery.short, what.into_iter().chain(money)))
    }))
}
