//! The passing of time within a day: phases, expiry, closing prices and settlement.

use jiff::Timestamp;
use jiff::tz::Offset;

use super::Exchange;
use crate::instrument::{Call, CallCause};
use crate::limits::YEARS;
use crate::time::Stage;
use crate::{
    CancelCause, ClosingKind, ClosingPrice, Event, Expiry, InstrumentId, Order, OrderStatus, Refusal,
    TimeInForce, refuse,
};

impl Exchange {
    /// Whether the market clock can stand at `instant`.
    pub fn check_time(instant: Timestamp) -> Result<(), Refusal> {
        if !YEARS.contains(&Offset::UTC.to_datetime(instant).year()) {
            refuse!(Clock, "{instant} is outside the years {} to {}", YEARS.start(), YEARS.end());
        }
        Ok(())
    }

    /// Moves time toward `until`, stopping at the first instant at which something is due.
    ///
    /// Returns whether it stopped there. Call it until it returns false: the events of each call
    /// all happened at [`now`](Self::now). Time never moves back. It stops twice at midnight: with
    /// [`Event::DayEnded`], while that day can still be read, and with [`Event::DayStarted`].
    #[inline]
    pub fn step(&mut self, until: Timestamp, events: &mut Vec<Event>) -> bool {
        if until < self.next_due {
            self.now = self.now.max(until);
            return false;
        }
        if self.now == self.midnight {
            self.begin_day(events);
            self.follow_disturbed(events);
            return true;
        }
        self.now = self.next_due;
        self.expire_timed_orders(events);
        self.mark_calls_overdue(events);
        if self.now == self.midnight {
            self.end_day(events);
            return true;
        }
        for id in self.instrument_ids() {
            if self.instruments[id.index()].next_due == Some(self.now) {
                self.follow_timetable(id, events);
            }
        }
        self.clear_closed_contracts(events);
        self.follow_disturbed(events);
        self.find_next_due();
        true
    }

    /// An instant as a refusal names it.
    pub(super) fn local(&self, time: Timestamp) -> impl std::fmt::Display + use<> {
        self.calendar.zone.to_datetime(time).strftime(if time.as_second() % 60 == 0 {
            "%F %R"
        } else {
            "%F %T"
        })
    }

    fn expire_timed_orders(&mut self, events: &mut Vec<Event>) {
        while let Some(&(time, row)) = self.expiries.first().filter(|(time, _)| *time <= self.now) {
            self.expiries.pop_first();
            let order = &self.orders[row];
            if order.status == OrderStatus::Live
                && self.orders.conditions(order).expiry == Some(Expiry::Time(time))
            {
                self.withdraw(row, CancelCause::Expired, events);
            }
        }
    }

    /// Brings instruments in line with terms that may have changed just now.
    pub(super) fn replan(&mut self, ids: impl IntoIterator<Item = InstrumentId>, events: &mut Vec<Event>) {
        for id in ids {
            self.plan_day(id, events);
            self.follow_timetable(id, events);
        }
        self.clear_closed_contracts(events);
        self.find_next_due();
    }

    /// Derives the band, ticks and timetable anew, and cancels the orders that no longer fit.
    pub(super) fn plan_day(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        if !self.disturb(id) && self.instruments[id.index()].plan_day(self.today, &self.calendar) {
            for row in self.rows_where([id], |_| true) {
                if let Some(cause) = self.instruments[id.index()].misfit(&self.orders[row]) {
                    self.withdraw(row, cause, events);
                }
            }
        }
    }

    pub(super) fn find_next_due(&mut self) {
        let instruments = self.instruments.iter().filter_map(|instrument| instrument.next_due);
        let expiry = self.expiries.first().map(|&(time, _)| time);
        let call = self.calls_due.first().map(|&(time, _)| time);
        self.next_due = instruments.chain(expiry).chain(call).fold(self.midnight, Ord::min);
    }

    /// Does whatever the timetable says holds now and has not been done. Repeating it is harmless.
    fn follow_timetable(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        if self.disturb(id) {
            return;
        }
        let (now, timetable) = (self.now, self.instruments[id.index()].timetable);
        let is_put_off = timetable.starts_after(now) && self.instruments[id.index()].stage != Stage::Closed;
        self.enter_stage(id, if is_put_off { Stage::PutOff } else { timetable.stage(now) }, events);

        self.follow_expiry(id, events);
        let instrument = &mut self.instruments[id.index()];
        instrument.find_next_due(now);
        let published = instrument
            .closing
            .is_some_and(|closing| closing.time == now && closing.kind == ClosingKind::Interim);
        if timetable.is_interim(now) && !published {
            self.publish_closing_price(id, ClosingKind::Interim, events);
        }
        if timetable.is_settlement_due(now) {
            self.settle(id, events);
        }
    }

