//! The worked auctions of Deutsche Börse's Xetra market model.

use engine::auction::{Interest, clear};
use engine::{Event, OrderType, Price, Qty, Side, Ticket};
use serde::Deserialize;

use crate::market::Market;

#[derive(Deserialize)]
struct Examples {
    examples: Vec<Example>,
}

#[derive(Deserialize)]
struct Example {
    id: String,
    bids: Vec<Order>,
    asks: Vec<Order>,
    reference_price: Option<u64>,
    expected_price: Option<i64>,
    expected_volume: u64,
}

#[derive(Deserialize)]
struct Order {
    price: Option<i64>,
    quantity: u64,
}

impl Example {
    fn interests(&self) -> impl Iterator<Item = Interest> {
        let sides = [(Side::Buy, &self.bids), (Side::Sell, &self.asks)].into_iter();
        sides.flat_map(|(side, orders)| {
            orders.iter().map(move |order| Interest {
                side,
                limit: order.price.map(Price),
                quantity: Qty(order.quantity),
            })
        })
    }
}

fn examples() -> Vec<Example> {
    let Examples { examples } =
        serde_json::from_slice(&std::fs::read(crate::data("auction-examples.json")).unwrap()).unwrap();
    assert_eq!(examples.len(), 11);
    examples
}

#[test]
fn every_example_clears_at_its_price_and_volume() {
    for example in examples() {
        let clearing = clear(example.interests(), example.reference_price.map(Into::into), true);
        let found =
            (clearing.map(|clearing| clearing.price.0), clearing.map_or(0, |clearing| clearing.volume.0));
        assert_eq!(found, (example.expected_price, example.expected_volume), "{}", example.id);
    }
}

#[test]
fn every_example_trades_so_in_an_opening_auction() {
    for example in examples() {
        let hours =
            "tick = 1\nhours = [{ days = ['sun'], pre_opening = '00:00', open = '10:00', close = '11:00' }]";
        let mut market = Market::new(hours, example.reference_price);
        for Interest { side, limit, quantity } in example.interests() {
            let order_type = limit.map_or(OrderType::Market, |_| OrderType::Limit);
            let (price, quantity) = (limit.map(|limit| limit.0.into()), quantity.0.into());
            market.enter(side, Ticket { order_type, price, quantity, ..Ticket::default() });
        }
        let trades: Vec<_> = market
            .go("2026-12-20T10:00Z")
            .into_iter()
            .filter_map(|event| if let Event::Traded { trade, .. } = event { Some(trade) } else { None })
            .collect();
        assert!(trades.iter().all(|trade| Some(trade.price.0) == example.expected_price), "{}", example.id);
        assert_eq!(
            trades.iter().map(|trade| trade.quantity.0).sum::<u64>(),
            example.expected_volume,
            "{}",
            example.id
        );
        if example.id == "xetra-partial" {
            assert_eq!(
                trades.iter().map(|trade| (trade.buy_order.0, trade.quantity.0)).collect::<Vec<_>>(),
                [(1, 300), (2, 100)]
            );
        }
    }
}
