//! A restless operator. Much of what it asks for is refused.

use engine::{ClearingAction, Exchange, Phase, Side, TradeId};
use fastrand::Rng;
use jiff::SignedDuration;
use rust_decimal::Decimal;
use serde_json::json;

use super::negotiated;
use crate::venue::Control;
use crate::venue::sample::{CONTRACTS, NEGOTIATED};

const OPERATOR: &str = "simulator";

pub fn act(exchange: &Exchange, symbols: &[&str], random: &mut Rng) -> Control {
    let symbol = symbols[random.usize(..symbols.len())];
    if CONTRACTS.contains(&symbol) && random.u8(..4) > 0 {
        return clear(exchange, symbol, random);
    }
    if let Some(operation) = (NEGOTIATED.contains(&symbol) && random.u8(..3) > 0)
        .then(|| negotiated::operation(exchange, random))
        .flatten()
    {
        return operate(operation);
    }
    let trade = random.choice(exchange.trades_after(TradeId(0)).map(|trade| trade.id.0).collect::<Vec<_>>());
    let order = random.choice(exchange.live_orders().map(|order| order.id.0).collect::<Vec<_>>());
    operate(match random.u8(..20) {
        0..6 => json!({ "bust_trade": { "trade": trade.unwrap_or(0), "reason": "system-fault" } }),
        6..8 => json!({ "delete_order": { "order": order.unwrap_or(0), "reason": "broker-error" } }),
        8..10 => json!({ "halt": { "symbols": [symbol], "reason": "simulated" } }),
        10 => json!({ "suspend": { "broker": if random.u8(..3) == 0 { "B1" } else { "B2" } } }),
        11..14 => json!({ "reinstate": { "broker": format!("B{}", random.u8(1..3)) } }),
        14 => json!({ "resume": { "symbols": [symbol], "band_percent": 10 } }),
        _ => json!({ "resume": { "symbols": symbols } }),
    })
}

/// Drains short accounts, and liquidates the overdue. Left to chance, an overdue margin call would hardly ever meet
/// an open market, an order to trade with, and the operator's attention.
pub fn press_holders(exchange: &Exchange) -> Option<Control> {
    let future = exchange.instrument_id(CONTRACTS[0]).ok()?;
    if exchange.phase(future) != Phase::Continuous {
        return None;
    }
    exchange.holders(future).filter(|(_, holding)| holding.net != 0).find_map(|(id, holding)| {
        let (account, standing) = (exchange.account_name(id), exchange.standing(id));
        let takers = if holding.net > 0 { Side::Buy } else { Side::Sell };
        let has_taker = exchange.operator_levels(future, takers).next().is_some();
        match standing.margin_call {
            Some(call) if call.overdue && has_taker => {
                Some(operate(json!({ "liquidate": { "account": account, "symbol": CONTRACTS[0] } })))
            }
            // With nothing to spare, a short position gets a call at the next loss or rise in margin.
            None if holding.net < 0 && standing.available.0 > Decimal::ZERO => Some(operate(
                json!({ "debit_account": { "account": account, "amount": standing.available } }),
            )),
            _ => None,
        }
    })
}

fn clear(exchange: &Exchange, symbol: &str, random: &mut Rng) -> Control {
    if let Some(decision) = decide_deadline(exchange, symbol, random) {
        return decision;
    }
    let account = format!("C{}", random.u8(..3));
    let called = exchange.accounts().find(|&id| exchange.standing(id).margin_call.is_some());
    let called = called.map(|id| exchange.account_name(id));
    let spare = exchange.standing(exchange.account_id(&account).unwrap()).available;
    operate(match random.u8(..16) {
        0 => json!({ "set_spot_price": { "underlying": "SAFFRON", "price": 10_000 * random.u32(59..90) } }),
        1 => json!({ "credit_account": { "account": account, "amount": 100_000_000 } }),
        2 => json!({ "debit_account": { "account": account, "amount": spare } }),
        3 => {
            let underlying =
                exchange.contract_view(exchange.instrument_id(symbol).unwrap()).unwrap().underlying;
            json!({ "set_spot_price": { "underlying": underlying, "price": 10_000 * random.u32(58..63) } })
        }
        5 => json!({ "set_settlement_price": { "symbol": symbol, "price": 10_000 * random.u32(58..63) } }),
        6..8 => json!({ "take_receipt": { "account": account, "symbol": symbol, "quantity": 100 } }),
        8..10 => json!({ "take_payment": { "account": account, "symbol": symbol, "quantity": 100 } }),
        _ => json!({ "liquidate": { "account": called.unwrap_or(&account), "symbol": CONTRACTS[0] } }),
    })
}

/// After a crash, a deadline may be waiting.
fn decide_deadline(exchange: &Exchange, symbol: &str, random: &mut Rng) -> Option<Control> {
    exchange.delivery_view(exchange.instrument_id(symbol).ok()?)?.waiting_for?;
    let soon = exchange.now() + SignedDuration::from_mins(20);
    let action = match random.u8(..4) {
        0 => json!({ "set_deadlines": { "symbol": symbol, "notices": soon } }),
        1 | 2 => json!({ "enforce_deadline": { "symbol": symbol } }),
        _ => return None,
    };
    let action: ClearingAction = serde_json::from_value(action).unwrap();
    Some(Control::Act { operator: OPERATOR.to_owned(), action: action.into() })
}

fn operate(operation: serde_json::Value) -> Control {
    Control::Operate { operator: OPERATOR.to_owned(), operation: serde_json::from_value(operation).unwrap() }
}