    pub(super) fn enter_stage(&mut self, id: InstrumentId, stage: Stage, events: &mut Vec<Event>) {
        let instrument = &mut self.instruments[id.index()];
        let previous = std::mem::replace(&mut instrument.stage, stage);
        let was_calling = previous == Stage::PreClosing || instrument.call.is_some();
        // A day that the operator closes outright has no last auction.
        let ends_in_auction = was_calling && !instrument.halted && instrument.timetable.has_session();
        if stage != Stage::Continuous || instrument.halted {
            instrument.call = None;
        }
        if stage != previous && !stage.is_past_the_close() && stage != Stage::PreClosing {
            self.recall_at_close(id);
        }
        if previous == Stage::Closed && stage != Stage::Closed {
            self.open_contract(id, events);
        }
        let instrument = &mut self.instruments[id.index()];
        // Whatever rests from another stage may be crossed, or have no limit.
        instrument.auction_pending |= stage == Stage::Continuous
            && previous != stage
            && (!instrument.book.is_empty() || instrument.awaits_price());
        match stage {
            Stage::PreOpening => instrument.auction_pending = true,
            Stage::Continuous | Stage::PreClosing if instrument.halted => {}
            Stage::PreClosing => {
                instrument.auction_pending = true;
                self.admit_at_close(id, None, events);
            }
            Stage::Continuous => self.open_or_go_on(id, previous, events),
            Stage::Intermission | Stage::AtClosingPrice | Stage::Closed => {
                if ends_in_auction {
                    self.hold_auction(id, events);
                }
                if stage == Stage::Closed && previous != Stage::Closed {
                    let instrument = &mut self.instruments[id.index()];
                    instrument.note_closing_quotes();
                    self.closed_contracts
                        .extend(instrument.contract.as_ref().filter(|_| instrument.listed).map(|_| id));
                    self.expire_day_orders(id, events);
                }
                // A venue that starts after the close has had no closing price yet.
                if !previous.is_past_the_close() || (previous == Stage::Closed && stage != Stage::Closed) {
                    self.publish_closing_price(id, ClosingKind::Final, events);
                }
            }
            Stage::PutOff => {}
        }
        self.report_phase(id, events);
        self.cross_at_closing_price(id, events);
        self.enter_triggered(events);
    }

    /// In the hours of continuous trading: starts a reopening's call, or ends a call that is due.
    fn open_or_go_on(&mut self, id: InstrumentId, previous: Stage, events: &mut Vec<Event>) {
        let instrument = &mut self.instruments[id.index()];
        // An opening auction serves as the reopening one.
        if let Some(reopening) = instrument.reopening.filter(|_| previous != Stage::PreOpening)
            && instrument.call.is_none()
        {
            instrument.begin_call(Call::new(CallCause::Reopening, self.now, reopening.minutes));
        }
        // A contract that is listed after its first auction's time still needs a call.
        let first_call = instrument.derivative().and_then(|(_, rules)| rules.first_day_call_minutes);
        if let Some(minutes) = first_call.filter(|_| previous == Stage::Closed && instrument.awaits_price()) {
            instrument.begin_call(Call::new(CallCause::Reopening, self.now, minutes));
        }
        let is_due = instrument.call.is_none_or(|call| call.until <= self.now);
        if is_due && instrument.auction_pending {
            self.hold_auction(id, events);
            self.set_off_stops_reached(id);
        }
    }

    /// Ends the orders that are not meant for a later day.
    pub(super) fn expire_day_orders(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let is_for_later = |order: &Order| match self.orders.conditions(order).expiry {
            _ if !order.has_limit && !order.waiting => false,
            Some(Expiry::Date(date)) => date > self.today,
            Some(Expiry::Time(_)) => true,
            None => order.time_in_force == TimeInForce::Gtc,
        };
        for row in self.rows_where([id], |order| !is_for_later(order)) {
            self.withdraw(row, CancelCause::Expired, events);
        }
        // A call that a halt cut short may leave a crossed or a blind book to the next session.
        let instrument = &mut self.instruments[id.index()];
        instrument.auction_pending &= !instrument.book.is_empty();
    }

    pub(super) fn report_phase(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        self.disturb(id);
        let instrument = &mut self.instruments[id.index()];
        let phase = instrument.current_phase();
        if std::mem::replace(&mut instrument.phase, phase) != phase {
            events.push(Event::PhaseChanged { instrument: id, phase });
        }
    }

    pub(super) fn publish_closing_price(
        &mut self,
        id: InstrumentId,
        kind: ClosingKind,
        events: &mut Vec<Event>,
    ) {
        let instrument = &mut self.instruments[id.index()];
        instrument.closing =
            instrument.closing_price().map(|price| ClosingPrice { price, kind, time: self.now });
        events.extend(instrument.closing.map(|closing| Event::ClosingPrice { instrument: id, closing }));
    }
}
