//! The Tehran exchanges' official price limits and closing prices, under the share rulebooks.

use engine::{Side, TimeInForce};

use crate::market::Market;

/// The rows marked as fitting, without that mark.
fn fitting(file: &str) -> Vec<[String; 8]> {
    let text = std::fs::read_to_string(crate::data(file)).unwrap();
    let row = |line: &str| Vec::from_iter(line.split(',').map(str::to_owned)).try_into().unwrap();
    text.lines().filter_map(|line| line.strip_suffix(",1")).map(row).collect()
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
fn bands_agree_on_every_row_marked_as_fitting() {
    let rows = fitting("tehran-bands.csv");
    assert_eq!(rows.len(), 1302);
    for [_, isin, tick, previous, up, down, upper, lower] in rows {
        let overrides = format!("tick = {tick}\nband_up_percent = {up}\nband_down_percent = {down}");
        assert_eq!(limits(&share(&isin, &overrides, &previous)), [lower, upper], "{isin}");
    }
}

/// The table of `docs/equity.md`, which was fitted to the later of the two days in the file.
#[test]
fn a_tick_table_by_reference_price_gives_the_limits_of_2024() {
    let rows: Vec<_> =
        fitting("tehran-bands.csv").into_iter().filter(|row| row[0].contains("2024")).collect();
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
fn closing_prices_agree_on_every_row_marked_as_fitting() {
    let rows = fitting("tehran-closing.csv");
    assert_eq!(rows.len(), 1300);
    for [_, isin, tick, previous, volume, value, base_volume, official] in rows {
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
        assert_eq!(view.closing_price.unwrap().to_string(), official, "{isin}");
    }
}
