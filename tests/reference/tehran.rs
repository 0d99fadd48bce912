//! The Tehran exchange's official price limits, which round as ours do.

use crate::market::Market;

#[test]
fn bands_agree_on_every_row_marked_as_fitting() {
    let text = std::fs::read_to_string(crate::data("tehran-bands.csv")).unwrap();
    let rows: Vec<Vec<&str>> =
        text.lines().map(|line| line.split(',').collect::<Vec<_>>()).filter(|row| row[8] == "1").collect();
    assert_eq!(rows.len(), 1302);
    for row in rows {
        let [_, isin, tick, previous, up, down, upper, lower, _] = row[..] else { panic!("{row:?}") };
        let market = Market::new(
            &format!("tick = {tick}\nband_up_percent = {up}\nband_down_percent = {down}"),
            previous.parse().ok(),
        );
        let view = market.exchange.instrument_view(market.instrument);
        assert_eq!(
            [view.lower_limit, view.upper_limit].map(|limit| limit.unwrap().to_string()),
            [lower, upper],
            "{isin}"
        );
    }
}
