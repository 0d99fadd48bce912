//! The passing of time within a day: phases, expiry, closing prices and settlement.

use super::auctions::hold_auction;
use super::contracts::clear_closed_contracts;
use super::midnight::{begin_day, end_day};
use crate::derivatives;
use crate::instruments::{Call, CallCause, Stage};
use crate::matching::Matcher;
use crate::mechanisms::Mechanisms;
use crate::messages::CancelCause;
use crate::types::{ClosingKind, Expiry, InstrumentId, Order, Side, TimeInForce};

/// Lets the mechanisms catch up with what has changed. It runs once all else is done, so that each
/// finds its parent at rest.
#[inline]
pub(crate) fn follow_mechanisms(matcher: &mut Matcher, mechanisms: &mut Mechanisms) {
    if matcher.instruments.has_dirty() {
        mechanisms.follow_dirty(matcher);
        find_next_due(matcher);
    }
}

/// Moves the clock to the next instant at which something is due, and does it.
pub(crate) fn run_next_due(matcher: &mut Matcher, mechanisms: &mut Mechanisms) {
    if matcher.clock.now() == matcher.clock.midnight() {
        begin_day(matcher, mechanisms);
        follow_mechanisms(matcher, mechanisms);
        return;
    }
    matcher.clock.advance_to_next_due();
    expire_timed_orders(matcher);
    matcher.clearing.mark_calls_overdue(matcher.clock, matcher.events);
    if matcher.clock.now() == matcher.clock.midnight() {
        end_day(matcher, mechanisms);
        return;
    }
    for id in matcher.instruments.ids() {
        if matcher.instruments[id].next_due == Some(matcher.clock.now()) {
            follow_timetable(matcher, id);
        }
    }
    clear_closed_contracts(matcher, mechanisms);
    follow_mechanisms(matcher, mechanisms);
    find_next_due(matcher);
}

fn expire_timed_orders(matcher: &mut Matcher) {
    while let Some(row) = matcher.orders.next_expired(matcher.clock.now()) {
        matcher.cancel_order(row, CancelCause::Expired);
    }
}

/// Brings instruments in line with terms that may have changed just now.
pub(super) fn replan(
    matcher: &mut Matcher,
    mechanisms: &mut Mechanisms,
    ids: impl IntoIterator<Item = InstrumentId>,
) {
    for id in ids {
        matcher.plan_day(id);
        follow_timetable(matcher, id);
    }
    clear_closed_contracts(matcher, mechanisms);
    find_next_due(matcher);
}

pub(crate) fn find_next_due(matcher: &mut Matcher) {
    let instruments = matcher.instruments.iter().filter_map(|instrument| instrument.next_due);
    let expiry = matcher.orders.next_expiry();
    let call = matcher.clearing.next_call_due();
    let due = instruments.chain(expiry).chain(call).fold(matcher.clock.midnight(), Ord::min);
    matcher.clock.set_next_due(due);
}

/// Does whatever the timetable says holds now and has not been done. Repeating it is harmless.
fn follow_timetable(matcher: &mut Matcher, id: InstrumentId) {
    if matcher.instruments.mark_dirty(id) {
        return;
    }
    let now = matcher.clock.now();
    let timetable = matcher.instruments[id].timetable;
    let is_put_off = timetable.starts_after(now) && matcher.instruments[id].stage != Stage::Closed;
    enter_stage(matcher, id, if is_put_off { Stage::PutOff } else { timetable.stage(now) });

    derivatives::follow_expiry(matcher, id);
    let instrument = &mut matcher.instruments[id];
    instrument.find_next_due(now);
    let published =
        instrument.closing.is_some_and(|closing| closing.time == now && closing.kind == ClosingKind::Interim);
    if timetable.is_interim(now) && !published {
        matcher.instruments.report_closing_price(matcher.clock, id, ClosingKind::Interim, matcher.events);
    }
    if timetable.is_settlement_due(now) {
        matcher.clearing.settle(matcher.instruments, matcher.orders, id, matcher.events);
    }
}

