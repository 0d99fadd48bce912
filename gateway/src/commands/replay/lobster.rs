//! LOBSTER's files (lobsterdata.com): CSV without headings, prices in ten-thousandths.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};
use rust_decimal::Decimal;

/// The whole file is planned in memory, at about 200 bytes a row.
const MAX_ROWS: usize = 20_000_000;
const PRICE_DECIMALS: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Add,
    Reduce,
    Delete,
    Execute,
    /// Hidden executions, crosses and halts leave the visible book alone.
    Other,
}

#[derive(Clone, Copy)]
pub struct Event {
    pub kind: Kind,
    pub id: u64,
    pub size: u64,
    pub price: Decimal,
    /// For an execution, the side of the resting order.
    pub buy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Level {
    pub buy: bool,
    pub price: Decimal,
    pub size: u64,
}

/// The best ask and the best bid.
pub type Top = [Option<Level>; 2];

pub fn events(path: &Path) -> anyhow::Result<Vec<Event>> {
    read(path, MAX_ROWS + 1, |row| {
        ensure!(
            row.len() >= 6,
            "a message has 6 columns (time, type, id, size, price, side), and this row has {}",
            row.len()
        );
        let kind = match number(row, 1)? {
            1 => Kind::Add,
            2 => Kind::Reduce,
            3 => Kind::Delete,
            4 => Kind::Execute,
            5..=7 => {
                return Ok(Event { kind: Kind::Other, id: 0, size: 0, price: Decimal::ZERO, buy: false });
            }
            other => bail!("{other} is not an event type from 1 to 7"),
        };
        let side = number(row, 5)?;
        ensure!(side == 1 || side == -1, "the side is {side}, not 1 or -1");
        let id = number(row, 2)?.try_into().context("the order id is negative")?;
        Ok(Event {
            kind,
            id,
            size: size(row, 3)?,
            price: Decimal::new(number(row, 4)?, PRICE_DECIMALS),
            buy: side == 1,
        })
    })
}

pub fn tops(path: &Path, rows: usize) -> anyhow::Result<Vec<Top>> {
    let tops = read(path, rows, |row| Ok([level(row, 0)?, level(row, 1)?]))?;
    ensure!(
        tops.len() == rows,
        "{} has {} rows, and the message file has {rows}",
        path.display(),
        tops.len()
    );
    Ok(tops)
}

/// Every level of the first row: the book just after the first event.
pub fn opening_book(path: &Path) -> anyhow::Result<Vec<Level>> {
    let levels =
        |row: &StringRecord| (0..row.len() / 2).filter_map(|index| level(row, index).transpose()).collect();
    Ok(read::<Vec<Level>>(path, 1, levels)?.remove(0))
}

/// Columns come in pairs of price and size, an ask and then a bid. An empty level has size zero.
fn level(row: &StringRecord, index: usize) -> anyhow::Result<Option<Level>> {
    let level = Level {
        buy: index % 2 == 1,
        price: Decimal::new(number(row, 2 * index)?, PRICE_DECIMALS),
        size: size(row, 2 * index + 1)?,
    };
    Ok(Some(level).filter(|level| level.size > 0))
}

fn size(row: &StringRecord, column: usize) -> anyhow::Result<u64> {
    let size = number(row, column)?;
    u32::try_from(size)
        .map(u64::from)
        .map_err(|_| anyhow!("column {} is {size}, which is not a size", column + 1))
}

fn number(row: &StringRecord, column: usize) -> anyhow::Result<i64> {
    let text = row.get(column).with_context(|| format!("column {} is missing", column + 1))?;
    text.parse().map_err(|_| {
        anyhow!(
            "column {} is {:?}, which is not a whole number",
            column + 1,
            text.chars().take(40).collect::<String>()
        )
    })
}

/// Reads at least one row and at most `limit`. Blank rows, and a row of headings, are passed over.
fn read<T>(
    path: &Path,
    limit: usize,
    parse: impl Fn(&StringRecord) -> anyhow::Result<T>,
) -> anyhow::Result<Vec<T>> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut reader = ReaderBuilder::new().has_headers(false).flexible(true).trim(Trim::All).from_reader(file);
    let (mut rows, mut row) = (Vec::new(), StringRecord::new());
    while rows.len() < limit
        && reader.read_record(&mut row).with_context(|| format!("{} is not CSV in UTF-8", path.display()))?
    {
        let line = row.position().map_or(0, csv::Position::line);
        let is_heading = line == 1 && row.iter().all(|cell| cell.starts_with(char::is_alphabetic));
        if !is_heading && row.iter().any(|cell| !cell.is_empty()) {
            rows.push(parse(&row).with_context(|| format!("{}:{line}", path.display()))?);
        }
    }
    ensure!((1..=MAX_ROWS).contains(&rows.len()), "{} must have 1 to {MAX_ROWS} rows", path.display());
    Ok(rows)
}
