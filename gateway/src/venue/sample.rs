//! A small venue for tests, the simulator and the fuzzers.

use serde_json::json;

use super::Config;

pub const RIALS: u64 = 20_000_000_000;
pub const DOLLARS: u64 = 30_000;

/// Broker `Bn` has session `Sn`. The wallets are small enough to run dry.
pub fn config(brokers: usize) -> Config {
    let listing = |symbol, rulebook| {
        let parameters = engine::rulebook::built_in(rulebook);
        json!({ "symbol": symbol, "asset": symbol, "reference_price": 600_000, "parameters": parameters })
    };
    let broker = |index| json!({ "id": format!("B{index}"), "wallet": { "IRR": RIALS, "USD": DOLLARS } });
    let session = |index| {
        json!({
            "comp_id": format!("S{index}"), "broker": format!("B{index}"),
            "cancel_on_disconnect": index == 0, "sending_time_tolerance_seconds": 0,
        })
    };
    let market = json!({
        "time_zone": "Asia/Tehran", "holidays": [], "accounts": [],
        "brokers": (0..brokers).map(broker).collect::<Vec<_>>(),
        "instruments": [listing("USD", "fx"), listing("X", "continuous")],
    });
    let sessions: Vec<_> = (0..brokers).map(session).collect();
    serde_json::from_value(
        json!({ "comp_id": "TALAR", "timestamp_digits": 3, "sessions": sessions, "market": market }),
    )
    .expect("a valid configuration")
}
