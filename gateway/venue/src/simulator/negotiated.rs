//! The block, major and physical markets: what brokers and the operator do there, and what must hold.

use engine::{DealStatus, Exchange, Phase, Side, TradeId};
use fastrand::Rng;
use rust_decimal::Decimal;
use serde_json::{Value, json};
use support::Message;

use crate::venue::sample::{self, NEGOTIATED};

pub fn acceptance(quote: &Message, random: &mut Rng) -> String {
    let [side, price, size] = if quote.has("54=1") { [2, 132, 134] } else { [1, 133, 135] };
    let [id, price, size] = [117, price, size].map(|tag| quote.number(tag));
    format!("55=FOLD2|54={side}|38={size}|40=D|44={price}|117={id}|63={}", [0, 0, 6, 8][random.usize(..4)])
}

/// A new order's fields from its side on.
pub fn order(symbol: &str, random: &mut Rng) -> String {
    let (side, quantity, price) = (random.u8(1..=2), 100 * random.u32(2..8), sample::price(random));
    match (symbol, random.bool()) {
        ("FOLD2", true) => {
            format!("54={side}|38={quantity}|40=2|44={price}|18=G|63={}", [0, 8][random.usize(..2)])
        }
        ("FOLD2", ..) => format!("54={side}|38={quantity}|40=2|44={price}"),
        ("FOLD4", ..) => format!("54={side}|38=1000|40=2|44={price}"),
        _ => format!("54=1|38={quantity}|40=2|44={}", [600_020, 600_040, 600_040][random.usize(..3)]),
    }
}

/// What a broker does about one of its fills: it allocates goods, and files a major trade's document.
pub fn follow_up(fill: &Message, id: &str, time: &str) -> String {
    let [symbol, quantity, price, order, trade] = [55, 32, 31, 37, 527].map(|tag| fill.get(tag).unwrap());
    match symbol {
        "FOLD4" => format!(
            "35=AE|571={id}|856=4|880={trade}|570=Y|55=FOLD4|32={quantity}|31={price}|75=20261220|60={time}|552=1|54=2|37={order}"
        ),
        _ => format!(
            "35=J|70={id}|71=0|626=2|857=1|124=1|32={quantity}|17=B{trade}|54=1|55={symbol}|53={quantity}|6={price}|75=20261220|78=1|79=x|80={quantity}"
        ),
    }
}

/// The operator's next act, if anything awaits one.
pub fn operation(exchange: &Exchange, random: &mut Rng) -> Option<Value> {
    if let Some(pending) = random.choice(exchange.supervision()) {
        let decision =
            json!({ "symbol": pending.symbol, "proposal": pending.proposal, "reason": "simulated" });
        return Some(json!({ if random.u8(..4) == 0 { "refuse" } else { "confirm" }: decision }));
    }
    let deal = random.choice(exchange.deals_after(TradeId(0)).collect::<Vec<_>>())?;
    Some(match random.u8(..6) {
        0 => json!({ "void_deal": { "trade": deal.trade, "forfeit": random.bool(), "reason": "simulated" } }),
        1..3 => json!({ "record_payment": { "trade": deal.trade } }),
        _ => json!({ "record_shipment": { "trade": deal.trade, "quantity": deal.quantity } }),
    })
}

/// No timer is overdue, no bid has outlived its offer, and in a run that trades nothing else every
/// blocked rial is a deposit or a prepayment.
pub fn check(exchange: &Exchange) {
    for view in NEGOTIATED.map(|symbol| exchange.instrument_view(exchange.instrument_id(symbol).unwrap())) {
        let has_stages = !matches!(view.phase, Phase::Closed | Phase::Halted | Phase::Competition);
        assert!(!has_stages || view.until > Some(exchange.now()), "{view:?}");
        let has_orders = exchange.live_orders().any(|order| exchange.symbol(order.instrument) == view.symbol);
        assert!(view.phase != Phase::Closed || view.symbol == "FOLD4" || !has_orders, "{view:?}");
    }
    let dollars = exchange.instrument_id("USD").unwrap();
    if exchange.orders_after(engine::OrderId(0)).any(|order| order.instrument == dollars) {
        return;
    }
    for broker in exchange.brokers() {
        let security = |symbol: &str, value: Decimal| match symbol {
            "FOLD4" => Decimal::from(1_000_000),
            "GOODS1" | "GOODS2" => value / Decimal::TEN,
            _ => Decimal::ZERO,
        };
        let bids = exchange
            .live_orders()
            .filter(|order| (order.broker, order.side) == (broker, Side::Buy))
            .map(|order| exchange.order_view(order));
        let bids = bids.map(|bid| security(&bid.symbol, bid.leaves.0 * bid.price.unwrap_or_default().0));
        let deals = exchange
            .deals_after(TradeId(0))
            .filter(|deal| (deal.brokers[0], deal.status) == (broker, DealStatus::Open));
        let deals =
            deals.map(|deal| security(exchange.symbol(deal.instrument), deal.quantity.0 * deal.price.0));
        assert_eq!(
            exchange.broker_view_alone(broker).wallet["IRR"].blocked.0,
            bids.chain(deals).sum::<Decimal>()
        );
    }
}