pub(super) fn enter_stage(matcher: &mut Matcher, id: InstrumentId, stage: Stage) {
    let instrument = &mut matcher.instruments[id];
    let previous = std::mem::replace(&mut instrument.stage, stage);
    let was_calling = previous == Stage::PreClosing || instrument.call.is_some();
    // A day that the operator closes outright has no last auction.
    let ends_in_auction = was_calling && !instrument.halted && instrument.timetable.has_session();
    if stage != Stage::Continuous || instrument.halted {
        instrument.call = None;
    }
    if stage != previous && !stage.is_past_the_close() && stage != Stage::PreClosing {
        matcher.recall_at_close(id);
    }
    if previous.is_past_the_close() && !stage.is_past_the_close() {
        // A session that goes on will have a closing price of its own.
        matcher.instruments[id].day.corrected_close = None;
    }
    if previous == Stage::Closed && stage != Stage::Closed {
        derivatives::open_contract(matcher, id);
    }
    let instrument = &mut matcher.instruments[id];
    // Whatever rests from another stage may be crossed, or have no limit.
    instrument.auction_pending |= stage == Stage::Continuous
        && previous != stage
        && (!matcher.orders.book(id).is_empty() || instrument.awaits_price());
    match stage {
        Stage::PreOpening => instrument.auction_pending = true,
        Stage::Continuous | Stage::PreClosing if instrument.halted => {}
        Stage::PreClosing => {
            instrument.auction_pending = true;
            matcher.admit_at_close(id, None);
        }
        Stage::Continuous => open_or_go_on(matcher, id, previous),
        Stage::Intermission | Stage::AtClosingPrice | Stage::Closed => {
            if ends_in_auction {
                hold_auction(matcher, id);
            }
            if stage == Stage::Closed && previous != Stage::Closed {
                let book = matcher.orders.book(id);
                let quotes =
                    Side::BOTH.map(|side| book.priced_levels(side, None).next().map(|best| best.price));
                matcher.instruments[id].note_closing_quotes(quotes);
                matcher.instruments.note_close(id);
                expire_day_orders(matcher, id);
            }
            // A venue that starts after the close has had no closing price yet.
            if !previous.is_past_the_close() || (previous == Stage::Closed && stage != Stage::Closed) {
                matcher.instruments.report_closing_price(
                    matcher.clock,
                    id,
                    ClosingKind::Final,
                    matcher.events,
                );
            }
        }
        Stage::PutOff => {}
    }
    matcher.instruments.report_phase(id, matcher.events);
    matcher.cross_at_closing_price(id);
    matcher.enter_triggered();
}

/// In the hours of continuous trading: starts a reopening's call, or ends a call that is due.
fn open_or_go_on(matcher: &mut Matcher, id: InstrumentId, previous: Stage) {
    let instrument = &mut matcher.instruments[id];
    // An opening auction serves as the reopening one.
    if let Some(reopening) = instrument.reopening
        && previous != Stage::PreOpening
        && instrument.call.is_none()
    {
        instrument.begin_call(Call::new(CallCause::Reopening, matcher.clock.now(), reopening.minutes));
    }
    // A contract that is listed after its first auction's time still needs a call.
    let first_call = instrument.derivative().and_then(|(_, rules)| rules.first_day_call_minutes);
    if let Some(minutes) = first_call
        && previous == Stage::Closed
        && instrument.awaits_price()
    {
        instrument.begin_call(Call::new(CallCause::Reopening, matcher.clock.now(), minutes));
    }
    let is_due = instrument.call.is_none_or(|call| call.until <= matcher.clock.now());
    if is_due && instrument.auction_pending {
        hold_auction(matcher, id);
        matcher.trigger_stops_reached(id);
    }
}

/// Ends the orders that are not meant for a later day.
pub(super) fn expire_day_orders(matcher: &mut Matcher, id: InstrumentId) {
    let is_for_later = |order: &Order| match matcher.orders.register().conditions(order).expiry {
        _ if !order.has_limit && !order.waiting => false,
        Some(Expiry::Date(date)) => date > matcher.clock.today(),
        Some(Expiry::Time(_)) => true,
        None => order.time_in_force == TimeInForce::Gtc,
    };
    for row in matcher.orders.rows_where([id], |order| !is_for_later(order)) {
        matcher.cancel_order(row, CancelCause::Expired);
    }
    // A call that a halt cut short may leave a crossed or a blind book to the next session.
    let instrument = &mut matcher.instruments[id];
    instrument.auction_pending &= !matcher.orders.book(id).is_empty();
}
