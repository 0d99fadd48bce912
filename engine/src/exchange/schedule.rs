//! The passing of time: phases, auctions, closing prices, settlement and midnight.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use jiff::tz::Offset;
use rust_decimal::Decimal;

use super::Exchange;
use crate::ids::AssetId;
use crate::instrument::DayRecord;
use crate::limits::YEARS;
use crate::time::{Stage, TimeOfDay};
use crate::{CancelCause, ClosingKind, ClosingPrice, Event, InstrumentId, Refusal, refuse};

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
    /// all happened at [`now`](Self::now). Time never moves back.
    #[inline]
    pub fn step(&mut self, until: Timestamp, events: &mut Vec<Event>) -> bool {
        if until < self.next_due {
            self.now = self.now.max(until);
            return false;
        }
        self.now = self.next_due;
        if self.now == self.midnight {
            self.end_day(events);
            self.begin_day(events);
        }
        for id in self.instrument_ids() {
            if self.instruments[id.index()].next_due == Some(self.now) {
                self.follow_timetable(id, events);
            }
        }
        self.find_next_due();
        true
    }

    /// Brings instruments in line with terms that may have changed just now.
    pub(super) fn replan(&mut self, ids: impl IntoIterator<Item = InstrumentId>, events: &mut Vec<Event>) {
        for id in ids {
            let instrument = &mut self.instruments[id.index()];
            let old_band = instrument.band;
            instrument.plan_day(self.today, &self.calendar);
            if let Some(band) = instrument.band.filter(|&band| Some(band) != old_band) {
                self.withdraw_all(id, CancelCause::OutsideBand, events, |order| !band.contains(order.price));
            }
            self.follow_timetable(id, events);
        }
        self.find_next_due();
    }

    pub(super) fn find_next_due(&mut self) {
        self.next_due = self
            .instruments
            .iter()
            .filter_map(|instrument| instrument.next_due)
            .fold(self.midnight, Ord::min);
    }

    /// Does whatever the timetable says holds now and has not been done. Repeating it is harmless.
    fn follow_timetable(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        let (now, timetable) = (self.now, self.instruments[id.index()].timetable);
        let is_put_off = timetable.starts_after(now) && self.instruments[id.index()].stage != Stage::Closed;
        self.enter_stage(id, if is_put_off { Stage::PutOff } else { timetable.stage(now) }, events);

        let instrument = &mut self.instruments[id.index()];
        instrument.next_due = timetable.next_after(now);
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

    fn enter_stage(&mut self, id: InstrumentId, stage: Stage, events: &mut Vec<Event>) {
        let instrument = &mut self.instruments[id.index()];
        let previous = std::mem::replace(&mut instrument.stage, stage);
        match stage {
            Stage::PreOpening => instrument.auction_pending = true,
            Stage::Continuous if instrument.auction_pending && !instrument.halted => {
                instrument.auction_pending = false;
                self.uncross(id, events);
            }
            Stage::Closed if previous != Stage::Closed => {
                instrument.auction_pending = false;
                self.withdraw_all(id, CancelCause::Expired, events, |_| true);
                self.publish_closing_price(id, ClosingKind::Final, events);
            }
            Stage::Continuous | Stage::Closed | Stage::PutOff => {}
        }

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

    fn end_day(&mut self, events: &mut Vec<Event>) {
        for id in self.instrument_ids() {
            self.enter_stage(id, Stage::Closed, events);
            self.settle(id, events);
        }
        let worked =
            self.instruments.iter().filter(|each| each.position_rules().is_some() && each.is_working_day());
        let worked: BTreeSet<AssetId> = worked.map(|instrument| instrument.asset).collect();
        for (asset, id) in self.position_leads() {
            let lead = &self.instruments[id.index()];
            let holding_days = lead.position_rules().and_then(|rules| rules.holding_working_days);
            let working_day = worked.contains(&asset);
            for (broker, carried, allowed) in self.positions.end_day(asset, holding_days, working_day) {
                events.push(Event::HoldingBreached { broker, instrument: id, carried, allowed });
            }
        }
        self.first_order.0 += std::mem::take(&mut self.orders).len() as u64;
        self.first_trade.0 += std::mem::take(&mut self.trades).len() as u64;
    }

    fn begin_day(&mut self, events: &mut Vec<Event>) {
        self.today = self.calendar.date_of(self.now);
        self.midnight = self.calendar.instant(self.today, TimeOfDay::END);
        events.push(Event::DayStarted(self.today));
        for instrument in &mut self.instruments {
            if instrument.day.stats.prices.is_some() {
                instrument.own_reference = instrument.closing.map(|closing| closing.price);
            }
            instrument.closing =
                instrument.closing.map(|closing| ClosingPrice { kind: ClosingKind::Previous, ..closing });
            instrument.day = DayRecord::default();
            instrument.terms.begin_day(self.today);
        }
        self.revalue_positions();
        self.replan(self.instrument_ids(), events);
    }

    pub(super) fn revalue_positions(&mut self) {
        let mut rates = vec![Decimal::ZERO; self.members.assets.len()];
        for (asset, id) in self.position_leads() {
            rates[asset.index()] = self.instruments[id.index()].reference().unwrap_or_default();
        }
        self.positions.revalue(rates);
    }

    /// For each asset under position rules, the first instrument that trades it. That one gives
    /// the asset its price and its holding period.
    pub(super) fn position_leads(&self) -> BTreeMap<AssetId, InstrumentId> {
        let mut leads = BTreeMap::new();
        for (id, instrument) in self.instrument_ids().zip(&self.instruments) {
            if instrument.listed && instrument.position_rules().is_some() {
                leads.entry(instrument.asset).or_insert(id);
            }
        }
        leads
    }
}
