//! A holiday that is declared late gives a deal the deadlines of one that was known from the start.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::venue::*;
use crate::harness::*;

const MORNINGS: [&str; 10] = [
    "2026-12-21",
    "2026-12-22",
    "2026-12-24",
    "2026-12-26",
    "2026-12-27",
    "2026-12-28",
    "2026-12-30",
    "2027-01-03",
    "2027-01-05",
    "2027-01-19",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, ..seeded() })]

    /// Trade 1 is the stake, and trade 2 the copper.
    #[test]
    fn a_late_holiday_is_as_good_as_a_known_one(
        terms in terms(),
        steps in vec(vec((step(), 1..=2_u64), 0..4), MORNINGS.len()),
        day in select(&MORNINGS[..]),
        early in any::<Index>(),
        is_last in any::<bool>(),
    ) {
        let in_time = MORNINGS.iter().filter(|morning| **morning <= day).count();
        let declared_on = if is_last { day } else { MORNINGS[early.index(in_time)] };
        let (mut known, mut late) = (terms.venue(), terms.venue());
        known.declare_holiday(day);
        for market in [&mut known, &mut late] {
            market.given(&["B buy 200000000 FOLD4 @ 6000", "C buy 20000 CU @ 1000"]);
            market.step_to("09:33");
            market.given(&["A sell 200000000 FOLD4 @ 6000"]);
        }
        for (morning, steps) in MORNINGS.into_iter().zip(steps) {
            known.step_to(&format!("{morning} 08:00"));
            late.step_to(&format!("{morning} 08:00"));
            if morning == declared_on {
                late.declare_holiday(day);
            }
            // Whether a date extends a deadline depends on what is known of the calendar.
            let is_fair = |step: &Step| morning >= declared_on || !matches!(step, Step::PutOff(_));
            for (step, trade) in steps.into_iter().filter(|(step, _)| is_fair(step)) {
                step.take(&mut known, trade);
                step.take(&mut late, trade);
            }
            if morning >= declared_on {
                prop_assert_eq!(standing(&late), standing(&known), "{}", morning);
            }
        }
    }
}
