//! What the market may see. Every feed reads through here, so this file is all that could leak.

use super::accounts::contract_view;
use super::{Definition, Indication, InstrumentView, PublicLevel};
use crate::matching::{Market, indicative_price, shown_at};
use crate::mechanisms::Mechanisms;
use crate::messages::Notice;
use crate::rulebook::{DealPolicy, Layers, MechanismRules};
use crate::time::Day;
use crate::types::{ClosingKind, InstrumentId, Number, Phase, Price, Qty, Side};

#[inline]
pub(crate) fn is_book_public(market: Market<'_>, id: InstrumentId) -> bool {
    !market.instruments[id].is_book_hidden()
}

/// The levels of one side that are worse than `price`, best first. Market orders have no level.
#[inline]
pub(crate) fn public_levels_after(
    market: Market<'_>,
    id: InstrumentId,
    side: Side,
    price: Option<Price>,
) -> impl Iterator<Item = PublicLevel> {
    market.orders.visible_levels(market.instruments, id, side, price).map(PublicLevel::from)
}

#[inline]
pub(crate) fn public_level(
    market: Market<'_>,
    id: InstrumentId,
    side: Side,
    price: Price,
) -> Option<PublicLevel> {
    if !is_book_public(market, id) {
        return None;
    }
    market.orders.book(id).level(side, price).map(PublicLevel::from)
}

/// The queue at one price: each entry's number and what it shows. Numbers ascend, and an
/// iceberg gets a new one with every peak.
pub(crate) fn public_queue(
    market: Market<'_>,
    id: InstrumentId,
    side: Side,
    price: Price,
) -> impl Iterator<Item = (u64, Qty)> {
    let queue = market.orders.book(id).orders_at(side, price);
    let is_public = is_book_public(market, id);
    queue.take_while(move |_| is_public).map(|resting| (market.orders[resting.order].priority, resting.shown))
}

pub(crate) fn instrument_view(
    market: Market<'_>,
    mechanisms: &Mechanisms,
    id: InstrumentId,
) -> InstrumentView {
    let instrument = &market.instruments[id];
    let rules = instrument.rules();
    let stats = &instrument.day.stats;
    let price = |price| Number(rules.grid.price(price));
    let closing_price = instrument.closing.map(|closing| closing.price);
    let marked_up = |(price, percent)| Number(price + price * percent / rust_decimal::Decimal::ONE_HUNDRED);
    let settlement = instrument.contract.as_ref().and_then(|contract| {
        let live = if instrument.phase == Phase::Closed { None } else { instrument.live_settlement_price() };
        let kind = if contract.has_closed_today { ClosingKind::Final } else { ClosingKind::Previous };
        live.map(|price| (price, ClosingKind::Interim))
            .or(contract.settlement_price.map(|price| (price, kind)))
    });
    let timer = mechanisms.timer(market, id);
    InstrumentView {
        symbol: instrument.symbol.clone(),
        market: rules.market.clone(),
        phase: instrument.phase,
        halted: instrument.is_halted() || market.instruments.is_halted_by_parent(id),
        hours_today: market.instruments.lead(id).hours_today(market.clock.today(), market.clock.calendar()),
        auction_time: if instrument.phase.is_call() {
            timer.or(instrument.auction_time(market.clock.now()))
        } else {
            None
        },
        until: timer,
        tick: price(Price(instrument.ticks.step(Price(1)))),
        lot: Number(rules.grid.lot),
        reference_price: instrument.reference().map(Number),
        lower_limit: instrument.band.map(|band| price(band.lower)),
        upper_limit: instrument.band.map(|band| price(band.upper)),
        closing_price: closing_price.map(Number),
        closing_price_kind: instrument.closing.map(|closing| closing.kind),
        retail_ceiling: closing_price.zip(rules.retail_markup_percent).map(marked_up),
        indicative: indication(market, id),
        contract: contract_view(market, id),
        settlement_price: settlement.map(|(price, _)| Number(price)),
        settlement_price_kind: settlement.map(|(_, kind)| kind),
        initial_margin: instrument.contract.as_ref().map(|contract| Number(contract.margins.initial)),
        open_interest: instrument
            .contract
            .is_some()
            .then(|| Number(market.clearing.holdings(id).open_interest.into())),
        open: stats.prices.map(|day| price(day.open)),
        high: stats.prices.map(|day| price(day.high)),
        low: stats.prices.map(|day| price(day.low)),
        last: stats.prices.map(|day| price(day.last)),
        last_quantity: stats.prices.map(|day| Number(rules.grid.quantity(day.last_quantity))),
        vwap: stats.prices.is_some().then(|| Number(rules.grid.average(stats.all.value, stats.all.volume))),
        volume: Number(rules.grid.quantity(stats.all.volume)),
        value: Number(rules.grid.money(stats.all.value)),
    }
}

