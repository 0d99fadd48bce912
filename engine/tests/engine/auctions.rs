//! Each step of the auction's price rule.

use engine::auction::{Interest, clear};
use engine::{Price, Qty, Side};

use crate::harness::number;

/// Orders as `quantity@price`, with `M` for a market order.
fn interests(side: Side, orders: &str) -> impl Iterator<Item = Interest> {
    orders.split_whitespace().map(move |order| {
        let (quantity, price) = order.split_once('@').unwrap();
        Interest { side, limit: price.parse().ok().map(Price), quantity: Qty(quantity.parse().unwrap()) }
    })
}

#[test]
fn the_price_follows_volume_surplus_pressure_and_reference() {
    for (why, bids, asks, reference, pressure, expected) in [
        ("no cross", "5@9", "5@10", Some("10"), true, None),
        ("greatest volume", "5@12 5@11", "8@11 5@12", Some("12"), true, Some((11, 8))),
        ("smallest surplus", "5@12 3@10", "5@10 1@12", Some("10"), true, Some((12, 5))),
        ("buyers left over", "9@12", "5@10", Some("10"), true, Some((12, 5))),
        ("sellers left over", "5@12", "9@10", Some("12"), true, Some((10, 5))),
        ("pressure switched off", "9@12", "5@10", Some("10"), false, Some((10, 5))),
        ("nearest", "5@12", "5@10", Some("10.9"), true, Some((10, 5))),
        ("a tie goes up", "5@12", "5@10", Some("11"), true, Some((12, 5))),
        ("no reference", "5@12", "5@10", None, true, Some((12, 5))),
        ("market orders only", "9@M", "5@M", Some("11"), true, Some((11, 5))),
        ("market orders and no reference", "9@M", "5@M", None, true, None),
    ] {
        let clearing = clear(
            interests(Side::Buy, bids).chain(interests(Side::Sell, asks)),
            reference.map(number),
            pressure,
        );
        assert_eq!(clearing.map(|clearing| (clearing.price.0, clearing.volume.0)), expected, "{why}");
    }
}
