//! The file of major and physical trades that are under way, or ended today.

use engine::Obligations;
use engine::view::DealView;
use venue::DayRecord;

use super::sheet::Cell;
use super::tables::Rows;

pub(super) fn file(day: &DayRecord) -> (&'static str, &'static str, Rows<'_>) {
    let columns = "trade trade_date symbol buyer seller price status customer quantity delivered cash_due paid due document";
    ("deals.csv", columns, Box::new(day.book.deals.iter().flat_map(rows)))
}

/// A purchase of goods has one for each customer.
fn rows(deal: &DealView) -> Vec<Vec<Cell>> {
    let row = |rest: [Cell; 7]| {
        let names = [&deal.symbol, &deal.buyer, &deal.seller].map(Cell::text);
        let start = [Cell::of(deal.trade), Cell::of(deal.date)].into_iter().chain(names);
        start.chain([Cell::of(deal.price), Cell::of(deal.status)]).chain(rest).collect()
    };
    let (none, text) =
        (|| Cell::text(""), |text: &Option<String>| Cell::text(text.as_deref().unwrap_or_default()));
    match &deal.obligations {
        Obligations::Shares { cash_due, is_paid, document, due, .. } => {
            let paid = Cell::of(if *is_paid { "yes" } else { "no" });
            vec![row([
                none(),
                Cell::of(deal.quantity),
                none(),
                Cell::of(cash_due),
                paid,
                Cell::of(due.0),
                text(document),
            ])]
        }
        Obligations::Goods { sub_contracts, .. } => Vec::from_iter(sub_contracts.iter().map(|part| {
            row([
                text(&part.customer),
                Cell::of(part.quantity),
                Cell::of(part.delivered),
                none(),
                none(),
                none(),
                none(),
            ])
        })),
    }
}