fn indication(market: Market<'_>, id: InstrumentId) -> Option<Indication> {
    let instrument = &market.instruments[id];
    if !instrument.phase.is_call() || !is_book_public(market, id) {
        return None;
    }
    let (price, [demand, supply]) = if let Some(MechanismRules::Block(_)) = instrument.rules().mechanism {
        Mechanisms::block_equilibrium(market, id)?
    } else {
        let price = indicative_price(instrument, market.orders.book(id))?;
        (price, Side::BOTH.map(|side| shown_at(market.orders.book(id), side, price)))
    };
    let grid = &instrument.rules().grid;
    Some(Indication {
        price: Number(grid.price(price)),
        volume: Number(grid.quantity(demand.min(supply))),
        imbalance: Number(grid.quantity(Qty(demand.0.abs_diff(supply.0)))),
        imbalance_side: (demand != supply).then_some(if demand > supply { Side::Buy } else { Side::Sell }),
    })
}

/// The rules that an order must meet today.
pub(crate) fn definition(
    market: Market<'_>,
    mechanisms: &Mechanisms,
    policy: &DealPolicy,
    id: InstrumentId,
) -> Definition {
    let instrument = &market.instruments[id];
    let rules = instrument.rules();
    Definition {
        symbol: instrument.symbol.clone(),
        market: rules.market.clone(),
        currency: rules.currency.clone(),
        tick: Number(rules.grid.price(Price(instrument.ticks.step(Price(1))))),
        tick_table: instrument.ticks.rows(&rules.grid).filter(|row| !row.from.0.is_zero()).collect(),
        lot: Number(rules.grid.lot),
        min_order_qty: rules
            .mechanism
            .as_ref()
            .and_then(MechanismRules::min_order_qty)
            .or(rules.min_order_qty)
            .map(Number),
        max_order_qty: rules.max_order_qty.map(Number),
        max_buy_qty: rules.max_buy_qty.map(Number),
        base_volume: rules.base_volume.map(Number),
        base_shares: rules.base_shares.map(Number),
        reference_price: instrument.reference().map(Number),
        lower_limit: instrument.band.map(|band| Number(rules.grid.price(band.lower))),
        upper_limit: instrument.band.map(|band| Number(rules.grid.price(band.upper))),
        dynamic_band_percent: rules.dynamic_band_percent.map(Number),
        fees: rules.fees.rates().map(|(name, rate)| (name.to_owned(), Number(rate))).collect(),
        data_cell_fee: Number(rules.data_cell_fee),
        order_types: rules.order_types.clone(),
        time_in_force: rules.time_in_force.clone(),
        order_conditions: rules.order_conditions.clone(),
        self_trade_prevention: rules.self_trade_prevention,
        contract: contract_view(market, id),
        terms: mechanisms.public_terms(market, policy, id),
        listed: instrument.listed,
        announced: announced_changes(instrument.terms.layers()),
    }
}

/// Why an instrument is halted, if that is among the announcements kept.
pub(crate) fn halt_reason(market: Market<'_>, id: InstrumentId) -> Option<&str> {
    if market.instruments.is_halted_by_parent(id) {
        return Some("its parent is halted or reopening");
    }
    let instrument = Some(&market.instruments[id]).filter(|instrument| instrument.is_halted())?;
    market.instruments.latest_announcements().find_map(|each| match &each.notice {
        Notice::Halt { reason } if each.symbol == instrument.symbol => Some(reason.as_str()),
        _ => None,
    })
}

/// What has been announced for today or a later date.
fn announced_changes(layers: &Layers) -> Vec<Notice> {
    let amendments = layers
        .scheduled()
        .map(|(date, rules)| Notice::Amendment { effective: Day(date), rules: Box::new(rules) });
    let special_day = |(&date, &hours)| Notice::SpecialDay { date: Day(date), hours, technical_fault: false };
    amendments.chain(layers.special_days.iter().map(special_day)).collect()
}
