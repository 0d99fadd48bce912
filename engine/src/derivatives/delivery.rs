//! Who delivers to whom.

use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use crate::AccountId;
use crate::words::words;

words! {
    pub enum Outcome {
        Delivered = "delivered",
        LongDefaulted = "long-defaulted",
        ShortDefaulted = "short-defaulted",
        BothDefaulted = "both-defaulted",
    }
}

/// Some contracts between one long and one short account, settled. Stored by field name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delivery {
    pub long: AccountId,
    pub short: AccountId,
    pub quantity: i64,
    pub outcome: Outcome,
    /// Each of these is what the long side got from the short, and is negative if it paid.
    pub payment: Decimal,
    pub price_gap: Decimal,
    pub penalty: Decimal,
    pub long_fee: Decimal,
    pub short_fee: Decimal,
}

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
    let (mut longs, mut shorts, mut deliveries) = (queue(longs), queue(shorts), Vec::new());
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
        (long.2, short.2) = (long.2 - quantity, short.2 - quantity);
        longs.pop_if(|long| long.2 == 0);
        shorts.pop_if(|short| short.2 == 0);
    }
    deliveries
}
