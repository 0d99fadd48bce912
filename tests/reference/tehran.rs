//! The Tehran exchanges' official price limits and closing prices, under the share rulebooks.

use engine::{Side, TimeInForce};

use crate::market::Market;

/// Every row, without the column that says whether the source's own script could fit it. Ticks and
/// band percentages are no official figures: that script inferred them from the same rows.
fn rows(file: &str) -> Vec<[String; 8]> {
    let text = std::fs::read_to_string(crate::data(file)).unwrap();
    let row = |line: &str| Vec::from_iter(line.split(',').take(8).map(str::to_owned)).try_into().unwrap();
    let rows: Vec<_> = text.lines().skip(1).map(row).collect();
    assert_eq!(rows.len(), 1304);
    rows
}

fn share(isin: &str, overrides: &str, previous_close: &str) -> Market {
    Market::on(
        if isin.starts_with("IRO1") { "equity-tse" } else { "equity-ifb" },
        overrides,
        previous_close.parse().ok(),
    )
}

fn limits(market: &Market) -> [String; 2] {
    let view = market.exchange.instrument_view(market.instrument);
    [view.lower_limit, view.upper_limit].map(|limit| limit.unwrap().to_string())
}

#[test]
fn bands_agree_on_all_rows_but_two() {
    let mut misses = Vec::new();
    for [_, isin, tick, previous, up, down, upper, lower] in rows("tehran-bands.csv") {
        let overrides = format!("tick = {tick}\nband_up_percent = {up}\nband_down_percent = {down}");
        if limits(&share(&isin, &overrides, &previous)) != [lower, upper] {
            misses.push(isin);
        }
    }
    assert_eq!(misses, ["IRO1NPRS0001", "IRO1JOSH0001"]);
}

/// The table of `docs/markets/equity.md`, which was fitted to the later of the two days in the file.
#[test]
fn a_tick_table_by_reference_price_gives_the_limits_of_2024() {
    let rows: Vec<_> = rows("tehran-bands.csv").into_iter().filter(|row| row[0].contains("2024")).collect();
    assert_eq!(rows.len(), 674);
    for [_, isin, _, previous, up, down, upper, lower] in rows {
        let farabourse = if isin.starts_with("IRO1") { "" } else { ", { from = 20050, tick = 50 }" };
        let overrides = format!(
            "tick = 1\ntick_table_basis = 'reference'\ntick_table = [{{ from = 5010, tick = 10 }}{farabourse}]
             band_up_percent = {up}\nband_down_percent = {down}"
        );
        assert_eq!(limits(&share(&isin, &overrides, &previous)), [lower, upper], "{isin}");
    }
}

/// The file has each day's volume and value, not its trades. Two trades at neighbouring ticks give
/// the volume exactly, and the value to within one tick.
#[test]
fn closing_prices_agree_on_all_rows_but_four() {
    let mut misses = Vec::new();
    for [_, isin, tick, previous, volume, value, base_volume, official] in rows("tehran-closing.csv") {
        let overrides = format!("tick = {tick}\nbase_volume = {base_volume}\nband_percent = 'none'");
        let mut market = share(&isin, &overrides, &previous);
        market.go("2026-12-20T10:00Z");
        let [tick, volume, value] = [tick, volume, value].map(|text| text.parse::<u64>().unwrap());
        let (low, at_next_tick) = (value / tick / volume, value / tick % volume);
        for (ticks, quantity) in [(low, volume - at_next_tick), (low + 1, at_next_tick)] {
            for side in Side::BOTH.into_iter().filter(|_| quantity > 0) {
                market.place(side, TimeInForce::Day, ticks * tick, quantity);
            }
        }
        market.go("2026-12-20T12:30Z");
        let view = market.exchange.instrument_view(market.instrument);
        if view.closing_price.unwrap().to_string() != official {
            misses.push(isin);
        }
    }
    assert_eq!(misses, ["IRO7BIRP0001", "IRO7KFRP0001", "IRO7THSP0001", "IRO7CZGP0001"]);
}
