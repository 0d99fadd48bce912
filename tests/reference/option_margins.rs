//! The margins that the Iran Mercantile Exchange published for its saffron options.

use engine::rulebook::built_in;
use engine::{Command, Exchange};
use serde_json::json;

/// A series' initial and required margins after a close at `closing_price`.
fn margins(symbol: &str, spot: &str, closing_price: &str) -> [String; 2] {
    let own = format!("first_day = 2022-01-01\nlast_day = 2022-05-01\nspot_price = {spot}");
    let parameters = built_in("saffron-options").unwrap().overlaid(&toml::from_str(&own).unwrap());
    let setup = json!({
        "time_zone": "Asia/Tehran", "holidays": [], "brokers": [], "accounts": [],
        "instruments": [{ "symbol": symbol, "asset": symbol, "parameters": parameters }],
    });
    let noon = "2022-02-05T12:00+03:30".parse().unwrap();
    let mut exchange = Exchange::new(&serde_json::from_value(setup).unwrap(), noon).unwrap();
    let price = json!({ "set_settlement_price": { "symbol": symbol, "price": closing_price } });
    exchange.apply(Command::Operate(&serde_json::from_value(price).unwrap()), &mut Vec::new()).unwrap();
    while exchange.step("2022-02-05T16:00+03:30".parse().unwrap(), &mut Vec::new()) {}
    let view = exchange.contract_view(exchange.instrument_id(symbol).unwrap()).unwrap();
    [view.initial_margin, view.required_margin].map(|margin| margin.to_string())
}

/// The board gave no spot price. It was inferred from one row of each of the two days.
#[test]
fn both_margins_agree_on_all_sixteen_rows() {
    let text = std::fs::read_to_string(crate::data("ime-option-margins.csv")).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 16);
    for row in rows {
        let [symbol, date, _, _, closing_price, initial, required, spot] = row.try_into().unwrap();
        assert_eq!(margins(symbol, spot, closing_price), [initial, required], "{symbol} on {date}");
    }
}
