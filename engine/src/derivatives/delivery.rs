//! Delivery, and what takes its place after a default.

use rust_decimal::Decimal;

use super::pairing::{Obligation, pair};
use crate::clearing::{Delivery, Outcome};
use crate::matching::{Market, Matcher};
use crate::messages::{Event, Notice};
use crate::types::InstrumentId;

/// Settles every open position of an expired contract.
pub(super) fn deliver(matcher: &mut Matcher, id: InstrumentId) {
    let mut holders: Vec<_> = matcher
        .clearing
        .holdings(id)
        .by_account
        .iter()
        .filter(|(_, holding)| holding.exposure.net != 0)
        .collect();
    holders.sort_by_key(|(_, holding)| holding.lots().next());
    let [longs, shorts] = [1, -1].map(|sign| {
        let side = holders.iter().filter(|(_, holding)| holding.exposure.net.signum() == sign);
        Vec::from_iter(side.map(|&(&account, holding)| Obligation {
            account,
            due: holding.exposure.net.abs(),
            performed: holding.noticed().min(holding.exposure.covered),
        }))
    });
    let deliveries: Vec<Delivery> = pair(&longs, &shorts)
        .into_iter()
        .map(|paired| price_delivery(matcher.market(), id, paired))
        .collect();

    matcher.clearing.close_out(matcher.instruments, id);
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
    matcher.clearing.holdings_mut(id).deliveries = deliveries;
    matcher.events.extend(
        longs
            .iter()
            .chain(&shorts)
            .map(|each| Event::PositionReviewed { account: each.account, instrument: id }),
    );
    if !longs.is_empty() {
        matcher.instruments.announce(matcher.clock, id, notice, matcher.events);
    }
    matcher.clearing.make_margin_calls(matcher.clock, matcher.instruments, id, matcher.events);
}

fn price_delivery(market: Market<'_>, id: InstrumentId, paired: Delivery) -> Delivery {
    let (contract, rules) = market.instruments.contract(id);
    let units = Decimal::from(paired.quantity) * rules.size;
    let price = contract.delivery_price();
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
