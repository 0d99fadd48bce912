//! Delivery, and what takes its place after a default.

use std::collections::BTreeSet;

use rust_decimal::Decimal;

use super::pairing::pair;
use crate::clearing::{Delivery, Outcome};
use crate::matching::{Market, Matcher};
use crate::messages::{Event, Notice};
use crate::types::{AccountId, InstrumentId};

/// Settles the open positions of an expired contract. Returns whether that was all of them: with no
/// spot price, the goods are delivered but the defaults are left open.
pub(super) fn deliver(matcher: &mut Matcher, id: InstrumentId) -> bool {
    let mut holders = Vec::from_iter(&matcher.clearing.holdings(id).by_account);
    holders.retain(|(_, holding)| holding.exposure.net != 0);
    holders.sort_by_key(|(_, holding)| (holding.exposure.net < 0, holding.lots().next()));
    let mut holders: Vec<AccountId> = holders.into_iter().map(|(&account, _)| account).collect();

    let mut paired = pair(matcher.market(), id);
    let is_whole = matcher.instruments.contract(id).0.spot.is_some()
        || paired.iter().all(|each| each.outcome == Outcome::Delivered);
    if is_whole {
        matcher.clearing.close_out(matcher.instruments, id);
    } else {
        paired.retain(|each| each.outcome == Outcome::Delivered);
        let delivering: BTreeSet<AccountId> =
            paired.iter().flat_map(|each| [each.long, each.short]).collect();
        holders.retain(|account| delivering.contains(account));
        for delivery in &paired {
            matcher.clearing.close_out_delivery(matcher.instruments, id, delivery);
        }
    }
    let deliveries: Vec<Delivery> =
        paired.into_iter().map(|paired| price_delivery(matcher.market(), id, paired)).collect();
    for delivery in &deliveries {
        matcher.clearing.settle_delivery(matcher.clock, matcher.instruments, id, delivery);
    }
    let count = |delivered: bool| {
        deliveries
            .iter()
            .filter(|each| (each.outcome == Outcome::Delivered) == delivered)
            .map(|each| each.quantity)
            .sum()
    };
    let notice = Notice::Delivered { delivered: count(true), defaulted: count(false) };
    matcher.clearing.holdings_mut(id).deliveries.extend(deliveries);
    matcher.events.extend(holders.iter().map(|&account| Event::PositionReviewed { account, instrument: id }));
    if !holders.is_empty() {
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
    }
    matcher.clearing.make_margin_calls(matcher.clock, matcher.instruments, id, matcher.events);
    is_whole
}

fn price_delivery(market: Market<'_>, id: InstrumentId, paired: Delivery) -> Delivery {
    let (contract, rules) = market.instruments.contract(id);
    let units = Decimal::from(paired.quantity) * rules.size;
    let price = contract.delivery_price();
    // Only a future that is delivered can lack a spot price, and it has no use for one.
    let spot = contract.spot.unwrap_or(price);
    // A future's fees and penalty go by its final price, and an option's by the spot price.
    let (value, gain) = match contract.strike {
        Some(strike) => (spot * units, strike.gain(spot).max(Decimal::ZERO)),
        None => (price * units, spot - price),
    };
    if paired.outcome == Outcome::Delivered {
        let fee = rules.expiry.fees.charge(value, Decimal::ONE);
        let payment = price * units;
        return Delivery {
            payment: if contract.pays(1) { -payment } else { payment },
            long_fee: fee,
            short_fee: fee,
            ..paired
        };
    }
    let fee = rules.expiry.default_fees.charge(value, Decimal::ONE);
    let penalty = rules.expiry.fees.round(value * rules.expiry.penalty_percent / Decimal::ONE_HUNDRED);
    let (penalty, long_fee, short_fee) = match paired.outcome {
        Outcome::LongDefaulted => (-penalty, fee + fee, Decimal::ZERO),
        Outcome::ShortDefaulted => (penalty, Decimal::ZERO, fee + fee),
        _ => (Decimal::ZERO, fee, fee),
    };
    Delivery { price_gap: rules.expiry.fees.round(gain * units), penalty, long_fee, short_fee, ..paired }
}
