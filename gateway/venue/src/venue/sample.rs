//! A small venue for tests, the simulator and the fuzzers.

use serde_json::json;

use super::Config;

/// Each broker's opening rials.
pub const RIALS: u64 = 20_000_000_000;
/// Each broker's opening dollars.
pub const DOLLARS: u64 = 30_000;

/// A share with every optional mechanism, whose pre-opening ends with that of `fx`.
const SHARE: &str = "base_shares = 100_000
major_percent = { large = 1, small = 1 }
block_value = 100_000_000
dynamic_band_percent = 0.01
closing_auction_minutes = 30
self_trade_prevention = 'cancel-oldest'
hours = [{ days = ['sat', 'sun', 'mon', 'tue', 'wed'], pre_opening = '09:00', open = '10:00', close = '13:00' }]";

/// A future that ends on the fourth day and starts with too low a margin, and an option that ends on the first. Brokers earn nothing
/// on them, so that a wallet follows from `fx` alone.
pub const CONTRACTS: [&str; 2] = ["PSDY05", "SFAZ05C60"];
const FUTURE: &str = "first_day = 2026-12-01
last_day = 2026-12-23
margin_price = 30_000
margin_step = 10_000
margin_delay_working_days = 1
margin_call_minutes = 1
maintenance_percent = 100
tick = 10
fees = { broker = 0 }
delivery_fees = { broker = 0 }
max_order_qty = 'none'
position_limits = { natural = 5000 }";
const OPTION: &str = "first_day = 2026-12-01
last_day = 2026-12-20
last_day_close = '12:00'
spot_price = 650_000
contract_size = 1
margin_step = 1000
margin_percent = 2
margin_strike_percent = 1
fees = { broker = 0 }
delivery_fees = { broker = 0 }
max_order_qty = 'none'
position_limits = { natural = 5000 }";

/// A block symbol of that share, and B0's offers of a stake in it and of goods.
pub const NEGOTIATED: [&str; 4] = ["FOLD2", "FOLD4", "GOODS1", "GOODS2"];
const MAJOR: &str = "parent = 'FOLD'
seller = 'B0'
quantity = 1000
base_price = 600_000
opens = '2026-12-20 10:05'
cash_percent = 50
document_working_days = 1
deposit = 1_000_000
automatic_sale_minutes = 60";
/// Its stages are long enough for several steps of a simulation.
const GOODS: &str = "lot = 100
tick = 10
min_per_broker = 200
min_for_price_discovery = 500
seller = 'B0'
base_price = 600_040
price_cap = 600_060
green_seconds = 1200
yellow_seconds = 900
red_seconds = 1200";

/// Broker `Bn` has session `Sn` and account `Cn`, and the last session has no broker. The wallets
/// are small enough to run dry.
pub fn config(brokers: usize) -> Config {
    let listing = |symbol: &str, rulebook, overrides: &str| {
        let overrides = toml::from_str(overrides).expect("valid parameters");
        let parameters = engine::rulebook::built_in(rulebook).map(|rulebook| rulebook.overlaid(&overrides));
        let reference = (!NEGOTIATED.contains(&symbol)).then_some(600_000);
        json!({ "symbol": symbol, "asset": symbol, "reference_price": reference, "parameters": parameters })
    };
    let broker = |index| json!({ "id": format!("B{index}"), "wallet": { "IRR": RIALS, "USD": DOLLARS } });
    let account =
        |index| json!({ "id": format!("C{index}"), "broker": format!("B{index}"), "cash": RIALS / 10 });
    let session = |index| {
        json!({
            "comp_id": format!("S{index}"), "broker": (index < brokers).then(|| format!("B{index}")),
            "role": if index < brokers { "trading" } else { "market-data" },
            "cancel_on_disconnect": index == 0, "sending_time_tolerance_seconds": 0,
        })
    };
    let market = json!({
        "time_zone": "Asia/Tehran", "holidays": [],
        "accounts": (0..brokers).map(account).collect::<Vec<_>>(),
        "brokers": (0..brokers).map(broker).collect::<Vec<_>>(),
        "instruments": [
            listing("USD", "fx", ""), listing("X", "continuous", ""), listing("FOLD", "equity-tse", SHARE),
            listing(CONTRACTS[0], "pistachio-futures", FUTURE), listing(CONTRACTS[1], "saffron-options", OPTION),
            listing(NEGOTIATED[0], "block", "parent = 'FOLD'"), listing(NEGOTIATED[1], "major", MAJOR),
            listing(NEGOTIATED[2], "physical", &format!("{GOODS}\nquantity = 1200\nopens = '2026-12-20 10:30'")),
            listing(NEGOTIATED[3], "physical", &format!("{GOODS}\nquantity = 9000\nopens = '2026-12-20 11:00'\nsupervised = true")),
        ],
    });
    let sessions: Vec<_> = (0..=brokers).map(session).collect();
    serde_json::from_value(
        json!({ "comp_id": "TALAR", "timestamp_digits": 3, "sessions": sessions, "market": market }),
    )
    .expect("a valid configuration")
}

/// A price near the reference price.
#[cfg(test)]
pub fn price(random: &mut fastrand::Rng) -> String {
    (600_000 + 10 * random.u32(..9)).to_string()
}

/// A random order's quantity, type, time in force and conditions, as FIX fields.
#[cfg(test)]
pub fn terms(symbol: &str, random: &mut fastrand::Rng) -> String {
    const PLAIN: [&str; 6] =
        ["40=2|44=P", "40=2|44=P", "40=2|44=P", "40=2|44=P|59=0", "40=2|44=P|59=3", "40=2|44=P|59=4"];
    const OTHERS: [&str; 14] = [
        "40=1",
        "40=K",
        "40=3|99=P",
        "40=4|44=P|99=P|59=1",
        "40=2|44=P|111=100",
        "40=2|44=P|111=200|59=1",
        "40=2|44=P|110=200",
        "40=2|44=P|18=6",
        "40=2|44=P|59=1",
        "40=2|44=P|59=6|432=20261222",
        "40=2|44=P|59=6|126=20261220-08:00:00",
        "40=2|44=P|59=2",
        "40=2|44=P|59=7",
        "40=1|59=7",
    ];
    let choices: &[&str] = if symbol == "USD" || random.u8(..3) == 0 { &PLAIN } else { &OTHERS };
    let terms = choices[random.usize(..choices.len())].replacen('P', &price(random), 1);
    let account = if random.bool() { "|1=own" } else { "" };
    format!("38={}|{}{account}", 100 * random.u32(2..12), terms.replace('P', &price(random)))
}

/// One side of a book as [`support::Replica::side`] must give it. A depth of zero is all of it.
#[cfg(test)]
pub fn public_side(
    exchange: &engine::Exchange,
    symbol: &str,
    side: engine::Side,
    depth: usize,
    by_order: bool,
) -> Vec<String> {
    let id = exchange.instrument_id(symbol).expect("it is listed");
    let (grid, mut lines) = (exchange.grid(id), Vec::new());
    for level in
        exchange.public_levels_after(id, side, None).take(if depth == 0 { usize::MAX } else { depth })
    {
        let queue = exchange.public_queue(id, side, level.price).map(|(_, shown)| shown);
        let sizes: Vec<_> = if by_order { queue.collect() } else { vec![level.quantity] };
        lines.extend(
            sizes
                .into_iter()
                .map(|size| format!("{}@{}", grid.quantity(size), grid.price(level.price).normalize())),
        );
    }
    lines
}
