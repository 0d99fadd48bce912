//! A day with a trade and its bust ends as the day without it would.

use engine::TradeId;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use super::week::*;
use crate::harness::*;

/// The spells that begin in continuous trading, on the first, the second and the last day.
const OPEN_SPELLS: &[usize] = &[0, 1, 5, 6, 9, 13, 14];

fn day_of(spell: usize) -> &'static str {
    &STOPS[spell.saturating_sub(1)][..10]
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: 100_000, ..seeded() })]

    #[test]
    fn a_trade_and_its_bust_leave_no_trace(
        spells in spells(),
        extra in cross(),
        made_in in select(OPEN_SPELLS),
        wait in 0..5_usize,
    ) {
        let busted_in = (made_in..=made_in + wait).rfind(|&spell| day_of(spell) == day_of(made_in)).unwrap();
        let (mut with, mut without) = (venue(), venue());
        let mut trade = TradeId(0);
        for (spell, (steps, stop)) in spells.iter().zip(STOPS).enumerate() {
            if spell == made_in {
                prop_assume!(extra.take(&mut with));
                trade = with.exchange.latest_trades(None).next().unwrap().id;
            }
            for step in steps {
                if (made_in..=busted_in).contains(&spell) {
                    prop_assume!(step.side(&with) * step.side(&without) >= 0);
                    // What the trade stood in the way of is not tried again. What it made possible depended on it.
                    prop_assume!(!step.take(&mut with) || step.take(&mut without));
                } else {
                    prop_assert_eq!(step.take(&mut with), step.take(&mut without), "{:?}", step);
                }
            }
            if spell == busted_in {
                let events = with.bust(trade.0);
                prop_assert!(events.iter().any(|event| event.starts_with("busted")), "{:?}", events);
                // A deadline that the bust has reopened is not met in the other venue either.
                for symbol in &SYMBOLS[..3] {
                    with.clear(json!({ "enforce_deadline": { "symbol": symbol } }));
                }
                assert_alike(&with, &without, "the bust")?;
            }
            with.go(stop);
            without.go(stop);
            if spell >= busted_in {
                assert_alike(&with, &without, stop)?;
            }
        }
    }
}
