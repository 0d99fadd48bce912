//! Who gets how much of an offer.

use std::cmp::Reverse;

use crate::types::{Price, Qty};

#[derive(Clone, Copy)]
pub(crate) struct Bid {
    pub price: Price,
    pub quantity: Qty,
}

/// Each bid's fill. `bids` are in price-time order. Those at the `cap` share pro rata, and no fill is
/// below `least`.
pub(crate) fn ration(bids: &[Bid], supply: Qty, cap: Option<Price>, least: Qty) -> Vec<Qty> {
    let at_cap = bids.iter().take_while(|bid| Some(bid.price) == cap).count();
    let mut fills = pro_rata(&bids[..at_cap], supply, least);
    fills.resize(bids.len(), Qty::ZERO);
    let mut left = supply - fills.iter().copied().sum();
    for (fill, bid) in fills.iter_mut().zip(bids).filter(|(fill, _)| **fill == Qty::ZERO) {
        if left >= least {
            *fill = bid.quantity.min(left);
            left -= *fill;
        }
    }
    fills
}

/// Where a remainder below `least` keeps the fills from reaching `needed`, the last of them give up
/// enough for the next bid to have `least`. Otherwise one bid could stop any price being discovered.
pub(crate) fn make_room(fills: &mut [Qty], supply: Qty, least: Qty, needed: Qty) {
    let sold: Qty = fills.iter().copied().sum();
    let spare: Qty = fills.iter().map(|fill| fill.saturating_sub(least)).sum();
    let mut short = least.saturating_sub(supply - sold);
    let Some(next) = fills.iter().position(|&fill| fill == Qty::ZERO) else { return };
    if sold >= needed || spare < short {
        return;
    }
    for fill in fills.iter_mut().rev() {
        let given = fill.saturating_sub(least).min(short);
        *fill -= given;
        short -= given;
    }
    fills[next] = least;
}

/// Shares round down, and the lots left over go to the largest remainders, the earliest first. While a
/// share would be too small, the smallest bid drops out, the latest first.
fn pro_rata(bids: &[Bid], supply: Qty, least: Qty) -> Vec<Qty> {
    let mut sharing: Vec<usize> = (0..bids.len()).collect();
    sharing.sort_by_key(|&index| Reverse(bids[index].quantity));
    let mut demand: u128 = bids.iter().map(|bid| u128::from(bid.quantity.0)).sum();
    // In whole lots, and what is left of one.
    let share = |index: usize, demand: u128| {
        let exact = u128::from(bids[index].quantity.0) * demand.min(supply.0.into());
        (Qty((exact / demand) as u64), exact % demand)
    };
    while let Some(dropped) = sharing.pop_if(|&mut smallest| share(smallest, demand).0 < least) {
        demand -= u128::from(bids[dropped].quantity.0);
    }

    let mut fills = vec![Qty::ZERO; bids.len()];
    for &index in &sharing {
        fills[index] = share(index, demand).0;
    }
    let odd_lots = demand.min(supply.0.into()) as u64 - fills.iter().map(|fill| fill.0).sum::<u64>();
    sharing.sort_by_key(|&index| (Reverse(share(index, demand).1), index));
    for &index in sharing.iter().take(odd_lots as usize) {
        fills[index] += Qty(1);
    }
    fills
}
