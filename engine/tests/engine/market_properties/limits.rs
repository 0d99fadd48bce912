//! No fill takes a customer past its position limit, or a broker past its open position.

use std::collections::BTreeMap;

use engine::{TradeId, TradeStatus};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use super::week::{BROKERS, STOPS, Step, terms};
use crate::clearing::*;
use crate::harness::*;

const SYMBOLS: &[&str] = &[PS, CALL, "USD"];
const CONTRACTS: i64 = 12;
/// With no euro listed, the limit counts in dollars.
const DOLLARS: i64 = 500_000;

/// Positions by symbol and broker, kept from the trades alone.
#[derive(Default)]
struct Books {
    positions: BTreeMap<(String, String), i64>,
    seen: u64,
}

impl Books {
    fn position(&self, symbol: &str, broker: &str) -> i64 {
        self.positions.get(&(symbol.to_owned(), broker.to_owned())).copied().unwrap_or(0)
    }

    /// Returns the trade's symbol, buyer and seller.
    fn book(&mut self, market: &Market, trade: &engine::Trade, sign: i64) -> [String; 3] {
        let view = market.exchange.trade_view(trade);
        let quantity = sign * i64::try_from(view.quantity.0).unwrap();
        *self.positions.entry((view.symbol.clone(), view.buyer.broker.clone())).or_default() += quantity;
        *self.positions.entry((view.symbol.clone(), view.seller.broker.clone())).or_default() -= quantity;
        [view.symbol, view.buyer.broker, view.seller.broker]
    }

    fn check_new_trades(&mut self, market: &Market) -> Result<(), TestCaseError> {
        for trade in market.exchange.trades_after(TradeId(self.seen)) {
            self.seen = trade.id.0;
            let [symbol, buyer, seller] = self.book(market, trade, 1);
            if buyer == seller {
                continue;
            }
            if symbol == "USD" {
                prop_assert!(self.position(&symbol, &buyer) <= DOLLARS, "trade {}", trade.id);
                continue;
            }
            for (broker, sign) in [(buyer, 1), (seller, -1)] {
                let toward = |broker: &str| (sign * self.position(&symbol, broker)).max(0);
                // A's client and B's are one person. C's has no limit, so that it can take the other side of both.
                let held = toward("A") + toward("B");
                prop_assert!(
                    broker == "C" || toward(&broker) == 0 || held <= CONTRACTS,
                    "trade {}: {}",
                    trade.id,
                    held
                );
            }
        }
        Ok(())
    }
}

type Action = (u8, usize, &'static str, u64, u64);

fn act(market: &mut Market, books: &mut Books, (kind, who, symbol, size, level): Action) {
    let (broker, terms) = (BROKERS[who], terms(symbol, size, level));
    let lasts = if symbol != "USD" && size % 2 == 0 { " gtc" } else { "" };
    match kind {
        0..7 => _ = market.run(&format!("{broker} buy {terms}{lasts}")),
        7..14 => _ = market.run(&format!("{broker} sell {terms}{lasts}")),
        14..17 => {
            let standing =
                market.exchange.latest_trades(None).filter(|each| each.status != TradeStatus::Busted);
            if let Some(&trade) = standing.take(size as usize).last() {
                books.book(market, &trade, -1);
                market.bust(trade.id.0);
            }
        }
        17 => _ = Step::Halt(symbol).take(market),
        _ => _ = Step::Resume(symbol).take(market),
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_fill_passes_a_limit(
        spells in prop::collection::vec(prop::collection::vec((0..21_u8, 0..3_usize, select(SYMBOLS), 1..10_u64, 3..8_u64), 0..60), 8),
    ) {
        let limit = format!("position_limits = {{ natural = {CONTRACTS} }}");
        let listings = vec![future(PS, &limit), option(CALL, &limit), listing("USD", "fx", Some("600000"), "")];
        let mut market = Market::with_accounts(listings, [9_000_000_000; 3], "10:40");
        market.choose(json!({ "customers": { "a": "P1", "b": "P1" } }));
        market.operate(json!({ "set_account": { "account": "c", "class": "legal" } }));
        let mut books = Books::default();
        for (actions, stop) in spells.into_iter().zip(STOPS) {
            for action in actions {
                act(&mut market, &mut books, action);
                books.check_new_trades(&market)?;
            }
            if market.go(stop).iter().any(|event| event.contains("end of")) {
                // A short position in currency is not carried.
                books.positions.retain(|(symbol, _), position| symbol != "USD" || *position > 0);
            }
            books.check_new_trades(&market)?;
        }
    }
}
