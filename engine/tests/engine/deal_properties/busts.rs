//! A day with a deal and its bust ends as the day without it would.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::venue::*;
use crate::harness::*;

/// Past every deadline of goods, and past a conditional trade's ninth working day.
const LATER: [&str; 4] = ["2026-12-21 10:00", "2026-12-24 10:00", "2026-12-29 10:00", "2027-01-05 10:00"];

fn strike(market: &mut Market, lots: Option<u32>) {
    match lots {
        Some(lots) => market.given(&[&format!("B buy {} CU @ 1000", lots * 1000)]),
        None => {
            market.given(&["B buy 200000000 FOLD4 @ 6000"]);
            market.step_to("11:10");
            market.given(&["A sell 200000000 FOLD4 @ 6000"]);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, ..seeded() })]

    /// Trade 1 is a purchase in both venues. Trade 2 is of the surplus if it has `lots`, and else the stake.
    #[test]
    fn a_deal_and_its_bust_leave_no_trace(
        terms in terms(),
        lots in proptest::option::of(5..40_u32),
        today in vec((early_step(), step()), 0..6),
        busted_at in select(&["11:10", "12:30", "18:00", "23:59:59"][..]),
        later in vec(step(), LATER.len()),
    ) {
        let mut venues = [terms.venue(), terms.venue()];
        for market in &mut venues {
            market.given(&["B buy 20000 CU @ 1000"]);
            market.step_to("11:05");
        }
        strike(&mut venues[0], lots);
        for (on_extra, on_first) in today {
            on_extra.take(&mut venues[0], 2);
            venues.iter_mut().for_each(|market| on_first.take(market, 1));
        }
        venues.iter_mut().for_each(|market| drop(market.step_to(busted_at)));
        prop_assert_eq!(&venues[0].bust(2)[0], "busted 2");
        let [with, without] = &mut venues;
        for symbol in ["CU", "FOLD4"] {
            for key in ["volume", "last_price", "closing_price"] {
                prop_assert_eq!(&with.instrument(symbol)[key], &without.instrument(symbol)[key], "{} {}", symbol, key);
            }
        }
        prop_assert_eq!(standing(with), standing(without));
        for (stop, step) in LATER.into_iter().zip(later) {
            for market in [&mut *with, &mut *without] {
                market.step_to(stop);
                step.take(market, 1);
            }
            prop_assert_eq!(standing(with), standing(without), "{}", stop);
        }
    }
}
