//! From one day to the next: what is settled, what is forgotten, and what is carried over.

use std::collections::BTreeSet;

use super::contracts::clear_closed_contracts;
use super::schedule::{enter_stage, expire_day_orders, follow_mechanisms, replan};
use super::surveillance::supervise_new_day;
use crate::instruments::{DayFigures, Life, Source, Stage};
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::{CancelCause, Event};
use crate::risk;
use crate::types::{ClosingKind, ClosingPrice, InstrumentId, OrderRow};

/// Closes and settles whatever the day has left open. The day can still be read afterwards.
pub(super) fn end_day(matcher: &mut Matcher, mechanisms: &mut Mechanisms) {
    for id in matcher.instruments.ids() {
        if !matcher.instruments.mark_dirty(id) {
            enter_stage(matcher, id, Stage::Closed);
            // An expiry date need not be a working day.
            expire_day_orders(matcher, id);
            matcher.clearing.settle(matcher.instruments, matcher.orders, id, matcher.events);
        }
    }
    clear_closed_contracts(matcher, mechanisms);
    follow_mechanisms(matcher, mechanisms);
    mechanisms.deals_mut().end_day(matcher);
    matcher.events.push(Event::DayEnded(matcher.clock.today()));
}

/// Forgets yesterday, and carries its live orders and positions into the new day.
pub(super) fn begin_day(matcher: &mut Matcher, mechanisms: &mut Mechanisms) {
    matcher.supervision.begin_day();
    // What carried orders hold was worked out under rules that may change now.
    let carried = matcher.orders.rows_where(matcher.instruments.ids(), |_| true);
    for &row in &carried {
        let order = matcher.orders[row];
        matcher.clearing.release(matcher.instruments, &order, order.leaves());
    }
    matcher.clearing.carry_positions(matcher.instruments, matcher.events);
    matcher.orders.begin_day(&carried);
    matcher.clearing.begin_day();
    matcher.clock.begin_day();
    matcher.events.push(Event::DayStarted(matcher.clock.today()));
    mechanisms.begin_day();
    let with_deals: BTreeSet<InstrumentId> = mechanisms.deals().iter().map(|deal| deal.instrument).collect();
    for (id, instrument) in matcher.instruments.ids().zip(matcher.instruments.iter_mut()) {
        let has_fallback =
            instrument.contract.as_ref().is_some_and(|contract| contract.fallback_price.is_some());
        if instrument.day.stats.prices.is_some() || has_fallback || instrument.day.corrected_close.is_some() {
            instrument.own_reference =
                instrument.closing.map(|closing| closing.price).or(instrument.own_reference);
        }
        if let Some(contract) = &mut instrument.contract {
            contract.begin_day();
        }

        let is_over = instrument.contract.as_ref().is_some_and(|contract| contract.life == Life::Over)
            || (mechanisms.is_over(id) && !with_deals.contains(&id));
        if instrument.source == Source::Delisted || (instrument.source == Source::RunTime && is_over) {
            instrument.listed = false;
            instrument.source = Source::Ended;
        }
        instrument.closing =
            instrument.closing.map(|closing| ClosingPrice { kind: ClosingKind::Previous, ..closing });
        instrument.day = DayFigures::default();
        instrument.terms.begin_day(matcher.clock.today());
        instrument.plan_day(matcher.clock.today(), matcher.clock.calendar());
    }
    matcher.clearing.revalue_positions(matcher.instruments);
    matcher.orders.rebuild_queues(matcher.clock);
    for index in 0..carried.len() {
        readmit(matcher, OrderRow::at(index));
    }
    replan(matcher, mechanisms, matcher.instruments.ids());
    supervise_new_day(matcher, mechanisms);
}

/// A carried order must fit the new day's band and ticks, and pass its risk checks again.
fn readmit(matcher: &mut Matcher, row: OrderRow) {
    let order = matcher.orders[row];
    let instrument = &mut matcher.instruments[order.instrument];
    instrument.day.has_carried_orders = true;
    // A bid in a competition binds, whatever the tick becomes.
    let rejected = if instrument.has_mechanism() { None } else { instrument.misfit(&order) };
    let unfunded = || {
        risk::reserve(matcher.instruments, matcher.clearing, None, &order)
            .err()
            .map(|why| CancelCause::NotCarried(why.code))
    };
    if let Some(cause) = rejected.or_else(unfunded) {
        matcher.retire(row, cause);
    }
}
