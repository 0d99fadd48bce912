//! Telling the public, and the mechanisms, that an instrument has changed.

use super::Instruments;
use crate::limits::ANNOUNCEMENTS_KEPT;
use crate::messages::{Announcement, Event, Notice};
use crate::time::Clock;
use crate::types::{ClosingKind, ClosingPrice, InstrumentId};

impl Instruments {
    pub fn announce(
        &mut self,
        clock: &Clock,
        instrument: InstrumentId,
        notice: Notice,
        events: &mut Vec<Event>,
    ) {
        let announcement =
            Announcement { time: clock.now(), symbol: self[instrument].symbol.clone(), notice };
        if self.announcements.len() == ANNOUNCEMENTS_KEPT {
            self.announcements.pop_front();
        }
        self.announcements.push_back(announcement.clone());
        events.push(Event::Announced(instrument, announcement));
    }

    pub fn report_phase(&mut self, id: InstrumentId, events: &mut Vec<Event>) {
        self.mark_dirty(id);
        let instrument = &mut self[id];
        let phase = instrument.current_phase();
        if std::mem::replace(&mut instrument.phase, phase) != phase {
            events.push(Event::PhaseChanged { instrument: id, phase });
        }
    }

    pub fn report_closing_price(
        &mut self,
        clock: &Clock,
        id: InstrumentId,
        kind: ClosingKind,
        events: &mut Vec<Event>,
    ) {
        let instrument = &mut self[id];
        instrument.closing =
            instrument.closing_price().map(|price| ClosingPrice { price, kind, time: clock.now() });
        events.extend(instrument.closing.map(|closing| Event::ClosingPrice { instrument: id, closing }));
    }

    /// Notes that an instrument has changed, for its own mechanism or for those that follow it.
    /// Returns whether it has one of its own.
    #[inline]
    pub fn mark_dirty(&mut self, id: InstrumentId) -> bool {
        let instrument = &self.all[id];
        let has_mechanism = instrument.has_mechanism();
        if has_mechanism {
            self.dirty.insert(id);
        }
        self.dirty.extend(&instrument.followers);
        has_mechanism
    }
}
