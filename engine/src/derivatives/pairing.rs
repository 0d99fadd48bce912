//! Who delivers to whom.

use rust_decimal::Decimal;

use crate::clearing::{Delivery, Outcome};
use crate::types::AccountId;

/// What one account owed at the deadline, and how much of it it had performed.
#[derive(Clone, Copy)]
pub(crate) struct Obligation {
    pub account: AccountId,
    pub due: i64,
    pub performed: i64,
}

/// Pairs the sides in the order given, but all that performed before any that did not. So as much
/// as possible is delivered. The amounts are left at zero.
pub(crate) fn pair(longs: &[Obligation], shorts: &[Obligation]) -> Vec<Delivery> {
    let queue = |side: &[Obligation]| -> Vec<(AccountId, bool, i64)> {
        let performed = side.iter().map(|each| (each.account, true, each.performed));
        let defaulted = side.iter().map(|each| (each.account, false, each.due - each.performed));
        performed.chain(defaulted).filter(|(.., quantity)| *quantity > 0).rev().collect()
    };
    let mut longs = queue(longs);
    let mut shorts = queue(shorts);
    let mut deliveries = Vec::new();
    while let Some((long, short)) = longs.last_mut().zip(shorts.last_mut()) {
        let quantity = long.2.min(short.2);
        let outcome = match (long.1, short.1) {
            (true, true) => Outcome::Delivered,
            (false, true) => Outcome::LongDefaulted,
            (true, false) => Outcome::ShortDefaulted,
            (false, false) => Outcome::BothDefaulted,
        };
        let [payment, price_gap, penalty, long_fee, short_fee] = [Decimal::ZERO; 5];
        deliveries.push(Delivery {
            long: long.0,
            short: short.0,
            quantity,
            outcome,
            payment,
            price_gap,
            penalty,
            long_fee,
            short_fee,
        });
        long.2 -= quantity;
        short.2 -= quantity;
        longs.pop_if(|long| long.2 == 0);
        shorts.pop_if(|short| short.2 == 0);
    }
    deliveries
}
