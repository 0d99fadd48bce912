//! The call auction's price.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use rust_decimal::{Decimal, RoundingStrategy};

use crate::types::{Price, Qty, Side};

/// Quantity offered on one side at one limit, or at any price.
#[derive(Clone, Copy, Debug)]
pub struct Interest {
    /// Whether it buys or sells.
    pub side: Side,
    /// The limit price. None for market orders.
    pub limit: Option<Price>,
    /// The quantity.
    pub quantity: Qty,
}

/// The one price at which an auction trades, and how much.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clearing {
    /// The auction's price.
    pub price: Price,
    /// How much trades at that price.
    pub volume: Qty,
}

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub price: Price,
    pub demand: Qty,
    pub supply: Qty,
}

impl Candidate {
    fn volume(&self) -> Qty {
        self.demand.min(self.supply)
    }

    fn rank(&self) -> (Qty, Reverse<u64>) {
        (self.volume(), Reverse(self.demand.0.abs_diff(self.supply.0)))
    }
}

/// Picks among the limit prices by, in turn:
///
/// 1. the greatest volume;
/// 2. the smallest surplus;
/// 3. with `market_pressure`, the highest if all leave buyers over, the lowest if all leave sellers;
/// 4. the nearest to `reference` (in ticks, perhaps between two), and then the higher.
pub fn clear(
    interests: impl IntoIterator<Item = Interest>,
    reference: Option<Decimal>,
    market_pressure: bool,
) -> Option<Clearing> {
    let chosen = choose(candidates(interests, reference), reference, market_pressure);
    chosen.map(|candidate| Clearing { price: candidate.price, volume: candidate.volume() })
}

/// Applies the steps of [`clear`] to candidates in rising order of price.
pub(crate) fn choose(
    mut candidates: Vec<Candidate>,
    reference: Option<Decimal>,
    market_pressure: bool,
) -> Option<Candidate> {
    let best = candidates.iter().map(Candidate::rank).max().filter(|(volume, _)| *volume > Qty::ZERO)?;
    candidates.retain(|candidate| candidate.rank() == best);

    let pressed =
        |surplus| market_pressure && candidates.iter().all(|each| each.demand.cmp(&each.supply) == surplus);
    let chosen = match reference {
        _ if pressed(Ordering::Greater) => candidates.last(),
        _ if pressed(Ordering::Less) => candidates.first(),
        Some(reference) => {
            candidates.iter().rev().min_by_key(|each| (Decimal::from(each.price.0) - reference).abs())
        }
        None => candidates.last(),
    };
    chosen.copied()
}

/// Demand and supply at every limit price, lowest first. With no limits, the reference stands in.
fn candidates(interests: impl IntoIterator<Item = Interest>, reference: Option<Decimal>) -> Vec<Candidate> {
    let (mut demand, mut supply) = (Qty::ZERO, Qty::ZERO);
    let mut limits = BTreeMap::<Price, (Qty, Qty)>::new();
    for Interest { side, limit, quantity } in interests {
        match (side, limit) {
            (Side::Buy, None) => demand += quantity,
            (Side::Sell, None) => supply += quantity,
            (Side::Buy, Some(price)) => {
                demand += quantity;
                limits.entry(price).or_default().0 += quantity;
            }
            (Side::Sell, Some(price)) => limits.entry(price).or_default().1 += quantity,
        }
    }
    if limits.is_empty() {
        let nearest =
            reference.map(|ticks| ticks.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero));
        limits.extend(
            nearest
                .and_then(|ticks| i64::try_from(ticks).ok())
                .map(|ticks| (Price(ticks), Default::default())),
        );
    }
    let accumulate = |(price, (bid, offered))| {
        supply += offered;
        let candidate = Candidate { price, demand, supply };
        demand -= bid;
        candidate
    };
    limits.into_iter().map(accumulate).collect()
}
