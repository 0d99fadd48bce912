//! A holiday that is declared late gives the deadlines of one that was known from the start.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::week::*;
use crate::harness::*;

const DAYS: &[&str] = &["2026-12-21", "2026-12-22", "2026-12-24", "2026-12-27", "2026-12-28"];

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, ..seeded() })]

    #[test]
    fn a_late_holiday_is_as_good_as_a_known_one(spells in spells(), day in select(DAYS), early in any::<Index>(), is_last in any::<bool>()) {
        // As late as the eve, or the morning before anything opens.
        let in_time = STOPS.iter().filter(|stop| **stop <= format!("{day} 08:00").as_str()).count();
        let declared_at = if is_last { in_time - 1 } else { early.index(in_time) };
        let (mut known, mut late) = (venue(), venue());
        known.declare_holiday(day);
        for (spell, (steps, stop)) in spells.iter().zip(STOPS).enumerate() {
            for step in steps {
                prop_assert_eq!(step.take(&mut known), step.take(&mut late), "{:?}", step);
            }
            known.go(stop);
            late.go(stop);
            if spell == declared_at {
                late.declare_holiday(day);
            }
            if spell >= declared_at {
                assert_alike(&late, &known, stop)?;
            }
        }
    }
}
